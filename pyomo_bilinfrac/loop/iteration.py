"""Steps 1 to 4′ of the paper's algorithm, run until the two bounds meet."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..arrays.forms import Vector, uses_x
from ..programs.linear import OutOfTime, Unverified
from ..programs.parametric import Variant
from . import infinity
from .bracket import Bracket, Cap
from .monitor import Monitor
from .policy import Policy
from .stepper import Progress, Stepper


class Reason(Enum):
    SETTLED = auto()
    """The bounds met, or neither can move."""
    SMALL_BETA = auto()
    UNBOUNDED = auto()
    UNATTAINED = auto()
    NOT_CONVEX = auto()


@dataclass(frozen=True, eq=False)
class Ending:
    reason: Reason
    direction: Vector | None = None
    """Where x runs away."""
    trouble: Unverified | None = None
    """What the solver last failed at, if it did."""


class Loop:
    """Closes a bracket that already holds a plan.

    `report` gets each t and β(t). `substitution` is Theorem 3's variant of PL(t), if that is to
    be used. The search stays at or above `least_t`. `is_boxed` says that x cannot run away.
    """

    def __init__(
        self,
        bracket: Bracket,
        monitor: Monitor,
        report: Callable[[float, float], None],
        *,
        is_boxed: bool,
        substitution: Variant | None = None,
        least_t: float = -np.inf,
    ) -> None:
        self._bracket, self._monitor, self._report = bracket, monitor, report
        region, is_paper = bracket.game.region, monitor.settings.method == "paper"
        probes = bool(region.norms) or not region.polyhedron.is_continuous
        self._stepper = Stepper(bracket, substitution, is_paper=is_paper)
        self._policy = Policy(bracket, probes=probes, trusts=is_paper, least_t=least_t)
        self._least_t, self._earlier_lower = least_t, bracket.lower
        self._may_run_away = not is_boxed and uses_x(bracket.game.Q)
        self._may_be_unbounded, self._may_be_hopeless = not is_boxed, True

    def run(self) -> Ending:
        bracket, trouble, has_solved = self._bracket, None, False
        t: float | None = self._policy.first(self._stepper.first_guess())
        while t is not None:
            self._monitor.admit()
            width, direction = bracket.width, None
            try:
                progress, has_solved = self._stepper.take(t), True
                direction = self._look_for_infinity()
            except Unverified as failure:
                progress, trouble = Progress(np.nan), failure
            self._report(t, progress.beta)
            if direction is not None:
                return Ending(Reason.UNBOUNDED, direction)
            # Bounds that meet only by the floor for optima at 0 are tightened while that is easy.
            if bracket.is_met and (bracket.is_sharp or bracket.width > width / 2):
                break
            if (ending := self._early_ending(progress.beta)) is not None:
                return ending
            t = self._policy.next(t, progress.guess, has_new_cuts=progress.has_new_cuts)
        if trouble is not None and not has_solved:
            raise trouble
        is_close = bracket.width <= bracket.tol**0.5 * bracket.size_near(bracket.lower)
        return (self._unattained() if is_close else None) or Ending(Reason.SETTLED, trouble=trouble)

    def reach(self, t: float) -> None:
        """In an unbounded game, find a plan worth t."""
        has_new_cuts = True
        while has_new_cuts and self._bracket.lower < t:
            self._monitor.admit()
            progress = self._stepper.take(t)
            self._report(t, progress.beta)
            has_new_cuts = progress.has_new_cuts

    def _early_ending(self, beta: float) -> Ending | None:
        bracket, beta_tol = self._bracket, self._monitor.settings.beta_tol
        if bracket.solver.is_late():
            raise OutOfTime
        if -np.inf < self._least_t and bracket.lower < bracket.upper <= self._least_t:
            return Ending(Reason.NOT_CONVEX)
        if beta_tol is not None and abs(beta) <= beta_tol:
            return Ending(Reason.SMALL_BETA)
        return self._unattained() if self._is_fading() else None

    def _look_for_infinity(self) -> Vector | None:
        """Ask, once for each, whether a missing bound is missing for good.

        Returns the direction in which the optimum is unbounded, if it is.
        """
        bracket, plan = self._bracket, self._bracket.plan
        if self._may_be_hopeless and bracket.lower == -np.inf < bracket.upper:
            self._may_be_hopeless = False
            if infinity.every_plan_is_hopeless(bracket.game, bracket.solver):
                bracket.offer_cap(Cap(-np.inf, needs_signs_everywhere=True))
        if self._may_be_unbounded and plan.reply is not None and bracket.upper == np.inf:
            self._may_be_unbounded = False
            return infinity.unbounded_direction(
                bracket.game, bracket.plan_denominator(), bracket.solver
            )
        return None

    def _is_fading(self) -> bool:
        """Whether the plans keep nearing an upper bound of 0, where a relative gap never closes."""
        bracket = self._bracket
        lower, upper, earlier = abs(bracket.lower), abs(bracket.upper), abs(self._earlier_lower)
        is_fading = upper <= bracket.tol * lower <= 2 * bracket.tol**2 * earlier < np.inf
        if is_fading or np.isinf(earlier):
            self._earlier_lower = bracket.lower
        return is_fading

    def _unattained(self) -> Ending | None:
        direction = infinity.runaway_direction(self._bracket) if self._may_run_away else None
        return None if direction is None else Ending(Reason.UNATTAINED, direction)
