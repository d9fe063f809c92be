"""Grouping and looking up go by identity, in lists of any length."""

import pytest

from pyomo_bilinfrac.checking.long_lists import LONG, MISSING, by_class, looked_up


def test_each_class_comes_with_its_places():
    objects = [1, 2, "a", 3.0, "b", "c"]
    found = [None] * len(objects)
    classes = []
    for alike, places in by_class(objects):
        classes.append(set(map(type, alike)))
        own = range(len(objects))[places] if isinstance(places, slice) else places
        for place, each in zip(own, alike, strict=True):
            found[place] = each
    assert classes == [{int}, {str}, {float}]
    assert found == objects


@pytest.mark.parametrize("repeats", [1, LONG])
def test_equal_objects_are_told_apart(repeats):
    first = []
    second = []
    stranger = []
    numbers = looked_up([second, stranger, first] * repeats, {id(first): 7, id(second): 0})
    assert numbers.tolist() == [0, MISSING, 7] * repeats
