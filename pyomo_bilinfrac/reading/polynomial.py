"""Products and quotients of sums of terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..problem.arrays import Vector
from ..problem.terms import AXES, Terms
from ..tolerances import MAX_COEFFICIENTS, NOISE

UNIT = Terms.of(1.0)


class NotAffine(Exception):
    """Two factors both hold random data, or x, or y. `axis` says which."""

    is_sum = False
    """Whether they met only as ratios were brought over one denominator."""

    def __init__(self, axis: str, first: int, second: int) -> None:
        super().__init__(axis, first, second)
        self.axis, self.positions = axis, (first, second)


class TooLarge(Exception):
    """Its argument is a number of coefficients above the limit."""


def listed(flat: Sequence[float]) -> Terms:
    """From a flat list: value, datum, x, y, value, datum, x, y, …"""
    table = np.array(flat, dtype=float).reshape(-1, 4)
    keys = np.zeros((4, len(table)), np.int32)
    keys[1:] = table[:, 1:].T
    return Terms(keys, table[:, 0])


def constant_of(terms: Terms) -> float | None:
    """The value of a sum that has no symbols."""
    if terms.size > 1:
        # If the middle term has a symbol and no like term, a long sum need not be sorted.
        middle = terms.keys[:, terms.size // 2, None]
        is_alone = np.count_nonzero((terms.keys == middle).all(axis=0)) == 1
        if is_alone and middle.any() and terms.value[terms.size // 2]:
            return None
    return None if terms.collected.keys.any() else float(terms.collected.value.sum())


Combine = Callable[[int, int], int | None]
"""From the positions of two random data to that of their product, if it has one."""


def product(left: Terms, right: Terms, combine: Combine) -> Terms:
    if right is UNIT:
        return left
    if left.size == 1 and not left.keys.any():
        return right.times(left.value[0])
    if min(left.size, right.size) > 1 or _shared_axes(left, right).size:
        left, right = left.collected, right.collected
    shared = _shared_axes(left, right)
    for axis in shared[shared > 1]:
        raise NotAffine(AXES[axis], int(left.keys[axis].max()), int(right.keys[axis].max()))
    if left.size * right.size > MAX_COEFFICIENTS:
        raise TooLarge(left.size * right.size)
    keys = left.keys[:, :, None] + right.keys[:, None, :]
    for a, b in np.argwhere(np.outer(left.datum > 0, right.datum > 0)) if shared.size else ():
        if (both := combine(int(left.datum[a]), int(right.datum[b]))) is None:
            raise NotAffine("datum", int(left.datum[a]), int(right.datum[b]))
        keys[1, a, b] = both
    return Terms(keys.reshape(4, -1), np.outer(left.value, right.value).ravel())


def multiple(left: Terms, right: Terms) -> float | None:
    """The number c with left = c·right, if there is one."""
    if left is right:
        return 1.0
    left, right = left.collected, right.collected
    if not left.size or not np.array_equal(left.keys, right.keys):
        return None
    ratio = float(left.value[0] / right.value[0])
    return (
        ratio if (abs(left.value - ratio * right.value) <= NOISE * abs(left.value)).all() else None
    )


def _shared_axes(left: Terms, right: Terms) -> Vector:
    return np.flatnonzero(left.keys.any(axis=1) & right.keys.any(axis=1))


@dataclass(frozen=True, eq=False)
class Quotient:
    top: Terms
    bottom: Terms | None = None
    """None for 1. It is never a constant."""

    @cached_property
    def constant_top(self) -> float | None:
        return constant_of(self.top)

    @property
    def constant(self) -> float | None:
        return self.constant_top if self.bottom is None else None

    def reciprocal(self) -> Quotient:
        above = self.bottom or UNIT
        if (constant := self.constant_top) is None:
            return Quotient(above, self.top)
        return Quotient(above.times(1 / constant))

    def times(self, other: Quotient, combine: Combine) -> Quotient:
        """The product. A factor is cancelled only if it must be, as that hides where it is 0."""
        try:
            top = product(self.top, other.top, combine)
            if self.bottom is None or other.bottom is None:
                return Quotient(top, self.bottom or other.bottom)
            return Quotient(top, product(self.bottom, other.bottom, combine))
        except NotAffine:
            for first, second in ((self, other), (other, self)):
                if first.bottom and (ratio := multiple(second.top, first.bottom)) is not None:
                    return Quotient(first.top.times(ratio), second.bottom)
            raise

    @staticmethod
    def total(parts: Sequence[Quotient], combine: Combine) -> Quotient:
        """The sum over a common denominator, in which proportional ones count once."""
        groups: list[tuple[Terms, list[Terms]]] = []
        for part in parts:
            if part.bottom is None:
                continue
            for bottom, members in groups:
                if (ratio := multiple(bottom, part.bottom)) is not None:
                    members.append(part.top.times(ratio))
                    break
            else:
                for bottom, _ in groups:
                    product(
                        bottom, part.bottom, combine
                    )  # Refuses a sum of many ratios at its second term.
                groups.append((part.bottom, [part.top]))
        top, common = Terms.chain([part.top for part in parts if part.bottom is None]), None
        for bottom, members in groups:
            added = Terms.chain(members)
            top = Terms.chain(
                [
                    product(top, bottom, combine),
                    product(added, common, combine) if common else added,
                ]
            )
            common = product(common, bottom, combine) if common else bottom
        return Quotient(top, common)
