"""Steps 1 to 4 of the paper's algorithm, with an upper bound, and Newton's choice of t."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..arrays.forms import Vector, at_x, hat, magnitude, uses_x, uses_y
from ..programs.linear import Unverified, Verdict
from ..programs.parametric import Step, Variant, converged_step, solve_step
from ..tolerances import NOISE
from . import infinity
from .bracket import Bracket, Cap
from .monitor import Monitor
from .policy import Policy, middle

LARGE_GAME = 10_000
QUICK_RUN = 6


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
    trouble: str | None = None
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
        self._game, self._solver = bracket.game, bracket.solver
        self._substitution, self._least_t = substitution, least_t
        self._may_run_away = not is_boxed and uses_x(self._game.Q)
        self._is_paper = monitor.settings.method == "paper"
        self._is_integer = not self._game.region.polyhedron.is_continuous
        self._has_norms = bool(self._game.region.norms)
        self._direction: Vector | None = None
        self._asked_unbounded, self._asked_hopeless = is_boxed, False
        self._trouble: Unverified | None = None
        self._first_lower = bracket.lower

    def run(self) -> Ending:
        bracket, beta_tol = self._bracket, self._monitor.settings.beta_tol
        probes = self._is_integer or self._has_norms
        policy = Policy(bracket, probes=probes, trusts=self._is_paper, least_t=self._least_t)
        t: float | None = self._first_t(policy)
        has_solved = False
        while t is not None:
            self._monitor.admit()
            width = bracket.width
            try:
                beta, guess, has_new_cuts = self._iterate(t)
                has_solved = True
                self._look_for_infinity()
            except Unverified as trouble:
                self._trouble, beta, guess, has_new_cuts = trouble, np.nan, None, False
            self._report(t, beta)
            is_late = self._solver.is_late()
            if self._direction is not None:
                return Ending(Reason.UNBOUNDED, self._direction)
            if bracket.is_met and (bracket.is_sharp or bracket.width > width / 2):
                break
            if bracket.lower < bracket.upper <= self._least_t:
                return Ending(Reason.NOT_CONVEX)
            if beta_tol is not None and abs(beta) <= beta_tol:
                return Ending(Reason.SMALL_BETA)
            if is_late:
                raise self._monitor.out_of_time()
            if self._is_fading() and (direction := self._runaway()) is not None:
                return Ending(Reason.UNATTAINED, direction)
            t = policy.next(t, guess, has_new_cuts=has_new_cuts)
        if self._trouble is not None and not has_solved:
            raise self._trouble
        if (direction := self._runaway()) is not None:
            return Ending(Reason.UNATTAINED, direction)
        return Ending(Reason.SETTLED, trouble=self._trouble and str(self._trouble))

    def reach(self, t: float) -> None:
        """In an unbounded game, find a plan worth t."""
        has_new_cuts = True
        while has_new_cuts and self._bracket.lower < t:
            self._monitor.admit()
            beta, _, has_new_cuts = self._iterate(t)
            self._report(t, beta)

    def variant(self, t: float) -> Variant:
        """PL(t) itself, unless the weight Den(xₖ, y) is needed.

        With integer x it stands in for the duals, which make the steps superlinear. With an
        unbounded Y it keeps the program feasible beyond the optimum.
        """
        if self._substitution is not None:
            return self._substitution
        bracket = self._bracket
        if self._is_integer:
            is_weighted = not self._is_paper or t > bracket.lower
        else:
            is_weighted = not self._is_paper and uses_y(self._game.Q) and not self._game.Y.is_boxed
        weight = self._weight() if is_weighted else None
        if weight is None or not weight.any():
            return Variant()
        return Variant(y_weight=weight, resolution=bracket.margin(t))

    def _weight(self) -> Vector:
        assert self._bracket.plan.x is not None
        return at_x(self._game.Q, hat(self._bracket.plan.x))

    def _first_t(self, policy: Policy) -> float:
        bracket = self._bracket
        if self._is_paper and np.isfinite(bracket.lower):
            return max(bracket.lower, self._least_t)
        if self._is_exact(self.variant(0.0)):
            return 0.0
        if bracket.plan.reply is not None and self._is_worth_a_cap():
            bracket.offer_y(bracket.plan.reply)
        if np.isinf(bracket.width) or self._is_integer:
            return policy.first(bracket.lower if np.isfinite(bracket.lower) else 0.0)
        if self._game.Y.size:
            return middle(bracket.lower, bracket.upper)
        # With no adversary the upper bound is the optimum, and just below it only x* gains.
        return bracket.upper - bracket.tol * bracket.width

    def _is_worth_a_cap(self) -> bool:
        """Whether to pay for Charnes–Cooper over X. Theorem 7 alone closes a quick Newton run."""
        game = self._game
        is_quick = len(self._monitor.history) < QUICK_RUN and not self._is_paper
        is_large = game.Y.size > 0 and game.P.nnz + game.Q.nnz > LARGE_GAME and not self._is_integer
        return not self._has_norms and not (is_large and is_quick)

    def _is_exact(self, variant: Variant) -> bool:
        """Whether the weights multiply to Den, so that t + τ is the optimum, whatever t is."""
        if variant is self._substitution:
            return self._bracket.units.distribution is None
        return variant.y_weight is not None and not uses_x(self._game.Q)

    def _iterate(self, t: float) -> tuple[float, float | None, bool]:
        """Solve PL(t) and move the bounds: (β(t), a guess at the optimum, whether cuts were added)."""
        game, bracket = self._game, self._bracket
        variant = self.variant(t)
        step = solve_step(game, t, variant, self._solver)
        if step.verdict is Verdict.UNBOUNDED:
            self._substitution = None
            return np.inf, *self._capped_step(t)
        value, has_new_cuts = self._take_plan(step)
        self._bound_above(t, variant, step)
        if step.x is None:
            # Theorem 3 found the optimum at infinity, or no x reaches t.
            self._substitution = None
            return step.value, bracket.upper if step.verdict is Verdict.OPTIMAL else None, False

        y_hat = bracket.plan.reply if step.y_hat is None else step.y_hat
        up, down = (
            (0.0, 0.0) if y_hat is None else game.parts(hat(game.region.exact(step.x)), y_hat)
        )
        beta = step.value
        if variant.x_weight is not None:
            beta *= variant.x_weight @ hat(step.x)[: variant.x_weight.size]
        if variant.y_weight is not None and y_hat is not None and y_hat[0] > 0:
            beta *= variant.y_weight @ y_hat / y_hat[0]
        if self._is_paper or step.y_hat is None:
            return (
                beta,
                bracket.lower if value is None or not self._is_paper else value,
                has_new_cuts,
            )
        return beta, up / down if down > 0 else None, has_new_cuts

    def _take_plan(self, step: Step) -> tuple[float | None, bool]:
        """The worst case of the step's x if it is feasible, and whether it led to new cuts."""
        if step.x is None:
            return None, False
        is_feasible, has_new_cuts = self._game.region.cut(step.x)
        return self._bracket.offer_x(step.x) if is_feasible else None, has_new_cuts

    def _bound_above(self, t: float, variant: Variant, step: Step) -> None:
        game, bracket, y_hat = self._game, self._bracket, step.y_hat
        terms = noise = 0.0
        if step.x is not None and y_hat is not None:
            x_hat = hat(step.x)
            terms = game.terms(x_hat, y_hat)
            noise = NOISE * (
                magnitude(game.P, x_hat, y_hat) + abs(t) * magnitude(game.Q, x_hat, y_hat)
            )
        if self._is_exact(variant) and np.isfinite(step.value):
            bracket.offer_cap(Cap(t + step.bound, y_hat, terms, needs_signs_everywhere=True))
            return
        is_bounded = False
        if y_hat is not None and variant.x_weight is None:
            is_bounded = bracket.offer_beta(t, step.bound, y_hat, terms)
        if y_hat is not None and not bracket.is_met and self._is_worth_a_cap():
            bracket.offer_y(y_hat)
        if not is_bounded and step.bound < -noise and t >= bracket.lower:
            # Theorem 6: no x reaches t.
            bracket.offer_cap(Cap(t, y_hat, terms, needs_signs_everywhere=True))

    def _capped_step(self, t: float) -> tuple[float | None, bool]:
        """An unbounded PL(t) proves nothing, but with a cap on it, it gives a plan better than t."""
        game, bracket = self._game, self._bracket
        cap = min(
            max(abs(t), bracket.terms, game.unit * (t == 0)),
            max(bracket.upper - t, bracket.margin(t)),
        )
        variant = Variant(y_weight=self._weight(), cap=cap, resolution=bracket.margin(t))
        _, has_new_cuts = self._take_plan(solve_step(game, t, variant, self._solver))
        plan = bracket.plan
        if plan.x is None or plan.reply is None:
            return None, has_new_cuts
        if not self._has_norms:
            bracket.offer_y(plan.reply)
        if np.isinf(bracket.upper):
            return None, has_new_cuts
        step_back = max(bracket.margin(bracket.upper), bracket.tol * bracket.width)
        return bracket.upper - step_back, has_new_cuts

    def _look_for_infinity(self) -> None:
        """Ask, once for each, whether a bound that is still missing is missing for good."""
        game, bracket = self._game, self._bracket
        if bracket.lower == -np.inf and not self._asked_hopeless:
            self._asked_hopeless = True
            if bracket.width and infinity.every_plan_is_hopeless(game, self._solver):
                bracket.offer_cap(Cap(-np.inf, needs_signs_everywhere=True))
        if bracket.plan.reply is not None and bracket.upper == np.inf and not self._asked_unbounded:
            self._asked_unbounded = True
            assert bracket.plan.x is not None
            self._direction = infinity.unbounded_direction(game, bracket.plan.x, self._solver)

    def _is_fading(self) -> bool:
        """Whether the plans keep nearing an upper bound of 0, where a relative gap never closes."""
        bracket = self._bracket
        if np.isinf(self._first_lower):
            self._first_lower = bracket.lower
        lower, upper = abs(bracket.lower), abs(bracket.upper)
        if upper <= bracket.tol * lower <= 2 * bracket.tol**2 * abs(self._first_lower) < np.inf:
            self._first_lower = bracket.lower
            return True
        return False

    def _runaway(self) -> Vector | None:
        """The direction in which x runs away, if the optimum is only approached.

        Then the plans as good as ours have no end, and PL(t) at the upper bound, which would
        return an optimal x if there were one, does not.
        """
        game, bracket, plan = self._game, self._bracket, self._bracket.plan
        if not self._may_run_away or plan.reply is None or np.isinf(bracket.width):
            return None
        low, high = bracket.units.bounds(bracket.lower, bracket.upper)
        if bracket.units.distribution is not None and low == high:
            return None
        y_hat = plan.reply if bracket.cap.y_hat is None else plan.reply + bracket.cap.y_hat
        direction = infinity.level_direction(game, bracket.lower, y_hat, self._solver)
        if direction is None:
            return None
        step = converged_step(game, bracket.upper, Variant(), self._solver)
        if step.x is None:
            step = converged_step(game, bracket.upper, Variant(self._weight()), self._solver)
        if step.x is None:
            return None
        witness = Bracket(game, bracket.units, bracket.guard, self._solver, bracket.tol)
        witness.offer_x(step.x)
        witness.cap = bracket.cap
        if witness.is_met or witness.lower >= bracket.lower:
            bracket.plan = witness.plan
            return None
        return direction
