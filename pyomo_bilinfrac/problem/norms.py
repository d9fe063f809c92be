"""Norms of affine functions, each with a variable that lies above it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Matrix, Vector, major_indices, product, without_constants
from .sets.conic import ConicSet


@dataclass(frozen=True, eq=False)
class Norms:
    """σₖ ≥ ‖Rₖx̂‖. That is as good as equality wherever a larger σ can only hurt."""

    positions: Vector
    """Where each σ stands in x̂."""
    R: Matrix
    """The rows of all the Rₖ, one norm after the other."""
    owner: Vector
    """The norm of each row."""
    is_maximum: Vector
    """Whether each is an ∞-norm. The others are Euclidean."""
    names: tuple[str, ...] = ()

    def values(self, x_hat: Vector, solver: Any = None) -> Vector:
        return self.of_rows(product(self.R, x_hat))

    def of_rows(self, w: Vector) -> Vector:
        """Each norm, given the values of all the rows."""
        largest = np.zeros(self.positions.size)
        with np.errstate(invalid="ignore"):  # A variable without a value gives NaN.
            np.maximum.at(largest, self.owner, np.abs(w))
        return np.where(
            self.is_maximum, largest, np.sqrt(np.bincount(self.owner, w**2, largest.size))
        )

    def zeros_implied(self, is_zero: Vector) -> Vector:
        """The positions in x̂ that must be 0 where the flagged norms are.

        Columns that all end in different rows, as a full Cholesky factor's do, are independent.
        """
        R, last = self.R[is_zero[self.owner]], np.full(self.R.shape[1], -1, self.R.indptr.dtype)
        np.maximum.at(last, R.indices[R.data != 0], major_indices(R)[R.data != 0])
        used = np.flatnonzero(last >= 0)
        return used if np.unique(last[used]).size == used.size else used[:0]

    def imposed_on(self, X: ConicSet) -> ConicSet:
        """X with a cone for each Euclidean norm of several rows, else the rows σ ± Rᵢx̂ ≥ 0."""
        if not self.positions.size:
            return X
        owner, entry = self.owner, major_indices(self.R)
        lengths = np.bincount(owner, minlength=self.positions.size)
        is_cone = ~self.is_maximum & (lengths > 1)
        is_linear, in_pair = ~is_cone[owner], ~is_cone[owner][entry]
        heights = np.where(is_cone, 1 + lengths, 2 * lengths)
        first = heights.cumsum() - heights
        within = np.arange(owner.size) - (lengths.cumsum() - lengths)[owner]
        row = first[owner] + np.where(is_linear, 2 * within, 1 + within)
        with_sigma = np.concatenate((first[is_cone], row[is_linear], 1 + row[is_linear]))
        sigma = self.positions[np.concatenate((np.flatnonzero(is_cone), *[owner[is_linear]] * 2))]
        rows = np.concatenate((row[entry], 1 + row[entry][in_pair], with_sigma))
        columns = np.concatenate((self.R.indices, self.R.indices[in_pair], sigma))
        values = np.concatenate((self.R.data, -self.R.data[in_pair], np.ones(sigma.size)))
        in_tail = np.zeros(heights.sum(), bool)
        in_tail[row[~is_linear]] = True
        A, constants = without_constants(rows, columns, values, (in_tail.size, X.size))
        return X.with_rows(A, -constants, np.inf, in_tail)
