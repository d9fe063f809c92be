"""The part of Y that each statement needs."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays.forms import Vector
from ..arrays.polyhedron import Polyhedron


class Adversaries:
    """Y is the product of the groups of variables that its rows tie together.

    A statement gets only the groups that it mentions, so that many small constraints on one large
    block each have a small dual.
    """

    def __init__(self, Y: Polyhedron) -> None:
        self.Y = Y
        entries, nodes = Y.A.tocoo(), Y.size + Y.rows
        ties = sparse.coo_array(
            (np.ones(entries.nnz), (entries.col, Y.size + entries.row)), (nodes, nodes)
        )
        count, self._group = csgraph.connected_components(ties, directed=False)
        ends = np.cumsum(np.bincount(self._group, minlength=count))
        self._members = np.split(np.argsort(self._group, kind="stable"), ends[:-1])
        self._parts: dict[bytes, tuple[Vector, Polyhedron]] = {}

    def part(self, mentioned: Vector) -> tuple[Vector, Polyhedron]:
        """The columns of Y that are tied to the mentioned ones, and their polyhedron."""
        groups, Y = np.unique(self._group[mentioned]), self.Y
        key = groups.tobytes()
        if key not in self._parts:
            nodes = np.sort(np.concatenate([mentioned[:0], *(self._members[g] for g in groups)]))
            columns, rows = nodes[nodes < Y.size], nodes[nodes >= Y.size] - Y.size
            A = Y.A[rows]
            A = sparse.csr_array(
                (A.data, np.searchsorted(columns, A.indices), A.indptr),
                shape=(rows.size, columns.size),
            )
            bounds = Y.lower[columns], Y.upper[columns], Y.integer[columns]
            self._parts[key] = columns, Polyhedron(A, Y.row_lower[rows], Y.row_upper[rows], *bounds)
        return self._parts[key]
