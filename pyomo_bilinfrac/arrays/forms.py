"""Bilinear forms x̂ᵀFŷ, held as sparse matrices whose row 0 and column 0 meet the constant 1."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..tolerances import NOISE, ROUNDING

Vector: TypeAlias = NDArray[Any]
Matrix: TypeAlias = sparse.csr_array
# By columns, a form costs nothing for the decision variables that it does not mention.
Form: TypeAlias = sparse.csc_array


def hat(point: Vector) -> Vector:
    """The point with a leading 1."""
    return np.concatenate(([1.0], point))


def dot(first: Vector, second: Vector) -> float:
    """first·second. On long vectors `@` wakes BLAS's threads, which spin against the solver."""
    return float(np.einsum("i,i", first, second))


def sizes_of(matrix: Any) -> Any:
    """abs(matrix), for products only: it shares the matrix's pattern, and so costs no copy."""
    return type(matrix)((np.abs(matrix.data), matrix.indices, matrix.indptr), shape=matrix.shape)


def without_noise(sums: Any, terms: Any, noise: float = NOISE) -> Vector:
    """Zero the sums that are only what rounding left of their terms."""
    return np.where(np.abs(sums) <= noise * terms, 0.0, sums)


def product(matrix: Any, vector: Vector) -> Vector:
    """`matrix @ vector`, with exact zeros where the terms cancel."""
    return without_noise(matrix @ vector, sizes_of(matrix) @ np.abs(vector))


def at_x(form: Form, x_hat: Vector) -> Vector:
    """The coefficients of ŷ once x is fixed. Coordinates that the form lacks are ignored."""
    return product(form.T, x_hat[: form.shape[0]])


def at_y(form: Form, y_hat: Vector) -> Vector:
    """The coefficients of x̂ once y is fixed. Coordinates that the form lacks are ignored."""
    return product(form, y_hat[: form.shape[1]])


def magnitude(form: Form, x_hat: Vector, y_hat: Vector) -> float:
    """|x̂|ᵀ|F||ŷ|, the size of the terms of a form's value."""
    return dot(np.abs(x_hat), sizes_of(form) @ np.abs(y_hat))


def aligned(first: Form, second: Form) -> tuple[Form, Form]:
    """The two forms on the union of their sparsity patterns."""
    both = sparse.csc_array(first + 1j * second)
    return with_data(both, both.data.real.copy()), with_data(both, both.data.imag.copy())


def with_data(matrix: Any, data: Vector) -> Any:
    """A compressed matrix with the same pattern and other values."""
    # SciPy sorts indices in place, even in abs(), which would scramble a matrix that shared them.
    return type(matrix)((data, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)


def plus(first: Form, weight: float, second: Form) -> Form:
    """first + weight·second, with no entry where the two cancel."""
    if weight == 0 or second.nnz == 0:
        return first
    left, right = aligned(first, weight * second)
    terms = np.abs(left.data) + np.abs(right.data)
    total = with_data(left, without_noise(left.data + right.data, terms, ROUNDING))
    total.eliminate_zeros()
    return total


def entry(shape: tuple[int, int], row: int = 0, value: float = 1.0) -> Form:
    """The form value·x̂[row]; by default, the constant 1."""
    starts = np.ones(shape[1] + 1, dtype=np.int32)
    starts[0] = 0
    return sparse.csc_array((np.array([value]), np.array([row]), starts), shape=shape)


def resized(form: Form, rows: int, columns: int | None = None) -> Form:
    """The same form over more variables."""
    extra = 0 if columns is None else columns - form.shape[1]
    starts = np.concatenate((form.indptr, np.repeat(form.indptr[-1], extra)))
    return sparse.csc_array((form.data, form.indices, starts), shape=(rows, len(starts) - 1))


def uses_x(form: Form) -> bool:
    return bool(form.indices.any())


def uses_y(form: Form) -> bool:
    return bool(form.indptr[1] < form.nnz)


def typical(values: Vector) -> float:
    """A power of two near the median size of the nonzero values; 1 if there are none."""
    sizes = np.abs(values[values != 0])
    sizes = sizes[:: 1 + sizes.size // 1000]
    if not sizes.size:
        return 1.0
    middle = sizes.size // 2
    return float(2.0 ** np.round(np.log2(np.partition(sizes, middle)[middle])))


def factors(form: Form) -> tuple[Vector, Vector] | None:
    """Vectors with x̂ᵀFŷ = (a·x̂)(b·ŷ), or None where F does not have rank one."""
    counts = np.diff(form.indptr)
    columns = np.flatnonzero(counts)
    if not columns.size or np.any(counts[columns] != counts[columns[0]]):
        return None
    ordered = form.sorted_indices()
    rows = ordered.indices.reshape(columns.size, -1)
    values = ordered.data.reshape(columns.size, -1)
    multiples = values[:, 0] / values[0, 0]
    if np.any(rows != rows[0]) or not np.allclose(
        values, np.outer(multiples, values[0]), rtol=NOISE, atol=0
    ):
        return None
    a, b = np.zeros(form.shape[0]), np.zeros(form.shape[1])
    a[rows[0]], b[columns] = values[0], multiples
    return a, b
