"""Writes the reference from the docstrings, and the gallery's code from the examples.

Run it after a change to either: python docs/generate.py
"""

from __future__ import annotations

import dataclasses
import enum
import functools
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import pyomo_bilinfrac as bf
from pyomo_bilinfrac.study.information import ValueOfInformation

DOCS = Path(__file__).parent
EXAMPLE = re.compile(r"(\[`(examples/\w+\.py)`\]\(.*?\):\n\n```python\n).*?(```\n)", re.DOTALL)
SECTION = re.compile(
    r"^(Args|Attributes|Returns|Raises|Examples):\n((?:(?:    .*)?(?:\n|\Z))+)", re.M
)
TITLES = {"Args": "Argument", "Attributes": "Attribute", "Raises": "It raises"}
LINE_WIDTH = 96

PARTS = {
    "The two players": "DecisionBlock AdversaryBlock Recourse",
    "Laws": "RandomParam NormalParam StudentParam MomentParam",
    "Scenarios": "ScenarioParam from_scenarios TotalVariation Wasserstein",
    "Objectives": "WorstCaseObjective MinimumRiskObjective KataokaObjective CVaRObjective",
    "Constraints": "WorstCaseConstraint ChanceConstraint CVaRConstraint",
    "Expressions": "expected std variance norm bilinear worst_of",
    "Solving": "solve Result Status Iteration Assumption read_result reformulation",
    "Studying a model": "explain Explanation frontier Frontier simulate Simulation",
    "Experiments": "value_of_information compare Comparison instances",
    "Errors": "BilinfracError ModelError AssumptionError SolverError",
}
OPENING = """\
<!-- docs/generate.py writes this page. Edit the docstrings, and not the page. -->

# Reference

These are the names that `pyomo_bilinfrac` exports. All others but `__version__` are private. The
examples assume `import pyomo.environ as pyo`, `from scipy import stats` and
`import pyomo_bilinfrac as bf`.
"""


def gallery() -> str:
    """Each block of code follows a link to its file."""

    def current(found: re.Match[str]) -> str:
        link, path, fence = found.groups()
        code = (DOCS.parent / path).read_text("utf-8")
        return link + re.sub(r'\A""".*?"""\n+', "", code, flags=re.DOTALL) + fence

    return EXAMPLE.sub(current, (DOCS / "gallery.md").read_text("utf-8"))


def reference() -> str:
    parts = {title: names.split() for title, names in PARTS.items()}
    listed = [name for names in parts.values() for name in names]
    assert sorted(listed) == sorted(bf.__all__), set(listed) ^ set(bf.__all__)
    contents = ["| Part | Names |", "|---|---|"]
    entries = []
    for title, names in parts.items():
        linked = _with_own_anchor(names, listed)
        links = ", ".join(f"[`{name}`](#{name.lower()})" for name in linked)
        contents.append(f"| {title} | {links} |")
        entries.append(f"## {title}")
        for name in names:
            entries += _entry(name, getattr(bf, name))
    return "\n\n".join([OPENING.rstrip(), "\n".join(contents), *entries]) + "\n"


def _with_own_anchor(names: list[str], listed: list[str]) -> list[str]:
    """Anchors ignore case, so `Frontier` is found under `frontier`."""
    return [name for name in names if name.islower() or name.lower() not in listed]


def _entry(name: str, thing: object) -> Iterator[str]:
    yield f"### {name}"
    is_declared = thing in (bf.TotalVariation, bf.Wasserstein)
    is_returned = (dataclasses.is_dataclass(thing) and not is_declared) or thing is bf.Explanation
    is_plain = inspect.isclass(thing) and issubclass(thing, enum.Enum | Exception)
    if callable(thing) and not (is_returned or is_plain):
        yield _signature(f"bf.{name}", thing)
    yield from _paragraphs(thing)
    if thing is bf.value_of_information:
        yield from _paragraphs(ValueOfInformation)
    if isinstance(thing, enum.EnumMeta):
        yield "Its values are " + ", ".join(f"`{member.value}`" for member in thing) + "."
    if is_returned or inspect.ismodule(thing):
        for member_name, member in _documented_members(thing):
            yield f"#### {name}.{member_name}"
            if inspect.isfunction(member):
                yield _signature(member_name, member)
            yield from _paragraphs(member)


def _documented_members(owner: object) -> Iterator[tuple[str, object]]:
    for name, member in inspect.getmembers(owner):
        is_property = isinstance(member, property | functools.cached_property)
        is_own_function = inspect.isfunction(member)
        if inspect.ismodule(owner):
            is_own_function = is_own_function and member.__module__ == owner.__name__
        if not name.startswith("_") and (is_property or is_own_function) and member.__doc__:
            yield name, member


def _signature(name: str, function: object) -> str:
    """Without annotations, which name private types."""
    parameters = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self" and not parameter.name.startswith("_")
    ]
    text = f"{name}{inspect.Signature(parameters)}"
    return f"```py\n{textwrap.fill(text, LINE_WIDTH, subsequent_indent='    ')}\n```"


def _paragraphs(thing: object) -> Iterator[str]:
    text, *sections = SECTION.split(inspect.cleandoc(thing.__doc__))
    yield text.strip()
    for title, body, after in zip(sections[::3], sections[1::3], sections[2::3], strict=True):
        body = textwrap.dedent(body).strip()
        if title == "Examples":
            yield f"```pycon\n{body}\n```"
        elif title == "Returns":
            yield f"**Returns:** {' '.join(body.split())}"
        else:
            yield _table(TITLES[title], body)
        if after.strip():
            yield after.strip()


def _table(title: str, body: str) -> str:
    rows = [f"| {title} | Meaning |", "|---|---|"]
    for item in re.split(r"\n(?=\S)", body):
        name, meaning = item.split(": ", 1)
        meaning = " ".join(meaning.split()).replace("|", r"\|")
        rows.append(f"| `{name}` | {meaning} |")
    return "\n".join(rows)


PAGES = {"gallery.md": gallery, "reference.md": reference}

if __name__ == "__main__":
    for page, text_of in PAGES.items():
        (DOCS / page).write_text(text_of(), "utf-8")
