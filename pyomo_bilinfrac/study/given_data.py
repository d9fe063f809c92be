"""The `data=` of `simulate`, as a table for each ScenarioParam and for the adversary's choices."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component

from ..data.history import History, read_history
from ..data.labels import Index, Source, quoted, unique
from ..errors import ModelError
from ..modeling.cases_block import cases_block
from ..modeling.players import AdversaryData, handed_members
from ..modeling.random.scenarios import ScenarioParam
from ..problem.arrays import Vector
from ..problem.laws.finite import Scenarios
from ..reading.components import Reading
from ..reading.contents import plain_blocks
from ..reading.leaves import Expression, Symbol, leaves
from ..reading.scenario_tables import rows_in_order


@dataclass(frozen=True, eq=False)
class _Choices:
    """A table of the adversary's values, with a column for each member."""

    name: str
    members: Sequence[Symbol]
    history: History


@dataclass(frozen=True, eq=False)
class GivenData:
    tables: Mapping[int, History] | None
    """By the ids of the ScenarioParams. None if the model has been given the data already."""
    choices: Sequence[_Choices]

    def scenarios(self, reading: Reading) -> Scenarios:
        """Assumes that the model was read on the tables."""
        randomness = reading.problem.randomness
        if randomness.columns or self.tables is None:
            return randomness.scenarios
        histories = [*(each.history for each in self.choices), *self.tables.values()]
        labelled = next((each for each in histories if each.rows is not None), histories[0])
        return Scenarios.equally_likely(labelled.labels)

    def y(self, reading: Reading) -> dict[int, Vector]:
        """A column for each position of ŷ that is given."""
        labels = self.scenarios(reading).labels
        position_of = {id(symbol): position for position, symbol in enumerate(reading.y, 1)}
        columns = {}
        for choices in self.choices:
            rows = rows_in_order(choices.history, choices.name, labels, "data=")
            for member, column in zip(choices.members, choices.history.values[rows].T, strict=True):
                if id(member) not in position_of:
                    raise ModelError(
                        f"data= has values for '{member.name}', which the adversary does not "
                        "pick. Leave it out."
                    )
                columns[position_of[id(member)]] = column
        return columns


def are_cases(data: Source, model: BlockData) -> bool:
    """Whether the data are new cases for `from_scenarios`, and not tables under their names."""
    if cases_block(model) is None:
        return False
    known = {*_tables_of(model), *dict(_picked_components(model.model()))}
    return not (isinstance(data, Mapping) and data and known.issuperset(map(str, data)))


def given_data(
    data: Source, model: BlockData, expressions: Sequence[Expression], owner: str
) -> GivenData:
    """`expressions` are those of what is simulated."""
    tables = _tables_of(model)
    picked = dict(_picked_components(model.model()))
    known = [*tables, *picked]
    if not known:
        raise ModelError(
            f"'{owner}' holds no ScenarioParam, and nothing that the adversary picks, so data= has "
            "no meaning. Leave it out."
        )
    stand_ins = _stand_ins_by_name(tables)
    if isinstance(data, Mapping) and any(str(key) in (*known, *stand_ins) for key in data):
        names = unique((stand_ins.get(str(key), str(key)) for key in data), "data=")
        by_name = dict(zip(map(str, names), data.values(), strict=True))
    else:
        by_name = {_only_name(tables, picked, expressions, owner): data}
    histories = {}
    choices = []
    for name, table in by_name.items():
        what = f"The table for '{name}' in data="
        if name in tables:
            histories[id(tables[name])] = tables[name].table_of(table, what)
        elif name in picked:
            members = picked[name]
            units = [member.get_units() for member in members]
            history = read_history(table, _index_of(members), what, units)
            choices.append(_Choices(name, members, history))
        else:
            raise ModelError(
                f"data= has a table for {name!r}, which is no ScenarioParam, and not the "
                f"adversary's. Use {quoted(known)}."
            )
    return GivenData(histories, choices)


def _tables_of(model: BlockData) -> dict[str, ScenarioParam]:
    params = model.model().component_objects(pyo.Param)
    return {each.name: each for each in params if isinstance(each, ScenarioParam)}


def _stand_ins_by_name(tables: Mapping[str, ScenarioParam]) -> dict[str, str]:
    """A table also goes by the name of the whole Param that it replaces."""
    replacing = {name: table.replaces for name, table in tables.items()}
    return {old.name: name for name, old in replacing.items() if isinstance(old, pyo.Param)}


def _picked_components(model: BlockData) -> Iterator[tuple[str, list[Symbol]]]:
    """A Param that is handed over goes by its own name, and by that of its Reference."""
    adversaries = (each for each in plain_blocks(model, active=True))
    for adversary in (each for each in adversaries if isinstance(each, AdversaryData)):
        by_owner: dict[str, list[Symbol]] = {}
        for block in plain_blocks(adversary, active=True):
            for component in block.component_objects((pyo.Param, pyo.Var), descend_into=False):
                members = _picked_members(component)
                if members:
                    yield component.name, members
                for member in members if component.is_reference() else ():
                    by_owner.setdefault(member.parent_component().name, []).append(member)
        yield from by_owner.items()


def _picked_members(component: Component) -> list[Symbol]:
    if component.ctype is pyo.Param:
        return list(handed_members(component))
    return [member for member in component.values() if not member.fixed]


def _index_of(members: Sequence[Symbol]) -> Index:
    whole = Index.of(members[0].parent_component())
    labels = [member.index() for member in members]
    return whole if labels == list(whole.labels) else Index(labels, whole.is_ordered)


def _only_name(
    tables: Mapping[str, ScenarioParam],
    picked: Mapping[str, Sequence[Symbol]],
    expressions: Sequence[Expression],
    owner: str,
) -> str:
    """Whose data a table is, if it comes without a name."""
    held = set(map(id, leaves(expressions)))
    names = [name for name, param in tables.items() if not held.isdisjoint(_symbols_of(param))]
    distinct = {tuple(map(id, members)): name for name, members in picked.items()}
    names = names or list(tables) or list(distinct.values())
    if len(names) > 1:
        raise ModelError(
            f"'{owner}' depends on {quoted(names)}. Pass data= as a dict of tables, keyed by those "
            "names."
        )
    return names[0]


def _symbols_of(param: ScenarioParam) -> list[int]:
    """The ids of its members, and of those that they replace."""
    return [*map(id, param.values()), *(id(replaced) for replaced, _ in param.stand_ins())]
