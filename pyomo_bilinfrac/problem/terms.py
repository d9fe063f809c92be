"""Sums of terms value·ξ̂[datum]·x̂[x]·ŷ[y], one sum for each member of a family of ratios."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..tolerances import NOISE, ROUNDING
from .arrays import Vector, ranges, without_noise

AXES = ("member", "datum", "x", "y")


@dataclass(frozen=True, eq=False)
class Terms:
    """ξ̂ = (1, ξ) holds the random data, so a position of 0 means that a term has no such factor."""

    keys: Vector
    """A row for each of the axes, and a column for each term."""
    value: Vector

    @staticmethod
    def of(
        value: ArrayLike,
        member: ArrayLike = 0,
        datum: ArrayLike = 0,
        x: ArrayLike = 0,
        y: ArrayLike = 0,
    ) -> Terms:
        """From arrays, or from numbers that all the terms share."""
        table = np.empty((4, np.broadcast(value, member, datum, x, y).size), np.int32)
        table[0] = member
        table[1] = datum
        table[2] = x
        table[3] = y
        values = np.empty(table.shape[1])
        values[:] = value
        return Terms(table, values)

    @staticmethod
    def chain(parts: Sequence[Terms]) -> Terms:
        """All the terms of the parts, with like terms left apart."""
        parts = [part for part in parts if part.size] or [NOTHING]
        if len(parts) == 1:
            return parts[0]
        keys = np.concatenate([part.keys for part in parts], axis=1)
        return Terms(keys, np.concatenate([part.value for part in parts]))

    @property
    def size(self) -> int:
        return self.value.size

    @property
    def member(self) -> Vector:
        return self.keys[0]

    @property
    def datum(self) -> Vector:
        return self.keys[1]

    @property
    def x(self) -> Vector:
        return self.keys[2]

    @property
    def y(self) -> Vector:
        return self.keys[3]

    @property
    def is_constant(self) -> bool:
        """Whether no term holds a variable or a random datum."""
        return not self.keys[1:].any()

    @property
    def has_variables(self) -> bool:
        return bool(self.keys[2:].any())

    @cached_property
    def collected(self) -> Terms:
        """The same without zeros, with like terms summed, by member, then y, datum and x."""
        terms = self._collected(ROUNDING)
        return vars(terms).setdefault("collected", terms)

    @property
    def certain(self) -> Terms:
        return self.where(self.datum == 0) if self.datum.any() else self

    @property
    def random(self) -> Terms:
        return self.where(self.datum > 0)

    def where(self, chosen: Vector) -> Terms:
        positions = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Terms(self.keys.take(positions, axis=1), self.value[positions])

    def moved(self, **positions: ArrayLike) -> Terms:
        """The same values at other positions, along the axes that are named."""
        keys = self.keys.copy()
        for axis, new in positions.items():
            keys[AXES.index(axis)] = new
        return Terms(keys, self.value)

    def times(self, factor: Vector | float) -> Terms:
        """Scaled by a number, or by an array with a number for each member."""
        if isinstance(factor, np.ndarray) and factor.ndim:
            return Terms(self.keys, factor[self.member] * self.value)
        return self if factor == 1 else Terms(self.keys, factor * self.value)

    def plus(self, *others: Terms) -> Terms:
        return Terms.chain([self, *others]).collected

    def of_members(self, members: Vector) -> Terms:
        """The sums of some members, numbered afresh. A member may come twice."""
        terms = self.collected
        starts, ends = np.searchsorted(terms.member, [members, members + 1])
        chosen = terms.where(ranges(starts, ends - starts))
        return chosen.moved(member=np.arange(len(members)).repeat(ends - starts))

    def any_by_member(self, flags: Vector, count: int) -> Vector:
        """Whether each member has a term with the flag."""
        return np.bincount(self.member[flags], minlength=count) > 0

    def at_x(self, x_hat: Vector) -> Terms:
        """What is left once x is fixed."""
        return Terms(self.moved(x=0).keys, self.value * x_hat[self.x])._collected(NOISE)

    def at_y(self, y_hat: Vector) -> Terms:
        """What is left once y is fixed."""
        return Terms(self.moved(y=0).keys, self.value * y_hat[self.y])._collected(NOISE)

    def substituted(self, axis: str, positions: Vector, definitions: Terms) -> Terms:
        """The sums with a definition in the place of each of some positions along an axis.

        The k-th member of `definitions` defines `positions[k]`. Assumes that a term and the
        definition that it takes do not both have a factor along another axis.
        """
        row = AXES.index(axis)
        own = self.keys[row]
        number = np.full(1 + max(own.max(initial=0), positions.max(initial=0)), -1)
        number[positions] = np.arange(positions.size)
        is_replaced = number[own] >= 0
        if not is_replaced.any():
            return self
        replaced = self.where(is_replaced)
        inner = definitions.of_members(number[own[is_replaced]])
        outer = replaced.where(inner.member)
        keys = outer.keys + inner.keys
        keys[0] = outer.member
        keys[row] = inner.keys[row]
        return Terms.chain([self.where(~is_replaced), Terms(keys, outer.value * inner.value)])

    def as_vector(self, size: int) -> Vector:
        """The coefficients of x̂, over `size` variables. Assumes that there is no other factor."""
        return np.bincount(self.x, self.value, 1 + size).astype(float)

    def values_at(self, x_hat: Vector, y_hat: Vector) -> Vector:
        """The value of each term at a pair, with 1 for any random datum."""
        return np.asarray(self.value * x_hat[self.x] * y_hat[self.y])

    def at_outcomes(self, table: Vector, count: int) -> Terms:
        """The sums of `count` members at each row ξ̂ of a table: those of one row, then the next."""
        places, place = np.unique(self.keys[[0, 3, 2]], axis=1, return_inverse=True)
        loadings = sparse.csc_array(
            (self.value, (self.datum, place.ravel())), (table.shape[1], places.shape[1])
        )
        values = table @ loadings
        if loadings.nnz > places.shape[1]:
            values = without_noise(values, np.abs(table) @ abs(loadings), ROUNDING)
        member = count * np.arange(len(table))[:, None] + places[0]
        x = np.tile(places[2], len(table))
        y = np.tile(places[1], len(table))
        return Terms.of(values.ravel(), member.ravel(), x=x, y=y).collected

    def equals_member(self, other: Vector) -> Vector:
        """Whether each member's sum is the same as that of another member."""
        own = self.of_members(np.arange(other.size))
        difference = own.plus(self.of_members(other).times(-1.0))
        sizes = np.bincount(own.member, np.abs(own.value), other.size)
        errors = np.bincount(difference.member, np.abs(difference.value), other.size)
        return np.asarray(errors <= NOISE * sizes)

    def _collected(self, noise: float) -> Terms:
        terms = self
        if self.size > 1 and (order := self._order()) is not None:
            terms = self.where(order)
            is_new = (terms.keys[:, 1:] != terms.keys[:, :-1]).any(axis=0)
            if not is_new.all():
                starts = np.flatnonzero(np.append(True, is_new))
                sums = np.add.reduceat(terms.value, starts)
                sizes = np.add.reduceat(np.abs(terms.value), starts)
                # An infinite term is not noise, and is left for the reader to report.
                sums = without_noise(sums, np.where(np.isinf(sizes), 0.0, sizes), noise)
                terms = Terms(terms.keys.take(starts, axis=1), sums)
        return terms if terms.value.all() else terms.where(terms.value != 0)

    def _order(self) -> Vector | None:
        """The order of `collected`; None if the terms are in it and are all unlike."""
        axes = [self.member, self.y, self.datum, self.x]
        extents = (self.keys.max(axis=1)[[0, 3, 1, 2]] + 1).tolist()
        if math.prod(extents) >= 2**63:
            return np.lexsort(axes[::-1])
        rank = np.ravel_multi_index(axes, extents)
        return None if (rank[1:] > rank[:-1]).all() else np.argsort(rank, kind="stable")


NOTHING = Terms.of(np.zeros(0))


def ones(count: int) -> Terms:
    """The constant 1, for each of `count` members."""
    return Terms.of(1.0, member=np.arange(count))
