"""The slack of each limit by our own arrays, numbered as in the model as written."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pyomo.core.base.component import ComponentData

from ..problem.arrays import Vector, hat
from ..problem.evaluation import Point, with_norms
from ..problem.plan import Plan
from ..problem.sets.described import DescribedSet, LinearRows
from ..reading.components import Reading
from .written_model import WrittenModel

UNKNOWN = -1
"""The place of a component that the model as written does not have."""


@dataclass(frozen=True, eq=False)
class ReadLimits:
    """Limit 2k is the lower one of the k-th component, and 2k + 1 is the upper."""

    limits: Vector
    slacks: Vector
    """A column for each limit, and a row for each scenario or just one."""


class ReadValues:
    def __init__(self, written: WrittenModel, reading: Reading) -> None:
        self._reading = reading
        places: dict[int, list[int]] = defaultdict(list)
        for place, constraint in enumerate(written.constraints):
            if place not in written.conditions:
                places[id(constraint)].append(place)
        self.of_rows = _first_places(reading.rows, places)
        self.of_y_rows = _first_places(reading.y_rows, places)
        of_sources = [UNKNOWN]
        for source, component in enumerate(reading.sources[1:], 1):
            # A transformation can leave a statement in force in several rows.
            own = None if source in reading.certain_bounds else places.get(id(component))
            of_sources.append(own.pop(0) if own else UNKNOWN)
        self.of_sources = np.array(of_sources)
        """The place of each source. The objective has none, nor have the certain bounds."""

    def limits(self, point: Point) -> Iterator[ReadLimits]:
        """Assumes that the point has the values of the means and the norms."""
        reading = self._reading
        problem = reading.problem
        yield from _of_set(problem.X, self.of_rows, point)
        y_point = with_norms(problem.Y, replace(point, plan=Plan(point.y_hat[1:])))
        yield from _of_set(problem.Y, self.of_y_rows, y_point)
        linking = problem.linking
        places = self.of_y_rows[self.of_y_rows.size - linking.count :]
        yield from _of_rows(linking, places, replace(point, y_hat=hat(y_point.plan.x)))
        for family, sides in zip(problem.constraints, reading.limits, strict=True):
            is_limit = (family.rhs_effect != 0) & ~np.isin(
                family.source, list(reading.certain_bounds)
            )
            limits = 2 * self.of_sources[family.source] + sides
            yield ReadLimits(limits[is_limit], point.ratios(family)[:, is_limit])


def _first_places(components: Sequence[ComponentData], places: dict[int, list[int]]) -> Vector:
    return np.array([(places.get(id(each)) or [UNKNOWN])[0] for each in components], int)


def _of_set(described: DescribedSet, places: Vector, point: Point) -> Iterator[ReadLimits]:
    yield from _of_rows(described.rows, places, point)
    quadratics = described.quadratics
    if quadratics.count:
        limits = 2 * places[described.rows.count :][: quadratics.count] + (quadratics.sign > 0)
        yield ReadLimits(limits, -point.quadratics(quadratics))


def _of_rows(rows: LinearRows, places: Vector, point: Point) -> Iterator[ReadLimits]:
    if rows.count:
        activity = point.sums(rows.terms, rows.count)[:1]
        own = 2 * places[: rows.count]
        limits = np.concatenate((own, own + 1))
        slacks = np.concatenate((activity - rows.lower, rows.upper - activity), axis=1)
        is_finite = np.isfinite(np.concatenate((rows.lower, rows.upper)))
        yield ReadLimits(limits[is_finite], slacks[:, is_finite])
