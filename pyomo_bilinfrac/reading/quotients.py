"""Products and quotients of sums of terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..problem.arrays import Vector
from ..problem.terms import AXES, Terms
from ..tolerances import MAX_COEFFICIENTS, PROPORTIONAL

UNIT = Terms.of(1.0)

Combine = Callable[[int, int], int | None]
"""From the positions of two random data to that of their product, if it has one."""


@dataclass(eq=False)
class NotAffine(Exception):
    """Two factors both hold random data, or x, or y, at these positions."""

    axis: str
    first: int
    second: int
    is_sum: bool = False
    """Whether they met only as ratios were brought over one denominator."""


@dataclass(eq=False)
class TooLarge(Exception):
    coefficients: int


class TermList:
    """Terms that are added one by one. They are kept as a flat list, which is the fastest."""

    def __init__(self) -> None:
        self.flat: list[float] = []
        """value, datum, x, y, value, datum, x, y, …"""

    def __len__(self) -> int:
        return len(self.flat) // 4

    @property
    def x(self) -> list[float]:
        return self.flat[2::4]

    @property
    def has_only_x(self) -> bool:
        return not (any(self.flat[1::4]) or any(self.flat[3::4]))

    def terms(self) -> Terms:
        return listed(self.flat)


def listed(flat: Sequence[float]) -> Terms:
    table = np.fromiter(flat, float, len(flat)).reshape(-1, 4)
    keys = np.zeros((4, len(table)), np.int32)
    keys[1:] = table[:, 1:].T
    return Terms(keys, table[:, 0])


def product(left: Terms, right: Terms, combine: Combine) -> Terms:
    if right is UNIT:
        return left
    if left.size == 1 and left.is_constant:
        return right.times(left.value[0])
    if min(left.size, right.size) > 1 or _shared_axes(left, right).size:
        left = left.collected
        right = right.collected
    shared = [AXES[axis] for axis in _shared_axes(left, right)]
    for axis in ("x", "y"):
        if axis in shared:
            raise NotAffine(axis, int(getattr(left, axis).max()), int(getattr(right, axis).max()))
    if left.size * right.size > MAX_COEFFICIENTS:
        raise TooLarge(left.size * right.size)
    keys = left.keys[:, :, None] + right.keys[:, None, :]
    if "datum" in shared:
        for a, b in np.argwhere(np.outer(left.datum > 0, right.datum > 0)):
            both = combine(int(left.datum[a]), int(right.datum[b]))
            if both is None:
                raise NotAffine("datum", int(left.datum[a]), int(right.datum[b]))
            keys[AXES.index("datum"), a, b] = both
    return Terms(keys.reshape(4, -1), np.outer(left.value, right.value).ravel())


def multiple(left: Terms, right: Terms) -> float | None:
    """The number c with left = c·right, if there is one."""
    if left is right:
        return 1.0
    left = left.collected
    right = right.collected
    if not left.size or not np.array_equal(left.keys, right.keys):
        return None
    ratio = float(left.value[0] / right.value[0])
    is_multiple = (abs(left.value - ratio * right.value) <= PROPORTIONAL * abs(left.value)).all()
    return ratio if is_multiple else None


@dataclass(frozen=True, eq=False)
class Quotient:
    top: Terms
    bottom: Terms | None = None
    """None for 1. It is never a constant."""

    @cached_property
    def constant_top(self) -> float | None:
        """The value of the top, if it has no symbols."""
        terms = self.top
        if terms.size > 1:
            # If the middle term has a symbol and no like term, a long sum need not be sorted.
            middle = terms.keys[:, terms.size // 2, None]
            is_alone = np.count_nonzero((terms.keys == middle).all(axis=0)) == 1
            if is_alone and middle.any() and terms.value[terms.size // 2]:
                return None
        return float(terms.collected.value.sum()) if terms.collected.is_constant else None

    @property
    def constant(self) -> float | None:
        return self.constant_top if self.bottom is None else None

    def reciprocal(self) -> Quotient:
        above = self.bottom or UNIT
        if self.constant_top is None:
            return Quotient(above, self.top)
        return Quotient(above.times(1 / self.constant_top))

    def times(self, other: Quotient, combine: Combine) -> Quotient:
        """The product. A factor is cancelled only if it must be, as that hides where it is 0."""
        try:
            top = product(self.top, other.top, combine)
            if self.bottom is None or other.bottom is None:
                return Quotient(top, self.bottom or other.bottom)
            return Quotient(top, product(self.bottom, other.bottom, combine))
        except NotAffine:
            for first, second in ((self, other), (other, self)):
                ratio = None if first.bottom is None else multiple(second.top, first.bottom)
                if ratio is not None:
                    return Quotient(first.top.times(ratio), second.bottom)
            raise


def total(parts: Sequence[Quotient], combine: Combine) -> Quotient:
    """The sum over a common denominator, in which proportional ones count once."""
    top = Terms.chain([part.top for part in parts if part.bottom is None])
    common = UNIT
    try:
        for bottom, added in _by_denominator(parts, combine):
            top = Terms.chain([product(top, bottom, combine), product(added, common, combine)])
            common = product(bottom, common, combine)
    except NotAffine as clash:
        clash.is_sum = True
        raise
    return Quotient(top, None if common is UNIT else common)


def _by_denominator(parts: Sequence[Quotient], combine: Combine) -> list[tuple[Terms, Terms]]:
    """Each denominator, with the sum of what stands over it."""
    groups: list[tuple[Terms, list[Terms]]] = []
    for part in parts:
        if part.bottom is None:
            continue
        for bottom, tops in groups:
            ratio = multiple(bottom, part.bottom)
            if ratio is not None:
                tops.append(part.top.times(ratio))
                break
        else:
            for bottom, _ in groups:
                product(bottom, part.bottom, combine)  # This refuses many ratios at the second.
            groups.append((part.bottom, [part.top]))
    return [(bottom, Terms.chain(tops)) for bottom, tops in groups]


def _shared_axes(left: Terms, right: Terms) -> Vector:
    return np.flatnonzero(left.keys.any(axis=1) & right.keys.any(axis=1))
