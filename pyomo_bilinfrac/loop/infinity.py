"""One LP for each way in which a max-min ratio can be infinite, or reached only at infinity."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays.forms import Form, Vector, at_y, typical
from ..arrays.polyhedron import cartesian
from ..programs.linear import Solver
from ..programs.parametric import Game, Variant, converged_step
from ..programs.region import Region, Requirement
from .bracket import Bracket, gap_between

HOPELESS_ROUNDS = 3


def plan_worth_infinity(game: Game, solver: Solver) -> Vector | None:
    """An x with Den = 0 and Num ≥ 0 for every y. Assumes that Den is never negative."""
    return _meeting(game, game.region, [game.P, -game.Q], solver)


def every_plan_is_hopeless(game: Game, solver: Solver) -> bool:
    """True proves that each x has a worst case of −∞.

    A plan that is not hopeless has Num(x) + λ·Den(x) ≥ 0 for all y, for some λ ≥ 0. Letting λx̂
    be any point of the cone over the plans not yet ruled out makes that linear, and rules out more.
    """
    X = candidates = game.region.polyhedron
    form = sparse.vstack([game.P, game.Q], format="csc")
    for _ in range(HOPELESS_ROUNDS):
        pairs = Region(cartesian([X, candidates.cone])).requiring([Requirement(form, game.Y)])
        if pairs.point(solver) is None:
            return True
        candidates = pairs.polyhedron
    return False


def unbounded_direction(game: Game, at_plan: Vector, solver: Solver) -> Vector | None:
    """A direction d along which the worst case of a plan x + λd grows in step with λ.

    That holds if Den(d) = 0 and Num(d) ≥ Den(x) for all y. `at_plan` is Den(x, ·), for an x whose
    value is finite.
    """
    gain = _along(game.P, -at_plan * typical(game.P.data) / typical(at_plan))
    level = _along(game.Q, 0 * at_plan)
    return _meeting(game, game.region.recession(), [gain, level, -level], solver)


def runaway_direction(bracket: Bracket) -> Vector | None:
    """The direction in which x runs away, if the optimum is only approached.

    Then the plans as good as ours have no end, and PL(t) at the upper bound, which would return
    an optimal x if there were one, returns a worse one. If it does not, its x becomes the plan.
    """
    game, plan, cap, solver = bracket.game, bracket.plan, bracket.cap, bracket.solver
    low, high = bracket.units.bounds(bracket.lower, bracket.upper)
    is_certain = bracket.units.distribution is not None and low == high in (0, 1)
    if plan.reply is None or np.isinf(bracket.width) or is_certain:
        return None
    growth = at_y(game.Q, plan.reply if cap.y_hat is None else plan.reply + cap.y_hat)
    growth[0] = 0.0
    directions = game.region.recession().with_row(growth / typical(growth), 1.0, 1.0)
    level = _along(game.surplus(plan.value), 0 * plan.reply)
    if (direction := _meeting(game, directions, [level], solver)) is None:
        return None
    for variant in (Variant(), Variant(y_weight=bracket.plan_denominator())):
        if (x := converged_step(game, bracket.upper, variant, solver).x) is not None:
            other = bracket.evaluate(x)
            if other.value < plan.value and gap_between(other, cap, bracket.units) > bracket.tol:
                return direction
            bracket.plan = other
            break
    return None


def _along(form: Form, constant: Vector) -> Form:
    """A form on directions, whose own constant part drops out and is replaced."""
    return sparse.vstack([sparse.csc_array(constant[None, :]), form[1:]], format="csc")


def _meeting(game: Game, region: Region, forms: list[Form], solver: Solver) -> Vector | None:
    """A point at which no form is negative for any y."""
    region = region.requiring([Requirement(form, game.Y) for form in forms])
    point = region.point(solver)
    return None if point is None else point[: game.region.size]
