"""The best that a solve knows at each moment, and the outcome that it amounts to."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays.forms import Vector
from ..arrays.problem import Criterion, Problem, Statement
from ..equivalents.equivalent import Equivalent
from ..equivalents.golstein import original_y
from ..equivalents.signs import Violation
from ..programs.linear import OutOfTime, Solver, Unverified
from . import aftermath
from .bracket import Bracket, Cap, Plan, gap_between
from .iteration import Ending
from .monitor import Monitor, Status, Stopped
from .outcome import Outcome
from .verdict import verdict


class Findings:
    """The driver fills these in as it goes, so that a solve can end at any moment."""

    def __init__(self, problem: Problem, solver: Solver, monitor: Monitor, method: str) -> None:
        self._problem, self._solver, self._monitor, self._method = problem, solver, monitor, method
        self._is_risk = problem.objective.criterion is Criterion.MINIMUM_RISK
        self._plan, self._cap = Plan(), Cap()
        self.some_y = np.zeros(0)
        self.constraints: list[Equivalent] = []
        self.search: tuple[Equivalent, Bracket] | None = None

    def report(self, t: float, beta: float) -> None:
        """Record an iteration."""
        assert self.search is not None
        self._adopt(*self.search)
        units = self.search[0].units
        gap = gap_between(self._plan, self._cap, units)
        self._monitor.record(units.t(t), units.sign * beta, self._bounds(), gap)

    def infeasible(self, message: str) -> Outcome:
        worst = -np.inf if self._is_risk else -self._problem.objective.sign * np.inf
        return self._bare(Status.INFEASIBLE, message, (worst, worst))

    def outcome(self, ending: Ending | Stopped) -> Outcome:
        settings, size = self._monitor.settings, self._problem.X.size
        if self.search is None:
            status, message = verdict(ending, Plan(), Cap(), np.inf, settings, self._is_risk)
            return self._bare(status, message, (0.0, 1.0) if self._is_risk else (-np.inf, np.inf))
        equivalent, bracket = self.search
        if equivalent.level_condition is None:
            self._adopt(equivalent, bracket)
        units, plan = equivalent.units, self._plan
        gap = gap_between(plan, self._cap, units)
        status, message = verdict(ending, plan, self._cap, gap, settings, self._is_risk)
        direction = ending.direction if isinstance(ending, Ending) else None
        is_endless = status is Status.UNBOUNDED and direction is not None
        outcome = replace(
            self._bare(
                status, message, units.bounds(np.inf, np.inf) if is_endless else self._bounds()
            ),
            runaway=None if direction is None else int(np.argmax(np.abs(direction[:size]))),
            assumptions=self._assumptions(equivalent),
        )
        if plan.x is None or status is Status.UNBOUNDED:
            return outcome
        x, value, t = plan.x[:size], units.value(plan.value), units.t(plan.value)
        outcome = replace(outcome, gap=gap, value=value, equivalent_value=t, x=x)
        try:
            outcome = self._with_worst_cases(outcome, equivalent, x)
            outcome = replace(outcome, duals=self._duals(status, equivalent, bracket))
        except (OutOfTime, Unverified, KeyboardInterrupt):
            # The answer is in hand, and is not given up for what only adds to it.
            note = " The worst y or the shadow prices could not be worked out."
            outcome = replace(outcome, message=outcome.message + note)
        return replace(outcome, seconds=self._monitor.seconds)

    def _adopt(self, equivalent: Equivalent, bracket: Bracket) -> None:
        """Take the bracket's bounds. If the theorem depends on the level, check it at each."""
        plan, cap, at_level = bracket.plan, bracket.cap, equivalent.level_condition
        if at_level is None:
            self._plan, self._cap = plan, cap
            return
        signs = bracket.guard.signs
        with suppress(Violation):
            if plan.x is not None and self._plan.value < plan.value < np.inf:
                signs.check_at_x(at_level(plan.value), plan.x)
                self._plan = plan
        with suppress(Violation):
            if -np.inf < cap.value < self._cap.value:
                if cap.y_hat is None:
                    signs.establish(at_level(cap.value))
                else:
                    signs.check_at_y(at_level(cap.value), cap.y_hat)
                self._cap = cap

    def _bounds(self) -> tuple[float, float]:
        assert self.search is not None
        lower = self._plan.value
        return self.search[0].units.bounds(lower, max(lower, self._cap.value))

    def _bare(self, status: Status, message: str, bounds: tuple[float, float]) -> Outcome:
        history, seconds = tuple(self._monitor.history), self._monitor.seconds
        return Outcome(status, message, history, seconds, *bounds, method=self._method)

    def _assumptions(self, equivalent: Equivalent) -> tuple[tuple[str, str, str], ...]:
        own = equivalent.conditions
        others = [condition for each in self.constraints for condition in each.conditions]
        is_checked = self._plan.x is not None and not self._cap.needs_signs_everywhere
        return aftermath.assumptions([*own, *others], own if is_checked else ())

    def _with_worst_cases(self, outcome: Outcome, equivalent: Equivalent, x: Vector) -> Outcome:
        problem, reply, saddle = self._problem, self._plan.reply, self._cap.y_hat
        if reply is not None and reply[0] == 0:
            reply = aftermath.attained_reply(*equivalent.at(x), equivalent.Y, self._solver)
        y = None
        if reply is None and np.isfinite(self._plan.value):
            note = " No y attains the worst case: it is approached as y runs away."
            outcome = replace(outcome, message=outcome.message + note)
        else:
            # The saddle point of a `worst_of` mixes its ratios, which no single y does.
            is_saddle = self._is_saddle(outcome.status) and len(problem.objective.ratios) == 1
            is_usable = is_saddle and saddle is not None and saddle[0] > 0
            y = self._original_y(problem.objective, saddle if is_usable else reply)
        worst_cases = [y]
        for statement, own in zip(problem.constraints, self.constraints, strict=True):
            has_y = statement.y_columns.size
            reply = aftermath.attained_reply(*own.at(x), own.Y, self._solver) if has_y else None
            worst_cases.append(None if reply is None else self._original_y(statement, reply))
        return replace(outcome, worst_cases=tuple(worst_cases), some_y=self.some_y)

    def _duals(self, status: Status, equivalent: Equivalent, bracket: Bracket) -> Vector | None:
        rows, value = self._problem.X.rows, self._plan.value
        if not (self._monitor.settings.wants_duals and self._is_saddle(status)):
            return None
        if np.isinf(value):
            return np.zeros(rows)
        is_below_half = self._is_risk and equivalent.R is not None and value < 0
        if equivalent.rewards_risk or is_below_half:
            return None
        duals = aftermath.shadow_prices(bracket)
        return None if duals is None else duals[:rows]

    def _is_saddle(self, status: Status) -> bool:
        return status is Status.OPTIMAL and self._problem.X.is_continuous

    def _original_y(self, statement: Statement, y_hat: Vector | None) -> Vector:
        """The user's y; any feasible one where the worst case does not depend on it."""
        y = None if y_hat is None else original_y(statement, y_hat)
        return self.some_y[statement.y_columns] if y is None else y
