"""`SolverFactory("bilinfrac")`: `solve` behind Pyomo's own interface and command line."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import OptSolver, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from ..algorithms.memory import Memory
from ..algorithms.records import Status
from ..errors import ModelError, warn
from ..internals import attach_symbol_map, parsed_options
from ..job import ARGUMENTS, Job
from ..results.result import Result
from ..solving import solve_job
from ..version import __version__

_STATUSES = {
    Status.OPTIMAL: (SolverStatus.ok, TerminationCondition.optimal),
    Status.FEASIBLE: (SolverStatus.ok, TerminationCondition.feasible),
    Status.INFEASIBLE: (SolverStatus.warning, TerminationCondition.infeasible),
    Status.UNBOUNDED: (SolverStatus.warning, TerminationCondition.unbounded),
    Status.ITERATION_LIMIT: (SolverStatus.aborted, TerminationCondition.maxIterations),
    Status.TIME_LIMIT: (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    Status.INTERRUPTED: (SolverStatus.aborted, TerminationCondition.userInterrupt),
}
_ALSO_THE_SOLVERS = {"check", "decompose", "seed"}
"""GLPK and CBC have options of these names."""
# Pyomo's solvers all take these. They concern files that we do not keep, or are only hints.
_WITHOUT_EFFECT = (
    *("report_timing", "keepfiles", "symbolic_solver_labels", "file_determinism", "io_options"),
    *("warmstart", "save_results"),
)


@pyo.SolverFactory.register("bilinfrac", doc="Stochastic max-min ratios, by a loop of LPs.")
class BilinfracSolver(OptSolver):
    """Takes `solve`'s arguments as keywords or options. Other options go to the LP solver.

    Each call reads the model afresh, and starts from the bases and the optimum of the last one.
    """

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{**keywords, "type": "bilinfrac"})

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in re.findall(r"\d+", __version__)[:3])

    def solve(self, model: BlockData, **keywords: Any) -> SolverResults:
        arguments = self._arguments(keywords)
        loads = arguments.pop("load_solutions", True)
        logfile = arguments.pop("logfile", None)
        for suffix in set(arguments.pop("suffixes", ())) - {"dual", ".*"}:
            warn(f"Solver 'bilinfrac' reports the suffix 'dual', and no {suffix!r}.")
        unknown = sorted(arguments.keys() - ARGUMENTS)
        if unknown:
            raise ModelError(
                f"{unknown[0]}= is not an argument of solve. Remove it, or pass it in options=."
            )

        # It is taken away for the solve, so that threads which share this object share no memory.
        memory = self.__dict__.pop("_memory", None) or Memory()
        result = solve_job(model, Job.of(arguments), memory)
        self._memory = memory
        if logfile is not None:
            Path(logfile).write_text(_log_of(result), encoding="utf-8")
        results = _as_results(model, result)
        if loads and result.value is not None:
            model.solutions.load_from(results)
            results.solution.clear()
            result.load()
        else:
            _offer_policies(result)
        return results

    def _arguments(self, keywords: dict[str, Any]) -> dict[str, Any]:
        """The keywords and our own options, with the other options as `solver_options`."""
        options = {**self.options, **(keywords.pop("options", None) or {})}
        options |= parsed_options(self, keywords.pop("options_string", ""))
        ours = _our_options({**options, **keywords})
        arguments = {name: value for name, value in options.items() if name in ours}
        arguments |= {name: value for name, value in keywords.items() if value is not None}
        for name in _WITHOUT_EFFECT:
            arguments.pop(name, None)
        arguments.setdefault("time_limit", arguments.pop("timelimit", None))
        others = {name: value for name, value in options.items() if name not in ours}
        arguments["solver_options"] = {**others, **arguments.get("solver_options", {})}
        return arguments


def _offer_policies(result: Result) -> None:
    pairs = result.solution.items()
    values = ComponentMap((each, value) for each, value in pairs if each.is_variable_type())
    for block, policy in result._details.policies.items():
        block.offer(policy, values)


def _our_options(given: Mapping[str, object]) -> set[str]:
    """A name that an LP solver may know goes to it. The embedded ones know none of them."""
    is_embedded = given.get("solver") in (None, "auto", "highspy", "clarabel")
    ours = {*ARGUMENTS, "timelimit"}
    if not is_embedded:
        return ours - _ALSO_THE_SOLVERS
    if "samples" not in given:
        return ours - {"seed"}
    return ours


def _log_of(result: Result) -> str:
    """The table of iterations, and the report. The LP solver's own log is `solver_log`."""
    lines = [f"{'iter':>4} {'t':>15} {'beta(t)':>10} {'lower':>15} {'upper':>15} {'time/s':>7}"]
    for number, step in enumerate(result.history, 1):
        lines.append(
            f"{number:4d} {step.t:15.8g} {step.beta:10.2e} "
            f"{step.lower_bound:15.8g} {step.upper_bound:15.8g} {step.seconds:7.2f}"
        )
    return "\n".join([*lines, "", str(result), ""])


def _as_results(model: BlockData, result: Result) -> SolverResults:
    results = SolverResults()
    _describe_problem(results, model, result)
    solver = results.solver
    solver.name = f"bilinfrac ({result.method}, on {result.solver})"
    status, condition = _STATUSES[result.status]
    solver.status = status
    solver.termination_condition = condition
    solver.termination_message = result.message
    solver.iterations = result.iterations
    solver.wallclock_time = result.seconds
    if result.value is not None:
        results.problem.objective_value = result.value
        _add_solution(results, result)
    return results


def _describe_problem(results: SolverResults, model: BlockData, result: Result) -> None:
    problem = results.problem
    problem.name = model.name
    problem.lower_bound = result.lower_bound
    problem.upper_bound = result.upper_bound
    outline = result._details.outline
    if outline is None:
        return
    problem.sense = pyo.maximize if outline.is_maximised else pyo.minimize
    problem.number_of_objectives = 1
    problem.number_of_constraints = outline.constraints
    problem.number_of_variables = outline.variables
    problem.number_of_binary_variables = outline.binaries
    problem.number_of_integer_variables = outline.integers
    problem.number_of_continuous_variables = outline.variables - outline.integers


def _add_solution(results: SolverResults, result: Result) -> None:
    solution = results.solution.add()
    is_optimal = result.status is Status.OPTIMAL
    solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    solution.gap = result.gap
    symbols = SymbolMap()
    for variable, value in result.solution.items():
        if variable.is_variable_type():
            solution.variable[symbols.getSymbol(variable, _name)] = {"Value": value}
    prices = result._details.prices
    if prices is not None:
        for row, price in prices.totals.items():
            solution.constraint[symbols.getSymbol(row, _name)] = {"Dual": price}
    attach_symbol_map(results, symbols)


def _name(component: ComponentData) -> str:
    return str(component.name)
