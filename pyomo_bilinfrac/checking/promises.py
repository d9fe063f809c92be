"""What a result promises of its plan: that it meets each row's criterion, and has its value."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from ..problem.arrays import Vector, hat
from ..problem.family import Criterion, Family
from ..problem.laws.finite import Scenarios
from ..problem.plan import Plan
from ..reading.components import Reading
from ..tolerances import AS_WRITTEN
from .arithmetic import Sized, Slots
from .declarations import rounded_bounds
from .faults import missed
from .read_values import UNKNOWN, ReadValues
from .written_model import WrittenModel
from .written_values import NOISE_SHARE, variable_sizes


@dataclass(frozen=True)
class Claim:
    """In the user's units and sense."""

    value: float
    best_possible: float
    """The bound on the other side."""
    is_worst_y: bool
    """Whether the y at hand is said to be the objective's worst."""


class Promises:
    """A criterion over a shock or a random vector cannot be worked out from a few outcomes.

    For those, only the two readings are compared.
    """

    def __init__(
        self,
        written: WrittenModel,
        reading: Reading,
        read: ReadValues,
        slots: Slots,
        law: Scenarios,
        with_worst_laws: Collection[int],
    ) -> None:
        """`with_worst_laws` are the sources whose criteria `WorstLaws` checks."""
        self._written = written
        self._reading = reading
        self._law = law
        self._checks_value = 0 not in with_worst_laws
        variables = reading.x if written.conditions else ()
        self._column_of = {id(variable): column for column, variable in enumerate(variables)}
        self._bounds = rounded_bounds(written)
        self._confidences = slots.get(written.confidences).value[:, 0]
        is_skipped = np.zeros(len(written.constraints), bool)
        self._events: dict[Hashable, list[int]] = defaultdict(list)
        """The limits of each chance or CVaR constraint over scenarios."""
        limits = written.limits
        varies = slots.varies[limits.smaller] | slots.varies[limits.larger]
        for family in reading.problem.constraints:
            places = read.of_sources[family.source]
            has_law = np.isin(family.event, family.event[self._members_with_law(family)])
            is_skipped[places[has_law & (places != UNKNOWN)]] = True
            if family.criterion is not Criterion.WORST_CASE:
                is_skipped[places] = True
                is_event = ~has_law & ~np.isin(family.source, list(with_worst_laws))
                for place in np.unique(places[is_event]).tolist():
                    self._add_event(place, family.criterion)
        is_conditional = np.zeros(is_skipped.size, bool)
        is_conditional[list(written.conditions)] = True
        self._conditional = np.flatnonzero((is_conditional & ~is_skipped).repeat(2))
        always = np.flatnonzero((~is_conditional & ~is_skipped).repeat(2))
        self._always = [always[~varies[always]], always[varies[always]]]

    def violation(
        self, runs: Iterable[Slots], plan: Plan, y: Vector, objective: Family, claim: Claim
    ) -> float:
        """`runs` has the values in one run of scenarios after the other."""
        violations = [self._of_bounds(plan, y, self._law)]
        events = [np.array(limits) for limits in self._events.values()]
        slacks = []
        ratios = []
        for slots in runs:
            violations += [self._of_rows(slots, limits) for limits in self._always]
            for limit in self._conditional.tolist():
                is_chosen = self._indicator(limit // 2, plan.in_scenarios(slots.scenarios)) == 1
                violations.append(self._of_rows(slots, np.array([limit]), is_chosen))
            slacks.append([self._written.slacks(slots, limits) for limits in events])
            ratios.append(slots.get(self._written.ratios))
        for limits, parts in zip(events, zip(*slacks, strict=True), strict=True):
            violations.append(self._of_event(Sized.side_by_side(parts), limits[0] // 2))
        if self._checks_value:
            self._require_value(Sized.side_by_side(ratios), objective, claim)
        return max(violations)

    def _require_value(self, ratios: Sized, objective: Family, claim: Claim) -> None:
        """No y may hold the plan below its value, and the worst must hold it to that."""
        if self._members_with_law(objective).size or not np.isfinite(claim.value):
            return
        law = self._law
        sign = 1.0 if objective.criterion is Criterion.MINIMUM_RISK else objective.sign
        with np.errstate(invalid="ignore"):
            at_best = objective.sign * ratios.value + AS_WRITTEN * ratios.size
            at_worst = objective.sign * ratios.value - AS_WRITTEN * ratios.size
        highest = _criterion(objective, np.where(np.isnan(at_best), np.inf, at_best), law)
        lowest = _criterion(objective, np.where(np.isnan(at_worst), -np.inf, at_worst), law)
        is_probability = objective.criterion is Criterion.MINIMUM_RISK
        if not (objective.has_y or self._reading.problem.stages.follows_y.any()):
            ceiling = claim.value
        elif claim.is_worst_y and ratios.value.shape[1] == 1 and not is_probability:
            ceiling = claim.best_possible  # A saddle point's y is the worst only within the gap.
        else:
            ceiling = sign * np.inf  # Each scenario has a worst y of its own.
        margin = AS_WRITTEN if is_probability else 0.0
        if highest < sign * claim.value - margin or lowest > sign * ceiling + margin:
            found = sign * (highest if highest < sign * claim.value else lowest)
            raise missed(objective.name(), f"it is worth {found:.9g}, and not {claim.value:.9g}")

    def _add_event(self, place: int, criterion: Criterion) -> None:
        if criterion is Criterion.CVAR:
            self._events[place, "lower"].append(2 * place)
            self._events[place, "upper"].append(2 * place + 1)
            return
        constraint = self._written.constraints[place]
        whole = constraint.parent_component()
        self._events[id(whole) if whole.joint else place] += [2 * place, 2 * place + 1]

    def _members_with_law(self, family: Family) -> Vector:
        problem = self._reading.problem
        if not problem.randomness.has_law.any():
            return np.zeros(0, int)
        terms = family.terms
        norms = problem.X.norms
        has_law = problem.randomness.has_law
        spreads = norms.positions[norms.owner[norms.terms.member[has_law[norms.terms.datum]]]]
        return np.unique(terms.member[has_law[terms.datum] | np.isin(terms.x, spreads)])

    def _of_rows(self, slots: Slots, limits: Vector, counts: Vector | bool = True) -> float:
        if not limits.size:
            return 0.0
        slacks = self._written.slacks(slots, limits)
        shortfalls = -_shares(slacks) * counts
        if shortfalls.shape[1] > 1:
            shortfalls = shortfalls * self._law.is_possible[slots.scenarios]
        most = float(shortfalls.max())
        if most <= AS_WRITTEN:
            return max(most, 0.0)
        row, scenario = np.unravel_index(np.argmax(shortfalls), shortfalls.shape)
        column = min(scenario, slacks.value.shape[1] - 1)
        label = self._law.labels[slots.scenarios][int(scenario)]
        where = f" in the scenario {label!r}" if shortfalls.shape[1] > 1 else ""
        fault = f"its slack{where} is {slacks.value[row, column]:.9g}, where it must be at least 0"
        raise missed(self._written.constraints[limits[row] // 2].name, fault)

    def _of_event(self, slacks: Sized, place: int) -> float:
        law = self._law
        confidence = float(self._confidences[place])
        if self._written.criterion(place) is Criterion.KATAOKA:
            shares = np.broadcast_to(_shares(slacks).min(axis=0), law.count)
            law = law.at_its_worst(shares)
            share = law.quantile(shares, confidence)
            probability = law.probability(shares >= -AS_WRITTEN)
            fault = f"it holds with probability {probability:.9g}, and not {confidence:.9g}"
        elif np.isfinite(slacks.size).all():
            values = np.broadcast_to(slacks.value[0], law.count)
            tail = law.at_its_worst(values).tail_mean(values, confidence)
            share = tail / (slacks.size.max() or 1.0)
            fault = f"the mean of its worst slacks is {tail:.9g}, where it must be at least 0"
        else:
            return 0.0
        if share < -AS_WRITTEN:
            raise missed(self._written.constraints[place].name, fault)
        return max(-share, 0.0)

    def _of_bounds(self, plan: Plan, y: Vector, law: Scenarios) -> float:
        reading = self._reading
        count = len(reading.x)
        sizes = variable_sizes(plan, hat(y))
        plan = plan.at(hat(y))
        waits = reading.problem.stages.waits[1 : 1 + count]
        steady = np.flatnonzero(~waits)
        shares = [self._outside(steady, plan.values(steady), sizes.values(steady))]
        if waits.any():
            waiting = np.flatnonzero(waits)
            possible = law.is_possible
            values = plan.values(waiting)[possible]
            shares.append(self._outside(waiting, values, sizes.values(waiting)[possible]))
        own = y[None, : len(reading.y)]
        own_sizes = np.abs(own) + NOISE_SHARE * np.abs(y).max(initial=0.0)
        return max(*shares, self._outside(count + np.arange(own.size), own, own_sizes))

    def _outside(self, places: Vector, values: Vector, sizes: Vector) -> float:
        lower, upper, is_integer = self._bounds[places].T
        nearest = np.where(is_integer, np.rint(values), values).clip(lower, upper)
        if np.array_equal(nearest, values):
            return 0.0
        shares = -_shares(Sized(-np.abs(values - nearest), sizes + np.abs(nearest)))
        worst = np.unravel_index(np.argmax(shares), shares.shape)
        if shares[worst] > AS_WRITTEN:
            symbol = (*self._reading.x, *self._reading.y)[places[worst[1]]]
            raise missed(
                symbol.name,
                f"it is {values[worst]:.9g}, and the nearest value that its bounds and its domain "
                f"allow is {nearest[worst]:.9g}",
            )
        return float(shares[worst])

    def _indicator(self, place: int, plan: Plan) -> Vector:
        variable = self._written.conditions[place]
        if variable.fixed:
            return np.array([variable.value])
        column = self._column_of.get(id(variable))
        return np.zeros(1) if column is None else plan.values(np.array([column]))[:, 0]


def _shares(slacks: Sized) -> Vector:
    """Each slack over its terms. One that has no value, such as 0/0, counts as met."""
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = slacks.value / slacks.size
    return np.where(np.isnan(shares), 0.0, shares)


def _criterion(objective: Family, ratios: Vector, law: Scenarios) -> float:
    values = np.full(law.count, ratios.min(axis=0))
    law = law.at_its_worst(values)
    if objective.criterion is Criterion.MINIMUM_RISK:
        return law.probability(values >= objective.level)
    measure = law.tail_mean if objective.criterion is Criterion.CVAR else law.quantile
    return measure(values, float(objective.confidence[0]))
