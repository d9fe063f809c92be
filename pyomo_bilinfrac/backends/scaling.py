"""Powers of two that bring a program's numbers near 1, whatever the user's units."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays.forms import Vector, typical, with_data
from ..arrays.polyhedron import Polyhedron
from ..programs.linear import Program

SWEEPS = 30
SETTLED = 0.1
"""Sweeps end when no exponent moves by more than this."""
BOUND_WEIGHT = 0.01
"""Bounds are often arbitrary large numbers, so they set a scale only where nothing else does."""
DRIFT = 4
"""An earlier scaling is kept within this many doublings, so that a solver's model can be too."""
INTEGER_ROW_SCALE = 64.0
"""Branch and bound cannot be refined, so its rows are made large against its tolerances."""
RESOLVED = 1e-2
"""The size given to a program's resolution: far above every solver's absolute gap."""
LARGEST_COST = 1e7


@dataclass(frozen=True, eq=False)
class Scaling:
    """x = columns·x′, and each row, and the objective, is multiplied by its factor."""

    rows: Vector
    columns: Vector
    objective: float

    def apply(self, program: Program) -> Program:
        X, A = program.polyhedron, program.polyhedron.A
        data = A.data * np.repeat(self.rows, np.diff(A.indptr)) * self.columns[A.indices]
        scaled = Polyhedron(
            with_data(A, data),
            X.row_lower * self.rows,
            X.row_upper * self.rows,
            X.lower / self.columns,
            X.upper / self.columns,
            X.integer,
        )
        cost = program.cost * self.columns * self.objective
        return Program(cost, scaled, program.moving, program.resolution * self.objective)


def balanced(program: Program, earlier: Scaling | None = None) -> Scaling:
    """The scaling that makes the geometric mean of every row and column 1 (Curtis and Reid).

    The costs count as one more row, and the right-hand sides as one more column.
    """
    X = program.polyhedron
    if earlier is not None and earlier.columns.size != X.size:
        earlier = None
    start = np.zeros(X.size) if earlier is None else np.log2(earlier.columns)
    rows, columns, objective = _exponents(program, start)
    if earlier is not None and earlier.rows.size == X.rows and X.is_continuous:
        old = np.log2(np.concatenate((earlier.rows, earlier.columns, [earlier.objective])))
        if np.abs(np.concatenate((rows, columns, [objective])) - old).max() <= DRIFT:
            return earlier
    scaling = Scaling(2.0 ** np.round(rows), 2.0 ** np.round(columns), 2.0 ** round(objective))
    return scaling if X.is_continuous else _for_branch_and_bound(scaling, program)


def by_largest(program: Program, columns: Vector) -> Scaling:
    """Given the columns' factors, make each row's largest entry about 1.

    It suits the programs whose tiny entries mislead `balanced`.
    """
    A = program.polyhedron.A
    largest = abs(with_data(A, A.data * columns[A.indices])).max(axis=1).toarray().ravel()
    rows = 2.0 ** -np.round(np.log2(np.where(largest > 0, largest, 1.0)))
    return Scaling(rows, columns, 1 / typical(program.cost * columns))


def _for_branch_and_bound(scaling: Scaling, program: Program) -> Scaling:
    largest = np.abs(program.cost * scaling.columns).max() or 1.0
    wanted = min(RESOLVED / program.resolution, LARGEST_COST / largest)
    objective = 2.0 ** np.round(np.log2(max(wanted, scaling.objective)))
    return replace(scaling, rows=INTEGER_ROW_SCALE * scaling.rows, objective=objective)


def _logs(values: Vector) -> tuple[Vector, Vector]:
    """log₂ of the sizes, and a weight that is 0 where there is no size to speak of."""
    known = np.isfinite(values) & (values != 0)
    return np.log2(np.abs(np.where(known, values, 1.0))), known.astype(float)


def _side(lower: Vector, upper: Vector) -> Vector:
    """The smaller of two bounds that are finite and not zero."""
    sizes = np.abs([lower, upper])
    return np.where(sizes == 0, np.inf, sizes).min(axis=0)


def _exponents(program: Program, columns: Vector) -> tuple[Vector, Vector, float]:
    """Least squares on the logarithms, by alternating between the rows and the columns."""
    X = program.polyhedron
    log_A, in_A = _logs(X.A.data)
    log_b, in_b = _logs(_side(X.row_lower, X.row_upper))
    log_c, in_c = _logs(program.cost)
    log_bound, in_bound = _logs(_side(X.lower, X.upper))
    in_bound *= BOUND_WEIGHT
    pattern, logs = with_data(X.A, in_A), with_data(X.A, log_A)
    transposed: sparse.csc_array = pattern.T
    ones = np.ones(X.size)
    row_sum, row_count = logs @ ones + log_b, pattern @ ones + in_b
    column_sum = np.bincount(X.A.indices, log_A, X.size) + log_c - in_bound * log_bound
    column_count = np.bincount(X.A.indices, in_A, X.size) + in_c + in_bound
    row_count[row_count == 0] = column_count[column_count == 0] = 1.0
    cost_count, side_count = in_c.sum() or 1.0, in_b.sum() + in_bound.sum() or 1.0

    columns, side = np.where(X.integer, 0.0, columns), 0.0
    for _ in range(SWEEPS):
        rows = -(row_sum + pattern @ columns + in_b * side) / row_count
        objective = -(log_c.sum() + in_c @ columns) / cost_count
        moved = (
            -(column_sum + transposed @ rows + in_c * objective - in_bound * side) / column_count
        )
        moved[X.integer] = 0.0
        change, columns = np.abs(moved - columns).max(), moved
        if X.is_continuous:
            side = -(in_b @ (log_b + rows) + in_bound @ (log_bound - columns)) / side_count
        if change < SETTLED:
            break
    return rows + side, columns - side, float(objective + side)
