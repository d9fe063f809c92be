"""The decomposition as an algorithm: when it is taken, where it starts, and its answer."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import ModelError
from ...problem.arrays import Vector, hat, without_noise
from ...problem.compact import CompactProblem
from ...problem.plan import Plan
from ...problem.terms import NOTHING
from ...programs.program import Solver, Unverified
from ...reductions.two_stage import Part, TwoStage, obstacle, two_stage
from ...tolerances import FEASIBILITY
from ..interface import Answer, Context, Prices
from ..ratio import ratio_loop
from ..records import Settings, Status
from ..termination import STOPS, Reason, Termination
from .decomposed_prices import prices_of
from .denominator_floors import Floors, floors_of
from .exits import GivesWay, Improves
from .first_trial import first_trial
from .rounds import Rounds
from .worth import is_likely_faster

METHOD = "decomposition"
MOST_ROUNDS_UNASKED = 100
"""After so many, a decomposition that nobody asked for leaves the rest to the extensive form."""
SAME_DENOMINATOR = 1e-3
"""Plans whose denominators differ by less have the same prices, as nearly as those are known."""


def applies(problem: CompactProblem, context: Context) -> bool:
    settings = context.settings
    if settings.decompose != "auto":
        return bool(settings.decompose)
    is_usual = settings.method == "auto" and settings.beta_tol is None
    if not is_usual or settings.max_iterations <= MOST_ROUNDS_UNASKED or obstacle(problem):
        return False
    return context.workers is not None or is_likely_faster(problem)


def solve(problem: CompactProblem, context: Context, start: Plan | None = None) -> Answer:
    reason = obstacle(problem)
    if reason is not None:
        raise ModelError(
            f"decompose=True does not apply to '{problem.objective.name()}': {reason}. Use "
            "decompose='auto' or False, which solve the extensive form."
        )
    try:
        return _decomposed(two_stage(problem), context)
    except GivesWay as fault:
        reason = fault.reason
    except Unverified as trouble:
        reason = f"the solver could not finish a program: {trouble}"
    answer = ratio_loop.solve(problem, context, start)
    return answer.noting(f"The decomposition gave way to the extensive form, as {reason}.")


def _decomposed(problem: TwoStage, context: Context) -> Answer:
    objective = problem.compact.objective
    rounds = None
    try:
        start = first_trial(problem, context)
        if start is None:
            return Answer.without_plan(objective, Termination(Reason.EMPTY_X), METHOD)
        problem, floors = _with_positive_denominator(problem, start.x, context)
        rounds = Rounds(problem, floors, start.x, context)
        most = MOST_ROUNDS_UNASKED if context.settings.decompose == "auto" else np.inf
        try:
            termination = rounds.run(start.ratio, most)
        except Improves as direction:
            return _unbounded_or_empty(problem, rounds, direction, start.x, context)
    except STOPS as stop:
        termination = Termination.of(stop)
    if rounds is None or termination.reason is Reason.EMPTY_X:
        return Answer.without_plan(objective, termination, METHOD)
    return _answer(problem, rounds, floors, termination, context)


def _with_positive_denominator(
    problem: TwoStage, start: Vector, context: Context
) -> tuple[TwoStage, Floors]:
    """One that is negative throughout is negated, and one that is a constant becomes 1."""
    if not problem.is_ratio:
        constant = problem.denominator.first[0]
        if not constant:
            raise GivesWay("its denominator is 0")
        return _scaled(problem, 1 / constant), Floors(1.0, np.zeros(problem.count))
    signed = [(each, floors_of(each, context.solver)) for each in (problem, _scaled(problem, -1.0))]
    for own, floors in signed:
        if floors.total >= 0:
            return own, floors
    for own, floors in signed:
        least = _least_denominator(own, start, context)
        if least >= 0:
            return own, replace(floors, total=least)
    raise GivesWay("its denominator was not shown to keep one sign")


def _least_denominator(problem: TwoStage, start: Vector, context: Context) -> float:
    """A lower bound, by a decomposition of its own. With no plan at all, 0 is one."""
    lowest = _with_objective(problem, problem.denominator.times(-1.0))
    rounds = Rounds(lowest, Floors(1.0, np.zeros(problem.count)), start, context.child(Settings()))
    try:
        if rounds.run(0.0).reason is Reason.EMPTY_X:
            return 0.0
    except Improves:
        return -np.inf
    terms = max(rounds.bounds.incumbent.terms, rounds.trials.size)
    return float(without_noise(-rounds.bounds.upper, terms, FEASIBILITY))


def _unbounded_or_empty(
    problem: TwoStage, rounds: Rounds, direction: Improves, start: Vector, context: Context
) -> Answer:
    objective = problem.compact.objective
    if rounds.best is None:
        nothing = Part(np.zeros(1 + problem.X.size), NOTHING, NOTHING)
        floors = Floors(1.0, np.zeros(problem.count))
        any_plan = Rounds(
            _with_objective(problem, nothing), floors, start, context.child(Settings())
        )
        if any_plan.run(0.0).reason is Reason.EMPTY_X:
            return Answer.without_plan(objective, Termination(Reason.EMPTY_X), METHOD)
    if direction.first_stage.any():
        column = problem.steady[np.argmax(np.abs(direction.first_stage))]
    else:
        column = problem.compact.stages.waiting[np.argmax(np.abs(direction.recourse))]
    best = objective.sign * np.inf
    name = problem.compact.X.names[column]
    return Answer(Termination(Reason.UNBOUNDED), METHOD, best, best, runaway_x=name)


def _scaled(problem: TwoStage, factor: float) -> TwoStage:
    """The same ratio in every scenario."""
    numerator = problem.numerator.times(factor)
    return replace(problem, numerator=numerator, denominator=problem.denominator.times(factor))


def _with_objective(problem: TwoStage, mean: Part) -> TwoStage:
    one = Part(hat(np.zeros(problem.X.size)), NOTHING, NOTHING)
    return replace(problem, numerator=mean, denominator=one, confidence=0.0)


def _answer(
    problem: TwoStage, rounds: Rounds, floors: Floors, termination: Termination, context: Context
) -> Answer:
    bounds = rounds.bounds
    termination = termination.concluded(bounds)
    low, high = bounds.value_map.bounds(bounds.lower, bounds.upper)
    answer = Answer(
        termination,
        METHOD,
        low,
        high,
        assumptions={(0, "denominator"): "proved"} if problem.is_ratio else {},
        least_denominator=partial(_known_floor, floors.total),
    )
    best = rounds.best
    if best is None:
        return answer
    value = bounds.value_map.value(bounds.lower)
    is_priced = context.settings.wants_duals and termination.status is Status.OPTIMAL
    return replace(
        answer,
        gap=bounds.gap,
        value=value,
        equivalent_value=value,
        plan=problem.plan(best.x, best.recourse),
        some_y=np.zeros(0),
        weights=np.ones(1),
        prices=_prices(problem, rounds) if is_priced else None,
    )


def _known_floor(floor: float, solver: Solver) -> float | None:
    return floor if floor > 0 else None


def _prices(problem: TwoStage, rounds: Rounds) -> Prices | None:
    """None if the master's optimum is another plan, as one worth 0/0 may be."""
    master = rounds.last_master
    best = rounds.best
    leader = rounds.trials.leader
    if master is None or master.duals is None or best is None or leader is None:
        return None
    if abs(leader.denominator - best.denominator) > SAME_DENOMINATOR * best.denominator:
        return None
    factor = rounds.bounds.value_map.sign / best.denominator
    return prices_of(problem, rounds.trials.master, master.duals, factor)
