"""Sets given by linear rows and second-order cones, and the cones over them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...tolerances import LP_ACCEPTANCE, NOISE
from ..arrays import Matrix, Vector, absolute, by_rows, digest, major_indices, ranges
from .propagation import propagated

FAR = 1e3
"""A bound is far if it is this many times what the rows allow."""


class Sides(NamedTuple):
    """The rows' finite sides, then the nonzero bounds, each as sign·(activity − limit) ≥ 0."""

    origin: Vector
    """The row, or the number of rows plus the variable."""
    sign: Vector
    limit: Vector
    is_equality: Vector


@lru_cache
def _no_rows(columns: int) -> Matrix:
    """It has nothing to change, so sets can share it, and a small solve builds many."""
    return sparse.csr_array((0, columns))


@dataclass(frozen=True, eq=False)
class ConicSet:
    """{x : row_lower ≤ Ax ≤ row_upper, lower ≤ x ≤ upper}, with x[integer] integer.

    A second-order cone is a run of rows: a head, and the rows of its tail. Their slacks
    s = Ax − row_lower must have s[head] ≥ ‖s[tail]‖. Without any, the set is a polyhedron.
    """

    A: Matrix
    row_lower: Vector
    row_upper: Vector
    in_tail: Vector
    lower: Vector
    upper: Vector
    integer: Vector

    @staticmethod
    def from_bounds(lower: ArrayLike, upper: ArrayLike, integer: ArrayLike = False) -> ConicSet:
        lower = np.asarray(lower, dtype=float)
        upper = np.full(lower.size, upper, float)
        integer = np.full(lower.size, integer, bool)
        none = np.zeros(0)
        return ConicSet(_no_rows(lower.size), none, none, none.astype(bool), lower, upper, integer)

    @property
    def size(self) -> int:
        return self.lower.size

    @property
    def rows(self) -> int:
        return self.row_lower.size

    @property
    def binary(self) -> Vector:
        """For each variable, whether it is an integer within 0 and 1."""
        return np.asarray(self.integer & (self.lower >= 0) & (self.upper <= 1))

    @cached_property
    def is_continuous(self) -> bool:
        return not self.integer.any()

    @cached_property
    def has_cones(self) -> bool:
        return bool(self.in_tail.any())

    @cached_property
    def in_cone(self) -> Vector:
        """Whether each row is the head of a cone or in its tail."""
        return self.in_tail | np.append(self.in_tail[1:], False)[: self.rows]

    @cached_property
    def head(self) -> Vector:
        """The head of each row's cone. A linear row is its own."""
        return np.maximum.accumulate(np.where(self.in_tail, 0, np.arange(self.rows)))

    @cached_property
    def entry_rows(self) -> Vector:
        return major_indices(self.A)

    @cached_property
    def absolute(self) -> Matrix:
        return absolute(self.A)

    @cached_property
    def transposed(self) -> sparse.csc_array:
        return self.A.T

    @cached_property
    def absolute_transposed(self) -> sparse.csc_array:
        return self.absolute.T

    @cached_property
    def digest(self) -> bytes:
        rows = self.A.data, self.A.indices, self.A.indptr, self.row_lower, self.row_upper
        return digest(*rows, self.in_tail, self.lower, self.upper, self.integer)

    @cached_property
    def is_simplex(self) -> bool:
        """Whether this is {x ≥ 0 : Σx = 1}, written just so."""
        return bool(
            self.rows == 1
            and self.is_continuous
            and 0 < self.size == self.A.nnz
            and self.row_lower[0] == self.row_upper[0] != 0
            and (self.A.data == self.row_upper[0]).all()
            and (self.lower == 0).all()
            and (self.upper >= 1).all()
        )

    def tail_norms(self, by_row: Vector) -> Vector:
        """At each head, the norm of its tail's entries; 0 at the other rows."""
        return np.sqrt(np.bincount(self.head, np.where(self.in_tail, by_row, 0.0) ** 2, self.rows))

    def violations(self, activity: Vector) -> Vector:
        """By how much each linear row, and at its head each cone, fails."""
        slack = activity - self.row_lower
        if self.has_cones:
            slack = np.where(self.in_tail, 0.0, slack - self.tail_norms(slack))
        return np.maximum(0.0, np.maximum(-slack, activity - self.row_upper))

    def excludes_zero(self) -> Vector:
        """Whether each linear row fails at an activity of 0."""
        return np.asarray(~self.in_cone & ((self.row_lower > 0) | (self.row_upper < 0)))

    def row_terms(self, sizes: Vector) -> Vector:
        """The size of each row's terms, given those of x. A cone's rows share theirs."""
        terms = self.absolute @ sizes
        if not self.has_cones:
            return np.asarray(terms)
        terms += np.where(self.in_cone, np.abs(self.row_lower), 0.0)
        return np.asarray((terms + self.tail_norms(terms))[self.head])

    def contains(self, x: Vector) -> bool:
        """Whether x is feasible, up to what we accept of a solver."""
        sizes = np.abs(x) + NOISE / LP_ACCEPTANCE * np.abs(x).max(initial=0.0)
        return bool(
            ((self.lower <= x) & (x <= self.upper)).all()
            and (x[self.integer] == np.rint(x[self.integer])).all()
            and (self.violations(self.A @ x) <= 2 * LP_ACCEPTANCE * self.row_terms(sizes)).all()
        )

    def nearly_contains(self, x: Vector, tolerance: float) -> bool:
        """The same for a point that a user gave, which may miss its bounds by a little too."""
        sizes = np.abs(x) + NOISE / tolerance * np.abs(x).max(initial=0.0)
        nearest = np.clip(np.where(self.integer, np.rint(x), x), self.lower, self.upper)
        is_in_box = (np.abs(x - nearest) <= tolerance * sizes).all()
        return bool(
            is_in_box and (self.violations(self.A @ x) <= tolerance * self.row_terms(sizes)).all()
        )

    def relaxed(self) -> ConicSet:
        return self if self.is_continuous else replace(self, integer=np.zeros(self.size, bool))

    def without_cones(self) -> ConicSet:
        """The polyhedron of the linear rows, which holds the set."""
        return self.without_rows(self.in_cone)

    def without_rows(self, is_dropped: Vector) -> ConicSet:
        kept = ~is_dropped
        return replace(
            self,
            A=self.A[kept],
            row_lower=self.row_lower[kept],
            row_upper=self.row_upper[kept],
            in_tail=self.in_tail[kept],
        )

    def fixing(self, columns: Vector | list[int] | slice, values: Vector) -> ConicSet:
        lower = self.lower.copy()
        upper = self.upper.copy()
        integer = self.integer.copy()
        lower[columns] = np.maximum(values, lower[columns])
        upper[columns] = np.minimum(values, upper[columns])
        integer[columns] = False
        return replace(self, lower=lower, upper=upper, integer=integer)

    def with_rows(
        self,
        A: sparse.sparray | ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        in_tail: ArrayLike = False,
    ) -> ConicSet:
        """More rows, which may leave out the last columns."""
        own = self.A
        new = A if isinstance(A, sparse.csr_array) else sparse.csr_array(A)
        count = new.shape[0]
        arrays = (
            np.concatenate((own.data, new.data)),
            np.concatenate((own.indices, new.indices)),
            np.concatenate((own.indptr, own.nnz + new.indptr[1:])),
        )
        return replace(
            self,
            A=sparse.csr_array(arrays, shape=(self.rows + count, self.size)),
            row_lower=np.concatenate((self.row_lower, np.full(count, lower, float))),
            row_upper=np.concatenate((self.row_upper, np.full(count, upper, float))),
            in_tail=np.concatenate((self.in_tail, np.full(count, in_tail, bool))),
        )

    def with_row(self, function: Vector, lower: float, upper: float) -> ConicSet:
        """The part of the set where lower ≤ function·x̂ ≤ upper."""
        used = np.flatnonzero(function[1:])
        row = sparse.csr_array((function[1:][used], used, [0, used.size]), shape=(1, self.size))
        return self.with_rows(row, lower - function[0], upper - function[0])

    def recession(self) -> ConicSet:
        """The recession cone of a non-empty set."""

        def at_zero(side: Vector) -> Vector:
            return np.where(np.isinf(side), side, 0.0)

        return replace(
            self.relaxed(),
            row_lower=at_zero(self.row_lower),
            row_upper=at_zero(self.row_upper),
            lower=at_zero(self.lower),
            upper=at_zero(self.upper),
        )

    @cached_property
    def sides(self) -> Sides:
        lower = np.concatenate((self.row_lower, self.lower))
        upper = np.concatenate((self.row_upper, self.upper))
        is_row = np.arange(lower.size) < self.rows
        has_upper = np.isfinite(upper) & (is_row | (upper != 0))
        has_lower = np.isfinite(lower) & (is_row | (lower != 0)) & (lower != upper)
        origin, is_lower = np.nonzero(np.column_stack((has_upper, has_lower)))
        limit = np.where(is_lower, lower[origin], upper[origin])
        return Sides(origin, 2.0 * is_lower - 1, limit, (lower == upper)[origin])

    @cached_property
    def cone(self) -> ConicSet:
        """The closure of {(s, sy) : s ≥ 0, y in the set}: hs − Dv ≥ 0, as in (5.7).

        Assumes that the set is not empty. Integrality is dropped.
        """
        return self.homogenised(np.zeros(self.rows + self.size, int), 1)

    def homogenised(self, factor: Vector, count: int) -> ConicSet:
        """The product of the cones over a product's factors, in the variables (s₁, …, sₖ, v).

        `factor` says which factor each row, and then each variable, belongs to.
        """
        A = self.A
        origin, sign, limit, is_equality = self.sides
        each = np.arange(origin.size)
        is_row = origin < self.rows
        is_scaled = limit != 0
        starts = A.indptr[origin[is_row]]
        counts = A.indptr[origin[is_row] + 1] - starts
        entries = ranges(starts, counts)
        owner = each[is_row].repeat(counts)
        triplets = (
            (each[is_scaled], factor[origin[is_scaled]], -(sign * limit)[is_scaled]),
            (owner, count + A.indices[entries], sign[owner] * A.data[entries]),
            (each[~is_row], count + origin[~is_row] - self.rows, sign[~is_row]),
        )
        rows, columns, values = map(np.concatenate, zip(*triplets, strict=True))
        return ConicSet(
            A=by_rows(rows, columns, values, (origin.size, count + self.size)),
            row_lower=np.zeros(origin.size),
            row_upper=np.where(is_equality, 0.0, np.inf),
            in_tail=np.concatenate((self.in_tail, np.zeros(self.size, bool)))[origin],
            lower=np.concatenate((np.zeros(count), np.where(self.lower >= 0, 0.0, -np.inf))),
            upper=np.concatenate((np.full(count, np.inf), np.where(self.upper <= 0, 0.0, np.inf))),
            integer=np.zeros(count + self.size, bool),
        )

    def row_duals(self, cone_duals: Vector) -> Vector:
        """The duals of the rows of `cone`, as those of the rows that they came from."""
        origin, sign = self.sides[:2]
        return np.bincount(origin, sign * cone_duals, self.rows + self.size)[: self.rows]

    @cached_property
    def box(self) -> tuple[Vector, Vector]:
        """Bounds on each variable: its own, tightened by what single rows imply."""
        A = self.A
        lower = self.row_lower
        upper = self.row_upper
        if self.has_cones:
            # A cone implies s[head] ± s[i] ≥ 0 for each row i of its tail.
            kept = ~self.in_tail
            tail = self.in_tail
            head = self.head[self.in_tail]
            A = sparse.vstack([A[kept], A[head] + A[tail], A[head] - A[tail]], format="csr")
            lower = np.concatenate((lower[kept], *(lower[head] + s * lower[tail] for s in (1, -1))))
            upper = np.concatenate((upper[kept], np.full(2 * head.size, np.inf)))
        return propagated(A, (lower, upper), (self.lower, self.upper))

    @cached_property
    def is_boxed(self) -> bool:
        """Whether it is plainly bounded. False proves nothing."""
        return bool(np.isfinite(self.box).all())

    def without_far_bounds(self) -> ConicSet:
        """The same set, with any bound that lies far beyond what the rows allow brought nearer.

        People write 1e9 for "no bound", and in the cone that would become a coefficient. The new
        bound is still out of reach, so it takes no dual.
        """
        sizes = np.abs([self.lower, self.upper])
        if not ((sizes >= FAR) & (sizes < np.inf)).any():
            return self
        lower, upper = self.box
        reach = 1 + 2 * np.ceil(np.maximum(np.abs(lower), np.abs(upper)))
        nearer = [
            np.where(np.isfinite(side) & (sign * side > FAR * reach), sign * reach, side)
            for sign, side in ((-1, self.lower), (1, self.upper))
        ]
        return replace(self, lower=nearer[0], upper=nearer[1])


POINT = ConicSet.from_bounds([], [])
"""The set of a player with nothing to pick."""


def cartesian(parts: Sequence[ConicSet]) -> ConicSet:
    """The product of sets."""
    parts = [part for part in parts if part.size or part.rows] or [POINT]
    if len(parts) == 1:
        return parts[0]
    columns = np.cumsum([0, *(part.size for part in parts)]).tolist()
    entries = np.cumsum([0, *(part.A.nnz for part in parts)]).tolist()
    arrays = (
        np.concatenate([part.A.data for part in parts]),
        np.concatenate([part.A.indices + at for part, at in zip(parts, columns, strict=False)]),
        np.concatenate(
            [[0], *(p.A.indptr[1:] + at for p, at in zip(parts, entries, strict=False))]
        ),
    )
    fields = ("row_lower", "row_upper", "in_tail", "lower", "upper", "integer")
    return ConicSet(
        sparse.csr_array(arrays, shape=(arrays[2].size - 1, columns[-1])),
        *(np.concatenate([getattr(part, field) for part in parts]) for field in fields),
    )
