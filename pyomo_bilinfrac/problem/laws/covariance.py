"""A covariance matrix, checked, and its factors R with RᵀR the covariance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ...errors import ModelError
from ...tolerances import COVARIANCE_NOISE, MAX_COEFFICIENTS, NOISE, ROUNDING
from ..arrays import Vector


@dataclass(frozen=True, eq=False)
class Covariance:
    std: Vector
    correlation: Vector | None = None
    """None for independent members, which never become a dense matrix."""

    @staticmethod
    def from_std(std: Vector, labels: Sequence[Any], what: str) -> Covariance:
        for i in np.flatnonzero(std < 0)[:1]:
            raise ModelError(
                f"{what} at [{labels[i]!r}] is {std[i]:g}, which is negative. Give 0 or more."
            )
        return Covariance(std)

    @staticmethod
    def from_matrix(matrix: Any, labels: Sequence[Any], what: str) -> Covariance:
        """Judge the matrix by its correlations, so that no member's units hide another's fault."""
        variances = matrix.diagonal()
        std = np.sqrt(np.maximum(variances, 0.0))
        nonzeros = matrix.count_nonzero() if sparse.issparse(matrix) else np.count_nonzero(matrix)
        if nonzeros == np.count_nonzero(std) and variances.min(initial=0.0) >= 0:
            return Covariance(std)
        if len(std) ** 2 > MAX_COEFFICIENTS:
            raise ModelError(
                f"{what} has {len(std):,} correlated members, whose factor is above the limit of "
                f"{MAX_COEFFICIENTS:,} coefficients. Split them into independent NormalParams."
            )
        matrix = matrix.toarray() if sparse.issparse(matrix) else matrix
        unit = np.where(std > 0, std, std.max() or 1.0)
        correlation = matrix / np.outer(unit, unit)
        asymmetry = np.abs(correlation - correlation.T)
        if asymmetry.max() > COVARIANCE_NOISE:
            i, j = divmod(int(np.argmax(asymmetry)), len(std))
            raise ModelError(
                f"{what} is not symmetric: [{labels[i]!r}, {labels[j]!r}] is {matrix[i, j]:g}, but "
                f"[{labels[j]!r}, {labels[i]!r}] is {matrix[j, i]:g}. Make the two equal."
            )
        correlation = (correlation + correlation.T) / 2
        if lapack.dpotrf(correlation)[1] == 0:  # It is definite, and needs no eigenvalues.
            return Covariance(std, correlation)
        eigenvalues = np.linalg.eigvalsh(correlation)
        if eigenvalues[0] < -COVARIANCE_NOISE * eigenvalues[-1]:
            raise ModelError(
                f"{what} is indefinite, not positive semidefinite: it has the eigenvalue "
                f"{np.linalg.eigvalsh(matrix)[0]:.3g}, a negative variance. "
                "Check the data, or clip the negative eigenvalues to 0."
            )
        if eigenvalues[0] < -ROUNDING * len(std):
            eigenvalues, vectors = np.linalg.eigh(correlation)
            correlation = (vectors * np.maximum(eigenvalues, 0.0)) @ vectors.T
        return Covariance(std, correlation)

    def factor(self, members: Vector) -> Vector:
        """R for some correlated members, with as many rows as their covariance has rank."""
        assert self.correlation is not None
        return root(self.correlation[np.ix_(members, members)]) * self.std[members]


def root(correlation: Vector) -> Vector:
    """R with RᵀR a positive semidefinite matrix whose diagonal is 1 or 0, by pivoted Cholesky."""
    if not correlation.size:
        return correlation
    triangle, pivots, rank, _ = lapack.dpstrf(correlation, tol=ROUNDING * len(correlation))
    triangle = np.triu(triangle)[:rank, np.argsort(pivots)]
    # Each column has length 1, so such entries cannot move a norm. They would mislead a solver.
    return np.where(np.abs(triangle) < NOISE, 0.0, triangle)
