"""Lower bounds on bilinear sums from the variables' bounds alone, for many members at once."""

from __future__ import annotations

import numpy as np

from ..problem.arrays import Vector, hat, sums_by
from ..problem.sets.conic import ConicSet
from ..problem.terms import Terms


def is_evident(terms: Terms, count: int, X: ConicSet, Y: ConicSet) -> Vector:
    """Whether the bounds show that each member's sum is never negative."""
    is_plain = (terms.value > 0) & (hat(X.lower)[terms.x] >= 0) & (hat(Y.lower)[terms.y] >= 0)
    is_open = terms.any_by_member(~is_plain, count)
    if not is_open.any():
        return ~is_open
    return ~is_open | (floors(terms.where(is_open[terms.member]), count, X.box, Y.box) >= 0)


def floors(
    terms: Terms, count: int, x_box: tuple[Vector, Vector], y_box: tuple[Vector, Vector]
) -> Vector:
    """Each member's sum is at least this on the two boxes. Terms are gathered by x, and by y."""
    x, y = (terms.x, x_box), (terms.y, y_box)
    if not terms.y.any():
        return sums_by(terms.member, least_products(*_ends(x), terms.value, terms.value), count)
    return np.maximum(_gathered(terms, count, x, y), _gathered(terms, count, y, x))


def least_products(low: Vector, high: Vector, other_low: Vector, other_high: Vector) -> Vector:
    """The least product of two intervals, in which 0·∞ is 0."""
    with np.errstate(invalid="ignore"):
        corners = np.array([a * b for a in (low, high) for b in (other_low, other_high)])
    return np.asarray(np.where(np.isnan(corners), 0.0, corners).min(axis=0))


_Side = tuple[Vector, tuple[Vector, Vector]]


def _gathered(terms: Terms, count: int, outer: _Side, inner: _Side) -> Vector:
    """Bound each outer variable's coefficient over the inner box, and then the products."""
    width = np.int64(1 + outer[1][0].size)
    pairs, group = np.unique(terms.member * width + outer[0], return_inverse=True)
    low, high = (
        sign * sums_by(group, least_products(*_ends(inner), *[sign * terms.value] * 2), pairs.size)
        for sign in (1, -1)
    )
    member, variable = np.divmod(pairs, width)
    return sums_by(member, least_products(*_ends((variable, outer[1])), low, high), count)


def _ends(side: _Side) -> tuple[Vector, Vector]:
    positions, (lower, upper) = side
    return hat(lower)[positions], hat(upper)[positions]
