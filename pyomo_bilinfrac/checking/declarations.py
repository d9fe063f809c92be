"""What is compared without a point: owners, bounds, domains, probabilities and criteria."""

from __future__ import annotations

import math

import numpy as np
import pyomo.environ as pyo

from ..modeling.objectives import ObjectiveData
from ..problem.arrays import Vector
from ..problem.evaluation import Point
from ..problem.family import Criterion
from ..problem.plan import Plan
from ..reading.components import Reading
from ..tolerances import AS_WRITTEN, FEASIBILITY, INFINITE_BOUND, PROBABILITY
from .arithmetic import Slots
from .faults import differs, misread
from .read_values import UNKNOWN, ReadValues
from .written_model import WrittenModel


def require_same_owners(written: WrittenModel, reading: Reading) -> None:
    variables = reading.y[: reading.adversary.variable_count]
    for symbol in (*variables, *reading.y_rows):
        if id(symbol) not in written.of_adversary:
            raise misread(symbol.name, "it was taken for the adversary's")
    for symbol in (*reading.x, *reading.rows):
        if id(symbol) in written.of_adversary:
            raise misread(symbol.name, "it is the adversary's, but was taken for the modeller's")
    for variable in reading.first_stage:
        if id(variable) in written.waiting:
            raise misread(variable.name, "it is in a Recourse, but was decided beforehand")
    if written.objective is not reading.sources[0]:
        raise misread(written.objective.name, "it is the active objective, but was passed over")


def require_same_bounds(written: WrittenModel, reading: Reading) -> None:
    symbols = (*reading.x, *reading.y)
    lower, upper, is_integer = rounded_bounds(written).T
    read = _read_bounds(reading)
    for quantity, own, other in zip(
        ("its lower bound", "its upper bound"), (lower, upper), read.T, strict=False
    ):
        if (own == other).all():
            continue
        unequal = np.flatnonzero(~np.isclose(own, other, rtol=AS_WRITTEN, atol=0.0))
        if unequal.size:
            raise differs(symbols[unequal[0]].name, quantity, own[unequal[0]], other[unequal[0]])
    unequal = np.flatnonzero(is_integer != read[:, 2])
    if unequal.size:
        kinds = ("integer", "continuous") if is_integer[unequal[0]] else ("continuous", "integer")
        raise misread(symbols[unequal[0]].name, f"it is {kinds[0]}, but was taken as {kinds[1]}")


def rounded_bounds(written: WrittenModel) -> Vector:
    """Those of an integer variable are whole, and a huge one is none."""
    lower, upper, is_integer = written.bounds.T
    lower = np.where(is_integer, np.ceil(lower - FEASIBILITY), lower)
    upper = np.where(is_integer, np.floor(upper + FEASIBILITY), upper)
    lower = np.where(lower > -INFINITE_BOUND, lower, -np.inf)
    upper = np.where(upper < INFINITE_BOUND, upper, np.inf)
    return np.column_stack((lower, upper, is_integer))


def require_same_probabilities(probabilities: Vector, reading: Reading) -> None:
    scenarios = reading.problem.randomness.scenarios
    unequal = np.flatnonzero(np.abs(probabilities - scenarios.probabilities) > PROBABILITY)
    if unequal.size:
        at = unequal[0]
        quantity = f"the probability of the scenario {scenarios.labels[at]!r}"
        name = reading.data.tables.params[0].name
        raise differs(name, quantity, probabilities[at], scenarios.probabilities[at])


def require_same_criteria(
    written: WrittenModel, reading: Reading, read: ReadValues, slots: Slots
) -> None:
    objective = reading.problem.objective
    component = written.objective
    is_ours = isinstance(component, ObjectiveData)
    criterion = component.criterion if is_ours else Criterion.WORST_CASE
    if criterion is not objective.criterion:
        raise misread(component.name, f"its criterion was taken as {objective.criterion.value}")
    if (component.sense == pyo.maximize) != (objective.sign > 0):
        raise misread(component.name, "its sense was reversed")
    setting = slots.get(written.setting).value[0, 0]
    is_risk = criterion is Criterion.MINIMUM_RISK
    own = objective.sign * objective.level if is_risk else objective.confidence[0]
    if not math.isclose(setting, own, rel_tol=AS_WRITTEN):
        raise differs(component.name, "its level" if is_risk else "its confidence", setting, own)

    confidences = slots.get(written.confidences).value[:, 0]
    for family in reading.problem.constraints:
        places = read.of_sources[family.source]
        for member, place in enumerate(places.tolist()):
            if place != UNKNOWN and written.criterion(place) is not family.criterion:
                raise misread(family.name(member), f"it was taken as {family.criterion.value}")
        is_unequal = (
            np.abs(confidences[places] - family.confidence) > PROBABILITY
            if confidences.size
            else False
        )
        unequal = np.flatnonzero(is_unequal & (places != UNKNOWN))
        if unequal.size:
            at = unequal[0]
            raise differs(
                family.name(at), "its confidence", confidences[places[at]], family.confidence[at]
            )


def _read_bounds(reading: Reading) -> Vector:
    """Those of the boxes, and those that are rows because their variables follow the adversary."""
    problem = reading.problem
    tables = [
        np.column_stack((box.lower, box.upper, box.integer))[:count]
        for box, count in ((problem.X.box, len(reading.x)), (problem.Y.box, len(reading.y)))
    ]
    table = np.vstack(tables)
    if not reading.certain_bounds:
        return table
    origin = Point(
        Plan(np.zeros(problem.X.size)),
        np.append(1.0, np.zeros(problem.Y.size)),
        problem.randomness.table,
        np.ones(1),
    )
    column_of = {id(variable): column for column, variable in enumerate(reading.x)}
    for family, sides in zip(problem.constraints, reading.limits, strict=True):
        members = np.flatnonzero(np.isin(family.source, list(reading.certain_bounds)))
        if members.size:
            slacks = origin.ratios(family.select(members))[0]
            columns = [column_of[id(reading.sources[source])] for source in family.source[members]]
            table[columns, sides[members]] = np.where(sides[members], slacks, -slacks)
    return table
