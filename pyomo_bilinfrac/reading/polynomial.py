"""Arithmetic on sums of terms v·random[k]·x̂[i]·ŷ[j], and on quotients of two such sums."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays.forms import Vector, without_noise
from ..tolerances import MAX_COEFFICIENTS, NOISE, ROUNDING


class NotAffine(Exception):
    """Two factors both hold random data (axis 0), x (axis 1) or y (axis 2)."""

    def __init__(self, axis: int, first: int, second: int) -> None:
        super().__init__(axis, first, second)
        self.axis, self.positions = axis, (first, second)


class TooLarge(Exception):
    """Its argument is a number of coefficients above the limit."""


@dataclass(frozen=True, eq=False)
class Polynomial:
    keys: Vector
    """Three rows: k, i and j, each 0 where the term has no such factor."""
    values: Vector

    @staticmethod
    def of(terms: Sequence[float]) -> Polynomial:
        """From a flat list v, k, i, j, v, k, i, j, …"""
        table = np.array(terms, dtype=float).reshape(-1, 4)
        return Polynomial(table[:, 1:].T.astype(np.int32, order="C"), table[:, 0])

    @staticmethod
    def total(parts: Sequence[Polynomial]) -> Polynomial:
        parts = [part for part in parts if part.values.size] or parts[:1]
        if len(parts) == 1:
            return parts[0]
        keys = np.concatenate([part.keys for part in parts], axis=1)
        return Polynomial(keys, np.concatenate([part.values for part in parts]))

    @cached_property
    def collected(self) -> Polynomial:
        """The same with like terms summed, in order, and without zeros."""
        if self.values.size < 2:
            return self.where(self.values != 0)
        order = np.lexsort(self.keys)
        keys, values = self.keys.take(order, axis=1), self.values[order]
        starts = np.flatnonzero(np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)))
        sums, terms = np.add.reduceat(values, starts), np.add.reduceat(np.abs(values), starts)
        # An infinite term is not noise, and is left for the reader to report.
        sums = np.where(np.isfinite(terms), without_noise(sums, terms, ROUNDING), sums)
        return Polynomial(keys[:, starts], sums).where(sums != 0)

    @property
    def constant(self) -> float | None:
        """Its value if it has no symbols."""
        if self.values.size > 1 and self._is_plainly_variable():
            return None
        terms = self.collected
        return None if terms.keys.any() else float(terms.values.sum())

    def _is_plainly_variable(self) -> bool:
        """Whether the middle term has a symbol, and no like term. It saves sorting a long sum."""
        (k, i, j), at = self.keys, self.values.size // 2
        is_alone = np.count_nonzero((k == k[at]) & (i == i[at]) & (j == j[at])) == 1
        return bool(is_alone and self.keys[:, at].any() and self.values[at])

    def where(self, chosen: Vector) -> Polynomial:
        return Polynomial(self.keys.compress(chosen, axis=1), self.values[chosen])

    def scaled(self, factor: float) -> Polynomial:
        return self if factor == 1 else Polynomial(self.keys, factor * self.values)

    def times(self, other: Polynomial) -> Polynomial:
        left, right = self, other
        if left.values.size == 1 and not left.keys.any():
            return right.scaled(left.values[0])
        if min(left.values.size, right.values.size) > 1 or np.any(left._axes() & right._axes()):
            left, right = left.collected, right.collected
        for axis in np.flatnonzero(left._axes() & right._axes()):
            raise NotAffine(int(axis), int(left.keys[axis].max()), int(right.keys[axis].max()))
        if left.values.size * right.values.size > MAX_COEFFICIENTS:
            raise TooLarge(left.values.size * right.values.size)
        keys = (left.keys[:, :, None] + right.keys[:, None, :]).reshape(3, -1)
        return Polynomial(keys, np.outer(left.values, right.values).ravel())

    def over(self, other: Polynomial) -> float | None:
        """The number c with self = c·other, if there is one."""
        if self is other:
            return 1.0
        left, right = self.collected, other.collected
        if not left.values.size or not np.array_equal(left.keys, right.keys):
            return None
        ratio = float(left.values[0] / right.values[0])
        return ratio if np.allclose(left.values, ratio * right.values, rtol=NOISE, atol=0) else None

    def _axes(self) -> Vector:
        return np.asarray(self.keys.any(axis=1))


def number(value: float) -> Polynomial:
    return Polynomial.of([value, 0, 0, 0])


@dataclass(frozen=True, eq=False)
class Quotient:
    top: Polynomial
    bottom: Polynomial | None = None
    """None for 1. It is never a constant."""

    @property
    def constant(self) -> float | None:
        return self.top.constant if self.bottom is None else None

    def reciprocal(self) -> Quotient:
        above = self.bottom or number(1.0)
        if (constant := self.top.constant) is None:
            return Quotient(above, self.top)
        return Quotient(above.scaled(1 / constant))

    def times(self, other: Quotient) -> Quotient:
        """The product. A factor is cancelled only if it must be, as that hides where it is 0."""
        try:
            top = self.top.times(other.top)
            if self.bottom is None or other.bottom is None:
                return Quotient(top, self.bottom or other.bottom)
            return Quotient(top, self.bottom.times(other.bottom))
        except NotAffine:
            for first, second in ((self, other), (other, self)):
                if first.bottom and (ratio := second.top.over(first.bottom)) is not None:
                    return Quotient(first.top.scaled(ratio), second.bottom)
            raise

    @staticmethod
    def total(parts: Sequence[Quotient]) -> Quotient:
        """The sum over a common denominator, in which proportional ones count once."""
        tops = [part.top for part in parts if part.bottom is None]
        groups: list[tuple[Polynomial, list[Polynomial]]] = []
        for part in parts:
            if part.bottom is None:
                continue
            for bottom, members in groups:
                if (ratio := bottom.over(part.bottom)) is not None:
                    members.append(part.top.scaled(ratio))
                    break
            else:
                for bottom, _ in groups:
                    bottom.times(part.bottom)  # Refuses a sum of many ratios at its second term.
                groups.append((part.bottom, [part.top]))
        top, common = Polynomial.total(tops), None
        for bottom, members in groups:
            added = Polynomial.total(members)
            top = Polynomial.total([top.times(bottom), added.times(common) if common else added])
            common = common.times(bottom) if common else bottom
        return Quotient(top, common)
