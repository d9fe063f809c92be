"""A quadratic as squares: a norm, a square below a linear function, or a second-order cone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...tolerances import FEASIBILITY, NOISE, ROUNDING
from ..arrays import Matrix, Vector, by_rows, hat, major_indices, padded, without_noise
from ..laws.covariance import root
from ..terms import Terms

MOST_DENSE = 2_000
"""The most variables for which a sum of squares is turned into a dense matrix."""


@dataclass(frozen=True, eq=False)
class BoundedNorm:
    """‖Rx̂‖ ≤ limit·x̂, or ‖Rx̂‖² ≤ limit·x̂ if it `is_squared`."""

    R: Matrix
    limit: Vector
    is_squared: bool = False


@dataclass(eq=False)
class NotConvex(Exception):
    eigenvalue: float


@dataclass(frozen=True, eq=False)
class Quadratic:
    """Σ weightₖ·(leftₖ·x̂)(rightₖ·x̂) + linear·x̂, over variables of its own.

    Each of those stands for a datum times a variable of the problem, and the first for 1.
    """

    weight: Vector
    left: Matrix
    right: Matrix
    linear: Vector
    datum: Vector
    x: Vector

    @staticmethod
    def of(factors: Terms, left: Vector, right: Vector, weight: Vector, linear: Terms) -> Quadratic:
        """`left` and `right` number the members of `factors`. No term holds y."""
        factors = factors.collected
        width = np.int64(1 + max(factors.x.max(initial=0), linear.x.max(initial=0)))
        in_factors = factors.datum * width + factors.x
        in_linear = linear.datum * width + linear.x
        keys = np.unique(np.concatenate(([0], in_factors, in_linear)))
        shape = 1 + max(left.max(initial=0), right.max(initial=0)), keys.size
        matrix = by_rows(factors.member, np.searchsorted(keys, in_factors), factors.value, shape)
        dense = np.bincount(np.searchsorted(keys, in_linear), linear.value, keys.size)
        datum, x = np.divmod(keys, width)
        return Quadratic(weight, matrix[left], matrix[right], dense.astype(float), datum, x)

    def terms_of(self, R: Matrix) -> Terms:
        """The rows of a matrix over its own variables, as sums over the problem's."""
        return Terms.of(R.data, major_indices(R), self.datum[R.indices], self.x[R.indices])

    def linear_terms(self, function: Vector) -> Terms:
        return Terms.of(function, datum=self.datum, x=self.x).collected

    def square_root(self) -> Matrix:
        """R with ‖Rx̂‖² equal to it. A sum of squares is kept as written, and so loses no digits."""
        if self._is_sum_of_squares(negatives=0) and self._has_only_a_positive_constant():
            return self._positive_squares()
        return sparse.csr_array(_factor(self._matrix()))

    def squares_and_rest(self) -> tuple[Matrix, Vector]:
        """R and a such that it equals ‖Rx̂‖² + a·x̂."""
        if self._is_sum_of_squares(negatives=0):
            return self._squares(1.0), self.linear
        M = self._matrix()
        R = _factor(M[1:, 1:])
        rest = np.append(M[0, 0], 2 * M[0, 1:])
        return sparse.csr_array(np.column_stack((np.zeros(len(R)), R))), rest

    def as_row(self, box: tuple[Vector, Vector]) -> BoundedNorm:
        """The condition under which it is at most 0.

        If it is ‖Rx̂‖² − (a·x̂)², the bounds in `box` must show the sign of a·x̂.
        """
        # A positive constant may cancel against the linear terms, and a complete square shows that.
        is_expanded = (
            self.linear[0] > 0 and self.linear[1:].any() and self.linear.size <= MOST_DENSE
        )
        if self._is_sum_of_squares(negatives=0) and not is_expanded:
            return _below(self._squares(1.0), -self.linear)
        if self._is_sum_of_squares(negatives=1) and self._has_only_a_positive_constant():
            axis = self._squares(-1.0).toarray().ravel()
            eigenvalue = -float(axis[1:] @ axis[1:])
            return BoundedNorm(self._positive_squares(), _with_sign(axis, box, eigenvalue))
        M = self._matrix()
        try:
            R = _factor(M[1:, 1:])
        except NotConvex as fault:
            return _as_cone(M, box, fault)
        return _with_complete_square(M, R)

    def _has_only_a_positive_constant(self) -> bool:
        return bool(self.linear[0] >= 0 and not self.linear[1:].any())

    def _positive_squares(self) -> Matrix:
        """With the root of the constant as one more."""
        R = self._squares(1.0)
        if not self.linear[0]:
            return R
        constant = padded(self.linear[:1] ** 0.5, self.linear.size)
        return sparse.vstack([R, sparse.csr_array(constant[None, :])], format="csr")

    def _is_sum_of_squares(self, negatives: int) -> bool:
        return np.count_nonzero(self.weight < 0) == negatives and not (self.left != self.right).nnz

    def _squares(self, sign: float) -> Matrix:
        chosen = sign * self.weight > 0
        return sparse.csr_array(self.left[chosen] * np.sqrt(sign * self.weight[chosen])[:, None])

    def _matrix(self) -> Vector:
        """The symmetric M with x̂ᵀMx̂ equal to it."""
        weighted = self.left.T * self.weight
        M = (weighted @ self.right).toarray()
        terms = (abs(weighted) @ abs(self.right)).toarray()
        M[0] += self.linear
        return np.asarray(without_noise(M + M.T, terms + terms.T, NOISE) / 2)


def _factor(M: Vector) -> Vector:
    """R with RᵀR = M. It is judged in the units of its diagonal, so that none hides a fault."""
    unit = _units(M)
    scaled = M / np.outer(unit, unit)
    values = np.linalg.eigvalsh(scaled)
    # A variable without a square has no units, and its products barely move an eigenvalue.
    bare = M.diagonal() == 0
    has_bare_product = (np.abs(M[bare]) > NOISE * np.abs(M).max(initial=0.0)).any()
    if has_bare_product or (values.size and values[0] < -FEASIBILITY * np.abs(values).max()):
        raise NotConvex(float(np.linalg.eigvalsh(M)[0]))
    return np.asarray(root(scaled) * unit)


def _units(M: Vector) -> Vector:
    unit = np.sqrt(np.abs(M.diagonal()))
    return np.where(unit > 0, unit, unit.max(initial=0.0) or 1.0)


def _as_cone(M: Vector, box: tuple[Vector, Vector], fault: NotConvex) -> BoundedNorm:
    """With one negative eigenvalue, x̂ᵀMx̂ is ‖Rx̂‖² − (a·x̂)²."""
    unit = _units(M)
    values, vectors = np.linalg.eigh(M / np.outer(unit, unit))
    values = without_noise(values, np.abs(values).max())
    if np.count_nonzero(values < 0) > 1:
        raise fault
    rows = without_noise(vectors, 1.0).T * np.sqrt(np.abs(values))[:, None] * unit
    axis = _with_sign(rows[0], box, fault.eigenvalue)
    return BoundedNorm(sparse.csr_array(rows[values > 0]), axis)


def _with_complete_square(M: Vector, R: Vector) -> BoundedNorm:
    """Complete the square where that makes the constant smaller, or leaves no linear term."""
    half = M[0, 1:]
    shift = np.linalg.lstsq(R.T, half, rcond=None)[0]
    rest = without_noise(half - shift @ R, np.abs(shift) @ np.abs(R), FEASIBILITY)
    constant = without_noise(np.array([shift @ shift - M[0, 0]]), shift @ shift, 2 * ROUNDING)
    limit = np.append(constant, -2 * rest)
    if rest.any() and abs(constant[0]) >= abs(M[0, 0]):
        shift = np.zeros(shift.size)
        limit = -np.append(M[0, 0], 2 * half)
    return _below(sparse.csr_array(np.column_stack((shift, R))), limit)


def _below(R: Matrix, limit: Vector) -> BoundedNorm:
    """‖Rx̂‖² ≤ limit·x̂, which is a ball if the limit is a constant."""
    if limit[1:].any():
        return BoundedNorm(R, limit, is_squared=True)
    return BoundedNorm(R, np.sign(limit) * np.sqrt(np.abs(limit)))


def _with_sign(axis: Vector, box: tuple[Vector, Vector], eigenvalue: float) -> Vector:
    """The one of ±axis that is not negative on the box."""
    for signed in (axis, -axis):
        used = signed != 0
        if signed[used] @ np.where(signed > 0, hat(box[0]), hat(box[1]))[used] >= 0:
            return signed
    raise NotConvex(eigenvalue)
