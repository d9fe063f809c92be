"""Normal data below probability ½, where a larger σ is better and the problem is not convex."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ..arrays.forms import Form, Vector
from ..programs.cuts import Norm
from ..programs.linear import Verdict
from ..programs.parametric import Game, Variant, converged_step
from ..programs.region import Region
from . import infinity
from .bracket import Bracket, Cap
from .iteration import Ending, Loop, Reason
from .monitor import Monitor

STARTS = 5
"""Along the riskiest variables, and as many again at random."""
MOST_STEPS = 12


def search(bracket: Bracket, monitor: Monitor, report: Callable[[float, float], None]) -> Ending:
    """Bound the optimum by a linear σ that is too large, and seek plans by tangents to σ."""
    game = bracket.game
    norm = game.region.norms[-1]
    if (ceiling := _linear_ceiling(norm, game.region)) is not None:
        _relax(bracket, _with_linear_sigma(game, norm, ceiling), monitor, report)
    for direction in _starts(norm, bracket):
        if bracket.is_met:
            break
        if (ray := _ascend(bracket, norm, direction, monitor, report)) is not None:
            return Ending(Reason.UNBOUNDED, ray)
    return Ending(Reason.NOT_CONVEX)


def _with_linear_sigma(game: Game, norm: Norm, function: Vector) -> Game:
    """The game with function·x̂ in the place of σ."""
    change = np.zeros(game.P.shape[0])
    change[: function.size], change[1 + norm.column] = function, -1.0

    def substituted(form: Form) -> Form:
        return sparse.csc_array(form + sparse.csc_array(change[:, None]) @ form[[1 + norm.column]])

    region = Region(game.region.uncut, game.region.norms[:-1])
    return replace(game, P=substituted(game.P), Q=substituted(game.Q), region=region)


def _linear_ceiling(norm: Norm, region: Region) -> Vector | None:
    """An affine function that is at least σ on the region; None if x is too free.

    σ ≤ ‖R₀‖ + Σ‖Rⱼ‖·|xⱼ| by the triangle inequality, and |xⱼ| lies below its chord.
    """
    lengths = linalg.norm(norm.R, axis=0)
    lower, upper = (side[: lengths.size - 1] for side in region.uncut.box)
    slopes = np.where(lower >= 0, 1.0, -1.0)
    straddles = (lower < 0) & (upper > 0) & (lengths[1:] > 0)
    low, high = lower[straddles], upper[straddles]
    if np.isinf(high - low).any():
        return None
    slopes[straddles] = (high + low) / (high - low)
    constant = lengths[0] + lengths[1:][straddles] @ (-2 * low * high / (high - low))
    return np.concatenate(([constant], slopes * lengths[1:]))


def _relax(
    bracket: Bracket, relaxed: Game, monitor: Monitor, report: Callable[[float, float], None]
) -> None:
    """Solve a game that flatters every plan: its upper bound holds, and its plans are feasible."""
    inner = Bracket(relaxed, bracket.units, bracket.guard, bracket.solver, bracket.tol / 2)

    def pass_on(t: float, beta: float) -> None:
        assert inner.plan.x is not None
        bracket.offer_x(inner.plan.x)
        bracket.offer_cap(Cap(inner.upper, None, inner.cap.terms, inner.cap.needs_signs_everywhere))
        report(t, beta)

    assert bracket.plan.x is not None
    inner.offer_x(bracket.plan.x)
    Loop(inner, monitor, pass_on, is_boxed=True).run()


def _starts(norm: Norm, bracket: Bracket) -> Iterator[Vector]:
    """Directions u in the space of w = Rx̂. Each gives a tangent u·w ≤ σ, once it has length 1."""
    assert bracket.plan.x is not None
    yield norm.exact_w(bracket.plan.x)
    if norm.rank == 1:
        yield from np.array([[1.0], [-1.0]])
        return
    lengths = linalg.norm(norm.R, axis=0)
    for column in np.argsort(-lengths)[:STARTS]:
        yield norm.R[:, [column]].toarray().ravel()
    yield from np.random.default_rng(0).standard_normal((STARTS, norm.rank))


def _ascend(
    bracket: Bracket,
    norm: Norm,
    w: Vector,
    monitor: Monitor,
    report: Callable[[float, float], None],
) -> Vector | None:
    """Solve PL(t) on a tangent, and move the tangent to its x, while that gains.

    A tangent understates σ, so it gives plans but no upper bound. Returns a direction if it
    shows the problem to be unbounded.
    """
    last, solver = -np.inf, bracket.solver
    for _ in range(MOST_STEPS):
        if not w.any():
            break
        monitor.admit()
        game = _with_linear_sigma(bracket.game, norm, norm.R.T @ (w / np.linalg.norm(w)))
        t = bracket.lower if np.isfinite(bracket.lower) else -game.unit
        step = first = converged_step(game, t, Variant(), solver)
        if step.verdict is Verdict.UNBOUNDED:
            weight = bracket.plan_denominator()
            is_level = bracket.units.distribution is None and np.isfinite(bracket.lower)
            if is_level and (ray := infinity.unbounded_direction(game, weight, solver)) is not None:
                return ray
            capped = Variant(y_weight=weight, cap=bracket.size_near(t))
            step = converged_step(game, t, capped, solver)
        value = -np.inf if step.x is None else bracket.offer_x(step.x)
        report(t, first.value)
        if step.x is None or value <= last + bracket.margin(t):
            break
        last, w = value, norm.exact_w(step.x)
    return None
