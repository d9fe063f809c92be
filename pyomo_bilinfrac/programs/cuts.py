"""σ ≥ ‖Rx̂‖ as linear rows, tightened by tangent cuts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays.forms import Matrix, Vector, hat, product
from ..tolerances import FEASIBILITY

LADDER = 2.0
"""The first slopes rise by this factor from 1/√rank to 1, or LPs would find them one by one."""
WORTHWHILE_SHARE = 0.1
"""A cut is added only if it is violated by this share of the average, which keeps the LP small."""


@dataclass(frozen=True, eq=False)
class Norm:
    """The variables (σ, w, r), from `column` on, of a lifted description of σ ≥ ‖Rx̂‖.

    With w = Rx̂, that holds exactly when wᵢ² ≤ rᵢσ and Σrᵢ ≤ σ for some r ≥ 0. Each of these
    small cones is the intersection of its tangents 2a·wᵢ − a²σ ≤ rᵢ. Any set of them relaxes it.
    """

    R: Matrix
    column: int
    in_objective: bool
    rows: tuple[int, ...] = ()
    """The rows of the form "… ≥ bound" that σ stands in."""

    @property
    def rank(self) -> int:
        return int(self.R.shape[0])

    @property
    def end(self) -> int:
        return self.column + 1 + 2 * self.rank

    def lower_bounds(self) -> Vector:
        return np.concatenate(([0.0], np.full(self.rank, -np.inf), np.zeros(self.rank)))

    def first_rows(self) -> tuple[Matrix, Vector]:
        """Rows over (1, x, …, σ, w, r), and their lower bounds. Their upper bounds are 0.

        The tangents of both signs make σ = 0 imply w = 0, and are exact for rank one.
        """
        k, each, R = self.rank, np.arange(self.rank), self.R.tocoo()
        sigma = 1 + self.column
        definition = sparse.csr_array(
            (
                np.concatenate((R.data, -np.ones(k), np.ones(k), [-1.0])),
                (
                    np.concatenate((R.row, each, np.full(k + 1, k))),
                    np.concatenate((R.col, sigma + 1 + each, sigma + 1 + k + each, [sigma])),
                ),
            ),
            shape=(k + 1, 1 + self.end),
        )
        ladder = k**-0.5 * LADDER ** np.arange(1 + int(np.log(k) / 2 / np.log(LADDER)))
        slopes = np.concatenate((ladder, -ladder))
        tangents = self._tangents(np.tile(each, slopes.size), slopes.repeat(k), sigma, 1 + self.end)
        lower = np.concatenate((np.zeros(k), np.full(slopes.size * k + 1, -np.inf)))
        return sparse.vstack([definition, tangents], format="csr"), lower

    def exact_w(self, point: Vector) -> Vector:
        return product(self.R, hat(point[: self.R.shape[1] - 1]))

    def exact(self, point: Vector) -> Vector:
        """The true (σ, w, r) of a point's x."""
        w = self.exact_w(point)
        sigma = np.linalg.norm(w)
        return np.concatenate(([sigma], w, w**2 / (sigma or 1.0)))

    def cuts(self, point: Vector) -> Matrix | None:
        """Tangents at a = w/‖w‖ that a point violates, as rows ≤ 0; None if its σ is true."""
        w, sigma = self.exact_w(point), point[self.column]
        length = np.linalg.norm(w)
        if length <= sigma * (1 + FEASIBILITY) or self.rank == 1:
            return None
        a = w / length
        violation = 2 * a * w - a**2 * sigma - point[self.end - self.rank : self.end]
        chosen = np.flatnonzero(violation > WORTHWHILE_SHARE * (length - sigma) / self.rank)
        return self._tangents(chosen, a[chosen], self.column, point.size) if chosen.size else None

    def _tangents(self, which: Vector, a: Vector, sigma: int, width: int) -> Matrix:
        values = np.column_stack((-(a**2), 2 * a, -np.ones(a.size)))
        w = sigma + 1 + which
        columns = np.column_stack((np.full(a.size, sigma), w, w + self.rank))
        starts = 3 * np.arange(a.size + 1)
        return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(a.size, width))
