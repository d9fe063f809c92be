"""Quadratic rows and square roots, as second-order cones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...tolerances import FEASIBILITY, NOISE, ROUNDING
from ..arrays import Matrix, Vector, hat, padded, typical, without_noise
from ..laws.covariance import root

MOST_DENSE = 2_000
"""The most variables for which a sum of squares is turned into a dense matrix."""


class Cone(NamedTuple):
    """‖Rx̂‖ ≤ axis·x̂."""

    R: Matrix
    axis: Vector
    gamma: float = 0.0
    """If the squares lie below a variable, the size of theirs for which this is most accurate."""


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

    def as_cone(self, box: tuple[Vector, Vector], size: float | None = None) -> Cone:
        """R and a such that it equals ‖Rx̂‖² − (a·x̂)², and is at most 0 exactly when ‖Rx̂‖ ≤ a·x̂.

        `box` has bounds on x, which must show the sign of a·x̂ if the quadratic is not convex.
        `size` is that of its squares at the optimum, if that is known.
        """
        # A positive constant may cancel against the linear terms, and a complete square shows that.
        is_expanded = (
            self.linear[0] > 0 and self.linear[1:].any() and self.linear.size <= MOST_DENSE
        )
        if self._is_sum_of_squares(negatives=0) and not is_expanded:
            return _below(self._squares(1.0), -self.linear, box, size)
        if (
            self._is_sum_of_squares(negatives=1)
            and not self.linear[1:].any()
            and self.linear[0] >= 0
        ):
            R = _stacked(self._squares(1.0), padded(self.linear[:1] ** 0.5, self.linear.size))
            axis = self._squares(-1.0).toarray().ravel()
            return Cone(R, _with_sign(axis, box, -float(axis[1:] @ axis[1:])))
        M = self._matrix()
        try:
            R = _factor(M[1:, 1:])
        except NotConvex as fault:
            unit = _units(M)
            values, vectors = np.linalg.eigh(M / np.outer(unit, unit))
            values = without_noise(values, np.abs(values).max())
            if np.count_nonzero(values < 0) > 1:
                raise
            rows = without_noise(vectors, 1.0).T * np.sqrt(np.abs(values))[:, None] * unit
            return Cone(sparse.csr_array(rows[values > 0]), _with_sign(rows[0], box, fault.args[0]))
        # Complete the square where that makes the constant smaller, or leaves no linear term.
        half = M[0, 1:]
        shift = np.linalg.lstsq(R.T, half)[0]
        rest = without_noise(half - shift @ R, np.abs(shift) @ np.abs(R), FEASIBILITY)
        constant = without_noise(np.array([shift @ shift - M[0, 0]]), shift @ shift, 2 * ROUNDING)
        limit = np.append(constant, -2 * rest)
        if rest.any() and abs(constant[0]) >= abs(M[0, 0]):
            shift, limit = 0 * shift, -np.append(M[0, 0], 2 * half)
        return _below(sparse.csr_array(np.column_stack((shift, R))), limit, box, size)

    def parts(self, x_hat: Vector) -> tuple[float, float]:
        """The values of its products and of its linear part."""
        return float(self.weight @ ((self.left @ x_hat) * (self.right @ x_hat))), float(
            self.linear @ x_hat
        )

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
    unit = _units(M)
    scaled = M / np.outer(unit, unit)
    values = np.linalg.eigvalsh(scaled)
    if values.size and values[0] < -FEASIBILITY * np.abs(values).max():
        raise NotConvex(float(np.linalg.eigvalsh(M)[0]))
    return np.asarray(root(scaled) * unit)


def _units(M: Vector) -> Vector:
    unit = np.sqrt(np.abs(M.diagonal()))
    return np.where(unit > 0, unit, unit.max(initial=0.0) or 1.0)


def _below(W: Matrix, limit: Vector, box: tuple[Vector, Vector], size: float | None) -> Cone:
    """‖Wx̂‖² ≤ ℓ. If ℓ varies, 4γℓ = (ℓ + γ)² − (ℓ − γ)² for any γ, which is best near ℓ."""
    if not limit[1:].any():
        return Cone(W, np.sign(limit) * np.sqrt(np.abs(limit)))
    sizes = np.abs([hat(side) for side in box]).max(axis=0)
    guesses = np.array(
        [np.abs(limit[limit != 0]) @ sizes[limit != 0], np.sum((abs(W) @ sizes) ** 2)]
    )
    guesses = guesses[np.isfinite(guesses) & (guesses > 0)]
    gamma = size or (guesses.min() if guesses.size else abs(limit[0]) or typical(W.data) ** 2)
    offset = padded(np.array([gamma]), limit.size)
    R = _stacked(W, (limit - offset) / (2 * gamma**0.5))
    return Cone(R, (limit + offset) / (2 * gamma**0.5), float(gamma))


def _with_sign(axis: Vector, box: tuple[Vector, Vector], eigenvalue: float) -> Vector:
    """The one of ±axis that is not negative on the box."""
    for signed in (axis, -axis):
        used = signed != 0
        if signed[used] @ np.where(signed > 0, hat(box[0]), hat(box[1]))[used] >= 0:
            return signed
    raise NotConvex(eigenvalue)


def _stacked(W: Matrix, row: Vector) -> Matrix:
    return sparse.vstack([W, sparse.csr_array(row[None, :])], format="csr") if row.any() else W
