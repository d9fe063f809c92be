"""A ratio of affine functions over a polyhedron, as one LP (Step 2 of the paper's loop)."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays.forms import Matrix, Vector, hat, typical, without_noise
from ..arrays.polyhedron import Polyhedron
from .linear import Program, Solution, Solver, Verdict


def charnes_cooper(numerator: Vector, denominator: Vector, Y: Polyhedron) -> Program:
    """The LP in (s, v) = (s, sy) that maximises (numerator·ŷ)/(denominator·ŷ) over Y.

        max {n·ŷ / d·ŷ : y in Y, d·ŷ > 0} = max {n·(s, v) : d·(s, v) = 1, (s, v) in cone(Y)}

    Assumes that Y is not empty. Way back: y = v/s, and s = 0 is a direction in which y runs away.
    """
    return Program(numerator, Y.cone.with_rows(denominator[None, :], 1.0, 1.0), _last_row)


def greatest_ratio(
    numerator: Vector, denominator: Vector, Y: Polyhedron, solver: Solver, name: str
) -> Solution:
    """Solve `charnes_cooper`. The point is (s, v), and the duals belong to Y's own rows."""
    up, down = typical(numerator), typical(denominator)
    found = solver.solve(charnes_cooper(numerator / up, denominator / down, Y), name)
    if found.duals is None:
        return found
    duals = (Y.inequalities[0].T @ found.duals[:-1])[: Y.rows]
    unit = up / down
    value, bound = unit * found.value, unit * found.bound
    return Solution(found.verdict, value, bound, found.x / down, up * duals)


def worst_ratio(
    numerator: Vector, denominator: Vector, Y: Polyhedron, solver: Solver
) -> tuple[float, Vector | None]:
    """The largest t with numerator·ŷ ≥ t·denominator·ŷ on all of Y, and a ŷ that stops it.

    Assumes that the denominator is not negative on Y. Where it is positive, t is the least
    ratio. An infinite t comes with no ŷ. The ŷ has a leading 1, or 0 for a direction.
    """
    if Y.size == 0 or Y.is_simplex:
        return _worst_corner(numerator, denominator)
    if denominator[0] <= 0 or denominator[1:].any():
        found = greatest_ratio(-numerator, denominator, Y, solver, "reply")
        if found.is_optimal:
            return -found.value, normalised(found.x)
        if found.verdict is Verdict.UNBOUNDED:
            return -np.inf, None
    # The denominator is constant on Y, so only the numerator is left to minimise.
    value, y_hat = least_value(numerator, Y, solver)
    if denominator[0] > 0 and not denominator[1:].any():
        return value / denominator[0], y_hat
    return (np.inf if value >= 0 else -np.inf), None


def least_value(function: Vector, Y: Polyhedron, solver: Solver) -> tuple[float, Vector | None]:
    """The least of function·ŷ over a non-empty Y, and the ŷ that attains it."""
    found = solver.solve(Program(-function[1:], Y), "least")
    if not found.is_optimal:
        return -np.inf, None
    y_hat = hat(found.x)
    return float(without_noise(function @ y_hat, np.abs(function) @ np.abs(y_hat))), y_hat


def normalised(ray: Vector) -> Vector:
    """(s, v) as (1, v/s); a direction, with s = 0, stays as it is."""
    return ray / ray[0] if ray[0] > 0 else ray


def _worst_corner(numerator: Vector, denominator: Vector) -> tuple[float, Vector | None]:
    """A ratio is least at a vertex, and those of a point or a simplex need no LP."""

    def at_corners(function: Vector) -> Vector:
        rest = function[1:] if function.size > 1 else np.zeros(1)
        return without_noise(function[0] + rest, abs(function[0]) + np.abs(rest))

    up, down = at_corners(numerator), at_corners(denominator)
    ratios = np.divide(up, down, out=np.where(up >= 0, np.inf, -np.inf), where=down > 0)
    worst = int(np.argmin(ratios))
    if np.isinf(ratios[worst]):
        return float(ratios[worst]), None
    return float(ratios[worst]), hat(np.arange(numerator.size - 1) == worst)


def _last_row(shape: tuple[int, int]) -> Matrix:
    rows, columns = shape
    starts = np.append(np.zeros(rows, int), columns)
    return sparse.csr_array((np.ones(columns), np.arange(columns), starts), shape=shape)
