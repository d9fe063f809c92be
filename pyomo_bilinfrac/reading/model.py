"""A whole model as a `Problem`, with the names that lead back to its components."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.common.gc_manager import PauseGC

from ..errors import ModelError
from ..modeling.constraints import ConstraintData
from ..modeling.players import AdversaryData
from ..problem.arrays import Vector, hat
from ..problem.sets.conic import POINT
from ..problem.statement import Problem
from .contents import Contents, adversary_rows
from .laws import Laws
from .rows import Rows
from .statements import Statements
from .symbols import Auxiliary, Symbols


@dataclass(frozen=True, eq=False)
class Reading:
    problem: Problem
    x: list[Any]
    y: list[Any]
    owner: Vector
    """For each y, the position of its block in `adversaries`."""
    adversaries: list[AdversaryData]
    rows: list[Any]
    """The constraints behind X's rows."""
    components: list[Any]
    """The problem's sources: the objective, then the constraints."""
    moved_rows: list[Any]
    """The ordinary constraints into which a transformation has moved ours."""
    squared: dict[int, tuple[float, int]]
    """For each quadratic row of X: its sign, and the position of the σ whose square it limits."""

    def current_x(self) -> Vector:
        """The values of the decision variables, with NaN for none."""
        x, norms = (
            np.array([variable.value for variable in self.x], dtype=float),
            self.problem.norms,
        )
        if norms is not None:
            x[norms.positions - 1] = norms.values(hat(x))
        return x

    def named(self, variables: Iterable[Any], values: Vector) -> ComponentMap:
        """The values of those variables that are the user's own."""
        pairs = zip(variables, (values + 0.0).tolist(), strict=False)
        return ComponentMap(pair for pair in pairs if not isinstance(pair[0], Auxiliary))

    def prices(self, duals: Vector, x: Vector) -> ComponentMap:
        """The duals of X's rows, as those of the constraints. A row σ ≤ √b gives db = 2σ·dσ."""
        duals = duals.copy()
        for row, (sign, sigma) in self.squared.items():
            with np.errstate(divide="ignore"):
                duals[row] = duals[row] and sign * duals[row] / (2 * x[sigma - 1])
        return ComponentMap(zip(self.rows, duals.tolist(), strict=False))

    def at_current_x(self) -> Problem:
        """The problem with nothing left to decide. Every decision variable must have a value."""
        x, objective = self.current_x(), self.problem.objective
        for position in np.flatnonzero(~np.isfinite(x))[:1]:
            raise ModelError(
                f"'{objective.name()}' is evaluated at the current x, but "
                f"'{self.x[position].name}' has no value. Solve the model, or set the variable."
            )
        return replace(self.problem, X=POINT, objective=objective.at_x(hat(x)), norms=None)


def read_model(model: Any) -> Reading:
    """The active objective and constraints of a model or a block."""
    with PauseGC():
        contents, symbols = Contents(model), Symbols(model)
        of_y = {id(row) for row in adversary_rows(symbols.adversaries)}
        for variable in contents.declared_decisions:
            if not variable.fixed:
                symbols.code(variable)
        rows = Rows((r for r in contents.rows if id(r) not in of_y), symbols, "x")
        statements = Statements(symbols)
        statements.add_objective(contents.objective)
        moved = {id(guarded.statement) for _, guarded in rows.moved}
        for constraint in contents.constraints:
            if id(constraint) not in moved or constraint.guard_row.active:
                statements.add_constraint(constraint.guarded)
        for _, guarded in rows.moved:
            statements.add_constraint(guarded)
        return _assembled(symbols, rows, statements)


def read_statement(component: Any) -> Reading:
    """One objective or constraint, active or not, as the objective of a problem with no rows."""
    symbols = Symbols(component)
    statements = Statements(symbols)
    if isinstance(component, ConstraintData):
        statements.add_constraint(component.guarded)
    else:
        statements.add_objective(component)
    return _assembled(symbols, Rows([], symbols, "x"), statements)


def _assembled(symbols: Symbols, rows: Rows, statements: Statements) -> Reading:
    Y, _ = Rows(adversary_rows(symbols.adversaries), symbols, "y").as_set()
    (X, norms), laws = rows.as_set(), Laws(symbols)
    objective, *constraints = (f for ratios in statements.families() for f in laws.families(ratios))
    problem, owner = (
        Problem(X, Y, objective, tuple(constraints), norms if norms.positions.size else None),
        np.array(symbols.owner, int),
    )
    return Reading(
        problem,
        symbols.x,
        symbols.y,
        owner,
        symbols.adversaries,
        rows.constraints,
        statements.components,
        [row for row, _ in rows.moved],
        rows.squared,
    )
