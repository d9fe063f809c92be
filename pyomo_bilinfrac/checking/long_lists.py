"""Long lists of Python objects, grouped and looked up by array operations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, repeat

import numpy as np

from ..problem.arrays import Vector, ranges

MISSING = -1
LONG = 500
"""A shorter list is looked up faster one object at a time."""


def by_class(objects: Sequence) -> Iterator[tuple[Sequence, Vector | slice]]:
    """The objects of each class, with their places in the list."""
    members: dict[type, list] = defaultdict(list)
    starts: dict[type, list[int]] = defaultdict(list)
    counts: dict[type, list[int]] = defaultdict(list)
    start = 0
    for kind, run in groupby(objects, type):
        alike = members[kind]
        before = len(alike)
        alike += run
        count = len(alike) - before
        starts[kind].append(start)
        counts[kind].append(count)
        start += count
    for kind, alike in members.items():
        first, *others = starts[kind]
        if others:
            yield alike, ranges(np.array(starts[kind]), np.array(counts[kind]))
        else:
            yield alike, slice(first, first + len(alike))


def looked_up(objects: Sequence, number_of: Mapping[int, int]) -> Vector:
    """The number that a mapping gives each object's id, or `MISSING`.

    A long list that repeats few objects, as the variables of many sums do, asks once for each.
    """
    if len(objects) < LONG:
        return _one_by_one(objects, number_of)
    array = np.fromiter(objects, object, len(objects))
    identities = np.frombuffer(array.tobytes(), np.intp)  # An array of objects holds pointers.
    ordered = np.sort(identities)
    distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    if distinct.size > array.size / 2:
        return _one_by_one(objects, number_of)
    rank = distinct.searchsorted(identities)
    some_place = np.empty(distinct.size, int)
    some_place[rank] = np.arange(array.size)
    return _one_by_one(array[some_place].tolist(), number_of)[rank]


def _one_by_one(objects: Sequence, number_of: Mapping[int, int]) -> Vector:
    return np.fromiter(map(number_of.get, map(id, objects), repeat(MISSING)), int, len(objects))
