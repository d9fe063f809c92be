"""Binary first stages one move from the trials so far. The cuts can rank them without a MILP."""

from __future__ import annotations

import numpy as np

from ...problem.arrays import Vector
from ...problem.sets.conic import ConicSet

MOST_NEIGHBOURS = 2_000
"""Those of the latest trials. More would take as long as the MILP."""


def is_binary(X: ConicSet) -> bool:
    return bool(0 < X.size <= MOST_NEIGHBOURS and X.binary.all() and not X.has_cones)


def neighbours_of(trials: list[Vector], X: ConicSet) -> Vector:
    """A row for each point of X that differs from a trial in one variable, or in two if X is small.

    Assumes that X `is_binary`.
    """
    flips = np.eye(X.size, dtype=bool)
    if X.size**2 <= MOST_NEIGHBOURS:
        first, second = np.triu_indices(X.size)
        flips = flips[first] | flips[second]
    latest = np.array(trials[-(MOST_NEIGHBOURS // len(flips)) :]) > 0.5
    points = 1.0 * (latest[:, None] ^ flips).reshape(-1, X.size)
    points = points[((X.lower <= points) & (points <= X.upper)).all(axis=1)]
    activity = points @ X.A.T
    return np.asarray(points[((X.row_lower <= activity) & (activity <= X.row_upper)).all(axis=1)])
