"""Tables of scenarios as people save them, turned into an array with a row for each scenario."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from pyomo.core.expr.numvalue import NumericValue

from ..errors import ModelError, warn
from ..problem.arrays import Vector
from ..problem.laws.masses import summing_to_one
from ..tolerances import MAX_COEFFICIENTS, WRITTEN_PROBABILITY
from . import labels, slips
from .alignment import Aligned, aligned, fits, flat, labels_in_force, warn_if_shuffled
from .cells import Units, are_plain, in_units, is_blank, is_symbol, number_in, units_of
from .labels import Index, Label, Positions, Source
from .layouts import by_scenario
from .tables import Axis, Table, as_table, listed_if_iterable, objects


@dataclass(frozen=True, eq=False)
class History:
    rows: list[Label] | None
    """The scenarios' labels; None for an array."""
    values: Vector
    probabilities: Vector | None = None
    symbols: Sequence[NumericValue] = ()
    """The Params and expressions among the cells, whose current values were taken."""
    spare: Mapping[Label, Vector] = field(default_factory=dict)
    """The columns that the index does not name."""
    fields: Sequence[Label] | None = None
    """The names of the rows, if they came in a named tuple."""
    units: Sequence[Units | None] = ()
    """Those of each column."""

    @property
    def labels(self) -> list[Label]:
        return list(range(len(self.values))) if self.rows is None else self.rows


def read_history(
    source: Source, index: Index, what: str, units: Sequence[Units | None], *, warns: bool = True
) -> History:
    """Cells that state their units are converted to their column's `units`, or else its first."""
    if isinstance(source, History):
        return source
    given = as_table(source, what)
    _require_room(given.cells.size, what)
    table = by_scenario(given, index, what)
    if not table.shape[0]:
        raise ModelError(f"{what} have no rows. Give at least one scenario.")
    found = _columns(table, index, what)
    rows = _row_labels(table.axes[0], what)
    spare = {name: _spare(cells, rows, name, what) for name, cells in found.spare.items()}
    cells = found.table.cells
    symbols = _symbols_in(cells)
    if symbols:
        units = list(map(_common_units, cells.T, units))
        cells = np.column_stack(
            [
                objects(in_units(cell, own, what) for cell in column)
                for column, own in zip(cells.T, units, strict=True)
            ]
        )
    values = _finite(cells, rows, index.labels, what)
    if warns:
        slips.warn_if_transposed(given, table, index, what)
        slips.warn_of_absent_scenarios(given, table, index, what)
        slips.warn_of_totals(values, rows, what)
    fields = table.axes[0].labels if table.axes[0].are_fields else None
    return History(rows, values, symbols=symbols, spare=spare, fields=fields, units=units)


def with_probabilities(
    history: History, source: Source, what: str, *, warns: bool = True
) -> History:
    if isinstance(source, set | frozenset) and warns:
        warn(f"{what} are a set, whose order is arbitrary. Give them as a list or a dict.")
    given = as_table(listed_if_iterable(source), what)
    rows = history.labels
    if history.fields is not None and given.ndim and fits(given.axes[0], Index(history.fields)):
        rows = list(history.fields)
    table = flat(given, Index(rows), what)
    found = aligned(table, 0, Index(rows), what)
    if found.spare:
        extra = next(iter(found.spare))
        raise ModelError(f"{what} have the label {extra!r}, which is no scenario. Remove it.")
    cells = found.table.cells
    probabilities = _finite(cells[:, None], rows, ["probabilities"], what)[:, 0]
    _require_distribution(probabilities, rows, what)
    if history.rows is None and warns:
        warn_if_shuffled(table, what, "the data, whose rows have no labels")
    symbols = [*history.symbols, *_symbols_in(cells)]
    return replace(history, probabilities=summing_to_one(probabilities), symbols=symbols)


def _require_distribution(probabilities: Vector, rows: list[Label], what: str) -> None:
    lowest = int(np.argmin(probabilities))
    if probabilities[lowest] < 0:
        raise ModelError(
            f"{what} are {probabilities[lowest]:g} in row {rows[lowest]!r}. Give 0 or more."
        )
    if abs(probabilities.sum() - 1) > WRITTEN_PROBABILITY:
        raise ModelError(
            f"{what} sum to {probabilities.sum():.10g} over the rows {labels.quoted(rows)}, and "
            "not to 1. Correct them, or divide them by their sum."
        )


def _columns(table: Table, index: Index, what: str) -> Aligned:
    names = labels_in_force(table.axes[1], index)
    if names is None:
        return aligned(table, 1, index, what)
    if index.is_scalar:
        if len(names) != 1:
            raise ModelError(
                f"{what} have the columns {labels.quoted(names)}, but the Param is a scalar. "
                "Pass one column, or give the Param an index."
            )
        return Aligned(table, {})
    positions = Positions(names)
    lacking = [label for label in index.labels if positions.of(label) is None]
    if lacking:
        fault = labels.missing(f"{what} (the columns)", lacking[0], names)
        hint = _hint(table, names, index)
        raise ModelError(
            f"{fault} The labels wanted are {labels.quoted(index.labels)}. {hint}".rstrip()
        )
    return aligned(table, 1, index, what)


def _hint(table: Table, names: Sequence[Label], index: Index) -> str:
    """The likely reason why a table lacks a column."""
    if fits(table.axes[0], index) and len(set(table.axes[0].labels or ())) == table.shape[0]:
        return "Its rows have those labels. If the scenarios are its columns, transpose it."
    row_parts = [labels.parts(row) for row in table.axes[0].labels or ()]
    listings = [*zip(*row_parts, strict=False), *table.cells.T]
    if any(fits(Axis(list(map(str, listing))), index) for listing in listings):
        return (
            "If it is a long table, with a row for each scenario and label, pivot it so that each "
            "label has a column."
        )
    if len(names) <= 1 and re.search(r"[;\t|,]", "".join(map(str, names))):
        return "If the file has another separator, read it with sep=."
    if len(names) <= 1 or any(str(name).startswith("Unnamed") for name in names[1:]):
        return "If the file has a title above its headings, read it with skiprows=."
    return ""


def _row_labels(axis: Axis, what: str) -> list[Label] | None:
    if axis.labels is None or axis.are_fields:
        return None
    rows = list(axis.labels)
    if len(set(rows)) == len(rows):
        return rows
    # The empty rows of a spreadsheet all have a blank label. Their cells get the better message.
    if any(is_blank(part) for row in rows for part in labels.parts(row)):
        return rows
    seen: set[Label] = set()
    for row in rows:
        if row in seen:
            raise ModelError(
                f"{what} have the row label {row!r} more than once. Keep one row for it. If each "
                "is a scenario of its own, drop the labels, as by reset_index(drop=True)."
            )
        seen.add(row)
    return rows


def _symbols_in(cells: Vector) -> list[NumericValue]:
    return [] if are_plain(cells) else list(filter(is_symbol, cells.flat))


def _common_units(column: Vector, declared: Units | None) -> Units | None:
    if declared is not None:
        return declared
    return next((own for own in map(units_of, column) if own is not None), None)


def _floats(cells: Vector) -> Vector:
    """NaN stands for whatever is no number."""
    if are_plain(cells):
        return cells.astype(float, order="C")
    return np.array([number_in(cell) for cell in cells.flat], float).reshape(cells.shape)


def _finite(
    cells: Vector, rows: Sequence[Label] | None, columns: Sequence[Label], what: str
) -> Vector:
    numbers = _floats(cells)
    is_fault = ~np.isfinite(numbers)
    if is_fault.any():
        column, row = np.argwhere(is_fault.T)[0].tolist()
        cell = cells[row, column]
        raise ModelError(f"{_located(cell, rows, row, columns[column], what)} {_remedy(cell)}")
    return numbers


def _spare(cells: Vector, rows: Sequence[Label] | None, column: Label, what: str) -> Vector:
    """A column that is not used may have blanks, but no dates or text."""
    numbers = _floats(cells)
    for row in np.flatnonzero(~np.isfinite(numbers)).tolist():
        if not is_blank(cells[row]):
            raise ModelError(
                f"{_located(cells[row], rows, row, column, what)} If that column labels the "
                "scenarios, read it with index_col= or call set_index. Else drop it."
            )
    return numbers


def _located(cell: object, rows: Sequence[Label] | None, row: int, column: Label, what: str) -> str:
    found = "a blank" if is_blank(cell) else repr(str(cell))
    place = f"row {row if rows is None else rows[row]!r}"
    if column is not None:
        place += f", column {column!r}"
    return f"{what} hold {found} in {place}."


def _remedy(cell: object) -> str:
    if is_blank(cell):
        return "Fill it in, or drop the row. dropna(how='all') drops the rows that are empty."
    if re.fullmatch(r"\s*-?[\d.]*,\d+\s*", str(cell)):
        return (
            "For a decimal comma read the file with decimal=',', and for thousands with "
            "thousands=','."
        )
    if "%" in str(cell):
        return "Give a plain finite number, such as 0.08 for 8%."
    return "Give a plain finite number."


def _require_room(size: int, what: str) -> None:
    if size > MAX_COEFFICIENTS:
        raise ModelError(
            f"{what} have {size:,} numbers, above the limit of {MAX_COEFFICIENTS:,}. "
            "Use a sample of the rows, or fewer columns."
        )
