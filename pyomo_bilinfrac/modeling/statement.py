"""What our objectives and constraints share. Each member of one is called a statement."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any, ClassVar, NamedTuple, TextIO

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.enums import ObjectiveSense
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr.relational_expr import InequalityExpression

from ..data import labels
from ..data.alignment import entry, keyed
from ..data.cells import Units, is_symbol
from ..data.labels import Index, Label, Source
from ..errors import ModelError
from ..internals import members
from ..problem.family import Criterion
from .component import CustomBlock, withdrawn_on_error
from .guard import Guarded, HoldsGuardRow, Numeric, guard_row, unguarded
from .sources import Rule, is_collection, is_skipped, numbered, storable

SETTINGS = {
    "sense": "sense=pyo.maximize or sense=pyo.minimize",
    "confidence": "one such as confidence=0.95",
    "level": "level=, the value to meet",
}
"""Each with how to give it."""


class _GuardRow(NamedTuple):
    row: ConstraintData
    given: InequalityExpression
    """The expression that we gave it. A transformation puts another in its place."""


class _Answer(NamedTuple):
    worst_cases: Callable[[int], ComponentMap]
    number: int
    """This statement's, among those of the solve."""


class StatementData(HoldsGuardRow, BlockData):
    """One objective or constraint.

    Its guard row holds its expressions, and last its level or confidence.
    """

    criterion: ClassVar[Criterion]
    settings: ClassVar[tuple[str, ...]] = ()
    sense: ObjectiveSense | None = None
    declared: Guarded | None = None
    """What the user wrote, before any transformation."""
    _expr: Source = None
    _guard: _GuardRow | None = None
    _answer: _Answer | None = None

    def __setattr__(self, name: str, value: Source) -> None:
        # A block would try to adopt a Var or a Param that it is given.
        if name == "expr" or name in SETTINGS:
            self.define(**{name: value})
        elif name == "joint" and not self._takes_joint():
            raise ModelError(f"'{self.name}' takes no joint=. Set it on a whole ChanceConstraint.")
        elif self.declared is not None and isinstance(
            value, pyo.Block | pyo.Constraint | pyo.Objective
        ):
            raise ModelError(
                f"'{self.name}' is one statement, so it cannot hold '{name}'. Put that on the "
                "model."
            )
        else:
            super().__setattr__(name, value)

    @property
    def guarded(self) -> Guarded:
        """The statement as Pyomo's transformations have left it."""
        assert self.declared is not None and self._guard is not None
        if self._guard.row.expr is self._guard.given:
            return self.declared
        return unguarded(self._guard.row)

    @property
    def guard_row(self) -> ConstraintData:
        assert self._guard is not None
        return self._guard.row

    @property
    def expr(self) -> Source:
        if self.declared is None:
            return self._expr
        guarded = self.guarded
        return self._expr if guarded is self.declared else self._assembled(guarded.arguments[:-1])

    @property
    def level(self) -> Numeric | None:
        return self.guarded.arguments[-1] if "level" in self.settings else None

    @property
    def confidence(self) -> Numeric | None:
        return self.guarded.arguments[-1] if "confidence" in self.settings else None

    @property
    def worst_case(self) -> ComponentMap:
        """The adversary's variables and their worst values in the last solve."""
        if self._answer is None:
            return ComponentMap()
        return self._answer.worst_cases(self._answer.number)

    def report(self, worst_cases: Callable[[int], ComponentMap], number: int) -> None:
        """Take a solve's worst cases, and this statement's number among them."""
        self.__dict__["_answer"] = _Answer(worst_cases, number)

    def activate(self) -> None:
        """Its guard row too, which a loop over the model's Constraints may have switched off."""
        super().activate()
        if self._guard is not None:
            self._guard.row.activate()

    def set_value(self, expr: Source) -> None:
        """Replace the expression, as for Pyomo's own components."""
        self.define(expr=expr)

    def define(self, **changes: Source) -> None:
        """Take a new expression or new settings, or raise and stay as before."""
        unknown = [name for name in changes if name not in ("expr", *self.settings)]
        if unknown:
            raise ModelError(
                f"'{self.name}' has the criterion '{self.criterion.value}', which takes no "
                f"{unknown[0]}. Declare a component that does."
            )
        if self.declared is None:
            now = {**self.parent_component().settings_of(self.index()), **changes}
        else:
            now = {name: getattr(self, name) for name in ("expr", *self.settings)} | changes
        expr = now["expr"]
        if isinstance(expr, np.ndarray) and expr.size == 1:
            expr = expr.item()
        if is_collection(expr):
            raise ModelError(
                f"'{self.name}' is one member, but is given a {type(expr).__name__} of "
                "expressions. Pass them all as expr=, or give the component an index and let its "
                "rule return one expression for each label."
            )
        sense = self._checked_sense(now.get("sense"))
        arguments = (*self._arguments(expr), self._checked_number(now))
        if self.declared is None:
            self.bilinfrac_marker = pyo.Var(initialize=0, bounds=(0, 1))
            self.bilinfrac_guard = pyo.Constraint(expr=self.bilinfrac_marker == 0)
        row = next(iter(self.component_map(pyo.Constraint).values()))
        marker = next(iter(self.component_map(pyo.Var).values()))
        row.set_value(guard_row(self, marker, arguments))
        self.__dict__.update(
            declared=Guarded(self, arguments),
            sense=sense,
            _expr=expr,
            _guard=_GuardRow(row, row.expr),
        )
        members(self.parent_component())[self.index()] = self

    def argument_units(self) -> list[Units | None]:
        """For `assert_units_consistent`: the expressions and a level must all agree."""
        given = self.guarded.arguments
        *expressions, number = map(pyo.units.get_units, given)
        common = next((each for each in expressions if each is not None), None)
        wanted = [common] * len(expressions) + [common if "level" in self.settings else number]
        return [None if _is_unitless(a) else u for a, u in zip(given, wanted, strict=True)]

    def display(
        self, filename: str | None = None, ostream: TextIO | None = None, prefix: str = ""
    ) -> None:
        StatementBlock.display(self.parent_component(), filename, ostream, prefix)

    def summary(self) -> str:
        """What `display` shows after the name and the criterion."""
        return ""

    def _takes_joint(self) -> bool:
        return self.criterion is Criterion.KATAOKA and self.parent_component() is self

    def _arguments(self, expr: Source) -> tuple[Numeric, ...]:
        """The numeric expressions in `expr`, which must be of the right kind."""
        raise NotImplementedError

    def _assembled(self, arguments: tuple[Numeric, ...]) -> Source:
        """The inverse of `_arguments`."""
        raise NotImplementedError

    def _checked_sense(self, sense: Source) -> ObjectiveSense | None:
        return None

    def _checked_number(self, settings: Mapping[str, Source]) -> Numeric:
        name = "level" if "level" in settings else "confidence"
        number = checked_numeric(settings.get(name, 1), f"The {name} of '{self.name}'")
        if name == "confidence" and isinstance(number, float | int):
            checked_confidence(number, self.name)
        return number


class StatementBlock(CustomBlock):
    """A scalar or indexed statement, built as Pyomo builds a `Constraint`."""

    joint = False
    _options = tuple(name for name in CustomBlock._options if name not in ("dense", "options"))

    @classmethod
    def _is_indexed_by(cls, index: tuple[Source, ...], keywords: dict[str, Source]) -> bool:
        sources = (keywords.get("expr"), keywords.get("rule"))
        return super()._is_indexed_by(index, keywords) or any(map(is_collection, sources))

    def __init__(
        self,
        index: Sequence[Source],
        expr: Source,
        rule: Source,
        options: Mapping[str, Source],
        **settings: Source,
    ) -> None:
        if (expr is None) == (rule is None):
            raise ModelError(
                f"{self._kind} needs an expression. Give exactly one of expr= and rule=."
            )
        for name, source in settings.items():
            if source is None:
                raise ModelError(f"{self._kind} has no default {name}. Pass {SETTINGS[name]}.")
        source = rule if expr is None else expr
        if is_collection(source) and not index:
            source = numbered(source, f"The expr of a {self._kind}")
            index = (list(source),)
        super().__init__(*index, dense=False, **options)
        sources = {"expr": source, **settings}
        self._sources = {name: storable(each) for name, each in sources.items()}

    def __setattr__(self, name: str, value: Source) -> None:
        if name != "expr" and name not in SETTINGS:
            super().__setattr__(name, value)
            return
        source = self._matched(name, storable(value))
        given = [(member, self._look_up(name, source, label)) for label, member in self.items()]
        for member, item in given:
            member.define(**{name: item})
        self._sources[name] = source

    def construct(self, data: Mapping[Label, Source] | None = None) -> None:
        if self.is_constructed():
            return
        with withdrawn_on_error(self):
            super().construct(data)
            self._sources = {name: self._matched(name, s) for name, s in self._sources.items()}
            members(self).clear()
            expressions = self._sources["expr"]
            for label in self.index_set() if self.index_set().isfinite() else expressions:
                self._add_member(label)

    def settings_of(self, label: Label) -> dict[str, Source]:
        return {
            name: self._look_up(name, source, label)
            for name, source in self._sources.items()
            if name != "expr"
        }

    def display(
        self, filename: str | None = None, ostream: TextIO | None = None, prefix: str = ""
    ) -> None:
        """The last answer, in place of the guard row that the block holds."""
        for member in self.values():
            words = [member.name, member.criterion.value, member.summary()]
            print(prefix + " : ".join(word for word in words if word), file=ostream)

    def _matched(self, name: str, source: Source) -> Source:
        """A sequence or a mapping as entries by label; anything else as it is."""
        has_entries = is_collection if name == "expr" else labels.has_entries
        if not has_entries(source):
            return source
        what = f"The {name} of '{self.name}'"
        entries = keyed(source, Index.of(self), what)
        extra = [label for label in entries if label not in self.index_set()]
        if name == "expr" and extra:
            raise ModelError(
                f"{what} has entries under {labels.quoted(extra)}, which are not in its index. "
                "Correct the labels, or leave the index out to keep them as they are."
            )
        return entries

    def _look_up(self, name: str, source: Source, label: Label) -> Source:
        if labels.is_labelled(source):
            return entry(source, label, f"The {name} of '{self.name}'")
        return source(self.parent_block(), label) if isinstance(source, Rule) else source

    def _add_member(self, index: Label) -> None:
        expressions = self._sources["expr"]
        if not labels.is_labelled(expressions) or index in expressions:
            self._setitem_when_not_present(index, self._look_up("expr", expressions, index))

    def _getitem_when_not_present(self, index: Label) -> StatementBlock:
        if self.is_indexed():
            raise KeyError(index)
        return self

    def _setitem_impl(self, index: Label, member: StatementData, value: Source) -> None:
        if is_skipped(value):
            del self[index]
        else:
            member.define(expr=value)

    def _setitem_when_not_present(self, index: Label, value: Source = None) -> StatementData | None:
        if is_skipped(value):
            return None
        member = super()._setitem_when_not_present(index)
        try:
            member.define(expr=value)
        except ModelError:
            del members(self)[index]
            raise
        return member

    def _pprint(self) -> tuple[Any, ...]:
        settings = self._ComponentDataClass.settings
        heading = [
            ("Size", len(self)),
            ("Index", self.index_set() if self.is_indexed() else None),
            ("Active", self.active),
            ("Criterion", self._ComponentDataClass.criterion.value),
        ]

        def row(_: Label, member: StatementData) -> list[object]:
            return [member.active, *(getattr(member, name) for name in settings), member.expr]

        return heading, self.items(), ["Active", *map(str.title, settings), "Expression"], row


def checked_confidence(confidence: float, name: str) -> float:
    if 0 < confidence <= 1:
        return confidence
    remedy = "Give one in that range, such as 0.95."
    if 1 < confidence <= 100:
        remedy = f"Write {confidence / 100:g} for {confidence:g}%."
    raise ModelError(
        f"The confidence of '{name}' is {confidence:g}, but a confidence is a probability "
        f"in (0, 1]. {remedy}"
    )


def checked_numeric(item: Source, what: str) -> Numeric:
    if type(item) in (int, float) or is_symbol(item):
        return item
    if isinstance(item, Real):
        return float(item)
    if isinstance(item, np.ndarray) and item.size == 1 and item.dtype.kind in "iuf":
        return float(item.item())
    raise ModelError(f"{what} is {item!r}, which is no number. Use a numeric expression.")


def _is_unitless(argument: Numeric) -> bool:
    """Pyomo lets 0, and an absent limit, stand in any units."""
    return isinstance(argument, float | int) and abs(argument) in (0, np.inf)
