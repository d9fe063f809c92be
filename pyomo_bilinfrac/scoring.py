"""Questions about a model that take a solve of their own, on the default solver."""

from __future__ import annotations

from dataclasses import replace

from .algorithm.driver import solve_problem
from .algorithm.monitor import Monitor
from .algorithm.outcome import Outcome
from .algorithm.records import Settings
from .algorithm.termination import Reason
from .modeling.objectives import ObjectiveData
from .modeling.statement import evaluate
from .problem.statement import Problem
from .programs.program import Unverified
from .reading.model import Reading, read_statement
from .reformulation.reformulate import EmptyAdversary, Reformulation, reformulate
from .results.refusals import named_errors
from .verification.choice import open_solver


@evaluate.register
def score(objective: ObjectiveData) -> float:
    """An objective's criterion at the current x: the solve of a problem with nothing to decide."""
    reading = read_statement(objective)
    with named_errors(reading):
        outcome = _solved(reading.at_current_x())
    return outcome.lower_bound if outcome.value is None else outcome.value


def settled_reformulation(reading: Reading) -> Reformulation:
    """One with a single objective. With a random denominator, only the optimum says which."""
    with named_errors(reading):
        found = reformulate(reading.problem, open_solver())
        if found.objectives[0].at_level is None or found.signs.start is None:
            return found
        objective = _solved(reading.problem).objective
        if objective is None or objective.at_level is not None:
            raise Unverified("it did not find out which quantile of the shock is the bad one")
    return replace(found, objectives=[objective])


def _solved(problem: Problem) -> Outcome:
    outcome = solve_problem(problem, open_solver(), Monitor(Settings()))
    if outcome.termination.reason is Reason.EMPTY_Y:
        raise EmptyAdversary
    if outcome.termination.reason is Reason.KEYBOARD:
        raise KeyboardInterrupt
    return outcome
