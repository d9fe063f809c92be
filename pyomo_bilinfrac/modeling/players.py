"""X and Y: the blocks that say who picks which variables."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component
from pyomo.core.base.initializer import Initializer

from ..errors import ModelError
from .barrier import add_barrier
from .component import CustomBlock, withdrawn_on_error
from .matrices import Matrices
from .random.base import RandomData


class _PlayerData(BlockData):
    built_from_matrices = False

    def __setattr__(self, name: str, value: Any) -> None:
        is_argument = self.built_from_matrices and name in Matrices.__dataclass_fields__
        if is_argument and not isinstance(value, Component):
            raise ModelError(
                f"'{self.name}' has been built, so a new {name} would have no effect. Put mutable "
                "Params in its data, change its variables and rows, or declare it again."
            )
        super().__setattr__(name, value)


class DecisionData(_PlayerData):
    pass


class AdversaryData(_PlayerData):
    dualised_rows: tuple[Any, ...] = ()
    """Rows that the transformation has switched off, and that still describe Y."""

    def add_component(self, name: str, component: Any) -> None:
        is_handing = isinstance(component, pyo.Param) and component.is_reference()
        if is_handing and self.is_constructed():
            handed_members(component, f"{self.name}.{name}")
        super().add_component(name, component)
        if is_handing:
            add_barrier(self)


def handed_members(param: Any, name: str | None = None) -> list[Any]:
    """The members that a Reference hands over; none for a Param that is declared on the block."""
    if not param.is_reference():
        return []
    source = param.referent
    if isinstance(source, pyo.Param) and source.mutable and source.is_indexed():
        members = [source[label] for label in source.index_set() if source.index_set().isfinite()]
        members = members or list(source.values())
    else:
        members = list(param.values())
    for member in members:
        owner = member.parent_component() if hasattr(member, "parent_component") else source
        if isinstance(owner, RandomData) or not getattr(owner, "mutable", False):
            raise ModelError(
                f"'{name or param.name}' hands over '{getattr(owner, 'name', owner)}', which is "
                "not an ordinary mutable Param. One that is not mutable has already become a "
                "number in the rows: declare it with mutable=True."
            )
    return members


class _Filler:
    """A block rule that builds the matrices' components, then runs the user's own rule."""

    def __init__(self, matrices: Matrices, variable_name: str, rule: Any) -> None:
        self._matrices, self._variable_name, self._rule = matrices, variable_name, Initializer(rule)

    def __call__(self, block: Any, *index: Any) -> Any:
        with withdrawn_on_error(block.parent_component()):
            self._matrices.build(block, self._variable_name)
        block.built_from_matrices = True
        return None if self._rule is None else self._rule(block, block.index())


def _rule(matrices: Matrices, variable_name: str, rule: Any) -> Any:
    return _Filler(matrices, variable_name, rule) if matrices.are_given else rule


class DecisionBlock(CustomBlock, data=DecisionData):
    """X, the modeller's variables and linear rows.

    It is optional: whatever is outside an `AdversaryBlock` belongs to X. Put components on it
    as on any `Block`, or give the arguments of `scipy.optimize.linprog`, with their meanings and
    defaults. Those create the variable `.x`, indexed from 0, and the rows `.ub` and `.eq`.

    Args:
        index: Index sets, for an indexed block.
        A_ub: The matrix of `A_ub @ x <= b_ub`, dense or sparse.
        b_ub: Its right-hand side.
        A_eq: The matrix of `A_eq @ x == b_eq`.
        b_eq: Its right-hand side.
        bounds: One `(lower, upper)` pair, or one for each variable. The default is `(0, None)`.
        integrality: 1 for an integer variable, 0 for a continuous one.
        size: The number of variables, where no array gives it.
        rule: A block rule, as for `Block`.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.X = bf.DecisionBlock(A_eq=[[1, 1]], b_eq=[1])
        >>> m.goal = pyo.Objective(expr=3 * m.X.x[0] + 2 * m.X.x[1])
        >>> round(bf.solve(m).value, 3)
        2.0
    """

    def __init__(
        self,
        *index: Any,
        A_ub: Any = None,
        b_ub: Any = None,
        A_eq: Any = None,
        b_eq: Any = None,
        bounds: Any = None,
        integrality: Any = None,
        size: Any = None,
        rule: Any = None,
        **block_options: Any,
    ) -> None:
        matrices = Matrices(A_ub, b_ub, A_eq, b_eq, bounds, integrality, size)
        super().__init__(*index, rule=_rule(matrices, "x", rule), **block_options)


class AdversaryBlock(CustomBlock, data=AdversaryData):
    """Y, the adversary's continuous variables and linear rows.

    `block.v = pyo.Reference(model.v)` hands over variables or mutable Params that exist already.
    The arguments are those of `DecisionBlock` without `integrality`, and create the variable `.y`.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(0, 1))
        >>> m.Y = bf.AdversaryBlock()
        >>> m.Y.y = pyo.Var(bounds=(1, 2))
        >>> m.goal = bf.WorstCaseObjective(expr=m.x / m.Y.y, sense=pyo.maximize)
        >>> round(bf.solve(m).value, 3)
        0.5
    """

    def __init__(
        self,
        *index: Any,
        A_ub: Any = None,
        b_ub: Any = None,
        A_eq: Any = None,
        b_eq: Any = None,
        bounds: Any = None,
        size: Any = None,
        rule: Any = None,
        **block_options: Any,
    ) -> None:
        matrices = Matrices(A_ub, b_ub, A_eq, b_eq, bounds, size=size)
        super().__init__(*index, rule=_rule(matrices, "y", rule), **block_options)
