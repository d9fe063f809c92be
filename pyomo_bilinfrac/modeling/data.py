"""Data as people hand it over, turned into arrays in the order of an index.

A table whose entries are all numbers becomes floats. One that holds mutable Params stays an
array of objects, so that each solve reads their current values.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.expr.numvalue import NumericValue
from scipy import sparse

from ..arrays.forms import Vector
from ..errors import ModelError
from ..tolerances import MAX_COEFFICIENTS


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "loc")


def is_labelled(source: Any) -> bool:
    if isinstance(source, IndexedComponent):
        return bool(source.is_indexed())
    return (isinstance(source, Mapping) and not sparse.issparse(source)) or hasattr(source, "loc")


def vector(source: Any, labels: Sequence[Any], what: str, *, infinite: bool = False) -> Vector:
    """One entry for each label: by label where the source has labels, else in order."""
    if is_frame(source) and 1 in source.shape:
        source = source.iloc[:, 0] if source.shape[1] == 1 else source.iloc[0]
    if is_labelled(source) and not is_frame(source):
        entries = _as_mapping(source, what)
        source = [_entry(entries, label, what) for label in labels]
    values = _table(source.toarray() if sparse.issparse(source) else source, what)
    if values.ndim == 0:
        values = np.full(len(labels), values.item(), dtype=values.dtype)
    if values.size != len(labels) or (values.size and values.size not in values.shape):
        raise _wrong_shape(what, values.shape, (len(labels),))
    _require_numbers(values.ravel(), [labels], what, infinite=infinite)
    return values.ravel()


def matrix(
    source: Any, rows: Sequence[Any], columns: Sequence[Any], what: str, *, complete: bool = False
) -> Any:
    """A dense or sparse table over rows × columns.

    A dict is keyed by pairs or nested. Unless `complete`, the pairs that it leaves out are zero.
    """
    if is_frame(source):
        positions = [
            _positions(*pair, what) for pair in ((source.index, rows), (source.columns, columns))
        ]
        source = source.to_numpy()[np.ix_(*positions)]
    elif is_labelled(source):
        source = _from_pairs(_as_mapping(source, what), rows, columns, what, complete=complete)
    is_sparse = sparse.issparse(source)
    if getattr(source, "size", 0) > MAX_COEFFICIENTS:
        count = source.nnz if is_sparse else np.count_nonzero(source)
        if count > MAX_COEFFICIENTS:
            raise ModelError(
                f"{what} has {count:,} coefficients, above the limit of {MAX_COEFFICIENTS:,}. "
                "Use fewer variables, or a sparser table."
            )
    values: Any = sparse.coo_array(source, copy=True) if is_sparse else _table(source, what)
    if values.shape != (len(rows), len(columns)):
        raise _wrong_shape(what, values.shape, (len(rows), len(columns)))
    if not is_sparse:
        _require_numbers(values, [rows, columns], what)
        return values
    values.data = _table(values.data, what)
    if (bad := np.flatnonzero(~np.isfinite(values.data))).size:
        where = rows[values.row[bad[0]]], columns[values.col[bad[0]]]
        raise _not_finite(what, where, values.data[bad[0]])
    return values


def split(table: Any) -> tuple[sparse.coo_array, list[tuple[int, int, Any]]]:
    """A table's numbers, and its other entries as (row, column, expression)."""
    if table.dtype != object:
        return sparse.coo_array(table), []
    is_symbol = _is_symbol(table)
    symbols = [(int(i), int(j), table[i, j]) for i, j in np.argwhere(is_symbol)]
    return sparse.coo_array(np.where(is_symbol, 0.0, table).astype(float)), symbols


def current(table: Vector, labels: Sequence[Sequence[Any]], what: str) -> Vector:
    """A dense table with the values that its Params have now."""
    if table.dtype != object:
        return table
    values = np.array([pyo.value(item, exception=False) for item in table.flat], dtype=float)
    for position in np.flatnonzero(~np.isfinite(values)):
        where = np.unravel_index(position, table.shape)
        label = tuple(axis[int(i)] for axis, i in zip(labels, where, strict=True))
        raise _not_finite(what, label, f"'{table[where]}', which has no finite value")
    return values.reshape(table.shape)


def joined(first: Any, second: Any) -> tuple[Any, ...]:
    """Two labels as one flat Pyomo index."""
    return (*_parts(first), *_parts(second))


def _parts(label: Any) -> tuple[Any, ...]:
    return label if isinstance(label, tuple) else (label,)


def _as_mapping(source: Any, what: str) -> Any:
    if hasattr(source, "loc"):
        _positions(source.index, [], what)
        return dict(source.items())
    return source


def _entry(entries: Any, label: Any, what: str) -> Any:
    try:
        return entries[label]
    except (KeyError, ValueError):
        raise _missing(what, label) from None


def _positions(index: Any, labels: Sequence[Any], what: str) -> list[int]:
    if not index.is_unique:
        label = index[index.duplicated()][0]
        raise ModelError(f"{what} has the label {label!r} more than once. Keep one entry for it.")
    positions = {label: position for position, label in enumerate(index)}
    return [_entry(positions, label, what) for label in labels]


def _from_pairs(
    entries: Any, rows: Sequence[Any], columns: Sequence[Any], what: str, *, complete: bool
) -> Any:
    if isinstance(entries, Mapping) and any(is_labelled(row) for row in entries.values()):
        entries = {joined(i, j): item for i, row in entries.items() for j, item in row.items()}
    if complete:
        return [[_entry(entries, joined(i, j), what) for j in columns] for i in rows]
    row_at, column_at = ({_parts(k): at for at, k in enumerate(axis)} for axis in (rows, columns))
    depth = len(_parts(rows[0]))
    at, values = [], []
    for key in entries:
        flat = joined(*key) if len(_parts(key)) == 2 else _parts(key)
        if flat[:depth] not in row_at or flat[depth:] not in column_at:
            raise ModelError(
                f"{what} has an entry for {key!r}, which is not a pair of the variables' indices. "
                "Correct the label or drop the entry."
            )
        at.append((row_at[flat[:depth]], column_at[flat[depth:]]))
        values.append(_entry(entries, key, what))
    data, (i, j) = _table(values, what), np.array(at, dtype=int).reshape(-1, 2).T
    if data.dtype != object:
        return sparse.coo_array((data, (i, j)), shape=(len(rows), len(columns)))
    table = np.zeros((len(rows), len(columns)), dtype=object)
    table[i, j] = data
    return table


def _table(source: Any, what: str) -> Vector:
    """A copy as floats, or as objects if it holds Pyomo expressions."""
    if np.ma.isMaskedArray(source):
        source = np.ma.filled(source.astype(float), np.nan)
    is_plain = isinstance(source, np.ndarray) and source.dtype.kind in "biuf"
    values = np.asarray(source) if is_plain else _objects(source)
    if not is_plain:
        for item in values.flat:
            if not isinstance(item, (int, float, NumericValue)) and not _is_real(item):
                raise ModelError(
                    f"{what} holds {item!r}, which is not a real number. "
                    "Give a rectangular table of numbers or Params."
                )
        if _is_symbol(values).any():
            return values
    return values.astype(float)


def _objects(source: Any) -> Vector:
    """An array of objects. NumPy alone would take a scalar Param for a sequence."""
    if isinstance(source, np.ndarray):
        return np.array(source, dtype=object)
    is_list = isinstance(source, (list, tuple, range))
    if (
        is_list
        and len(source)
        and all(isinstance(row, (list, tuple, np.ndarray)) for row in source)
    ):
        rows = [_objects(row) for row in source]
        if len({row.shape for row in rows}) == 1:
            return np.stack(rows)
    items = source if is_list else [source]
    values = np.empty(len(items), dtype=object)
    for position, item in enumerate(items):
        is_constant = isinstance(item, NumericValue) and item.is_constant()
        values[position] = pyo.value(item) if is_constant else item
    return values if is_list else values.reshape(())


def _is_real(item: Any) -> bool:
    return hasattr(item, "__float__") and np.ndim(item) == 0 and not np.iscomplexobj(item)


def _is_symbol(table: Vector) -> Vector:
    flags = [isinstance(item, NumericValue) for item in table.flat]
    return np.array(flags, dtype=bool).reshape(table.shape)


def _require_numbers(
    table: Vector, labels: Sequence[Sequence[Any]], what: str, *, infinite: bool = False
) -> None:
    numbers = (
        np.where(_is_symbol(table), 0.0, table).astype(float) if table.dtype == object else table
    )
    for where in np.argwhere(np.isnan(numbers) if infinite else ~np.isfinite(numbers))[:1]:
        label = tuple(axis[i] for axis, i in zip(labels, where, strict=True))
        raise _not_finite(what, label, numbers[tuple(where)])


def _not_finite(what: str, label: tuple[Any, ...], found: Any) -> ModelError:
    found = "NaN" if isinstance(found, float) and np.isnan(found) else found
    where = ", ".join(map(repr, label))
    return ModelError(f"{what} at [{where}] is {found}. Give it a finite number.")


def _missing(what: str, label: Any) -> ModelError:
    return ModelError(f"{what} is missing the label {label!r}. Add a value for it.")


def _wrong_shape(what: str, found: tuple[int, ...], expected: tuple[int, ...]) -> ModelError:
    return ModelError(f"{what} has shape {found}, where {expected} is needed. Give it that shape.")
