"""`TotalVariation` and `Wasserstein`: how far the true law may be from a table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue

from ...data import labels
from ...data.alignment import keyed
from ...data.cells import Units, in_units, number_in, units_of
from ...data.history import History
from ...data.labels import Index, Label, Positions, Source
from ...data.tables import as_table
from ...errors import ModelError, warn
from ...problem.arrays import Vector
from ...tolerances import INFINITE_BOUND
from .base import require_certain


@dataclass(frozen=True, eq=False)
class Ambiguity:
    radius: float | NumericValue

    def __post_init__(self) -> None:
        # A Param of an AbstractModel has no value yet.
        if not isinstance(self.radius, NumericValue):
            self.current_radius(f"The radius of {type(self).__name__}")

    def current_radius(self, what: str, columns: Sequence[Units | None] = ()) -> float:
        """`columns` are the units of the table's columns."""
        require_certain(self.radius, what)
        given: object = self.radius
        if units_of(given) is not None:
            given = in_units(given, self._radius_units(columns, what), what)
        radius = _number(given)
        if not 0 <= radius < math.inf:
            raise ModelError(
                f"{what} is {_shown(self.radius)}. Use a finite number that is not negative, or a "
                "mutable Param that has such a value."
            )
        return radius

    def _radius_units(self, columns: Sequence[Units | None], what: str) -> Units | None:
        return pyo.units.dimensionless


@dataclass(frozen=True, eq=False)
class TotalVariation(Ambiguity):
    """For `ScenarioParam(ambiguity=)`: some probability may move to the rows where it hurts most.

    It serves means, CVaR, ratios of means, chance constraints, Kataoka's criterion and recourse.
    It holds for all the tables of a model, and rows of probability 0 then count.

    Args:
        radius: The most probability that may move, from 0 to 1. It may be a mutable Param.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(1, 2))
        >>> m.loss = bf.ScenarioParam(data=[1, 2, 3, 6], ambiguity=bf.TotalVariation(0.1))
        >>> m.goal = pyo.Objective(expr=bf.expected(m.loss * m.x))
        >>> round(bf.solve(m).value, 3)
        3.5
    """

    def current_radius(self, what: str, columns: Sequence[Units | None] = ()) -> float:
        radius = super().current_radius(what, columns)
        if radius > 1:
            raise ModelError(f"{what} is {radius:g}, but it is a probability. Use 0.05 for 5%.")
        return radius

    def __repr__(self) -> str:
        return f"TotalVariation({self.radius})"


class Geometry(NamedTuple):
    """For each member of a table."""

    lower: Vector
    upper: Vector
    scale: Vector


@dataclass(frozen=True, eq=False)
class Wasserstein(Ambiguity):
    """For `ScenarioParam(ambiguity=)`: the table's rows may move to where they hurt most.

    It serves means, CVaR and ratios of means, of expressions that are affine in the table's data
    and hold no recourse.

    Args:
        radius: How far a row may move on average. It may be a mutable Param.
        norm: The norm that measures a move: 1, or `math.inf`.
        bounds: A pair (lower, upper) that no datum may leave, with None for no bound; or a dict of
            pairs by member.
        scale: The move that counts as a distance of 1, or a dict of those by member. A member
            whose scale is 0 does not move.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(1, 2))
        >>> m.loss = bf.ScenarioParam(data=[1, 2, 3, 6], ambiguity=bf.Wasserstein(0.5))
        >>> m.goal = bf.CVaRObjective(expr=m.loss * m.x, confidence=0.5, sense=pyo.minimize)
        >>> round(bf.solve(m).value, 3)
        5.5
    """

    norm: float = 1
    bounds: Source = (None, None)
    scale: Source = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.norm, Real | str) and self.norm in (1, math.inf, "inf")):
            raise ModelError(f"Wasserstein got norm={self.norm!r}. Use 1 or math.inf.")

    def geometry(self, history: History, index: Index, table: str) -> Geometry:
        """The bounds and the scales as they are now. The table must lie within the bounds."""
        units = history.units or [None] * len(index)

        what = f"The bounds of the ambiguity of '{table}'"
        if isinstance(self.bounds, Mapping):
            pairs = [
                _pair(each, what) for each in _by_member(self.bounds, index, (None,) * 2, what)
            ]
            lows, highs = zip(*pairs, strict=True)
        else:
            sides = _pair(self.bounds, what)
            lows, highs = (tuple(_by_member(side, index, None, what)) for side in sides)
        lower = np.array([_bound(each, -math.inf, what) for each in _converted(lows, units, what)])
        upper = np.array([_bound(each, math.inf, what) for each in _converted(highs, units, what)])
        outside = np.argwhere((history.values < lower) | (history.values > upper))
        if outside.size:
            row, column = outside[0]
            member = "" if index.is_scalar else f", column {index.labels[column]!r}"
            raise ModelError(
                f"'{table}' has {history.values[row, column]:g} in row {history.labels[row]!r}"
                f"{member}, which is outside the bounds ({lower[column]:g}, {upper[column]:g}) of "
                "its ambiguity. Widen those, or correct that row."
            )
        what = f"The scale of the ambiguity of '{table}'"
        scales = _converted(_by_member(self.scale, index, 1, what), units, what)
        return Geometry(lower, upper, np.array([_scale(each, what) for each in scales]))

    def _radius_units(self, columns: Sequence[Units | None], what: str) -> Units | None:
        """A distance is a move over its scale, so a scale with units leaves it none."""
        if any(units_of(entry) is not None for entry in as_table(self.scale, what).cells.flat):
            return pyo.units.dimensionless
        distinct = {str(each): each for each in columns if each is not None}
        if len(distinct) > 1:
            warn(
                f"{what} has units, but the table's columns are in {', '.join(distinct)}, so its "
                "number is taken as it is. Give a plain radius, and each member a scale=."
            )
            return None
        return next(iter(distinct.values()), None)

    def __repr__(self) -> str:
        return (
            f"Wasserstein({self.radius}, norm={self.norm}, bounds={self.bounds}, "
            f"scale={self.scale})"
        )


def _by_member(source: Source, index: Index, default: Source, what: str) -> list[Source]:
    """From one entry for all, or from entries for some members."""
    if not labels.has_entries(source):
        return [source] * len(index)
    given: Mapping[Label, Source]
    given = source if isinstance(source, Mapping) else keyed(source, index, what)
    positions = Positions(index.labels)
    entries = [default] * len(index)
    for label, entry in given.items():
        position = positions.of(label)
        if position is None:
            raise ModelError(
                f"{what}: {label!r} is no member of the table, which has "
                f"{labels.quoted(index.labels)}. Correct that label."
            )
        entries[position] = entry
    return entries


def _converted(entries: Sequence[Source], units: Sequence[Units | None], what: str) -> list[Source]:
    return [in_units(entry, own, what) for entry, own in zip(entries, units, strict=True)]


def _pair(source: Source, what: str) -> tuple[Source, Source]:
    if not (isinstance(source, tuple | list | np.ndarray) and len(source) == 2):
        raise ModelError(
            f"{what} hold {source!r}. Give a pair (lower, upper), or a dict of pairs by member."
        )
    return source[0], source[1]


def _bound(source: Source, absent: float, what: str) -> float:
    if source is None:
        return absent
    require_certain(source, what)
    bound = _number(source)
    if math.isnan(bound):
        raise ModelError(f"{what} hold {_shown(source)}. Use a number, or None for no bound.")
    return bound if abs(bound) < INFINITE_BOUND else math.copysign(math.inf, bound)


def _scale(source: Source, what: str) -> float:
    require_certain(source, what)
    scale = _number(source)
    if not 0 <= scale < math.inf:
        raise ModelError(f"{what} is {_shown(source)}. Use a finite number that is not negative.")
    return scale


def _number(source: Source) -> float:
    """NaN for what is none."""
    is_number = isinstance(source, Real | NumericValue) and not isinstance(source, bool)
    number = number_in(source) if is_number else None
    return math.nan if number is None else number


def _shown(source: Source) -> str:
    if isinstance(source, NumericValue):
        return f"'{source}', whose value is {_number(source):g}"
    return repr(source)
