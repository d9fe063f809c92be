"""One iteration: solve PL(t), and move both bounds by what it shows."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays.forms import Vector, hat, magnitude, uses_x, uses_y
from ..programs.linear import Unverified, Verdict
from ..programs.parametric import Step, Variant, solve_step
from ..tolerances import NOISE
from .bracket import Bracket, Cap
from .policy import middle

# In a game with this many coefficients, the first few steps go without Charnes–Cooper over X.
# It costs about as much as PL(t), and Theorem 7 alone closes a quick run of Newton steps.
LARGE_GAME, QUICK_RUN = 10_000, 6


@dataclass(frozen=True)
class Progress:
    beta: float
    guess: float | None = None
    """The method's own next t."""
    has_new_cuts: bool = False


class Stepper:
    """Steps for a bracket that holds a plan. `substitution` is Theorem 3's variant of PL(t)."""

    def __init__(self, bracket: Bracket, substitution: Variant | None, *, is_paper: bool) -> None:
        self._bracket, self._game, self._solver = bracket, bracket.game, bracket.solver
        self._substitution, self._is_paper = substitution, is_paper
        self._is_integer = not self._game.region.polyhedron.is_continuous
        self._count = 0

    def first_guess(self) -> float:
        bracket = self._bracket
        if self._is_paper and np.isfinite(bracket.lower):
            return bracket.lower
        if self._is_exact(self._variant(0.0)):
            return 0.0
        self._cap_at(bracket.plan.reply)
        if np.isinf(bracket.width) or self._is_integer:
            return bracket.lower if np.isfinite(bracket.lower) else 0.0
        if self._game.Y.size:
            return middle(bracket.lower, bracket.upper)
        # With no adversary the upper bound is the optimum, and just below it only x* gains.
        return bracket.upper - bracket.tol * bracket.width

    def take(self, t: float) -> Progress:
        game, bracket, variant = self._game, self._bracket, self._variant(t)
        self._count += 1
        step = solve_step(game, t, variant, self._solver)
        if self._is_integer and variant.y_weight is not None:
            _require_no_worse(step, bracket.lower - t - variant.resolution)
        if step.verdict is Verdict.UNBOUNDED:
            self._substitution = None
            return self._capped(t)
        value, has_new_cuts = self._offer_plan(step)
        self._bound_above(t, variant, step)
        if step.x is None:
            # Theorem 3 found the optimum at infinity, or no x reaches t.
            self._substitution = None
            return Progress(step.value, bracket.upper if step.verdict is Verdict.OPTIMAL else None)

        guess: float | None = bracket.lower
        if self._is_paper and value is not None:
            guess = value
        elif not self._is_paper and step.y_hat is not None:
            up, down = game.parts(hat(game.region.exact(step.x)), step.y_hat)
            guess = up / down if down > 0 else None
        y_hat = bracket.plan.reply if step.y_hat is None else step.y_hat
        return Progress(step.value * variant.weight_at(step.x, y_hat), guess, has_new_cuts)

    def _variant(self, t: float) -> Variant:
        """PL(t) itself, unless the weight Den(xₖ, y) is needed.

        With integer x it stands in for the duals, which make the steps superlinear. With an
        unbounded Y it keeps the program feasible beyond the optimum.
        """
        if self._substitution is not None:
            return self._substitution
        game, bracket = self._game, self._bracket
        if self._is_integer:
            is_weighted = not self._is_paper or t > bracket.lower
        else:
            is_weighted = not self._is_paper and uses_y(game.Q) and not game.Y.is_boxed
        if is_weighted and (weight := bracket.plan_denominator()).any():
            return Variant(y_weight=weight, resolution=bracket.margin(t))
        return Variant(resolution=bracket.margin(t) * game.typical_denominator)

    def _is_exact(self, variant: Variant) -> bool:
        """Whether the weights multiply to Den, so that t + τ is the optimum, whatever t is."""
        if variant is self._substitution:
            return self._bracket.units.distribution is None
        return variant.y_weight is not None and not uses_x(self._game.Q)

    def _offer_plan(self, step: Step) -> tuple[float | None, bool]:
        """The worst case of the step's x if it is feasible, and whether it led to new cuts."""
        if step.x is None:
            return None, False
        is_feasible, has_new_cuts = self._game.region.cut(step.x)
        return self._bracket.offer_x(step.x) if is_feasible else None, has_new_cuts

    def _bound_above(self, t: float, variant: Variant, step: Step) -> None:
        game, bracket, y_hat = self._game, self._bracket, step.y_hat
        terms = noise = 0.0
        if step.x is not None and y_hat is not None:
            pair = hat(step.x), y_hat
            terms = game.terms(*pair)
            noise = NOISE * (magnitude(game.P, *pair) + abs(t) * magnitude(game.Q, *pair))
        if self._is_exact(variant) and np.isfinite(step.value):
            if y_hat is not None:
                bracket.guard.at_y(y_hat)
            bracket.offer_cap(Cap(t + step.bound, y_hat, terms, y_hat is None))
            return
        is_bounded = False
        if y_hat is not None and variant.x_weight is None:
            is_bounded = bracket.offer_beta(t, step.bound, y_hat, terms)
        if not bracket.is_met:
            self._cap_at(y_hat)
        if not is_bounded and step.bound < -noise and t >= bracket.lower:
            # Theorem 6: no x reaches t.
            bracket.offer_cap(Cap(t, y_hat, terms, needs_signs_everywhere=True))

    def _cap_at(self, y_hat: Vector | None, *, always: bool = False) -> None:
        """Charnes–Cooper over X, where it pays. Over cuts it would be no tighter than Theorem 7."""
        game = self._game
        is_large = game.Y.size > 0 and game.P.nnz + game.Q.nnz > LARGE_GAME
        is_quick = self._count <= QUICK_RUN and not (self._is_paper or self._is_integer)
        if y_hat is not None and not game.region.norms and (always or not (is_large and is_quick)):
            # The other bounds can do without this one.
            with suppress(Unverified):
                self._bracket.offer_y(y_hat)

    def _capped(self, t: float) -> Progress:
        """An unbounded PL(t) proves nothing, but with a cap on it, it gives a plan beyond t."""
        game, bracket = self._game, self._bracket
        margin = bracket.margin(t)
        cap = min(bracket.size_near(t), max(bracket.upper - t, margin))
        variant = Variant(y_weight=bracket.plan_denominator(), cap=cap, resolution=margin)
        _, has_new_cuts = self._offer_plan(solve_step(game, t, variant, self._solver))
        self._cap_at(bracket.plan.reply, always=True)
        if np.isinf(bracket.width):
            return Progress(np.inf, None, has_new_cuts)
        step_back = max(bracket.margin(bracket.upper), bracket.tol * bracket.width)
        return Progress(np.inf, bracket.upper - step_back, has_new_cuts)


def _require_no_worse(step: Step, known: float) -> None:
    """A MILP's proof cannot be checked, but its optimum can be held against the plan in hand."""
    if step.verdict is Verdict.OPTIMAL and step.bound < known:
        raise Unverified("its optimum is worse than a point that is known to be feasible")
