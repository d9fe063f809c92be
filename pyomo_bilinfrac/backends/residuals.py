"""How far an LP answer is from a proof of optimality, and the LP that closes the distance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays.forms import Vector, dot, sizes_of, without_noise
from ..arrays.polyhedron import Polyhedron
from ..programs.linear import Program
from ..tolerances import LP_ACCURACY, LP_FLOOR, NOISE, ROUNDING


@dataclass(frozen=True, eq=False)
class Certificate:
    """A primal and a dual point of a scaled program, with their residuals."""

    x: Vector
    duals: Vector
    error: float
    """The relative change to the program's numbers that would make the pair exactly optimal."""
    terms: float
    """The size of the terms of the primal and the dual objective."""
    unclaimed: float
    """The most that the columns which x should have moved could add to the objective."""
    doubt: float
    """What the error may add on top of that."""
    primal_miss: float
    """The largest absolute residual among the rows that fail; infinite if none does."""
    dual_miss: float
    """The same among the columns."""


def certify(program: Program, x: Vector, duals: Vector) -> Certificate:
    """Measure primal feasibility, dual feasibility and complementary slackness.

    Each residual is held against the terms of its own row or column (Oettli and Prager), so one
    large number elsewhere hides nothing. The dual side, on which every bound rests, is the
    stricter: a reduced cost is excused only if its variable is bounded and its gain is counted.
    """
    X, cost = program.polyhedron, program.cost
    x_size, dual_size = (min(1.0, np.abs(part).max(initial=0.0)) for part in (x, duals))
    x = np.clip(without_noise(x, LP_FLOOR * x_size), X.lower, X.upper)
    row_side = np.where(duals > 0, X.row_upper, X.row_lower)
    duals = np.where(np.isinf(row_side), 0.0, without_noise(duals, LP_FLOOR * dual_size))

    # A dual of 0 is known to the rounding of the others, and a computed one less well.
    dual_floor = dual_size * np.where(duals == 0, ROUNDING / LP_ACCURACY, LP_FLOOR)
    sizes = sizes_of(X.A)
    activity, reduced = X.A @ x, cost - X.A.T @ duals
    row_terms = sizes @ np.maximum(np.abs(x), LP_FLOOR * (x_size or 1.0))
    column_terms = sizes.T @ np.maximum(np.abs(duals), dual_floor)
    column_terms += np.abs(cost)
    terms = dot(np.abs(cost) + np.abs(reduced), np.abs(x)) + dot(np.abs(duals), np.abs(activity))

    violation = np.maximum(0.0, np.maximum(X.row_lower - activity, activity - X.row_upper))
    slack = np.where(duals == 0, 0.0, np.abs(row_side - activity))
    columns = _share(reduced, column_terms)
    gains = _gains(X, x, np.where(columns > LP_ACCURACY, reduced, 0.0))
    columns = np.minimum(columns, _share(gains, terms + LP_FLOOR))
    rows = np.minimum(_share(slack, row_terms), _share(slack * np.abs(duals), terms))
    rows = np.maximum(rows, _share(violation, row_terms))
    error = float(max(rows.max(initial=0.0), columns.max(initial=0.0)))
    return Certificate(
        x,
        duals,
        error,
        float(terms),
        unclaimed=float(gains.sum()),
        doubt=float(max(error, NOISE) * terms),
        primal_miss=np.maximum(violation, slack)[rows > LP_ACCURACY].max(initial=0.0) or np.inf,
        dual_miss=np.abs(reduced)[columns > LP_ACCURACY].max(initial=0.0) or np.inf,
    )


def correction(
    program: Program, pair: Certificate, zooms: tuple[float, float], reach: float
) -> Program:
    """The program seen from a nearly optimal pair, magnified (Gleixner, Steffy and Wolter).

    In δ = zooms[0]·(x* − x), with a variable for each row's activity, it has the same solutions,
    and its duals are zooms[1]·(λ* − λ). So a solver's eight digits become eight more. Bounds and
    costs are cut to `reach` times their terms, which keeps the solver among the nearby optima.
    """
    X, x, duals = program.polyhedron, pair.x, pair.duals
    sizes = sizes_of(X.A)
    point = np.concatenate((x, X.A @ x))
    point_terms = np.concatenate((np.abs(x), sizes @ np.abs(x)))
    cost = np.concatenate((program.cost - X.A.T @ duals, duals))
    cost_terms = np.concatenate((sizes.T @ np.abs(duals), np.abs(duals)))
    # Rounding, once magnified, would make a tight program infeasible or unbounded.
    lower, upper = (
        zooms[0] * without_noise(np.concatenate(sides) - point, point_terms, ROUNDING)
        for sides in ((X.lower, X.row_lower), (X.upper, X.row_upper))
    )
    cost = zooms[1] * without_noise(cost, cost_terms, ROUNDING)
    primal, dual = (reach * np.maximum(1.0, terms) for terms in (point_terms, cost_terms))
    zero = np.zeros(X.rows)
    polyhedron = Polyhedron(
        sparse.hstack([X.A, -sparse.eye_array(X.rows, format="csr")], format="csr"),
        zero,
        zero,
        np.clip(-primal, lower, upper),
        np.clip(primal, lower, upper),
        np.zeros(lower.size, bool),
    )
    return Program(np.clip(cost, -dual, dual), polyhedron)


def _gains(X: Polyhedron, x: Vector, reduced: Vector) -> Vector:
    """What each variable would gain at its reduced cost, if it moved as far as it can."""

    def within(lower: Vector, upper: Vector) -> Vector:
        return reduced * np.select([reduced > 0, reduced < 0], [upper - x, lower - x], 0.0)

    gains = within(X.lower, X.upper)
    # The bounds that rows imply are costly, and can only excuse a reduced cost that is tiny.
    endless = np.abs(reduced[np.isinf(gains)])
    return np.maximum(0.0, within(*X.box)) if 0 < endless.max(initial=0.0) <= NOISE else gains


def _share(residuals: Vector, terms: Vector | float) -> Vector:
    """|residual|/terms, but at most 1."""
    sizes = np.abs(residuals)
    return np.divide(sizes, terms, out=(sizes > 0).astype(float), where=sizes < terms)
