"""What `simulate` is asked about, and what it is asked to report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.expr.numvalue import NumericValue

from ..errors import ModelError
from ..modeling.constraints import ConstraintData
from ..modeling.members import members_in
from ..modeling.objectives import ObjectiveData
from ..modeling.statement import StatementData
from ..reading.contents import Contents, expression_of
from ..reading.leaves import Expression, brief
from ..reading.statements import Quantity


class Kind(Enum):
    MODEL = auto()
    OBJECTIVE = auto()
    CONSTRAINT = auto()
    EXPRESSION = auto()


@dataclass(frozen=True, eq=False)
class Target:
    kind: Kind
    name: str
    members: Sequence[ComponentData | Quantity]
    """One objective or expression, or some constraints."""
    model: BlockData

    @property
    def expressions(self) -> list[Expression]:
        return [each for member in self.members for each in _expressions_of(member)]

    def not_random(self) -> ModelError:
        return ModelError(
            f"'{self.name}' is not one stochastic objective or constraint. Pass one that holds "
            "random data, such as a KataokaObjective, or give the adversary's values in data=."
        )


def target_of(component: Component | ComponentData) -> Target:
    is_component = isinstance(component, Component | ComponentData)
    members = []
    if is_component:
        every = component.values() if component.is_indexed() else [component]
        members = [each for each in every if each is component or getattr(each, "active", True)]
    if members and all(map(_is_constraint, members)):
        return Target(Kind.CONSTRAINT, component.name, members, component.model())
    if len(members) == 1 and members[0] is component:
        if isinstance(component, ObjectiveData) or component.ctype is pyo.Objective:
            return Target(Kind.OBJECTIVE, component.name, members, component.model())
        if isinstance(component, BlockData):
            objective = Contents(component).objective
            return Target(Kind.MODEL, objective.name, [objective], component)
        if isinstance(component, NumericValue):
            quantity = Quantity(component.name, [component])
            return Target(Kind.EXPRESSION, component.name, [quantity], component.model())
    raise ModelError(
        f"'{brief(component)}' is not one stochastic objective or constraint. Pass a model, one "
        "objective, a constraint, or one named Expression."
    )


def reported_members(report: object) -> list[NumericValue]:
    members = list(members_in(report))
    for member in members:
        if not (isinstance(member, ComponentData) and isinstance(member, NumericValue)):
            raise ModelError(
                f"report= holds {brief(member)}, which is no Var or Expression of the model. "
                "Pass those, and give any other expression a name with pyo.Expression."
            )
    return members


def _is_constraint(member: ComponentData) -> bool:
    return isinstance(member, ConstraintData) or member.ctype is pyo.Constraint


def _expressions_of(member: ComponentData | Quantity) -> Sequence[Expression]:
    if isinstance(member, Quantity):
        return member.expressions
    if isinstance(member, StatementData):
        return member.guarded.arguments
    return [expression_of(member)]
