"""Whatever a user gives as data, turned into one kind of labelled table."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.expr.numvalue import NumericValue
from scipy import sparse

from ..errors import ModelError
from ..problem.arrays import Vector
from . import labels, libraries
from .labels import Label, Source

_LOOKS_LIKE_A_NUMBER = re.compile(r"\s*[^\w\s]{0,3}\d[\d.,]*(e[-+]?\d+)?\s*%?\s*", re.I)
"""Perhaps with a sign, a currency or a per cent sign."""


@dataclass(frozen=True, eq=False)
class Axis:
    labels: Sequence[Label] | None = None
    """None if the entries go by position."""
    are_fields: bool = False
    """The fields of a named tuple count as labels only where they fit the index."""
    level_names: tuple[str, ...] = ()
    """What the parts of its labels are called, if they come from pandas or xarray."""


@dataclass(frozen=True, eq=False)
class Table:
    cells: Vector
    """As they were given, with None for a blank. They may be the user's own array."""
    axes: tuple[Axis, ...]
    mapping: Mapping[Label, Source] | IndexedComponent | None = None
    """The dict or the Param that it came from, which may have a default for other labels."""
    may_turn: bool = False
    """Whether the order of the axes means nothing, as in xarray."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.cells.shape

    @property
    def ndim(self) -> int:
        return len(self.axes)

    def transposed(self, order: Sequence[int]) -> Table:
        axes = tuple(self.axes[axis] for axis in order)
        return replace(self, cells=self.cells.transpose(order), axes=axes)

    def squeezed(self) -> Table:
        """Without the axes that have one entry. The first stays if no other would."""
        if self.ndim < 2:
            return self
        kept = [axis for axis, size in enumerate(self.shape) if size != 1]
        if not kept:
            labelled = [axis for axis in range(self.ndim) if self.axes[axis].labels is not None]
            kept = labelled[:1] or [0]
        cells = self.cells.reshape([self.shape[axis] for axis in kept])
        return replace(self, cells=cells, axes=tuple(self.axes[axis] for axis in kept))

    def merged(self, start: int = 0) -> Table:
        """With the axes from `start` on as one, which has labels if they all have."""
        if self.ndim == start + 1:
            return self
        own = [axis.labels for axis in self.axes[start:] if axis.labels is not None]
        axis = Axis()
        if own and len(own) == self.ndim - start:
            are_fields = any(each.are_fields for each in self.axes[start:])
            names = tuple(name for each in self.axes[start:] for name in each.level_names)
            axis = Axis([labels.joined(*each) for each in product(*own)], are_fields, names)
        size = int(np.prod(self.shape[start:]))
        cells = self.cells.reshape((*self.shape[:start], size))
        return Table(cells, (*self.axes[:start], axis))


def as_table(source: Source, what: str, *, tuples_are_cells: bool = False) -> Table:
    """Lists may hold rows, but the values of a dict are always cells.

    `tuples_are_cells` is for expressions, among which (lower, body, upper) is one.
    """
    if isinstance(source, Table):
        return source
    if isinstance(source, list | tuple):
        return _from_sequence(source, what, tuples_are_cells)
    if isinstance(source, np.ndarray):
        if source.dtype.names is not None and not tuples_are_cells:
            return _from_records(source, source.dtype.names)
        return _from_array(source)
    if libraries.is_xarray(source):
        return _from_xarray(source)
    if libraries.is_pandas(source):
        axes = tuple(map(_from_pandas_index, source.axes))
        return Table(_from_array(source.to_numpy()).cells, axes)
    if libraries.is_polars_frame(source):
        return _from_polars(source)
    if isinstance(source, IndexedComponent_slice):
        return _from_items(source.wildcard_items())
    if labels.is_labelled(source):
        return replace(_from_items(source.items()), mapping=source)
    if labels.is_sequence(source):
        return _from_sequence(source, what, tuples_are_cells)
    if sparse.issparse(source):
        return _from_array(source.toarray())
    return Table(objects([source]).reshape(()), ())


def listed_if_iterable(source: Source) -> Source:
    """For an argument that takes any collection, even a set."""
    is_one = isinstance(source, str | np.ndarray | NumericValue) or libraries.is_xarray(source)
    if is_one or labels.has_entries(source) or not isinstance(source, Iterable):
        return source
    return list(source)


def objects(items: Iterable[object]) -> Vector:
    """A flat array of objects. NumPy alone would take a scalar Param for a sequence."""
    return np.fromiter(items, object)


def stacked(rows: Sequence[Table], what: str) -> Table | None:
    """Tables as the rows of a larger one; None if they do not fit together.

    Rows with labels are matched by them, and are blank where they lack one.
    """
    first = rows[0]
    own_labels = [row.axes[0].labels for row in rows if row.ndim == 1]
    named = [each for each in own_labels if each is not None]
    if len(named) == len(rows):
        are_fields = all(row.axes[0].are_fields for row in rows)
        names = list(dict.fromkeys(name for each in named for name in each))
        if not are_fields or all(len(each) == len(names) for each in named):
            axis = Axis(names, are_fields)
            return Table(_by_name(rows, named, names, what), (Axis(), axis))
    if any(row.shape != first.shape for row in rows):
        return None
    inner = first.axes
    if any(_labels_of(row) != _labels_of(first) for row in rows):
        if any(_has_firm_labels(row) for row in rows):
            return None
        inner = tuple(Axis() for _ in inner)
    is_numeric = all(row.cells.dtype.kind in "biuf" for row in rows)
    cells = np.stack([row.cells if is_numeric else row.cells.astype(object) for row in rows])
    return Table(cells, (Axis(), *inner))


def unstacked(pairs: Sequence[tuple[Label, Label]], cells: Vector) -> Table:
    """Cells that are keyed by (row, column) as a table, which is blank where it lacks one."""
    rows = _numbered(row for row, _ in pairs)
    columns = _numbered(column for _, column in pairs)
    table = np.full((len(rows), len(columns)), None)
    table[[rows[row] for row, _ in pairs], [columns[column] for _, column in pairs]] = cells
    return Table(table, (Axis(list(rows)), Axis(list(columns))))


def opened(table: Table, what: str) -> tuple[list[tuple[Label, Label]], Vector]:
    """The pairs (outer key, inner key) of a nested dict, and the cell under each."""
    pairs: list[tuple[Label, Label]] = []
    cells = []
    for outer, source in zip(table.axes[0].labels or (), table.cells, strict=True):
        inner = as_table(source, what).squeezed().merged()
        if inner.axes[0].labels is None:
            raise ModelError(f"{what} at [{outer!r}] is {source!r}, among dicts. Make it one too.")
        pairs += [(outer, label) for label in labels.unique(inner.axes[0].labels, what)]
        cells += inner.cells.tolist()
    return pairs, objects(cells)


def _from_records(array: Vector, names: Sequence[str]) -> Table:
    columns = [_from_array(array[name]).cells.astype(object) for name in names]
    axes = (*(Axis() for _ in array.shape), Axis(names))
    return Table(np.stack(columns, axis=-1), axes)


def _from_array(array: Vector) -> Table:
    cells = np.asarray(array)
    if cells.dtype.kind in "mM":
        # As objects, times would be integers.
        cells = objects(cells.flat).reshape(cells.shape)
    if np.ma.is_masked(array):
        cells = np.where(np.ma.getmaskarray(array), np.array(None), cells)
    return Table(cells, tuple(Axis() for _ in cells.shape))


def _from_items(items: Iterable[tuple[Label, object]]) -> Table:
    entries = dict(items)
    return Table(objects(entries.values()), (Axis(list(entries)),))


def _from_sequence(source: Source, what: str, tuples_are_cells: bool) -> Table:
    items = list(source)
    axis = Axis()
    if isinstance(source, tuple) and hasattr(source, "_fields"):
        axis = Axis(source._fields, are_fields=True)
    block = _plain_rows(items) if not tuples_are_cells else None
    if block is not None:
        return Table(block, (axis, Axis()))
    if items and all(_is_row(item, tuples_are_cells) for item in items):
        rows = [as_table(item, what, tuples_are_cells=tuples_are_cells) for item in items]
        table = stacked(rows, what)
        if table is not None:
            return replace(table, axes=(axis, *table.axes[1:]))
    return Table(objects(items), (axis,))


def _plain_rows(items: list[Source]) -> Vector | None:
    """The cells of lists or tuples of one length, at less cost than a table for each; else None."""
    if not all(type(item) in (list, tuple) for item in items) or len(set(map(len, items))) != 1:
        return None
    cells = objects(cell for item in items for cell in item)
    one_of_each_type = {type(cell): cell for cell in cells}
    if any(map(labels.has_entries, one_of_each_type.values())):
        return None
    return cells.reshape(len(items), len(items[0]))


def _is_row(item: object, tuples_are_cells: bool) -> bool:
    if tuples_are_cells:
        return labels.is_sequence(item) and not isinstance(item, tuple)
    return labels.has_entries(item)


def _from_pandas_index(index: Source) -> Axis:
    return Axis(list(index), level_names=tuple(map(str, getattr(index, "names", ()))))


def _from_xarray(source: Source) -> Table:
    """A dimension without a coordinate goes by position. A Dataset's variables are columns."""
    if hasattr(type(source), "data_vars"):
        source = source.to_array(dim="variable").transpose(..., "variable")
    axes = tuple(
        _from_pandas_index(source.indexes[name]) if name in source.indexes else Axis()
        for name in source.dims
    )
    return Table(_from_array(source.to_numpy()).cells, axes, may_turn=True)


def _from_polars(source: Source) -> Table:
    """polars has no index, so its columns of names or dates label the rows."""
    frame = source.lazy().collect()
    naming = [column.name for column in frame.get_columns() if _holds_labels(column)]
    if len(naming) == frame.width:
        naming = []
    rows = Axis()
    if naming:
        rows = Axis([labels.from_parts(row) for row in frame.select(naming).iter_rows()])
    frame = frame.drop(naming)
    if all(dtype.is_numeric() for dtype in frame.dtypes):
        cells = frame.to_numpy()
    else:
        cells = objects(cell for row in frame.iter_rows() for cell in row).reshape(frame.shape)
    return Table(cells, (rows, Axis(frame.columns)))


def _holds_labels(column: Source) -> bool:
    """Text such as "8%" is a fault among the data, and no label."""
    if column.dtype.is_temporal():
        return True
    if column.dtype.to_python() is not str:
        return False
    return not any(_LOOKS_LIKE_A_NUMBER.fullmatch(cell) for cell in column.drop_nulls().unique())


def _by_name(
    rows: Sequence[Table], named: Sequence[Sequence[Label]], names: list[Label], what: str
) -> Vector:
    column_of = _numbered(names)
    cells = np.full((len(rows), len(names)), None)
    for number, (row, own) in enumerate(zip(rows, named, strict=True)):
        cells[number, [column_of[name] for name in labels.unique(own, what)]] = row.cells
    return cells


def _labels_of(table: Table) -> list[Sequence[Label] | None]:
    return [axis.labels for axis in table.axes]


def _has_firm_labels(table: Table) -> bool:
    return any(axis.labels is not None and not axis.are_fields for axis in table.axes)


def _numbered(names: Iterable[Label]) -> dict[Label, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}
