"""One solve from arrays to an outcome: check the sets, remove the randomness, run the loop."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays.forms import Vector, at_x, hat
from ..arrays.problem import Criterion, Problem
from ..equivalents import separable
from ..equivalents.equivalent import Equivalent
from ..equivalents.golstein import single_ratio
from ..equivalents.routes import constrained, objective_equivalents
from ..equivalents.signs import Condition, Signs, Violation
from ..errors import ModelError
from ..programs.charnes_cooper import least_value
from ..programs.linear import OutOfTime, Solver
from ..programs.region import Region
from ..tolerances import NOISE
from . import infinity, nonconvex
from .bracket import Bracket, Cap, Guard
from .findings import Findings
from .iteration import Ending, Loop, Reason
from .monitor import Monitor, Status, Stopped
from .outcome import Outcome


class Driver:
    def __init__(
        self, problem: Problem, solver: Solver, monitor: Monitor, start: Vector | None = None
    ) -> None:
        self._problem, self._solver, self._monitor, self._start = problem, solver, monitor, start
        self._objective, self._payoff = problem.objective, single_ratio(problem.objective)
        self._is_risk = self._objective.criterion is Criterion.MINIMUM_RISK
        self._method = self._choose_method()
        self.findings = Findings(problem, solver, monitor, self._method)

    def run(self) -> Outcome:
        findings = self.findings
        ending: Ending | Stopped
        try:
            if (some_y := Region(self._problem.Y).point(self._solver)) is None:
                return findings.infeasible(
                    "Y is empty: no y meets the rows and bounds of {adversary}."
                )
            findings.some_y = some_y
            signs, findings.constraints = constrained(self._problem, self._solver)
            if signs.start is None:
                return findings.infeasible("X is empty: no x meets all the constraints and bounds.")
            ending = self._solve_objective(signs)
        except Stopped as stopped:
            ending = stopped
        except OutOfTime:
            ending = Stopped(Status.TIME_LIMIT, "The time limit passed")
        except KeyboardInterrupt:
            ending = Stopped(Status.INTERRUPTED, "The solve was interrupted from the keyboard")
        return findings.outcome(ending)

    def _choose_method(self) -> str:
        method = self._monitor.settings.method
        obstacle = separable.obstacle(self._payoff, self._problem.X)
        if method == "separable" and obstacle is not None:
            raise ModelError(
                f"method='separable' does not apply to '{self._objective.name}': {obstacle}. "
                "Use method='auto' or 'newton'."
            )
        if method == "auto":
            return "newton" if obstacle is not None or self._is_risk else "separable"
        return method

    def _solve_objective(self, signs: Signs) -> Ending:
        *others, last = objective_equivalents(self._objective, self._payoff, signs)
        for equivalent in others:
            with suppress(Violation):
                return self._solve_equivalent(equivalent, signs)
        return self._solve_equivalent(last, signs)

    def _solve_equivalent(self, equivalent: Equivalent, signs: Signs) -> Ending:
        of_constraints = [
            condition for each in self.findings.constraints for condition in each.conditions
        ]
        guard = Guard(signs, _unproved(equivalent.conditions), _unproved(of_constraints))
        game, tol = equivalent.game(signs.region), self._monitor.settings.tol
        bracket = Bracket(game, equivalent.units, guard, self._solver, tol)
        self.findings.search = equivalent, bracket
        start = self._first_plan(signs)
        bracket.offer_x(np.concatenate((start, np.zeros(game.region.size - start.size))))

        ending = Ending(Reason.SETTLED)
        if not self._problem.X.size:
            bracket.offer_cap(Cap(bracket.lower))
        elif not self._find_infinite_plan(bracket, signs):
            ending = self._iterate(equivalent, bracket, signs)
        self._refuse_zero_denominator(bracket, signs)
        if equivalent.level_condition is not None:
            far = game.unit / NOISE
            level = far if ending.reason is Reason.UNBOUNDED else max(bracket.lower, -far)
            found = signs.establish(equivalent.level_condition(level))
            if not found.proved and bracket.plan.x is not None:
                signs.check_at_x(found, bracket.plan.x)
            if not found.proved and bracket.cap.y_hat is not None:
                signs.check_at_y(found, bracket.cap.y_hat)
            conditions = (*equivalent.conditions, found)
            confirmed = replace(equivalent, conditions=conditions, level_condition=None)
            self.findings.search = confirmed, bracket
        return ending

    def _first_plan(self, signs: Signs) -> Vector:
        """Step 1. The paper's method starts from the variables' values, if they are feasible."""
        start, plan = self._start, None
        if self._method == "paper" and start is not None and self._problem.X.contains(start):
            plan = signs.region.with_x(start).point(self._solver)
        assert signs.start is not None
        return signs.start if plan is None else plan

    def _find_infinite_plan(self, bracket: Bracket, signs: Signs) -> bool:
        """Whether some plan has Den = 0 and Num ≥ 0 for every y. If so it becomes the best."""
        game, reply = bracket.game, bracket.plan.reply
        if bracket.lower < np.inf:
            y_hat = signs.some_y(game.Y) if reply is None else reply
            if bracket.least_denominator(y_hat) > 0:
                return False
            if (x := infinity.plan_worth_infinity(game, self._solver)) is not None:
                bracket.offer_x(x)
        return bracket.lower == np.inf

    def _iterate(self, equivalent: Equivalent, bracket: Bracket, signs: Signs) -> Ending:
        monitor, game = self._monitor, bracket.game
        if equivalent.rewards_risk:
            return nonconvex.search(bracket, monitor, self.findings.report)
        substitution = None
        if self._method == "separable":
            substitution = separable.substitution(self._payoff, game.Y, signs.region, self._solver)
        loop = Loop(
            bracket,
            monitor,
            self.findings.report,
            is_boxed=self._problem.X.is_boxed,
            substitution=substitution,
            # Below 0, Theorem 4's PL(t) would reward a σ that is larger than the true one.
            least_t=0.0 if self._is_risk and equivalent.R is not None else -np.inf,
        )
        ending = loop.run()
        if ending.reason is Reason.NOT_CONVEX:
            return nonconvex.search(bracket, monitor, self.findings.report)
        if ending.reason is Reason.UNBOUNDED and self._is_risk:
            certain = bracket.units.ratio_with_risk(0.0)
            if np.isfinite(certain):
                loop.reach(certain)
                return Ending(Reason.SETTLED)
            loop.reach(bracket.units.ratio_with_risk(bracket.tol / 2))
            return Ending(Reason.UNATTAINED, ending.direction)
        return ending

    def _refuse_zero_denominator(self, bracket: Bracket, signs: Signs) -> None:
        """A plan whose denominator is 0 for every y has no ratio, yet would beat all others."""
        x, payoff = bracket.plan.x, self._payoff
        is_good = (
            bracket.units.value(bracket.lower) > 0 if self._is_risk else bracket.lower == np.inf
        )
        if x is None or not is_good:
            return
        function = at_x(payoff.denominator, hat(x))
        if Region(payoff.Y).box_floor(function) > 0:
            return
        if least_value(-function, payoff.Y, self._solver)[0] >= 0 or not self._is_risk:
            condition = Condition(self._objective, "denominator", payoff.denominator, payoff.Y)
            raise Violation(condition, 0.0, x, signs.some_y(payoff.Y))


def _unproved(conditions: tuple[Condition, ...] | list[Condition]) -> list[Condition]:
    return [condition for condition in conditions if not condition.proved]
