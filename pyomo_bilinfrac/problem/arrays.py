"""Vectors and sparse matrices, with sums that know when they are only rounding."""

from __future__ import annotations

import hashlib
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..tolerances import FEASIBILITY, NOISE

Vector: TypeAlias = NDArray[Any]
Compressed: TypeAlias = sparse.csr_array | sparse.csc_array
Matrix: TypeAlias = sparse.csr_array


def hat(point: Vector) -> Vector:
    """The point with a leading 1."""
    return np.concatenate(([1.0], point))


def padded(vector: Vector, size: int) -> Vector:
    return np.concatenate((vector, np.zeros(size - vector.size)))


def dot(first: Vector, second: Vector) -> float:
    """first·second. On long vectors `@` wakes BLAS's threads, which spin against the solver."""
    return float(np.einsum("i,i", first, second))


def absolute(matrix: Compressed) -> Compressed:
    """abs(matrix), for products only: it shares the matrix's pattern, and so costs no copy."""
    return type(matrix)((np.abs(matrix.data), matrix.indices, matrix.indptr), shape=matrix.shape)


def with_data(matrix: Compressed, data: Vector) -> Compressed:
    """A compressed matrix with the same pattern and other values."""
    # SciPy sorts indices in place, even in abs(), which would scramble a matrix that shared them.
    return type(matrix)((data, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)


def major_indices(matrix: Compressed) -> Vector:
    """The row of each entry of a CSR matrix, or the column of each entry of a CSC one."""
    starts = matrix.indptr
    return np.arange(starts.size - 1, dtype=starts.dtype).repeat(starts[1:] - starts[:-1])


def by_rows(rows: Vector, columns: Vector, values: Vector, shape: tuple[int, int]) -> Matrix:
    """The matrix with these entries, no two of which are in one place."""
    # NumPy sorts short integers in linear time.
    order = np.argsort(rows.astype(np.min_scalar_type(shape[0])), kind="stable")
    starts = np.concatenate(([0], np.bincount(rows, minlength=shape[0]).cumsum()))
    return sparse.csr_array((values[order], columns[order], starts), shape=shape)


def without_constants(
    rows: Vector, columns: Vector, values: Vector, shape: tuple[int, int]
) -> tuple[Matrix, Vector]:
    """Entries over x̂, as a matrix over x and a constant for each row."""
    is_constant = columns == 0
    constants = np.bincount(rows[is_constant], values[is_constant], shape[0])
    kept = np.flatnonzero(~is_constant)
    return by_rows(rows[kept], columns[kept] - 1, values[kept], shape), constants


def ranges(starts: Vector, counts: Vector) -> Vector:
    """The ranges from each start, of each length, end to end."""
    return np.arange(counts.sum()) + (starts + counts - counts.cumsum()).repeat(counts)


def without_noise(sums: Vector | float, terms: Vector | float, noise: float = NOISE) -> Vector:
    """Zero the sums that are only what rounding left of their terms."""
    return np.where(np.abs(sums) <= noise * terms, 0.0, sums)


def entry_sizes(x: Vector, tolerance: float) -> Vector:
    """Sizes such that each entry of a solver's point is right to that share of its own.

    An entry that is only noise beside the largest may be wrong by all of its value.
    """
    sizes = np.abs(x)
    return np.where(sizes <= NOISE * sizes.max(initial=0.0), 2 * sizes / tolerance, sizes)


def uncrossed(lower: Vector, upper: Vector) -> Vector:
    """The upper limits, raised to the lower ones that only rounding has put above them."""
    is_crossed = lower > upper
    if not is_crossed.any():
        return upper
    is_crossed[is_crossed] = np.isclose(upper[is_crossed], lower[is_crossed], FEASIBILITY, 0.0)
    return np.where(is_crossed, lower, upper)


def sums_by(group: Vector, terms: Vector, count: int) -> Vector:
    """The sum of each group's terms, with exact zeros where they cancel."""
    sums = np.bincount(group, terms, count)
    sizes = np.bincount(group, np.abs(terms), count)
    return without_noise(sums, np.where(np.isinf(sizes), 0.0, sizes))


def sums_of_runs(starts: Vector, terms: Vector) -> Vector:
    """`sums_by` for groups that stand end to end. The last of the starts is the end."""
    filled = np.flatnonzero(starts[1:] > starts[:-1])
    found = np.zeros(starts.size - 1)
    sums = np.add.reduceat(terms, starts[filled])
    sizes = np.add.reduceat(np.abs(terms), starts[filled])
    found[filled] = without_noise(sums, np.where(np.isinf(sizes), 0.0, sizes))
    return found


def all_by(group: Vector, flags: Vector) -> Vector:
    """For each item, whether the flag is set on all the items of its group."""
    return np.asarray(np.bincount(group, ~flags)[group] == 0)


def product(matrix: Matrix, vector: Vector) -> Vector:
    """`matrix @ vector`, with exact zeros where the terms cancel."""
    return sums_of_runs(matrix.indptr, matrix.data * vector[matrix.indices])


def typical(values: Vector) -> float:
    """A power of two near the median size of the nonzero values; 1 if there are none."""
    sizes = np.abs(values[values != 0])
    sizes = sizes[:: 1 + sizes.size // 1000]
    if not sizes.size:
        return 1.0
    middle = sizes.size // 2
    return float(2.0 ** np.rint(np.log2(np.partition(sizes, middle)[middle])))


def digest(*arrays: Vector) -> bytes:
    """A short name that only equal arrays share."""
    found = hashlib.sha256(repr([(each.dtype.str, each.shape) for each in arrays]).encode())
    for each in arrays:
        found.update(each.tobytes())
    return found.digest()
