"""Which variables wait, and what each of them observes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData

from ..errors import HOW_TO_SAMPLE, ModelError, warn
from ..modeling.members import members_in
from ..modeling.recourse import RecourseData
from ..problem.stages import NOTHING_OBSERVED, Observation, groups_of
from ..tolerances import NEARLY_EQUAL
from .helper_variables import helpers_of
from .leaves import Symbol
from .symbols import Symbols


@dataclass(frozen=True)
class Observed:
    """Positions in ŷ and in ξ̂."""

    y: tuple[int, ...]
    data: frozenset[int] | None
    """None for all the scenario data, which are known only once the model has been read."""


AS_SCENARIOS = Observed((), None)
"""Exact recourse where y is given, in a table, each row of which is then a scenario."""


@dataclass(frozen=True, eq=False)
class Waiting:
    """A recourse variable."""

    variable: VarData
    block: RecourseData
    observed: Observed


def declare_recourse(symbols: Symbols) -> list[Waiting]:
    """Give each recourse variable its code. It must come before any expression is read."""
    declared: dict[int, Waiting] = {}
    for waiting in _listed(symbols):
        _declare(waiting, declared, symbols)
    for helper, sources in helpers_of(symbols, declared.keys()) if declared else ():
        own = [declared[id(source)] for source in sources]
        _declare(Waiting(helper, own[0].block, _together(own)), declared, symbols)
    return list(declared.values())


def observations_of(
    recourse: Sequence[Waiting], symbols: Symbols
) -> tuple[list[Observation], list[int]]:
    """The distinct observations, after that of nothing, and the place of each variable's."""
    data = symbols.data
    used = data.observable
    laws = [member for code, member in enumerate(data.members, 1) if code not in data.columns]
    if any(each.observed.data is None for each in recourse):
        for member in members_in(data.tabled_params):
            data.code(member)
    observations = [NOTHING_OBSERVED]
    places: dict[Observed, int] = {}
    for waiting in recourse:
        observed = waiting.observed
        if observed in places:
            continue
        if observed.data is None and laws:
            raise _unobservable(laws[0], waiting.variable, waiting.block)
        seen = data.observable if observed.data is None else observed.data
        columns = [data.columns[code] for code in sorted(seen)]
        groups = groups_of(columns) if columns else None
        if observed is AS_SCENARIOS:
            groups = np.zeros(1, int)
        if groups is not None and not seen >= used and data.outcomes.sample is None:
            _warn_of_foresight(waiting, groups, groups_of(columns, NEARLY_EQUAL))
        places[observed] = len(observations)
        observations.append(Observation(np.array(observed.y, int), groups, seen >= used))
    return observations, [places[each.observed] for each in recourse]


def _listed(symbols: Symbols) -> Iterator[Waiting]:
    known: dict[int, Observed] = {}
    for block in symbols.blocks:
        if not isinstance(block, RecourseData):
            continue
        for variable, items in block.observations().items():
            if variable.fixed:
                continue
            if id(items) not in known:
                known[id(items)] = _observed(items, variable, block, symbols)
            observed = known[id(items)]
            if block.exact:
                _require_all_observed(variable, block, observed, symbols)
                if observed.y and symbols.data.outcomes.gives_y:
                    observed = AS_SCENARIOS
            yield Waiting(variable, block, observed)


def _require_all_observed(
    variable: VarData, block: RecourseData, observed: Observed, symbols: Symbols
) -> None:
    hidden = [each for at, each in enumerate(symbols.adversary.symbols, 1) if at not in observed.y]
    if observed.data is not None:
        tabled = members_in(symbols.data.tabled_params)
        hidden += [each for each in tabled if symbols.data.code(each) not in observed.data]
    if hidden:
        raise ModelError(
            f"'{block.name}' is exact, but '{variable.name}' does not observe '{hidden[0].name}'. "
            "That would take more than two stages. Leave out observes=, or exact=."
        )


def is_exact(recourse: Sequence[Waiting], symbols: Symbols) -> bool:
    """Whether the variables that observe the adversary do so by no rule. Call it after reading."""
    followers = [each for each in recourse if each.observed.y or each.observed is AS_SCENARIOS]
    exact = [each for each in followers if each.block.exact]
    by_rule = [each for each in followers if not each.block.exact]
    if exact and by_rule:
        raise ModelError(
            f"'{exact[0].block.name}' is exact, and '{by_rule[0].block.name}' follows the "
            "adversary by an affine rule. Give both the same exact=."
        )
    if exact and symbols.data.members:
        raise ModelError(
            f"'{exact[0].block.name}' is exact against the adversary, and the model also holds the "
            f"random '{symbols.data.members[0].name}'. Hand that to the adversary too, or use an "
            "affine rule, with exact=False."
        )
    return any(each.observed.y for each in exact)


def _declare(waiting: Waiting, declared: dict[int, Waiting], symbols: Symbols) -> None:
    variable = waiting.variable
    if id(variable) in symbols.codes:
        other = declared.get(id(variable))
        role = "the adversary's" if other is None else f"in '{other.block.name}' too"
        raise ModelError(
            f"'{variable.name}' is in '{waiting.block.name}', but is {role}. "
            "Keep it in one of them."
        )
    observed = waiting.observed
    if observed.y and not variable.is_continuous():
        raise ModelError(
            f"'{variable.name}' has the domain {variable.domain}, but in '{waiting.block.name}' it "
            "observes the adversary, and such recourse is continuous. Leave it out, or let it "
            "observe only scenario data."
        )
    declared[id(variable)] = waiting
    position = symbols.code(variable)
    symbols.uncertain.add(position)
    if observed.y:
        symbols.following.add(position)
    sees_tables = observed.data is None and symbols.data.has_tables
    if observed.data or sees_tables or observed is AS_SCENARIOS:
        symbols.waiting.add(position)


def _observed(
    items: Sequence[Symbol] | None, variable: VarData, block: RecourseData, symbols: Symbols
) -> Observed:
    if items is None:
        return Observed(tuple(range(1, 1 + len(symbols.y))), None)
    y = set()
    data = set()
    for item in items:
        code = symbols.codes.get(id(item), 0)
        datum = symbols.data.code(item) if isinstance(item, ParamData) else 0
        if code < 0:
            y.add(-code)
        elif datum in symbols.data.columns:
            data.add(datum)
        elif datum:
            raise _unobservable(item, variable, block)
        elif not (isinstance(item, VarData) and item.fixed):
            raise ModelError(
                f"In '{block.name}', '{variable.name}' observes {item!s}, which is neither the "
                "adversary's nor scenario data. Hand a mutable Param to an active AdversaryBlock, "
                "or replace it by a ScenarioParam."
            )
    return Observed(tuple(sorted(y)), frozenset(data))


def _together(recourse: Sequence[Waiting]) -> Observed:
    """All that any of some variables observes."""
    y = tuple(sorted({position for each in recourse for position in each.observed.y}))
    parts = [each.observed.data for each in recourse]
    if None in parts:
        return Observed(y, None)
    return Observed(y, frozenset(code for part in parts for code in part or ()))


def _warn_of_foresight(waiting: Waiting, groups: np.ndarray, coarser: np.ndarray) -> None:
    """For a variable that observes a part of the data. `coarser` ignores the last digits."""
    subject = f"What '{waiting.variable.name}' observes in '{waiting.block.name}'"
    if groups.size > 1 and groups.max() == groups.size - 1:
        warn(
            f"{subject} already tells all {groups.size} scenarios apart, so its policy sees the "
            "future. Use a tree, in which scenarios share their beginnings."
        )
    elif coarser.max() < groups.max():
        warn(
            f"{subject} differs between some scenarios only in its last digits, and its policy "
            "tells them apart. If they share a node of a tree, round the data."
        )


def _unobservable(datum: ParamData, variable: VarData, block: RecourseData) -> ModelError:
    return ModelError(
        f"In '{block.name}', '{variable.name}' would observe '{datum.name}', but recourse can "
        f"follow only the adversary or scenario data. {HOW_TO_SAMPLE} Or list what it observes "
        "with observes=."
    )
