"""Rows that a binary switches off by a huge coefficient, and the smaller one that serves as well.

Write such a row as rest ≤ limit + M·z, where z is the binary or its complement. If rest ≤ U at
every point of interest, then U − limit in the place of M cuts off none of those, and admits none.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..problem.arrays import Vector, major_indices, typical, with_data
from ..problem.sets.conic import ConicSet
from ..tolerances import FAR_OUT

ROOM = 2.0
"""The new M is this many times what is needed, so that the accuracy of U does not matter."""


@dataclass(frozen=True)
class BigM:
    row: int
    entry: int
    """The binary's place among the entries of the matrix."""
    column: int
    side: float
    """1 for a row with an upper limit, and −1 for one with a lower limit."""
    coefficient: float
    """Times `side`."""

    @property
    def switched_off_at(self) -> float:
        return 1.0 if self.coefficient < 0 else 0.0


def big_m_rows(X: ConicSet, x: Vector) -> list[BigM]:
    """The inequalities in which one binary dwarfs the other terms, at the size that x has."""
    A = X.A
    is_binary = X.integer & (X.lower == 0) & (X.upper == 1)
    row_of = major_indices(A)
    sizes = np.maximum(np.abs(x), typical(x[~X.integer]))
    terms = np.abs(A.data) * np.where(is_binary, 1.0, sizes)[A.indices]
    rest = np.bincount(row_of, terms, X.rows)[row_of] - terms
    is_one_sided = np.isinf(X.row_lower) != np.isinf(X.row_upper)
    is_huge = is_binary[A.indices] & is_one_sided[row_of] & (rest > 0) & (terms > FAR_OUT * rest)
    found = []
    for entry in np.flatnonzero(is_huge).tolist():
        row = int(row_of[entry])
        side = 1.0 if np.isinf(X.row_lower[row]) else -1.0
        found.append(BigM(row, entry, int(A.indices[entry]), side, side * float(A.data[entry])))
    return found


def switched_off(X: ConicSet, rows: list[BigM]) -> ConicSet:
    """X with each of those binaries fixed where it switches a row off."""
    values = {row.column: row.switched_off_at for row in rows}
    return X.fixing(list(values), np.array(list(values.values())))


def tightened(X: ConicSet, rows: list[BigM], greatest: Callable[[Vector], float]) -> ConicSet:
    """`greatest` bounds a linear function from above, over the points of interest."""
    A = X.A
    data = A.data.copy()
    row_lower = X.row_lower.copy()
    row_upper = X.row_upper.copy()
    for big in rows:
        entries = slice(A.indptr[big.row], A.indptr[big.row + 1])
        rest = np.zeros(X.size)
        rest[A.indices[entries]] = big.side * A.data[entries]
        rest[big.column] = 0.0
        limits = row_upper if big.side > 0 else row_lower
        limit = big.side * limits[big.row] - max(big.coefficient, 0.0)
        needed = ROOM * max(greatest(rest) - limit, 0.0)
        if needed < abs(big.coefficient):
            coefficient = np.copysign(needed, big.coefficient)
            data[big.entry] = big.side * coefficient
            limits[big.row] = big.side * (limit + max(coefficient, 0.0))
    return replace(X, A=with_data(A, data), row_lower=row_lower, row_upper=row_upper)
