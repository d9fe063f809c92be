"""What each recourse variable observes, as positions of y and of scenario data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import ModelError, warn
from ..modeling.random.scenarios import ScenarioParam
from ..modeling.recourse import RecourseData, members_in
from .auxiliary import Auxiliary
from .limits import certain_bounds
from .recourse import groups_of
from .symbols import Symbols


def declare_recourse(symbols: Symbols) -> None:
    """Give each recourse variable its rule. It must come before any expression is read."""
    groups: dict[frozenset[int], Any] = {frozenset(): np.zeros(1, int)}
    known: dict[int, tuple[list[int], frozenset[int]]] = {}
    for block in (block for block in symbols.blocks if isinstance(block, RecourseData)):
        for variable, observed in block.observations().items():
            if variable.fixed:
                continue
            _require_free(variable, block, symbols)
            if id(observed) not in known:
                items = _everything(symbols) if observed is None else observed
                known[id(observed)] = _positions(items, variable, block, symbols)
            y, data = known[id(observed)]
            if data not in groups:
                groups[data] = groups_of([symbols.data.columns[k] for k in data])
            _add_rule(variable, block, y, data, groups[data], symbols)


def check_observations(symbols: Symbols) -> None:
    """What can be said only once all the model's random data have been met."""
    data, warned = symbols.data, set()
    used = data.observable
    others = [member for k, member in enumerate(data.members, 1) if k not in data.columns]
    for rule in symbols.recourse.rules.values():
        if others and rule.block.observations()[rule.variable] is None:
            raise _unobservable(others[0], rule.variable, rule.block)
        count = len(rule.positions)
        is_telling = count > 1 and np.unique(rule.positions[:, 0]).size == count
        if is_telling and not rule.data >= used and id(rule.block) not in warned:
            warned.add(id(rule.block))
            warn(
                f"What '{rule.variable.name}' observes in '{rule.block.name}' already tells all "
                f"{count} scenarios apart, so its policy sees the future. Use a tree, in which "
                "scenarios share their beginnings."
            )


def _add_rule(
    variable: Any, block: Any, y: list[int], data: frozenset[int], group: Any, symbols: Symbols
) -> None:
    if y and not variable.is_continuous():
        raise ModelError(
            f"'{variable.name}' has the domain {variable.domain}, but in '{block.name}' it "
            "observes the adversary, and an affine rule is continuous. Leave it out, or let it "
            "observe only scenario data."
        )
    bounds = (-np.inf, np.inf) if y else certain_bounds(variable, symbols)
    name, is_integer = variable.name, not variable.is_continuous()
    examples = np.unique(group, return_index=True)[1]

    def make(number: int, position: int) -> Auxiliary:
        scenario = f" in {symbols.data.tables.law.labels[examples[number]]}" if data else ""
        observed = f" per {symbols.y[position - 1].name}" if position else ""
        return Auxiliary(name + observed + scenario, bounds, is_integer)

    symbols.codes[id(variable)] = symbols.recourse.add_rule(
        variable, block, np.array([0, *y]), data, group, make
    )


def _everything(symbols: Symbols) -> list[Any]:
    tables = [param for param in symbols.data.params if isinstance(param, ScenarioParam)]
    return [*symbols.y, *members_in(tables)]


def _positions(
    items: Sequence[Any], variable: Any, block: Any, symbols: Symbols
) -> tuple[list[int], frozenset[int]]:
    y, data = set(), set()
    for item in items:
        is_param = getattr(item, "is_parameter_type", bool)()
        if (code := symbols.codes.get(id(item), 0)) < 0:
            y.add(-code)
        elif is_param and (k := symbols.data.code(item)):
            if k not in symbols.data.columns:
                raise _unobservable(item, variable, block)
            data.add(k)
        elif not (getattr(item, "is_variable_type", bool)() and item.fixed):
            raise ModelError(
                f"In '{block.name}', '{variable.name}' observes {item!s}, which is neither the "
                "adversary's nor scenario data. Hand a mutable Param to an active AdversaryBlock, "
                "or replace it by a ScenarioParam."
            )
    return sorted(y), frozenset(data)


def _require_free(variable: Any, block: Any, symbols: Symbols) -> None:
    if code := symbols.codes.get(id(variable)):
        other = (
            f"in '{symbols.recourse.rules[code].block.name}' too" if code > 0 else "the adversary's"
        )
        raise ModelError(
            f"'{variable.name}' is in '{block.name}', but is {other}. Keep it in one of them."
        )


def _unobservable(datum: Any, variable: Any, block: Any) -> ModelError:
    return ModelError(
        f"In '{block.name}', '{variable.name}' would observe '{datum.name}', but recourse can "
        "follow only the adversary or scenario data. Sample that law into a ScenarioParam, or "
        "list what it observes with observes=."
    )
