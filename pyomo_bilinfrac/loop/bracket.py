"""The two bounds, and the only ways in which they move."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays.forms import Vector, at_x, at_y, hat
from ..equivalents.equivalent import Units
from ..equivalents.signs import Condition, Signs
from ..programs.charnes_cooper import greatest_ratio
from ..programs.linear import Solver, Unverified
from ..programs.parametric import Game
from ..tolerances import CONTRADICTION, NOISE, ZERO_FLOOR


@dataclass(frozen=True, eq=False)
class Plan:
    """A feasible x and its worst case, which is a lower bound."""

    value: float = -np.inf
    x: Vector | None = None
    reply: Vector | None = None
    terms: float = 0.0


@dataclass(frozen=True, eq=False)
class Cap:
    """An upper bound, and the ŷ against which no x does better, if it has one."""

    value: float = np.inf
    y_hat: Vector | None = None
    terms: float = 0.0
    needs_signs_everywhere: bool = False


@dataclass(frozen=True, eq=False)
class Guard:
    """Checks the conditions that were not proved, at each point that a bound comes from."""

    signs: Signs
    of_objective: Sequence[Condition] = ()
    of_constraints: Sequence[Condition] = ()

    def at_x(self, x: Vector) -> None:
        for condition in (*self.of_objective, *self.of_constraints):
            self.signs.check_at_x(condition, x)

    def at_y(self, y_hat: Vector) -> None:
        for condition in self.of_objective:
            self.signs.check_at_y(condition, y_hat)


def _terms(plan: Plan, cap: Cap) -> float:
    """The size of the plan's terms, or of the cap's if the plan is worth 0 beside them."""
    return max(plan.terms, cap.terms if abs(plan.value) <= NOISE * cap.terms else 0.0)


def gap_between(plan: Plan, cap: Cap, units: Units) -> float:
    """The relative gap of the ratio and, for minimum risk, the gap in probability if larger."""
    lower, upper = plan.value, max(cap.value, plan.value)
    low, high = units.bounds(lower, upper)
    if low == high:
        return 0.0
    if np.isinf(upper - lower):
        return np.inf
    relative = (upper - lower) / max(abs(lower), abs(upper), ZERO_FLOOR * _terms(plan, cap))
    return relative if units.distribution is None else max(relative, high - low)


class Bracket:
    def __init__(self, game: Game, units: Units, guard: Guard, solver: Solver, tol: float) -> None:
        self.game, self.units, self.guard, self.solver, self.tol = game, units, guard, solver, tol
        self.plan, self.cap = Plan(), Cap()
        self._floor: tuple[Vector, float] = np.zeros(0), 0.0

    @property
    def lower(self) -> float:
        return self.plan.value

    @property
    def upper(self) -> float:
        return max(self.cap.value, self.plan.value)

    @property
    def width(self) -> float:
        return 0.0 if self.upper == self.lower else self.upper - self.lower

    @property
    def is_met(self) -> bool:
        return gap_between(self.plan, self.cap, self.units) <= self.tol

    @property
    def is_sharp(self) -> bool:
        """Whether the ratio's bounds meet with next to no help from the floor for optima at 0."""
        if np.isinf(self.width):
            return True
        return self.width <= self.tol * max(abs(self.lower), ZERO_FLOOR**2 * self.plan.terms)

    def margin(self, at: float) -> float:
        """Half the width that would meet the tolerance around a ratio."""
        size = max(abs(at), ZERO_FLOOR * self.plan.terms) or ZERO_FLOOR * self.game.least_unit
        margin, value = self.tol / 2 * size, self.units.value
        if self.units.distribution is not None:
            while value(at + margin) - value(at - margin) > self.tol:
                margin /= 2
        return margin

    def size_near(self, t: float) -> float:
        """The size of a long step from t."""
        return max(abs(t) or self.game.unit, self.plan.terms)

    def plan_denominator(self) -> Vector:
        """Den(xₖ, ·) at the best plan."""
        assert self.plan.x is not None
        return at_x(self.game.Q, hat(self.plan.x))

    def evaluate(self, point: Vector) -> Plan:
        """The worst case of a feasible x, by Charnes–Cooper."""
        game = self.game
        x = game.region.exact(point)
        if not game.region.uncut.contains(x):
            raise Unverified("its point does not meet the model's own rows")
        self.guard.at_x(x)
        value, reply = game.worst_case(hat(x), self.solver)
        terms = 0.0 if reply is None else game.terms(hat(x), reply)
        if abs(value) <= NOISE * game.least_unit:
            terms = max(terms, game.least_unit)
        return Plan(value, x, reply, terms)

    def offer_x(self, point: Vector) -> float:
        """Evaluate a feasible x, and keep it if it is the best so far."""
        plan = self.evaluate(point)
        if plan.value > self.lower or self.plan.x is None:
            if _contradicts(plan, self.cap):
                self.cap = Cap()
            self.plan = plan
        return plan.value

    def offer_cap(self, cap: Cap) -> None:
        def merit(each: Cap) -> tuple[bool, bool, float]:
            is_met = gap_between(self.plan, each, self.units) <= self.tol
            return is_met, is_met and each.y_hat is not None, -each.value

        if not _contradicts(self.plan, cap):
            self.cap = max(self.cap, cap, key=merit)

    def offer_beta(self, t: float, beta: float, y_hat: Vector, terms: float) -> bool:
        """Theorem 7, at one y: if Num − t·Den ≤ β for all x, no ratio exceeds t + β/Den.

        Returns False, and bounds nothing, unless Den(·, y) is positive on X.
        """
        least = self.least_denominator(y_hat)
        if least <= 0:
            return False
        divisor = least if beta > 0 else -self.game.region.box_floor(-at_y(self.game.Q, y_hat))
        self.offer_cap(Cap(t + beta / divisor, y_hat, terms))
        return True

    def offer_y(self, y_hat: Vector) -> None:
        """No plan's worst case exceeds the best ratio against one y, found by Charnes–Cooper.

        That needs Den(·, y) > 0 on X: a plan with 0/0 at y would escape the bound.
        """
        game = self.game
        if self.least_denominator(y_hat) <= 0:
            return
        up, down, X = at_y(game.P, y_hat), at_y(game.Q, y_hat), game.region.polyhedron
        best = greatest_ratio(up, down, X, self.solver, "best against y")
        if best.is_optimal:
            self.offer_cap(Cap(best.bound, y_hat, game.terms(best.x, y_hat)))

    def least_denominator(self, y_hat: Vector) -> float:
        """A lower bound on Den(·, y) over X, the paper's s′."""
        self.guard.at_y(y_hat)
        denominator = at_y(self.game.Q, y_hat)
        if not np.array_equal(denominator, self._floor[0]):
            self._floor = denominator, self.game.region.floor(denominator, self.solver)
        return self._floor[1]


def _contradicts(plan: Plan, cap: Cap) -> bool:
    """A plan in hand is better evidence than a bound below it."""
    if plan.value <= cap.value:
        return False
    size = max(abs(plan.value), plan.terms, cap.terms)
    return bool(np.isinf(size) or plan.value - cap.value > CONTRADICTION * size)
