"""How far an LP answer is from a proof of optimality, and the LP that closes the distance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays.forms import Vector
from ..arrays.polyhedron import Polyhedron
from ..programs.linear import Program
from ..tolerances import LP_FLOOR, NOISE


@dataclass(frozen=True, eq=False)
class Certificate:
    """A primal and a dual point of a scaled program, with their residuals."""

    x: Vector
    duals: Vector
    error: float
    """The relative change to the program's numbers that would make the pair exactly optimal."""
    terms: float
    """The size of the terms of the primal and the dual objective."""
    doubt: float
    """How far the true optimum may lie from the objective at x."""


def certify(program: Program, x: Vector, duals: Vector) -> Certificate:
    """Measure primal feasibility, dual feasibility and complementary slackness.

    Each residual is held against the terms of its own row or column (Oettli and Prager), so one
    large number elsewhere hides nothing.
    """
    X, cost = program.polyhedron, program.cost
    if not (np.isfinite(x).all() and np.isfinite(duals).all()):
        return Certificate(np.zeros(X.size), np.zeros(X.rows), np.inf, np.inf, np.inf)
    x_floor, dual_floor = _floor(x), _floor(np.concatenate((duals, cost)))
    x = np.clip(np.where(np.abs(x) <= NOISE * x_floor / LP_FLOOR, 0.0, x), X.lower, X.upper)
    row_side = np.where(duals > 0, X.row_upper, X.row_lower)
    is_noise = np.abs(duals) <= NOISE * dual_floor
    duals = np.where(np.isinf(row_side) | is_noise, 0.0, duals)

    sizes = abs(X.A)
    activity, reduced = X.A @ x, cost - X.A.T @ duals
    row_terms = sizes @ np.abs(x) + x_floor
    column_terms = sizes.T @ np.abs(duals) + np.abs(cost) + dual_floor
    terms = (np.abs(cost) + np.abs(reduced)) @ np.abs(x) + np.abs(duals) @ np.abs(activity)
    rounding = NOISE * terms
    terms += x_floor * dual_floor / LP_FLOOR

    violation = np.maximum(X.row_lower - activity, activity - X.row_upper) / row_terms
    slack = np.where(duals == 0, 0.0, np.abs(row_side - activity))
    rows = np.minimum(slack / row_terms, slack * np.abs(duals) / terms)
    room = np.where(reduced == 0, 0.0, np.abs(np.where(reduced > 0, X.upper, X.lower) - x))
    columns = np.minimum(np.abs(reduced) / column_terms, room * np.abs(reduced) / terms)
    error = np.concatenate((violation, rows, columns, [0.0])).max()
    return Certificate(x, duals, float(error), float(terms), float(max(error * terms, rounding)))


def correction(program: Program, pair: Certificate, zoom: float, reach: float) -> Program:
    """The program seen from a nearly optimal pair, magnified (Gleixner, Steffy and Wolter).

    In δ = zoom·(x* − x), with a variable for each row's activity, it has the same solutions,
    and its duals are zoom·(λ* − λ). So a solver's eight digits become eight more. Bounds and
    costs are cut to `reach` times their terms, which keeps the solver among the nearby optima.
    """
    X, x, duals = program.polyhedron, pair.x, pair.duals
    sizes, activity = abs(X.A), X.A @ x
    primal = reach * np.maximum(1.0, np.concatenate((np.abs(x), sizes @ np.abs(x))))
    dual = reach * np.maximum(1.0, np.concatenate((sizes.T @ np.abs(duals), np.abs(duals))))
    lower = zoom * np.concatenate((X.lower - x, X.row_lower - activity))
    upper = zoom * np.concatenate((X.upper - x, X.row_upper - activity))
    cost = zoom * np.concatenate((program.cost - X.A.T @ duals, duals))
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


def _floor(values: Vector) -> float:
    return LP_FLOOR * float(min(1.0, np.abs(values).max(initial=0.0)) or 1.0)
