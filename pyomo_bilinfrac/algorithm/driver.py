"""One solve, from arrays to an outcome: reformulate, find a first plan, and run the loop."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..assumptions.condition import Violation
from ..errors import ModelError
from ..problem.arrays import Vector, hat
from ..problem.statement import Problem
from ..programs.linear import some_point
from ..programs.program import OutOfTime, Solver, Unverified
from ..reformulation import separable
from ..reformulation.equivalent import Equivalent
from ..reformulation.golstein import Mixture
from ..reformulation.reformulate import EmptyAdversary, Reformulation, reformulate
from ..reformulation.zero_denominator import refuse_zero_denominator
from ..tolerances import NOISE
from . import recession
from .bounds import DualBound
from .local_search import local_search
from .loop import Loop
from .monitor import Monitor
from .outcome import Outcome
from .postsolve import postsolve
from .search import Search
from .state import SolveState
from .steps.dinkelbach import DinkelbachRule
from .steps.newton import NewtonRule
from .steps.paper import PaperRule
from .steps.rule import StepRule
from .steps.separable import SeparableRule
from .termination import Reason, Stopped, Termination


def solve_problem(
    problem: Problem, solver: Solver, monitor: Monitor, start: Vector | None = None
) -> Outcome:
    """`start` is the user's own plan, which the paper's method begins from if it is feasible."""
    if monitor.settings.method == "separable" and (obstacle := separable.obstacle(problem)):
        raise ModelError(
            f"method='separable' does not apply to '{problem.objective.name()}': {obstacle}. "
            "Use method='auto' or 'newton'."
        )
    state = SolveState(problem, solver, monitor)
    try:
        termination = _solve(state, reformulate(problem, solver), start)
    except EmptyAdversary:
        termination = Termination(Reason.EMPTY_Y)
    except Stopped as stopped:
        termination = Termination(*stopped.args)
    except OutOfTime:
        termination = Termination(Reason.TIME_LIMIT)
    except KeyboardInterrupt:
        termination = Termination(Reason.KEYBOARD)
    return postsolve(state, termination)


def _solve(state: SolveState, reformulation: Reformulation, start: Vector | None) -> Termination:
    if (first := _first_plan(state, reformulation, start)) is None:
        reformulation.require_proof_of_emptiness()
        return Termination(Reason.EMPTY_X)
    *others, last = reformulation.objectives
    for equivalent in others:
        with suppress(Violation):
            return _solve_equivalent(state, reformulation, equivalent, first)
    return _solve_equivalent(state, reformulation, last, first)


def _first_plan(
    state: SolveState, reformulation: Reformulation, start: Vector | None
) -> Vector | None:
    """Step 1."""
    signs = reformulation.signs
    if state.method == "paper" and start is not None and state.problem.X.contains(start):
        own = some_point(signs.X.fixing(slice(start.size), start), state.solver, "X")
        return signs.start if own is None else own
    return signs.start


def _solve_equivalent(
    state: SolveState, reformulation: Reformulation, equivalent: Equivalent, first: Vector
) -> Termination:
    search, termination = state.begin(reformulation, equivalent), Termination()
    search.offer_plan(first)
    if not state.problem.X.size:
        search.bounds.offer_dual(DualBound(search.bounds.lower))
    elif not _finds_plan_worth_infinity(search):
        termination = _close_bounds(state)
    plan = search.bounds.incumbent
    value_map = equivalent.value_map
    if value_map.value(plan.value) > 0 if value_map.is_probability else plan.value == np.inf:
        assert plan.x is not None
        refuse_zero_denominator(reformulation.objective, plan.x, reformulation.signs)
    if equivalent.at_level is not None:
        far = search.game.unit / NOISE
        state.confirm_level(
            far if termination.reason is Reason.UNBOUNDED else max(plan.value, -far)
        )
    return termination


def _finds_plan_worth_infinity(search: Search) -> bool:
    """Whether some plan has Den = 0 and Num ≥ 0 for every y. If so it becomes the incumbent."""
    game, y_hat = search.game, search.bounds.incumbent.response
    if search.bounds.lower < np.inf:
        if y_hat is None and (y := some_point(game.Y, search.solver, "Y")) is not None:
            y_hat = hat(y)
        if y_hat is not None and search.least_denominator(y_hat) > 0:
            return False
        if (x := recession.plan_worth_infinity(game, search.solver)) is not None:
            search.offer_plan(x)
    return search.bounds.lower == np.inf


def _close_bounds(state: SolveState) -> Termination:
    search, monitor = state.search, state.monitor
    rule = _step_rule(state)
    if search.game.convex_range[0] == np.inf:
        return local_search(search, monitor, state.report)
    if not search.game.X.is_continuous and not rule.is_exact(rule.normalisation(0.0)):
        _bound_by_relaxation(search, monitor)
    loop = Loop(rule, monitor, state.report, is_boxed=state.problem.X.is_boxed)
    termination, value_map = loop.run(), search.bounds.value_map
    if termination.reason is Reason.NOT_CONVEX:
        return local_search(search, monitor, state.report)
    if termination.reason is Reason.UNBOUNDED and value_map.is_probability:
        # The ratio has no limit, but its probability has.
        if np.isfinite(certain := value_map.saturation(0.0)):
            loop.reach(certain)
            return Termination()
        loop.reach(value_map.saturation(search.bounds.tol / 2))
        return replace(termination, reason=Reason.UNATTAINED)
    return termination


def _step_rule(state: SolveState) -> StepRule:
    """The rule for the user's method. `auto` takes Theorem 3 wherever that saves the loop."""
    search, game, method = state.search, state.search.game, state.monitor.settings.method
    if method == "paper":
        return PaperRule(search)
    if method != "newton" and game.X.is_continuous:
        denominators = [game.Q]
        if method == "separable" and (cleared := state.equivalent.cleared).size:
            denominators.append(Mixture(state.equivalent.copies).form(cleared, game.X.size))
        for denominator in denominators:
            if substitution := separable.substitution(denominator, game.X, search.solver):
                state.method = "separable"
                return SeparableRule(search, substitution, is_whole=denominator is game.Q)
    state.method = "newton"
    return NewtonRule(search) if game.X.is_continuous else DinkelbachRule(search)


def _bound_by_relaxation(search: Search, monitor: Monitor) -> None:
    """The continuous relaxation bounds the optimum, often closely, for the price of a few LPs."""
    game, plan = replace(search.game, X=search.game.X.relaxed(), lifts=()), search.bounds.incumbent
    # A fractional x may break a sign condition that every plan keeps.
    relaxed = search.on(game, replace(search.checks, checks_plans=False))
    relaxed.bounds.offer_incumbent(plan)
    with suppress(Stopped, Unverified):
        Loop(NewtonRule(relaxed), monitor.auxiliary(), lambda t, beta: None, is_boxed=True).run()
    search.bounds.offer_dual(replace(relaxed.bounds.dual, value=relaxed.bounds.upper))
