"""Matching a table to an index, for every argument of every component.

An axis with labels is matched by them, and any other goes by position. A missing or repeated label
is an error, and so is a position in an index that has no order.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ..errors import ModelError, warn
from ..problem.arrays import Vector
from . import labels
from .labels import Index, Label, Positions, Source
from .tables import Axis, Table, as_table, objects


@dataclass(frozen=True, eq=False)
class Aligned:
    table: Table
    """The axis now follows the index."""
    spare: dict[Label, Vector]
    """The cells under each label that the index does not have."""


def aligned(table: Table, axis: int, index: Index, what: str) -> Aligned:
    """The table with one of its axes in the order of an index."""
    axes = (*table.axes[:axis], Axis(index.labels), *table.axes[axis + 1 :])
    own = labels_in_force(table.axes[axis], index)
    if own is None:
        if table.shape[axis] != len(index):
            needed = (*table.shape[:axis], len(index), *table.shape[axis + 1 :])
            raise labels.wrong_shape(what, table.shape, needed)
        index.require_order(what)
        _warn_of_misplaced_fields(table.axes[axis], index, what)
        return Aligned(Table(table.cells, axes), {})

    positions = Positions(labels.unique(own, what))
    found = [positions.of(label) for label in index.labels]
    used = [position for position in found if position is not None]
    if len(used) == len(index):
        cells = table.cells.take(used, axis)
    elif table.mapping is not None:
        cells = objects(
            entry(table.mapping, label, what) if position is None else table.cells[position]
            for label, position in zip(index.labels, found, strict=True)
        )
    else:
        raise labels.missing(what, index.labels[found.index(None)], own)
    _warn_of_swapped_levels(table.axes[axis], index, what)
    left_over = sorted(set(range(len(own))) - set(used))
    spare = {own[position]: table.cells.take([position], axis).ravel() for position in left_over}
    return Aligned(Table(cells, axes), spare)


def flat(table: Table, index: Index, what: str) -> Table:
    """The table with one axis, which has an entry for each label if any reading of it has."""
    if not table.ndim:
        return Table(np.broadcast_to(table.cells, len(index)), (Axis(index.labels),))
    plain = table.squeezed()
    if all(labels_in_force(axis, index) is None for axis in plain.axes):
        default = plain.merged()
        if labels_in_force(default.axes[0], index) is None:
            index.require_shape(table.shape, what)
    else:
        require_all_labelled(plain.axes, what)
        default = plain.merged()
    if table.ndim == 1:
        return default
    readings = [each.merged() for form in (plain, table) for each in turns(form)]
    return next((each for each in readings if fits(each.axes[0], index)), default)


def turns(table: Table) -> Iterator[Table]:
    """The table as it is, and then with its axes in each other order that it allows."""
    if table.may_turn:
        yield from map(table.transposed, permutations(range(table.ndim)))
    else:
        yield table


def fits(axis: Axis, index: Index) -> bool:
    """Whether an axis has all the labels of an index."""
    return axis.labels is not None and Positions(axis.labels).has_all(index.labels)


def labels_in_force(axis: Axis, index: Index) -> Sequence[Label] | None:
    """None if the axis goes by position."""
    return None if axis.are_fields and not fits(axis, index) else axis.labels


def require_all_labelled(axes: Iterable[Axis], what: str) -> None:
    """Axes that are read as one go either all by label or all by position."""
    if any(axis.labels is None for axis in axes):
        raise ModelError(
            f"{what} has labels on some of its axes and none on others. Label them all, or pass "
            "an array."
        )


def keyed(source: Source, index: Index, what: str) -> Mapping[Label, Source]:
    """A source with entries of any kind, as something to look the index's labels up in.

    It may lack some of those, and have others.
    """
    table = as_table(source, what, tuples_are_cells=True)
    if table.mapping is not None:
        return table.mapping
    table = flat(table, index, what)
    own = labels_in_force(table.axes[0], index)
    if own is None:
        cells = aligned(table, 0, index, what).table.cells
        return dict(zip(index.labels, cells.tolist(), strict=True))
    positions = Positions(index.labels)
    names = []
    for label in own:
        position = positions.of(label)
        names.append(label if position is None else index.labels[position])
    return dict(zip(labels.unique(names, what), table.cells.tolist(), strict=True))


def listed(source: Source, what: str) -> tuple[list[Label] | None, list[Source]]:
    """The labels of a source that is matched to no index, or None; and its entries."""
    table = as_table(source, what, tuples_are_cells=True).squeezed().merged()
    axis = table.axes[0]
    if axis.labels is None or axis.are_fields:
        return None, table.cells.tolist()
    return labels.unique(axis.labels, what), table.cells.tolist()


def entry(entries: Mapping[Label, Source], label: Label, what: str) -> Source:
    try:
        return entries[label]
    except (KeyError, ValueError):
        raise labels.missing(what, label, list(entries)) from None


def warn_if_shuffled(table: Table, what: str, other: str) -> None:
    """For entries that are matched by their numbers to rows that have only positions."""
    own = table.axes[0].labels
    numbers = list(range(table.shape[0]))
    if own is None or list(own) == numbers or set(own) != set(numbers):
        return
    by_label = table.cells[np.argsort(np.array(own))]
    if list(map(str, by_label)) != list(map(str, table.cells)):
        warn(
            f"{what}: the labels are {labels.quoted(own)}, and are taken as positions in {other}. "
            "That is wrong if both come from one table that was sorted. Give both with their "
            "labels, or both as arrays."
        )


def _warn_of_swapped_levels(axis: Axis, index: Index, what: str) -> None:
    """Two sets may have the same members, and then only the levels' names tell them apart."""
    sets = [name.rpartition(".")[2] for name in index.set_names]
    levels = list(axis.level_names)
    if levels != sets and sorted(levels) == sorted(sets):
        warn(
            f"{what} has the levels {labels.quoted(levels)}, which are taken in that order for "
            f"the sets {labels.quoted(sets)}. Put them in the order of the sets, as by "
            "reorder_levels or transpose."
        )


def _warn_of_misplaced_fields(axis: Axis, index: Index, what: str) -> None:
    if axis.labels is None:
        return
    positions = Positions(index.labels)
    for position, field in enumerate(axis.labels):
        if positions.of(field) not in (None, position):
            warn(
                f"{what} is read by position, since its fields {labels.quoted(axis.labels)} are "
                f"not the labels {labels.quoted(index.labels)}. So its field {field!r} goes to "
                f"{index.labels[position]!r}. Rename the fields, or pass a dict."
            )
            return
