"""One solve from arrays to an outcome: check the sets, remove the randomness, run the loop."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays.forms import Vector, at_x, hat
from ..arrays.problem import Criterion, Problem, Statement
from ..equivalents import separable
from ..equivalents.equivalent import Equivalent, Units
from ..equivalents.golstein import original_y, single_ratio
from ..equivalents.routes import constrained, objective_equivalents
from ..equivalents.signs import Condition, Signs, Violation
from ..errors import ModelError
from ..programs.charnes_cooper import least_value
from ..programs.linear import OutOfTime, Solver
from ..programs.region import Region
from ..tolerances import NOISE
from . import aftermath, infinity, nonconvex
from .bracket import Bracket, Cap, Guard, Plan, gap_between
from .iteration import Ending, Loop, Reason
from .monitor import Monitor, Status, Stopped
from .outcome import Outcome
from .verdict import verdict


class Driver:
    """Holds the best that is known at each moment, so that a solve can end at any of them."""

    def __init__(
        self, problem: Problem, solver: Solver, monitor: Monitor, start: Vector | None = None
    ) -> None:
        self._problem, self._solver, self._monitor, self._start = problem, solver, monitor, start
        self._objective, self._payoff = problem.objective, single_ratio(problem.objective)
        self._is_risk = self._objective.criterion is Criterion.MINIMUM_RISK
        self._method = self._choose_method()
        self._plan, self._cap = Plan(), Cap()
        self._constraints: list[Equivalent] = []
        self._some_y = np.zeros(0)
        self._bracket: Bracket | None = None
        self.equivalent: Equivalent | None = None

    def run(self) -> Outcome:
        ending: Ending | Stopped
        try:
            some_y = Region(self._problem.Y).point(self._solver)
            if some_y is None:
                return self._empty(
                    "Y is empty: no y meets the rows and bounds of the adversary {adversary}"
                )
            self._some_y = some_y
            signs, self._constraints = constrained(self._problem, self._solver)
            if signs.start is None:
                return self._empty("X is empty: no x meets all the constraints and bounds")
            ending = self._solve_objective(signs)
        except Stopped as stopped:
            ending = stopped
        except OutOfTime:
            ending = self._monitor.out_of_time()
        except KeyboardInterrupt:
            ending = Stopped(Status.INTERRUPTED, "The solve was interrupted from the keyboard")
        if self.equivalent is not None and self.equivalent.level_condition is None:
            self._certify()
        return self._outcome(ending)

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
        of_constraints = [condition for each in self._constraints for condition in each.conditions]
        guard = Guard(signs, _unproved(equivalent.conditions), _unproved(of_constraints))
        game, tol = equivalent.game(signs.region), self._monitor.settings.tol
        bracket = Bracket(game, equivalent.units, guard, self._solver, tol)
        self._bracket, self.equivalent = bracket, equivalent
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
            self.equivalent = replace(equivalent, conditions=conditions, level_condition=None)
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
            return nonconvex.search(bracket, monitor, self._report)
        substitution = None
        if self._method == "separable":
            substitution = separable.substitution(self._payoff, game.Y, signs.region, self._solver)
        loop = Loop(
            bracket,
            monitor,
            self._report,
            is_boxed=self._problem.X.is_boxed,
            substitution=substitution,
            # Below 0, Theorem 4's PL(t) would reward a σ that is larger than the true one.
            least_t=0.0 if self._is_risk and equivalent.R is not None else -np.inf,
        )
        ending = loop.run()
        if ending.reason is Reason.NOT_CONVEX:
            return nonconvex.search(bracket, monitor, self._report)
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

    def _certify(self) -> None:
        """Adopt the bracket's bounds. If the theorem depends on the level, check it at each."""
        bracket, equivalent = self._bracket, self.equivalent
        assert bracket is not None and equivalent is not None
        plan, cap, at_level = bracket.plan, bracket.cap, equivalent.level_condition
        if at_level is None:
            self._plan, self._cap = plan, cap
            return
        with suppress(Violation):
            if plan.x is not None and self._plan.value < plan.value < np.inf:
                bracket.guard.signs.check_at_x(at_level(plan.value), plan.x)
                self._plan = plan
        with suppress(Violation):
            if cap.y_hat is not None and -np.inf < cap.value < self._cap.value:
                bracket.guard.signs.check_at_y(at_level(cap.value), cap.y_hat)
                self._cap = cap

    def _report(self, t: float, beta: float) -> None:
        self._certify()
        units, plan, cap = self._units(), self._plan, self._cap
        bounds = units.bounds(plan.value, max(plan.value, cap.value))
        self._monitor.record(units.t(t), units.sign * beta, bounds, gap_between(plan, cap, units))

    def _units(self) -> Units:
        return Units() if self.equivalent is None else self.equivalent.units

    def _empty(self, message: str) -> Outcome:
        worst = -np.inf if self._is_risk else -self._objective.sign * np.inf
        return self._bare(Status.INFEASIBLE, f"{message}.", worst, worst)

    def _bare(self, status: Status, message: str, lower: float, upper: float) -> Outcome:
        history, seconds = tuple(self._monitor.history), self._monitor.seconds
        return Outcome(status, message, history, seconds, lower, upper, method=self._method)

    def _outcome(self, ending: Ending | Stopped) -> Outcome:
        units, plan, cap, size = self._units(), self._plan, self._cap, self._problem.X.size
        gap = gap_between(plan, cap, units)
        status, message = verdict(ending, plan, cap, gap, self._monitor.settings, self._is_risk)
        lower, upper = units.bounds(plan.value, max(plan.value, cap.value))
        if self.equivalent is None and self._is_risk:
            lower, upper = 0.0, 1.0
        direction = ending.direction if isinstance(ending, Ending) else None
        if status is Status.UNBOUNDED and direction is not None:
            lower = upper = units.value(np.inf)
        outcome = replace(
            self._bare(status, message, lower, upper),
            runaway=None if direction is None else int(np.argmax(np.abs(direction[:size]))),
            assumptions=self._assumptions(),
        )
        if plan.x is None or status is Status.UNBOUNDED:
            return outcome
        value, t = units.value(plan.value), units.t(plan.value)
        outcome = replace(outcome, gap=gap, value=value, equivalent_value=t, x=plan.x[:size])
        # The answer is in hand, and is not given up for what only adds to it.
        with suppress(OutOfTime, KeyboardInterrupt):
            outcome = self._with_details(outcome, plan.x)
        return replace(outcome, seconds=self._monitor.seconds)

    def _assumptions(self) -> tuple[tuple[str, str, str], ...]:
        own = () if self.equivalent is None else self.equivalent.conditions
        others = [condition for each in self._constraints for condition in each.conditions]
        is_checked = self._plan.x is not None and not self._cap.needs_signs_everywhere
        return aftermath.assumptions([*own, *others], own if is_checked else ())

    def _with_details(self, outcome: Outcome, x: Vector) -> Outcome:
        assert self.equivalent is not None and self._bracket is not None
        problem, reply, saddle = self._problem, self._plan.reply, self._cap.y_hat
        is_saddle = outcome.status is Status.OPTIMAL and problem.X.is_continuous
        if reply is not None and reply[0] == 0:
            reply = self._reply(self.equivalent, x)
        if reply is None and np.isfinite(self._plan.value):
            note = " No y attains the worst case: it is approached as y runs away."
            outcome, y = replace(outcome, message=outcome.message + note), None
        else:
            if (
                is_saddle
                and len(self._objective.ratios) == 1
                and saddle is not None
                and saddle[0] > 0
            ):
                reply = saddle
            y = self._original_y(self._objective, reply)
        worst_cases = [y]
        for statement, equivalent in zip(problem.constraints, self._constraints, strict=True):
            reply = self._reply(equivalent, x) if statement.y_columns.size else None
            worst_cases.append(None if reply is None else self._original_y(statement, reply))
        outcome = replace(outcome, worst_cases=tuple(worst_cases), some_y=self._some_y)
        if not (is_saddle and self._monitor.settings.wants_duals):
            return outcome
        if np.isinf(self._plan.value):
            return replace(outcome, duals=np.zeros(problem.X.rows))
        is_convex = self.equivalent.R is None or not (
            self.equivalent.rewards_risk or (self._is_risk and self._plan.value < 0)
        )
        duals = aftermath.shadow_prices(self._bracket) if is_convex else None
        return replace(outcome, duals=None if duals is None else duals[: problem.X.rows])

    def _reply(self, equivalent: Equivalent, x: Vector) -> Vector | None:
        x = x[: self._problem.X.size]
        return aftermath.attained_reply(*equivalent.at(x), equivalent.Y, self._solver)[1]

    def _original_y(self, statement: Statement, y_hat: Vector | None) -> Vector:
        """The user's y; any feasible one where the worst case does not depend on it."""
        y = None if y_hat is None else original_y(statement, y_hat)
        return self._some_y[statement.y_columns] if y is None else y


def _unproved(conditions: tuple[Condition, ...] | list[Condition]) -> list[Condition]:
    return [condition for condition in conditions if not condition.proved]
