"""The block that the transformation adds to a model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.block import BlockData
from scipy import sparse

from ..arrays.forms import Vector, hat
from ..arrays.problem import Statement
from ..backends.emitter import emit_rows, emit_sums, emit_variables
from ..equivalents.equivalent import Equivalent
from ..equivalents.golstein import original_y
from ..errors import ModelError
from ..modeling.custom_block import CustomBlock
from ..programs.charnes_cooper import charnes_cooper


@dataclass(frozen=True, eq=False)
class Source:
    """The objective behind PL(t), and the user's variables that its arrays stand for."""

    statement: Statement
    equivalent: Equivalent
    x: list[Any]
    y: list[Any]


class ReformulationData(BlockData):
    """PL(t), as the transformation leaves it on a model.

    Attributes:
        t: The mutable parameter.
        beta: The objective, whose optimum is β(t).
        mu: The dual variables, one for each finite side of Y's rows, then each nonzero bound.
        rows: The paper's (7.3), one for each adversary variable.
        constraints: A block with its own `mu` and `rows` for each of our constraints, by name.
    """

    _source: Source | None = None
    _switched_off: tuple[Any, ...] = ()
    _adversaries: tuple[Any, ...] = ()

    def take_over(self, source: Source | None, components: list[Any], rows: ComponentMap) -> None:
        """Switch off what this block replaces: our components, and each adversary's rows."""
        self._source, self._adversaries = source, tuple(rows)
        self._switched_off = (*components, *(row for own in rows.values() for row in own))
        for component in self._switched_off:
            component.deactivate()
        for adversary, own in rows.items():
            adversary.dualised_rows = tuple(own)

    def revert(self) -> None:
        """Take this block off the model, and switch on what it replaced."""
        if self.parent_block() is None:
            raise ModelError(
                f"'{self.name}' has been reverted already. Apply the transformation again."
            )
        for component in self._switched_off:
            component.activate()
        for adversary in self._adversaries:
            del adversary.dualised_rows
        self.parent_block().del_component(self)

    def charnes_cooper(self) -> Any:
        """Step 2 at x's current values, as a `ConcreteModel` of its own.

        Once it is solved, `pyo.value(sub.ratio)` is the plan's worst case, in the units of `t`,
        and `sub.worst_case` maps each y to its value. `sub.v[0]` is the paper's s.
        """
        source = self._source
        if source is None:
            raise ModelError(
                f"'{self.name}' has no ratio to evaluate, as the model's objective is an ordinary "
                "one. Solve the transformed model directly."
            )
        equivalent, units = source.equivalent, source.equivalent.units
        up, down = equivalent.at(_plan(source))
        program = charnes_cooper(units.sign * up + units.shift * down, down, equivalent.Y)
        cone = program.polyhedron
        if not down.any():
            raise ModelError(
                f"The denominator of the equivalent of '{source.statement.name}' is 0 for every y "
                "at the current x, so there is no ratio to evaluate. Set another x."
            )
        sub = pyo.ConcreteModel(name="Charnes-Cooper")
        sub.v = emit_variables(cone.lower, cone.upper)
        variables = list(sub.v.values())
        sums = emit_sums(cone.A, cone.A.data.tolist(), variables)
        sub.rows = emit_rows(sums, cone.row_lower, cone.row_upper)
        (ratio,) = emit_sums(
            sparse.csr_array(np.ones((1, cone.size))), program.cost.tolist(), variables
        )
        sub.ratio = pyo.Objective(
            expr=ratio, sense=pyo.minimize if units.sign > 0 else pyo.maximize
        )
        sub.worst_case = _WorstCase(source, variables)
        return sub


class Reformulation(CustomBlock, data=ReformulationData):
    """The linear program that the transformation bilinfrac.parametric emits."""


class _WorstCase(ComponentMap):
    """y = v/s, read from the subproblem's variables whenever it is looked at."""

    __slots__ = ("_source", "_v")

    def __init__(self, source: Source, v: list[Any]) -> None:
        super().__init__((variable, None) for variable in source.y)
        self._source, self._v = source, v

    def __getitem__(self, variable: Any) -> float | None:
        super().__getitem__(variable)
        ray = np.array([each.value or 0.0 for each in self._v])
        y = original_y(self._source.statement, ray / ray[0]) if ray[0] > 0 else None
        return None if y is None else float(y[[*map(id, self._source.y)].index(id(variable))])

    def values(self) -> Any:
        return [self[variable] for variable in self]

    def items(self) -> Any:
        return [(variable, self[variable]) for variable in self]


def reformulation(model: Any) -> Any:
    """The block that `TransformationFactory("bilinfrac.parametric")` added to a model.

    It also finds that block on a clone, and on the result of `create_using`.
    """
    if (found := _find(model)) is None:
        raise ModelError(
            f"'{model.name}' has not been transformed. "
            "Apply TransformationFactory('bilinfrac.parametric') to it first."
        )
    return found


def refuse_transformed(model: Any) -> None:
    if (found := _find(model)) is not None:
        raise ModelError(
            f"'{model.name}' has been transformed into the linear program '{found.name}'. "
            "Solve it with an ordinary solver, or call bf.reformulation(model).revert() first."
        )


def _find(model: Any) -> ReformulationData | None:
    if not (isinstance(model, BlockData) and model.is_constructed()):
        return None
    blocks = model.component_objects(pyo.Block, active=None)
    return next((block for block in blocks if isinstance(block, ReformulationData)), None)


def _plan(source: Source) -> Vector:
    """The current x. A variable that the ratio does not depend on needs no value."""
    equivalent = source.equivalent
    x = np.array([variable.value for variable in source.x], dtype=float)
    used = [equivalent.P.indices, equivalent.Q.indices]
    used += [] if equivalent.R is None else [equivalent.R.indices]
    for position in np.intersect1d(np.flatnonzero(np.isnan(hat(x))), np.concatenate(used))[:1]:
        raise ModelError(
            f"charnes_cooper() works at the current x, but '{source.x[position - 1].name}' has no "
            "value. Set it to that of a feasible plan."
        )
    return np.nan_to_num(x)
