"""`solve`: read the model, run the loop, and write the answer back."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import pyomo.environ as pyo

from .arrays.forms import Vector
from .arrays.polyhedron import Polyhedron
from .arrays.problem import Problem
from .backends.choice import open_solver
from .backends.pyomo_solver import solver_name
from .errors import ModelError
from .loop.driver import Driver
from .loop.monitor import Iteration, Monitor, Settings, Status
from .loop.outcome import Outcome
from .modeling.objectives import ObjectiveData
from .naming import named_errors, named_result, report_on_components
from .plugins.reformulation import refuse_transformed
from .reading.model import Reading, read_model, read_statement
from .result import Result

METHODS = ("auto", "newton", "paper", "separable")


def solve(
    model: Any,
    solver: Any = "highspy",
    *,
    method: str = "auto",
    tol: float = 1e-6,
    beta_tol: float | None = None,
    max_iterations: int = 200,
    time_limit: float | None = None,
    solver_options: Mapping[str, Any] | None = None,
    tee: bool = False,
    callback: Callable[[Iteration], object] | None = None,
    load_solutions: bool = True,
) -> Result:
    """Solve a model that has our objectives or constraints, by a loop of LPs.

    Args:
        model: A constructed Pyomo model with exactly one active objective.
        solver: `"highspy"` (embedded, and the fastest), any name that `SolverFactory` knows, or a
            solver object.
        method: `"newton"`, `"paper"`, `"separable"`, or `"auto"`, which takes `"separable"` where
            it saves the loop and `"newton"` elsewhere.
        tol: The relative gap at which the bounds count as met. For minimum risk, the two
            probability bounds must also lie within it.
        beta_tol: The paper's r′: stop once |β(t)| is this small, whether or not the bounds meet.
        max_iterations: The most solves of PL(t).
        time_limit: Seconds, after which the best plan and bounds so far are returned.
        solver_options: Passed to the LP solver. Its MILP gap is always set to 0.
        tee: Print a line for each iteration.
        callback: Called with each `Iteration`. Returning True stops the solve, as Ctrl-C does.
        load_solutions: Write the solution to the model. Otherwise, `Result.load` does.

    Raises:
        ModelError: The model or an argument is outside the supported form.
        AssumptionError: A sign condition fails.
        SolverError: The LP solver is missing or fails.
    """
    suffix = _dual_suffix(model)
    settings = checked_settings(
        Settings(
            method, tol, beta_tol, max_iterations, time_limit, tee, callback, suffix is not None
        )
    )
    monitor = Monitor(settings)
    reading = read_untransformed(model)
    name, problem = solver_name(solver), reading.problem
    monitor.say(
        f"{problem.objective.name}: {problem.objective.criterion.value} | "
        f"{problem.X.size} decision and {problem.Y.size} adversary variables | solver {name}"
    )
    with named_errors(reading, name):
        outcome = solve_problem(problem, solver, solver_options, monitor, reading.current_x())
    result = named_result(reading, outcome, name, suffix)
    monitor.say(f"{result.status}: {result.message}")
    report_on_components(reading, outcome, result)
    if load_solutions:
        result.load()
    return result


def solve_problem(
    problem: Problem,
    solver: Any,
    options: Mapping[str, Any] | None,
    monitor: Monitor,
    start: Vector | None = None,
) -> Outcome:
    return Driver(problem, open_solver(solver, options, monitor.deadline), monitor, start).run()


def read_untransformed(model: Any) -> Reading:
    refuse_transformed(model)
    return read_model(model)


def score(objective: ObjectiveData) -> float:
    """An objective's criterion at the current x: the solve of a problem with nothing to decide."""
    reading = read_statement(objective)
    statement = reading.problem.objective.at(reading.plan())
    problem = replace(reading.problem, X=Polyhedron.from_bounds([], []), objective=statement)
    with named_errors(reading):
        outcome = solve_problem(problem, "highspy", None, Monitor(Settings()))
    if outcome.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if outcome.status is Status.INFEASIBLE:
        raise ModelError(
            f"'{objective.name}' has no value. {named_result(reading, outcome, '').message} "
            "Correct those rows or bounds."
        )
    return outcome.lower_bound if outcome.value is None else outcome.value


def checked_settings(settings: Settings) -> Settings:
    if settings.method not in METHODS:
        raise ModelError(f"method={settings.method!r} is unknown. Use one of {', '.join(METHODS)}.")
    if not (isinstance(settings.tol, Real) and 0 < settings.tol < 1):
        raise ModelError(
            f"tol={settings.tol!r} is no relative gap. Use a number in (0, 1), such as 1e-6."
        )
    for option in ("beta_tol", "max_iterations", "time_limit"):
        given = getattr(settings, option)
        is_absent = given is None and option != "max_iterations"
        if not is_absent and not (isinstance(given, Real) and 0 <= float(given) <= math.inf):
            raise ModelError(f"{option}={given!r} is no limit. Use a number that is not negative.")
    if settings.callback is not None and not callable(settings.callback):
        raise ModelError(f"callback={settings.callback!r} cannot be called. Pass a function.")
    return settings


def _dual_suffix(model: Any) -> Any:
    suffix = getattr(model, "dual", None)
    is_import = isinstance(suffix, pyo.Suffix) and suffix.active and suffix.import_enabled()
    return suffix if is_import else None
