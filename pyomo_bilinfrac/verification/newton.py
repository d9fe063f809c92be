"""Refinement of a conic program's answer, by Newton's method on its optimality conditions.

Each step guesses which bounds, rows and cones bind, and solves the linearised conditions for that
guess. Near the optimum this gives full accuracy in two or three steps. Further away it may fail,
which costs only time, since a pair counts for no more than its certificate shows.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ..problem.arrays import Matrix, Vector
from ..problem.sets.conic import ConicSet
from ..programs.program import Program
from ..tolerances import NOISE, REGULARISATION
from .residuals import Certificate, certify
from .scaling import FAR_OUT

MOST_STEPS = 12


def polished(program: Program, pair: Certificate) -> Certificate:
    """The best pair that Newton's steps meet, from a pair of a scaled program."""
    best, x, duals = pair, pair.x, pair.duals
    for _ in range(MOST_STEPS):
        if (found := _step(program, x, duals)) is None:
            break
        x, duals = found
        candidate = certify(program, x, duals)
        has_settled = best is not pair and best.error <= candidate.error < NOISE**0.5
        if candidate.error <= max(best.error, NOISE):
            best = candidate
        if has_settled or best.error <= NOISE:
            break
    return best


def _step(program: Program, x: Vector, duals: Vector) -> tuple[Vector, Vector] | None:
    X = program.X
    bound = _binding_side(x, program.cost - X.A.T @ duals, X.lower, X.upper)
    side = _binding_side(X.A @ x, duals, X.row_lower, X.row_upper)
    binds, on_surface = _binding_cones(X, X.A @ x - X.row_lower, duals)
    side = np.where(X.in_cone, np.where(binds, X.row_lower, np.nan), side)

    free, active = np.flatnonzero(np.isnan(bound)), np.flatnonzero(~np.isnan(side))
    x, duals = np.where(np.isnan(bound), x, bound), np.where(np.isnan(side), 0.0, duals)
    on_slacks, on_duals, target = _linearised(X, X.A @ x - np.nan_to_num(side), duals, on_surface)
    A, shift = X.A[active][:, free], REGULARISATION * sparse.eye_array(free.size)
    blocks = [[shift, A.T], [on_slacks[active][:, active] @ A, on_duals[active][:, active]]]
    residuals = np.append((program.cost - X.A.T @ duals)[free], target[active])
    try:
        change = linalg.splu(sparse.block_array(blocks, format="csc")).solve(residuals)
    except RuntimeError:  # The matrix is singular.
        return None
    x[free] += change[: free.size]
    duals[active] += change[free.size :]
    return (x, duals) if np.abs(change).max(initial=0.0) < FAR_OUT else None


def _binding_side(value: Vector, dual: Vector, lower: Vector, upper: Vector) -> Vector:
    """The limit that each value is nearer to than its dual is to 0; NaN for neither."""
    at_lower, at_upper = (value - lower < -dual) | (lower == upper), upper - value < dual
    return np.where(at_lower, lower, np.where(at_upper, upper, np.nan))


def _binding_cones(X: ConicSet, slack: Vector, duals: Vector) -> tuple[Vector, Vector]:
    """For each row: whether its cone binds, and whether it does so away from its apex."""
    both = np.where(X.in_cone, slack + duals, 0.0)
    head, length = both[X.head], X.tail_norms(both)[X.head]
    binds = X.in_cone & (head < length)
    return binds, binds & (-head < length) & (X.tail_norms(slack)[X.head] > 0)


def _linearised(
    X: ConicSet, slack: Vector, duals: Vector, on_surface: Vector
) -> tuple[Matrix, Matrix, Vector]:
    """B, C and r of the conditions B·d(slack) + C·d(duals) = r on the rows.

    A binding row, or a cone at its apex, has no slack. On a cone's surface, with u = w/‖w‖, the
    head has σ = ‖w‖ and the tail has the duals λ = −λ₀u.
    """
    each, tail = np.arange(X.rows), np.flatnonzero(on_surface & X.in_tail)
    head, length = X.head[tail], X.tail_norms(slack)
    u, curvature = slack[tail] / length[head], np.maximum(-duals[head], 0.0) / length[head]
    slack_diagonal, dual_diagonal = np.ones(X.rows), np.full(X.rows, -REGULARISATION)
    slack_diagonal[tail], dual_diagonal[tail] = curvature, -1.0
    target = np.where(on_surface, length, 0.0) - slack
    target[tail] = duals[tail] + u * (duals[head] - curvature * target[head])

    def matrix(*entries: tuple[Vector, Vector, Vector]) -> Matrix:
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=(X.rows, X.rows))

    on_slacks = matrix((slack_diagonal, each, each), (-u, head, tail), (-curvature * u, tail, head))
    return on_slacks, matrix((dual_diagonal, each, each), (-u, tail, head)), target
