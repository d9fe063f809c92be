"""Proofs that a bilinear form is not negative on X × Y, which is hard to decide in general.

Each returns whether it proved the condition, and may meet a witness on its way.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..problem.arrays import Vector, dot, hat, padded, product, without_noise
from ..problem.forms import Form, at_x, factors, resized, uses_x, uses_y
from ..problem.sets.conic import ConicSet
from ..problem.sets.vertices import MOST_GENERATORS, generators
from ..problem.sets.whole_points import whole_points
from ..programs.blocks import Blocks
from ..programs.linear import box_floor, floor
from ..programs.program import Program, Solver
from ..tolerances import FEASIBILITY
from .condition import Condition
from .witness import WitnessSearch

MOST_COEFFICIENT_LPS = 256
MOST_BINARIES = 64
"""Beyond this many, the MILP could cost more than the solve that it serves."""


def by_factors(condition: Condition, search: WitnessSearch) -> bool:
    """A product (a·x̂)(b·ŷ) is least where a·x̂ is least or greatest."""
    form = condition.form
    if not uses_x(form):
        return search.check_at_x(condition, search.lowest_x(np.zeros(1)))
    found = factors(form)
    if found is None:
        return False
    a, b = found
    signs = (1.0, -1.0) if uses_y(form) else (b[0],)
    return all(search.check_at_x(condition, search.lowest_x(sign * a)) for sign in signs)


def by_vertices_of_y(condition: Condition, search: WitnessSearch) -> bool:
    if not condition.Y.is_continuous:
        return _by_whole_points(condition, search)
    vertices = generators(condition.Y)
    return vertices is not None and all(
        not search.solver.is_late() and search.check_at_y(condition, y_hat) for y_hat in vertices
    )


def _by_whole_points(condition: Condition, search: WitnessSearch) -> bool:
    """A vertex of the relaxation need not be a choice of the adversary, and so is no witness."""
    points = whole_points(condition.Y, MOST_GENERATORS)
    return points is not None and all(
        not search.solver.is_late() and search.check_at_y(condition, hat(y)) for y in points
    )


def by_vertices_of_x(condition: Condition, search: WitnessSearch) -> bool:
    vertices = generators(search.X)
    if vertices is None:
        return False
    for x_hat in vertices:
        function = at_x(condition.form, x_hat)
        if search.solver.is_late() or _floor(function, condition.Y, search.solver) < 0:
            # A vertex of the relaxation need not be feasible, so it only starts a search.
            search.descend(condition, search.lowest_y(function, condition.Y))
            return False
    return True


def by_coefficients(condition: Condition, search: WitnessSearch) -> bool:
    """Measured from its bound no variable of one side is negative, so bound its coefficient."""
    form = resized(condition.form, 1 + search.X.size)
    solver = search.solver
    return _has_positive_coefficients(form, search.X, condition.Y, solver) or (
        _has_positive_coefficients(form.T, condition.Y, search.X, solver)
    )


def by_branching(condition: Condition, search: WitnessSearch) -> bool:
    """For binary x and a bounded Y, a MILP finds the least value.

    With the coefficient gᵢ(y) in [l, u], the product xᵢgᵢ is the least w with w ≥ l·xᵢ and
    w ≥ gᵢ − u(1 − xᵢ) (McCormick).
    """
    X = search.X
    Y = condition.Y
    form = sparse.csr_array(condition.form)
    used = np.flatnonzero(np.diff(form.indptr)[1:])
    is_binary = X.binary
    if not is_binary[used].all() or used.size > MOST_BINARIES or not Y.is_boxed:
        return False
    g = form[1 + used].toarray()
    low = np.array([box_floor(row, Y) for row in g])
    high = np.array([-box_floor(-row, Y) for row in g])
    blocks = Blocks(x=X, y=Y, w=ConicSet.from_bounds(np.minimum(low, 0.0), np.maximum(high, 0.0)))
    each = np.arange(used.size)
    none = np.full(used.size, np.inf)
    identity = sparse.eye_array(used.size, format="csr")

    def on_x(values: Vector) -> Form:
        return sparse.csc_array((values, (used, each)), shape=(X.size, used.size))

    blocks.add_rows("off", {"x": on_x(-low), "w": identity}, np.zeros(used.size), none)
    parts = {"x": on_x(-high), "y": sparse.csr_array(-g[:, 1:].T), "w": identity}
    blocks.add_rows("on", parts, g[:, 0] - high, none)
    rest = form[[0]].toarray().ravel()
    cost = -np.concatenate((np.zeros(X.size), rest[1:], np.ones(used.size)))
    resolution = FEASIBILITY * np.abs(g).sum()
    program = Program(cost, blocks.build(), resolution=resolution, offset=-rest[0])
    found = search.solver.solve(program, "sign")
    if not found.is_solved:
        return False
    x = found.x[blocks.columns["x"]]
    y = found.x[blocks.columns["y"]]
    return search.check_pair(condition, x, hat(y)) and rest[0] - found.bound >= -resolution


PROOFS: tuple[Callable[[Condition, WitnessSearch], bool], ...] = (
    by_factors,
    by_vertices_of_y,
    by_vertices_of_x,
    by_coefficients,
    by_branching,
)
"""The cheaper ones first."""


def _has_positive_coefficients(form: Form, own: ConicSet, other: ConicSet, solver: Solver) -> bool:
    """Whether the constant outweighs the coefficients that may be negative. Rows are `own`'s."""
    rows = sparse.csr_array(form)
    lower, upper = own.box
    used = np.flatnonzero(np.diff(rows.indptr)[1:])
    corner = np.where(np.isfinite(lower), lower, upper)[used]
    if not np.isfinite(corner).all():
        return False
    origin = padded(np.ones(1), 1 + own.size)
    origin[1 + used] = corner
    constant = product(sparse.csr_array(rows.T), origin)
    total = _floor(constant, other, solver)
    terms = dot(abs(constant), abs(constant)) ** 0.5
    solves = 0
    for i in used:
        function = rows[[1 + i]].toarray().ravel() * (1.0 if np.isfinite(lower[i]) else -1.0)
        if box_floor(function, other) < 0:
            solves += 1
        if total < 0 or solves > MOST_COEFFICIENT_LPS or solver.is_late():
            return False
        if (least := _floor(function, other, solver)) < 0:
            total = float(without_noise(total + least * (upper[i] - lower[i]), terms))
    return total >= 0


def _floor(function: Vector, over: ConicSet, solver: Solver) -> float:
    easy = box_floor(function, over)
    return easy if easy >= 0 else floor(function, over, solver, ("floor", over.size))
