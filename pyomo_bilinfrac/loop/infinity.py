"""One LP for each way in which a max-min ratio can be infinite, or reached only at infinity."""

from __future__ import annotations

from scipy import sparse

from ..arrays.forms import Form, Vector, at_x, at_y, hat, typical
from ..arrays.polyhedron import cartesian
from ..programs.linear import Solver
from ..programs.parametric import Game
from ..programs.region import Region, Requirement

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
    for _ in range(HOPELESS_ROUNDS):
        form = sparse.vstack([game.P, game.Q], format="csc")
        pairs = Region(cartesian([X, candidates.cone])).requiring([Requirement(form, game.Y)])
        if pairs.point(solver) is None:
            return True
        candidates = pairs.polyhedron
    return False


def unbounded_direction(game: Game, x: Vector, solver: Solver) -> Vector | None:
    """A direction d along which the worst case of x + λd grows by at least λ.

    That holds if Den(d) = 0 and Num(d) ≥ Den(x) for all y. Assumes that x has a finite value.
    """
    at_start = at_x(game.Q, hat(x))
    gain = _along(game.P, -at_start * typical(game.P.data) / typical(at_start))
    level = _along(game.Q, 0 * at_start)
    return _meeting(game, game.region.recession(), [gain, level, -level], solver)


def level_direction(game: Game, t: float, y_hat: Vector, solver: Solver) -> Vector | None:
    """A direction in which the denominator at ŷ grows, and the worst case never falls below t."""
    growth = at_y(game.Q, y_hat)
    growth[0] = 0.0
    directions = game.region.recession().with_row(growth / typical(growth), 1.0, 1.0)
    return _meeting(game, directions, [_along(game.surplus(t), 0 * y_hat)], solver)


def _along(form: Form, constant: Vector) -> Form:
    """A form on directions, whose own constant part drops out and is replaced."""
    return sparse.vstack([sparse.csc_array(constant[None, :]), form[1:]], format="csc")


def _meeting(game: Game, region: Region, forms: list[Form], solver: Solver) -> Vector | None:
    """A point at which no form is negative for any y."""
    region = region.requiring([Requirement(form, game.Y) for form in forms])
    point = region.point(solver)
    return None if point is None else point[: game.region.size]
