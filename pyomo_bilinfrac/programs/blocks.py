"""Sets that are assembled from named blocks of variables and of rows."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from ..problem.arrays import Vector, major_indices, without_constants
from ..problem.sets.conic import ConicSet, cartesian


class Blocks:
    """`columns` and `rows` say where each block stands, so that nothing is found by position."""

    def __init__(self, **sets: ConicSet) -> None:
        self.columns: dict[Hashable, slice] = {}
        self.rows: dict[Hashable, slice] = {}
        self._sets: dict[Hashable, ConicSet] = {}
        self._entries: list[tuple[Vector, Vector, Vector]] = []
        self._sides: dict[Hashable, tuple[Vector, Vector]] = {}
        self._size = self._linking = 0
        for name, each in sets.items():
            self.add_variables(name, each)

    def add_variables(self, name: Hashable, own: ConicSet) -> None:
        """Variables that lie in a set. Its rows become the block of rows of the same name."""
        self._sets[name] = own
        self.columns[name] = slice(self._size, self._size + own.size)
        self._size += own.size

    def add_rows(
        self, name: Hashable, parts: Mapping[Any, Any], lower: Vector, upper: Vector
    ) -> None:
        """Linear rows that link blocks of variables, given by the transposes of their matrices.

        Each part is a compressed matrix with a row for each variable of its block, and a column
        for each new row. The part for the first block may start with a row of constants.
        """
        for block, matrix in parts.items():
            major, minor = major_indices(matrix), matrix.indices
            variable, row = (major, minor) if matrix.format == "csr" else (minor, major)
            own = self.columns[block]
            has_constants = matrix.shape[0] > own.stop - own.start
            position = variable + (0 if has_constants else 1 + own.start)
            self._entries.append((self._linking + row, position, matrix.data))
        self._sides[name] = lower, upper
        self._linking += lower.size

    def build(self) -> ConicSet:
        """The set, with the variables' own rows first and then the linking ones."""
        heights = {name: own.rows for name, own in self._sets.items()}
        heights |= {name: lower.size for name, (lower, _) in self._sides.items()}
        ends = np.cumsum(list(heights.values())).tolist()
        self.rows = {n: slice(end - heights[n], end) for n, end in zip(heights, ends, strict=True)}
        product = cartesian(list(self._sets.values()))
        if not self._entries:
            return product
        rows, positions, values = map(np.concatenate, zip(*self._entries, strict=True))
        lower, upper = map(np.concatenate, zip(*self._sides.values(), strict=True))
        A, constants = without_constants(rows, positions, values, (self._linking, self._size))
        return product.with_rows(A, lower - constants, upper - constants)
