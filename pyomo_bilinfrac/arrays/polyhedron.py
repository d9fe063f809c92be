"""Polyhedra, and the cones over them that both of the paper's LPs are built from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..tolerances import LP_ACCEPTANCE, NOISE, ROUNDING
from .forms import Matrix, Vector, sizes_of

PROPAGATION_ROUNDS = 3
FAR = 1e3
"""A bound is far if it is this many times what the rows allow."""


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """{x : row_lower ≤ Ax ≤ row_upper, lower ≤ x ≤ upper}, with x[integer] whole."""

    A: Matrix
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    integer: Vector

    @staticmethod
    def from_bounds(lower: Any, upper: Any) -> Polyhedron:
        lower, upper = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
        none = np.zeros(0)
        whole = np.zeros(lower.size, dtype=bool)
        return Polyhedron(sparse.csr_array((0, lower.size)), none, none, lower, upper, whole)

    @property
    def size(self) -> int:
        return self.lower.size

    @property
    def rows(self) -> int:
        return self.row_lower.size

    @cached_property
    def is_continuous(self) -> bool:
        return not self.integer.any()

    @cached_property
    def is_simplex(self) -> bool:
        """Whether this is {x ≥ 0 : Σx = 1}, written just so."""
        return bool(
            self.rows == 1
            and self.is_continuous
            and 0 < self.size == self.A.nnz
            and self.row_lower[0] == self.row_upper[0]
            and np.all(self.A.data == self.row_upper[0])
            and np.all(self.lower == 0)
            and np.all(self.upper >= 1)
        )

    def relaxed(self) -> Polyhedron:
        return self if self.is_continuous else replace(self, integer=np.zeros(self.size, bool))

    def with_rows(self, A: Any, lower: Any, upper: Any) -> Polyhedron:
        A = sparse.csr_array(A)
        return replace(
            self,
            A=sparse.vstack([self.A, A], format="csr"),
            row_lower=np.concatenate((self.row_lower, np.broadcast_to(lower, A.shape[0]))),
            row_upper=np.concatenate((self.row_upper, np.broadcast_to(upper, A.shape[0]))),
        )

    def with_columns(self, lower: Any, upper: Any) -> Polyhedron:
        """The same rows over more, continuous variables."""
        shape = (self.rows, self.size + len(lower))
        return replace(
            self,
            A=sparse.csr_array((self.A.data, self.A.indices, self.A.indptr), shape=shape),
            lower=np.concatenate((self.lower, lower)),
            upper=np.concatenate((self.upper, np.broadcast_to(upper, len(lower)))),
            integer=np.concatenate((self.integer, np.zeros(len(lower), bool))),
        )

    def recession(self) -> Polyhedron:
        """The directions in which a non-empty polyhedron has no end."""
        sides = (self.row_lower, self.row_upper, self.lower, self.upper)
        row_lower, row_upper, lower, upper = (np.where(np.isinf(s), s, 0.0) for s in sides)
        return Polyhedron(self.A, row_lower, row_upper, lower, upper, np.zeros(self.size, bool))

    def contains(self, x: Vector) -> bool:
        """Whether x is feasible, up to what we accept of an LP solver."""
        sizes = LP_ACCEPTANCE * np.abs(x) + NOISE * np.abs(x).max(initial=0.0)
        activity, margin = self.A @ x, 2 * (sizes_of(self.A) @ sizes)
        return bool(
            np.all((self.lower <= x) & (x <= self.upper))
            and np.all(x[self.integer] == np.round(x[self.integer]))
            and np.all(self.row_lower - margin <= activity)
            and np.all(activity <= self.row_upper + margin)
        )

    @cached_property
    def inequalities(self) -> tuple[Matrix, Vector, Vector]:
        """(S, h, is_equality): the rows, then the nonzero bounds, as S·(Ax, x) ≤ h or = h."""
        lower = np.concatenate((self.row_lower, self.lower))
        upper = np.concatenate((self.row_upper, self.upper))
        is_row = np.arange(lower.size) < self.rows
        uppers = np.flatnonzero(np.isfinite(upper) & (is_row | (upper != 0)))
        lowers = np.flatnonzero(np.isfinite(lower) & (is_row | (lower != 0)) & (lower != upper))
        origin = np.concatenate((uppers, lowers))
        order = np.argsort(origin, kind="stable")
        origin, sign = origin[order], np.where(order < uppers.size, 1.0, -1.0)
        S = sparse.csr_array(
            (sign, origin, np.arange(origin.size + 1)), shape=(origin.size, lower.size)
        )
        return S, np.where(sign > 0, upper[origin], -lower[origin]), (lower == upper)[origin]

    @cached_property
    def cone(self) -> Polyhedron:
        """The closure of {(s, sy) : s ≥ 0, y in the polyhedron}: Dv − hs ≤ 0, as in (5.7).

        Assumes that the polyhedron is not empty. Integrality is dropped.
        """
        S, h, is_equality = self.inequalities
        D = S @ sparse.vstack([self.A, sparse.eye_array(self.size, format="csr")], format="csr")
        return Polyhedron(
            A=sparse.hstack([sparse.csr_array(-h[:, None]), D], format="csr"),
            row_lower=np.where(is_equality, 0.0, -np.inf),
            row_upper=np.zeros(h.size),
            lower=np.concatenate(([0.0], np.where(self.lower >= 0, 0.0, -np.inf))),
            upper=np.concatenate(([np.inf], np.where(self.upper <= 0, 0.0, np.inf))),
            integer=np.zeros(1 + self.size, bool),
        )

    @cached_property
    def box(self) -> tuple[Vector, Vector]:
        """Bounds on each variable: its own, tightened by what single rows imply."""
        lower, upper = self.lower.copy(), self.upper.copy()
        entries = self.A.tocoo(copy=True)
        entries.eliminate_zeros()
        for _ in range(PROPAGATION_ROUNDS if entries.nnz else 0):
            width, endless = upper - lower, np.isinf([lower, upper]).sum()
            _tighten(entries, entries.data, self.row_upper, lower, upper)
            _tighten(entries, -entries.data, -self.row_lower, lower, upper)
            if np.isinf([lower, upper]).sum() == endless and not np.any(upper - lower < width / 2):
                break
        return lower, upper

    def without_far_bounds(self) -> Polyhedron:
        """The same set, with any bound that lies far beyond what the rows allow brought nearer.

        People write 1e9 for "no bound", and in the cone that would become a coefficient. The new
        bound is still out of reach, so it takes no dual.
        """
        if np.abs(np.nan_to_num([self.lower, self.upper], posinf=0, neginf=0)).max(initial=0) < FAR:
            return self
        lower, upper = self.box
        reach = 1 + 2 * np.ceil(np.maximum(np.abs(lower), np.abs(upper)))
        nearer = [
            np.where(np.isfinite(side) & (sign * side > FAR * reach), sign * reach, side)
            for sign, side in ((-1, self.lower), (1, self.upper))
        ]
        return replace(self, lower=nearer[0], upper=nearer[1])

    @cached_property
    def is_boxed(self) -> bool:
        """Whether it is plainly bounded. False proves nothing."""
        return bool(np.isfinite(self.box).all())


def cartesian(parts: list[Polyhedron]) -> Polyhedron:
    """The product of polyhedra."""
    fields = ("row_lower", "row_upper", "lower", "upper", "integer")
    return Polyhedron(
        sparse.csr_array(sparse.block_diag([part.A for part in parts], format="csr")),
        *(np.concatenate([getattr(part, field) for part in parts]) for field in fields),
    )


def _tighten(entries: Any, a: Vector, limit: Vector, lower: Vector, upper: Vector) -> None:
    """Apply aⱼxⱼ ≤ limit − (the least that the rest of the row can be), in place."""
    row, column = entries.row, entries.col
    least = a * np.where(a > 0, lower[column], upper[column])
    endless = np.isinf(least)
    least[endless] = 0.0
    rest = np.bincount(row, least)[row] - least
    rounding = ROUNDING * np.bincount(row, np.abs(least))[row]
    implied = (limit[row] - rest + rounding) / a
    usable = np.bincount(row, endless)[row] == endless
    np.minimum.at(upper, column[usable & (a > 0)], implied[usable & (a > 0)])
    np.maximum.at(lower, column[usable & (a < 0)], implied[usable & (a < 0)])
