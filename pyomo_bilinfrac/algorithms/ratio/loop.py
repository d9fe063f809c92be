"""Steps 2 to 4′ of the paper's algorithm, run until the two bounds meet."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...programs.parametric import Normalisation, Step
from ...programs.program import ProgramStatus, Unverified
from ..bounds import Incumbent
from ..monitor import Monitor
from ..termination import Termination
from .safeguard import Safeguard
from .steps.step_rule import StepRule
from .stopping import StoppingTests

Report = Callable[[float, float], None]
"""Gets each t and β(t)."""
GAP_SHARES = (1.0, 1 / 4, 1 / 32, 0.0)
"""Of the gap at which a MILP may stop. Each step that settles nothing moves on to the next."""


@dataclass(frozen=True)
class Progress:
    beta: float
    next_t: float | None = None
    trouble: str = ""
    """Why the step is not conclusive, if it is not."""
    needs_smaller_gap: bool = False
    """Whether its MILP stopped with neither a better plan nor the sign of β."""


class Loop:
    """Closes the bounds of a search that already holds a plan."""

    def __init__(self, rule: StepRule, monitor: Monitor, report: Report, *, is_boxed: bool) -> None:
        self._rule = rule
        self._search = rule.search
        self._bounds = rule.bounds
        self._monitor = monitor
        self._report = report
        self._gap_shares = list(GAP_SHARES)
        self._tests = StoppingTests(rule.search, monitor.settings.beta_tol, is_boxed=is_boxed)

    def run(self) -> Termination:
        safeguard = Safeguard(self._search, is_trusted=self._rule.is_trusted)
        t: float | None = safeguard.first(self._rule.first_t())
        failure: Unverified | None = None
        trouble = ""
        has_solved = False
        while t is not None:
            self._monitor.admit()
            self._tests.before_step()
            ending = None
            try:
                progress = self._take_step(t)
                has_solved = True
                ending = self._tests.at_infinity()
            except Unverified as error:
                progress = Progress(np.nan, trouble=str(error))
                failure = error
            self._report(t, progress.beta)
            if ending := ending or self._tests.after_step(progress.beta):
                return ending
            trouble = progress.trouble or trouble
            if progress.needs_smaller_gap:
                self._gap_shares.pop(0)
            else:
                is_conclusive = not progress.trouble
                t = safeguard.next(
                    t, progress.next_t, is_conclusive=is_conclusive, beta=progress.beta
                )
        if failure is not None and not has_solved:
            raise failure
        return self._tests.at_the_end(trouble)

    def reach(self, t: float) -> None:
        """In an unbounded game, find a plan worth t."""
        if self._bounds.lower < t:
            self._monitor.admit()
            self._report(t, self._take_step(t).beta)

    def _take_step(self, t: float) -> Progress:
        rule = self._rule
        bounds = self._bounds
        normalisation = rule.normalisation(t)
        is_exact = rule.is_exact(normalisation)
        gap = normalisation.gap.narrowed(self._gap_shares[0])
        step = self._search.step(t, replace(normalisation, gap=gap))
        if not self._search.game.X.is_continuous and normalisation.y_weight is not None:
            _require_no_worse(step, bounds.lower - t - normalisation.resolution)
        if step.x is None:
            rule.found_no_plan()
        if step.status is ProgramStatus.UNBOUNDED:
            return self._take_limited_step(t)

        earlier = bounds.incumbent
        plan = self._offer_plan(step)
        if is_exact and plan is not None and plan.x is not None and earlier.x is not None:
            self._tests.after_exact_step(
                normalisation.weight_at(earlier.x, None), normalisation.weight_at(plan.x, None)
            )
        next_t = None if step.x is None else rule.next_t(step, plan or bounds.incumbent)
        self._offer_bounds(t, normalisation, step, is_exact=is_exact)
        if step.x is None:
            # The optimum lies at infinity, or no x reaches t.
            return Progress(step.value, bounds.upper if np.isfinite(step.value) else None)
        y_hat = bounds.incumbent.response if step.y_hat is None else step.y_hat
        beta = step.value * normalisation.weight_at(step.x, y_hat)
        needs_smaller_gap = self._settles_nothing(t, step, earlier.value)
        return Progress(beta, next_t, _trouble(step, normalisation), needs_smaller_gap)

    def _offer_bounds(
        self, t: float, normalisation: Normalisation, step: Step, *, is_exact: bool
    ) -> None:
        search = self._search
        if is_exact and np.isfinite(step.value):
            search.bound_by_exact_step(t, step)
            return
        is_bounded = search.bound_by_step(t, normalisation, step)
        if not self._bounds.is_met and self._rule.wants_response_bound():
            search.bound_by_response(step.y_hat)
        if not is_bounded:
            search.bound_by_sign(t, step)

    def _settles_nothing(self, t: float, step: Step, earlier: float) -> bool:
        """Whether a MILP above the earlier plan stopped too soon to show the sign of β."""
        is_open = step.used_gap and step.value < 0 <= step.bound
        return is_open and t > earlier and self._bounds.lower == earlier

    def _take_limited_step(self, t: float) -> Progress:
        """An unbounded PL(t) proves nothing, but with a limit on τ it gives a plan beyond t."""
        search = self._search
        bounds = self._bounds
        margin = search.margin(t)
        limit = min(search.size_near(t), max(bounds.upper - t, margin))
        weight = search.incumbent_denominator()
        self._offer_plan(search.step(t, Normalisation(weight, limit=limit, resolution=margin)))
        search.bound_by_response(bounds.incumbent.response)
        if np.isinf(bounds.width):
            return Progress(np.inf)
        back = max(search.margin(bounds.upper), bounds.tol * bounds.width)
        return Progress(np.inf, bounds.upper - back)

    def _offer_plan(self, step: Step) -> Incumbent | None:
        if step.x is None:
            return None
        if step.trouble is None:
            return self._search.offer_plan(step.x)
        # The x of a relaxation need not be feasible.
        with suppress(Unverified):
            return self._search.offer_plan(step.x)
        return None


def _trouble(step: Step, normalisation: Normalisation) -> str:
    if step.trouble is not None:
        return str(step.trouble) or "the time limit passed"
    if step.y_hat is not None or step.used_gap:
        return ""
    is_open = step.value <= normalisation.resolution < step.bound - step.value
    return "it left a gap in one of its MILPs" if is_open else ""


def _require_no_worse(step: Step, known: float) -> None:
    """A MILP's proof cannot be checked, but its optimum can be held against the plan in hand."""
    if step.status is ProgramStatus.SOLVED and step.bound < known:
        raise Unverified("its optimum is worse than a point that is known to be feasible")
