"""What one plan is worth in each scenario, and which scenarios it had best give up.

As in the paper, the adversary sees the outcome, so each scenario has its own worst y.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..problem.arrays import Vector, entry_sizes, hat
from ..problem.family import Criterion, Family
from ..problem.laws.finite import Scenarios
from ..problem.sets.conic import ConicSet
from ..problem.terms import Terms, ones
from ..programs.program import Solver
from ..programs.responses import worst_ratios
from ..tolerances import LEVEL, NOISE


def has_scenarios(family: Family, criterion: Criterion) -> bool:
    return isinstance(family.law, Scenarios) and family.criterion is criterion


def law_of(family: Family) -> Scenarios:
    assert isinstance(family.law, Scenarios)
    return family.law


def events_of(family: Family) -> list[Vector]:
    """The members of each event, with a row for each scenario and a column for each ratio."""
    order = np.argsort(family.event, kind="stable")
    scenarios = np.count_nonzero(law_of(family).probabilities)
    parts = np.split(order, np.flatnonzero(np.diff(family.event[order])) + 1)
    return [members.reshape(scenarios, -1) for members in parts]


def scenario_values(family: Family, x_hat: Vector, Y: ConicSet, solver: Solver) -> Vector:
    """In each scenario, the least of its ratios over y. One of probability 0 may have none."""
    own = family.at_x(x_hat)
    return _least(family, worst_ratios(own.numerator, own.denominator, own.count, Y, solver))


def meets_level(
    family: Family, x_hat: Vector, Y: ConicSet, solver: Solver, tolerance: float = LEVEL
) -> Vector:
    """In each scenario, whether Num ≥ level·Den for every y, to within a share of the terms."""
    x_sizes = hat(entry_sizes(x_hat[1:], tolerance))
    y_sizes = hat(_sizes_in_box(*Y.box))
    count = family.count

    def sizes(terms: Terms) -> Vector:
        return np.bincount(terms.member, np.abs(terms.values_at(x_sizes, y_sizes)), count)

    # The solver never saw the terms that cancel, so they leave only their rounding.
    excess = family.excess()
    written = Terms.chain([family.numerator, family.denominator.times(family.level)])
    margin = tolerance * sizes(excess) + NOISE * sizes(written)
    slack = worst_ratios(excess.at_x(x_hat), ones(count), count, Y, solver)
    return np.asarray(_least(family, slack + margin) >= 0)


def _sizes_in_box(lower: Vector, upper: Vector) -> Vector:
    """A far bound says nothing of a variable's size, unless the other bound is far too."""
    nearest = np.abs(np.clip(0.0, lower, upper))
    farthest = np.maximum(np.abs(lower), np.abs(upper))
    return np.clip(1.0, nearest, farthest)


def criterion_value(family: Family, x_hat: Vector, Y: ConicSet, solver: Solver) -> float:
    """The criterion of one event at a plan, by its definition. More is better."""
    law = law_of(family)
    if family.criterion is Criterion.MINIMUM_RISK:
        return law.probability(meets_level(family, x_hat, Y, solver))
    if family.criterion is Criterion.WORST_CASE:
        return float(scenario_values(family, x_hat, Y, solver).min())
    measure = law.tail_mean if family.criterion is Criterion.CVAR else law.quantile
    return measure(scenario_values(family, x_hat, Y, solver), float(family.confidence[0]))


@dataclass(frozen=True, eq=False)
class GivenUp:
    """The binaries of one event, each of which is 1 if its scenario is given up."""

    positions: Vector
    scenarios: Vector
    family: Family
    Y: ConicSet

    def values(self, x_hat: Vector, solver: Solver) -> Vector:
        family = self.family
        if family.criterion is Criterion.MINIMUM_RISK:
            return 1.0 - meets_level(family, x_hat, self.Y, solver)[self.scenarios]
        values = scenario_values(family, x_hat, self.Y, solver)
        return 1.0 * np.isin(
            self.scenarios, law_of(family).worst_share(values, family.confidence[0])
        )


def _least(family: Family, by_member: Vector) -> Vector:
    assert family.scenario is not None
    least = np.full(len(law_of(family).labels), np.inf)
    np.minimum.at(least, family.scenario, by_member)
    return least
