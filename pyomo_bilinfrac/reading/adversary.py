"""What the adversary picks: the variables on its blocks, and the Params that it is handed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData

from ..errors import ModelError, warn
from ..internals import own_bounds
from ..modeling.members import members_in
from ..modeling.players import AdversaryData, handed_members
from ..modeling.recourse import RecourseData
from ..modeling.statement import StatementData
from .contents import adversary_rows, expression_of, members_of, plain_blocks
from .leaves import Symbol, leaves
from .random_data import Data, params_of_law


class Adversary:
    """`active` are the model's active blocks."""

    def __init__(self, model: BlockData, active: Sequence[BlockData], data: Data) -> None:
        self.blocks = [block for block in active if isinstance(block, AdversaryData)]
        self.rows = adversary_rows(self.blocks)
        self.symbols: list[Symbol] = []
        """Its variables, then its Params."""
        self.block_of: list[int] = []
        """For each of those, the place of its block."""
        self.switched_off = _variables_of_inactive_blocks(model, self.blocks)
        self.fixed: dict[int, VarData] = {}
        """Its variables that are fixed, by their ids."""
        self._ids: set[int] = set()
        for place, block in enumerate(self.blocks):
            for variable in members_of(list(plain_blocks(block, active=None)), pyo.Var):
                if variable.fixed:
                    self.fixed[id(variable)] = variable
                else:
                    self._add(variable, place)
        self.variable_count = len(self.symbols)
        for place, param in self._handed_params(active):
            random = data.stand_in(param)
            if random is not None:
                raise ModelError(
                    f"'{param.name}' is handed to '{self.blocks[place].name}', and also "
                    f"replaced by '{random.name}'. Keep one of the two."
                )
            self._add(param, place)
        _require_certain_laws(data, self.symbols[self.variable_count :])
        self.dependent = [block for block in self.blocks if block.depends_on is not None]
        self.forbids_empty = _forbids_empty(self.dependent)
        self._allowed: dict[int, list[set[int]]] = {}
        """By the id of each row, the variables that each of its blocks depends on."""
        for block in self.dependent:
            variables = self._decisions_behind(block)
            for row in adversary_rows([block]):
                self._allowed.setdefault(id(row), []).append(variables)

    def may_hold(self, row: ComponentData, variable: VarData) -> bool:
        """Whether one of its rows may hold a decision variable."""
        return any(id(variable) in variables for variables in self._allowed.get(id(row), ()))

    def _decisions_behind(self, block: AdversaryData) -> set[int]:
        variables = list(members_in(block.depends_on))
        for variable in variables:
            if not isinstance(variable, VarData) or id(variable) in self._ids:
                raise ModelError(
                    f"'{block.name}' depends on '{variable!s}', which is not one of the modeller's "
                    "variables. Give depends_on= a Var, a slice or a list of those."
                )
        return set(map(id, variables))

    def _add(self, symbol: Symbol, place: int) -> None:
        if id(symbol) not in self._ids:
            self._ids.add(id(symbol))
            self.symbols.append(symbol)
            self.block_of.append(place)

    def _handed_params(self, active: Sequence[BlockData]) -> list[tuple[int, ParamData]]:
        """Each with the place of its block.

        A Param that only limits the adversary's own variables is plain data, such as the size of
        a budget. Wherever else it occurs, it is the adversary's.
        """
        references = [
            (place, reference, members)
            for place, adversary in enumerate(self.blocks)
            for block in plain_blocks(adversary, active=True)
            for reference in block.component_map(pyo.Param).values()
            if (members := handed_members(reference))
        ]
        if not references:
            return []
        of_y = self._ids | set(map(id, self.rows))
        outside: set[int] = set()
        beside_variables: set[int] = set()
        alone: set[int] = set()
        for component, expressions in _expressions(active):
            held = set(map(id, leaves(expressions)))
            if id(component) not in of_y:
                outside |= held
            elif held.isdisjoint(self._ids):
                alone |= held
            else:
                beside_variables |= held
        handed = []
        for place, reference, members in references:
            own = set(map(id, members))
            if own.isdisjoint(outside) and own.isdisjoint(beside_variables):
                warn(
                    f"'{reference.name}' hands a Param to the adversary, but no other row, bound "
                    "or objective holds it. If its value was used when they were built, use the "
                    "Param itself."
                )
            elif own.isdisjoint(outside) and own.isdisjoint(alone):
                warn(
                    f"'{reference.name}' stands only in the adversary's own rows, beside its "
                    "variables, so it is taken as plain data, at its own value. If that is meant, "
                    "delete the Reference. If not, declare a Var on the block in its place."
                )
                continue
            handed += [(place, member) for member in members]
        return handed


def _forbids_empty(dependent: Sequence[AdversaryData]) -> bool:
    forbidding = [block for block in dependent if block.if_empty == "forbid"]
    others = [block for block in dependent if block.if_empty != "forbid"]
    if forbidding and others:
        raise ModelError(
            f"'{forbidding[0].name}' has if_empty='forbid', and '{others[0].name}' has not. Give "
            "all the blocks that depend on the plan the same if_empty=."
        )
    return bool(forbidding)


def _variables_of_inactive_blocks(
    model: BlockData, active: Sequence[AdversaryData]
) -> dict[int, AdversaryData]:
    """By their ids. Those that a block only borrowed by Reference go back to the modeller."""
    is_active = set(map(id, active))
    return {
        id(variable): block
        for block in plain_blocks(model, active=None)
        if isinstance(block, AdversaryData) and id(block) not in is_active
        for component in block.component_objects(pyo.Var)
        if not component.is_reference()
        for variable in component.values()
    }


def _require_certain_laws(data: Data, handed: Sequence[ParamData]) -> None:
    """A law is read at its Params' own values. It may use that of a Param that it replaces."""
    handed_ids = set(map(id, handed))
    for random in data.params if handed or data.replaces_params else ():
        for param in params_of_law(random):
            stand_in = data.stand_in(param) if isinstance(param, ParamData) else None
            is_replaced = stand_in is not None and stand_in is not param
            is_own = stand_in is not None and stand_in.parent_component() is random
            if id(param) in handed_ids or (is_replaced and not is_own):
                raise ModelError(
                    f"The law of '{random.name}' holds '{param.name}', which is itself uncertain. "
                    f"Take it out of the law, and write it beside '{random.name}' in the "
                    "expression."
                )


def _expressions(blocks: Sequence[BlockData]) -> Iterator[tuple[object, Sequence[object]]]:
    """Inactive objectives count, so that `pyo.value` reads a model as `solve` does."""
    for row in members_of(blocks, pyo.Constraint):
        yield row, [expression_of(row)]
    for variable in members_of(blocks, pyo.Var):
        yield variable, [variable, *own_bounds(variable)]
    for block in blocks:
        for component in block.component_map((pyo.Objective, pyo.Block)).values():
            for member in component.values():
                if isinstance(member, StatementData):
                    yield member, member.guarded.arguments
                elif component.ctype is pyo.Objective:
                    yield member, [member]
        if isinstance(block, RecourseData):
            for observed in {id(each): each for each in block.observations().values()}.values():
                yield block, observed or ()
        for row in getattr(block, "dualised_rows", ()):
            yield row, [expression_of(row)]
