"""Rows that binaries switch off by huge coefficients, and the smaller ones that serve as well.

Write such a row as rest ≤ limit + Σ Mⱼzⱼ, where each zⱼ is a binary or its complement. If rest ≤ U
at every point of interest, then U − limit in the place of a larger Mⱼ cuts off none of those, and
admits no new point.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..problem.arrays import Vector, major_indices, typical, with_data
from ..problem.sets.conic import ConicSet
from ..tolerances import FAR_OUT

ROOM = 2.0
"""The new M is this many times what is needed, so that the accuracy of U does not matter."""


def huge_entries(X: ConicSet, x: Vector) -> Vector:
    """For each entry of the matrix, whether it is an integer's that dwarfs the rest of its row.

    The rest is the continuous terms, at the size that x has, or else the smallest term.
    """
    A = X.A
    row_of = major_indices(A)
    is_integer = X.integer[A.indices]
    sizes = np.maximum(np.abs(x), typical(x[~X.integer]))
    terms = np.abs(A.data) * np.where(is_integer, 1.0, sizes[A.indices])
    continuous = np.bincount(row_of, terms * ~is_integer, X.rows)
    smallest = np.full(X.rows, np.inf)
    np.minimum.at(smallest, row_of[terms > 0], terms[terms > 0])
    rest = np.where(continuous > 0, continuous, smallest)
    return np.asarray(is_integer & (terms > FAR_OUT * rest[row_of]))


def switches(X: ConicSet, x: Vector) -> Vector:
    """Those of the huge entries that are a binary's, in a row with one limit."""
    is_binary = (X.lower == 0) & (X.upper == 1)
    is_one_sided = np.isinf(X.row_lower) != np.isinf(X.row_upper)
    may_switch = is_binary[X.A.indices] & is_one_sided[major_indices(X.A)]
    return np.asarray(may_switch & huge_entries(X, x))


def switched_off(X: ConicSet, is_switch: Vector) -> ConicSet:
    """X with each of those binaries fixed where it switches one of its rows off."""
    M = _sides(X)[major_indices(X.A)[is_switch]] * X.A.data[is_switch]
    columns, first = np.unique(X.A.indices[is_switch], return_index=True)
    return X.fixing(columns, 1.0 * (M[first] < 0))


def tightened(X: ConicSet, is_switch: Vector, greatest: Callable[[Vector], float]) -> ConicSet:
    """`greatest` bounds a linear function from above, over the points of interest."""
    A = X.A
    data = A.data.copy()
    row_lower = X.row_lower.copy()
    row_upper = X.row_upper.copy()
    sides = _sides(X)
    for row in np.unique(major_indices(A)[is_switch]).tolist():
        side = sides[row]
        limits = row_upper if side > 0 else row_lower
        entries = np.arange(A.indptr[row], A.indptr[row + 1])
        own = entries[is_switch[entries]]
        others = entries[~is_switch[entries]]
        rest = np.zeros(X.size)
        rest[A.indices[others]] = side * A.data[others]
        M = side * A.data[own]
        limit = _less(side * limits[row], M[M > 0].sum())
        needed = ROOM * max(greatest(rest) - float(limit), 0.0)
        if needed < np.abs(M).max():
            M = M.clip(-needed, needed)
            data[own] = side * M
            limits[row] = side * (limit + M[M > 0].sum())
    return replace(X, A=with_data(A, data), row_lower=row_lower, row_upper=row_upper)


def moved_into_limits(X: ConicSet, is_moved: Vector) -> ConicSet:
    """Assumes that those entries' variables are fixed.

    A row is met only to a share of its terms, which would be too little while they are among them.
    """
    A = X.A
    terms = A.data[is_moved] * X.lower[A.indices[is_moved]]
    shifts = np.bincount(major_indices(A)[is_moved], terms, X.rows)
    return replace(
        X,
        A=with_data(A, A.data * ~is_moved),
        row_lower=-_less(-X.row_lower, -shifts),
        row_upper=_less(X.row_upper, shifts),
    )


def _less(limit: Vector, shift: Vector) -> Vector:
    """An upper limit less a huge shift. A fraction was rounded beside that, so it is eased."""
    difference = limit - shift
    is_whole = difference == np.rint(difference)
    return np.where(is_whole | (shift == 0), difference, difference + np.spacing(np.abs(shift)))


def _sides(X: ConicSet) -> Vector:
    """1 for a row with only an upper limit, and −1 for one with a lower limit."""
    return np.where(np.isinf(X.row_lower), 1.0, -1.0)
