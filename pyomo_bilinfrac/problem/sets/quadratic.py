"""Quadratic rows and square roots, as second-order cones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...tolerances import FEASIBILITY, NOISE
from ..arrays import Matrix, Vector, hat, padded, typical, without_noise
from ..laws.covariance import root


class NotConvex(Exception):
    """Its argument is a negative eigenvalue."""


@dataclass(frozen=True, eq=False)
class Quadratic:
    """Σ weightₖ·(leftₖ·x̂)(rightₖ·x̂) + linear·x̂."""

    weight: Vector
    left: Matrix
    right: Matrix
    linear: Vector

    def square_root(self) -> Matrix:
        """R with ‖Rx̂‖² equal to it.

        A sum of squares is kept as written, and so loses no digits.
        """
        if (
            self._is_sum_of_squares(negatives=0)
            and not self.linear[1:].any()
            and self.linear[0] >= 0
        ):
            return _stacked(self._squares(1.0), padded(self.linear[:1] ** 0.5, self.linear.size))
        return sparse.csr_array(_factor(self._matrix()))

    def as_cone(self, box: tuple[Vector, Vector]) -> tuple[Matrix, Vector]:
        """R and a such that it equals ‖Rx̂‖² − (a·x̂)², and is at most 0 exactly when ‖Rx̂‖ ≤ a·x̂.

        `box` has bounds on x, which must show the sign of a·x̂ if the quadratic is not convex.
        """
        if self._is_sum_of_squares(negatives=0):
            return _below(self._squares(1.0), -self.linear, box)
        if (
            self._is_sum_of_squares(negatives=1)
            and not self.linear[1:].any()
            and self.linear[0] >= 0
        ):
            R = _stacked(self._squares(1.0), padded(self.linear[:1] ** 0.5, self.linear.size))
            axis = self._squares(-1.0).toarray().ravel()
            return R, _with_sign(axis, box, -float(axis[1:] @ axis[1:]))
        M = self._matrix()
        try:
            R = _factor(M[1:, 1:])
        except NotConvex as fault:
            values, vectors = np.linalg.eigh(M)
            values = without_noise(values, np.abs(values).max())
            if np.count_nonzero(values < 0) > 1:
                raise
            rows = without_noise(vectors, 1.0).T * np.sqrt(np.abs(values))[:, None]
            return sparse.csr_array(rows[values > 0]), _with_sign(rows[0], box, fault.args[0])
        # Complete the square where that leaves no linear term, as for an ellipsoid off the origin.
        half = M[0, 1:]
        shift = np.linalg.lstsq(R.T, half)[0]
        if without_noise(half - shift @ R, np.abs(shift) @ np.abs(R), FEASIBILITY).any():
            shift, limit = 0 * shift, -np.append(M[0, 0], 2 * half)
        else:
            limit = padded(
                without_noise(np.array([shift @ shift - M[0, 0]]), shift @ shift), len(M)
            )
        return _below(sparse.csr_array(np.column_stack((shift, R))), limit, box)

    def _is_sum_of_squares(self, negatives: int) -> bool:
        return np.count_nonzero(self.weight < 0) == negatives and not (self.left != self.right).nnz

    def _squares(self, sign: float) -> Matrix:
        chosen = sign * self.weight > 0
        return sparse.csr_array(self.left[chosen] * np.sqrt(sign * self.weight[chosen])[:, None])

    def _matrix(self) -> Vector:
        """The symmetric M with x̂ᵀMx̂ equal to it."""
        weighted = self.left.T * self.weight
        M, terms = (weighted @ self.right).toarray(), (abs(weighted) @ abs(self.right)).toarray()
        M[0] += self.linear
        return np.asarray(without_noise(M + M.T, terms + terms.T, NOISE) / 2)


def _factor(M: Vector) -> Vector:
    """R with RᵀR = M. It is judged in the units of its diagonal, so that none hides a fault."""
    unit = np.sqrt(np.abs(M.diagonal()))
    unit = np.where(unit > 0, unit, unit.max(initial=0.0) or 1.0)
    scaled = M / np.outer(unit, unit)
    values = np.linalg.eigvalsh(scaled)
    if values.size and values[0] < -FEASIBILITY * np.abs(values).max():
        raise NotConvex(float(np.linalg.eigvalsh(M)[0]))
    return np.asarray(root(scaled) * unit)


def _below(W: Matrix, limit: Vector, box: tuple[Vector, Vector]) -> tuple[Matrix, Vector]:
    """‖Wx̂‖² ≤ ℓ. If ℓ varies, 4γℓ = (ℓ + γ)² − (ℓ − γ)² for any γ, which is best near ℓ."""
    if not limit[1:].any():
        return W, np.sign(limit) * np.sqrt(np.abs(limit))
    sizes = np.abs(box).max(axis=0)
    gamma = abs(limit[0]) or (typical(W.data) * typical(sizes[np.isfinite(sizes)])) ** 2
    offset = padded(np.array([gamma]), limit.size)
    return _stacked(W, (limit - offset) / (2 * gamma**0.5)), (limit + offset) / (2 * gamma**0.5)


def _with_sign(axis: Vector, box: tuple[Vector, Vector], eigenvalue: float) -> Vector:
    """The one of ±axis that is not negative on the box."""
    for signed in (axis, -axis):
        used = signed != 0
        if signed[used] @ np.where(signed > 0, hat(box[0]), hat(box[1]))[used] >= 0:
            return signed
    raise NotConvex(eigenvalue)


def _stacked(W: Matrix, row: Vector) -> Matrix:
    return sparse.vstack([W, sparse.csr_array(row[None, :])], format="csr") if row.any() else W
