"""Any LP solver that Pyomo knows, by name or as an object."""

from __future__ import annotations

import difflib
import math
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt import TerminationCondition
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from ..errors import SolverError
from ..programs.linear import Program
from .dialects import DIALECTS, Dialect
from .engine import Answer, Claim
from .private_model import PrivateModel

_CLAIMS = {
    TerminationCondition.optimal: Claim.OPTIMAL,
    TerminationCondition.globallyOptimal: Claim.OPTIMAL,
    TerminationCondition.locallyOptimal: Claim.OPTIMAL,
    TerminationCondition.infeasible: Claim.NO_OPTIMUM,
    TerminationCondition.unbounded: Claim.NO_OPTIMUM,
    TerminationCondition.infeasibleOrUnbounded: Claim.NO_OPTIMUM,
    TerminationCondition.maxTimeLimit: Claim.TIME_LIMIT,
}
# A solver that may cycle gets this long, plus a second for each so many rows times nonzeros.
PATIENCE_SECONDS, PATIENCE_RATE = 0.9, 1e5
# Pyomo's temporary files and its capture of output are global.
_ONE_AT_A_TIME = threading.RLock()


class PyomoSolver:
    def __init__(self, solver: Any, options: Mapping[str, Any]) -> None:
        self._by_name = isinstance(solver, str)
        self._solver = _create(solver) if self._by_name else _as_legacy(solver)
        self.name = solver_name(solver)
        if not _is_available(self._solver) or self.name == "bilinfrac":
            raise _missing(self.name)
        self._dialect = DIALECTS.get(self.name, Dialect())
        self._gives_duals = self._dialect.gives_duals
        own = dict(getattr(self._solver, "options", None) or {})
        self._options = {**self._dialect.defaults, **own, **options}
        self._warm: dict[str, tuple[PrivateModel, Any]] = {}

    def run(self, program: Program, name: str | None, seconds: float) -> Answer:
        X = program.polyhedron
        patience = PATIENCE_SECONDS + X.rows * X.A.nnz / PATIENCE_RATE
        if self._dialect.may_cycle and X.is_continuous and patience < seconds:
            answer = self._run(program, name, patience)
            return (
                replace(answer, claim=Claim.FAILED) if answer.claim is Claim.TIME_LIMIT else answer
            )
        return self._run(program, name, seconds)

    def _run(self, program: Program, name: str | None, seconds: float) -> Answer:
        private, solver = self._model(program, name)
        try:
            with _contained(solver):
                return self._solve(private, solver, program, seconds)
        except Exception as error:
            if self._gives_duals and private.model.component("dual") is not None:
                # An interface that has no duals may refuse a model that asks for them.
                self._gives_duals = False
                self._warm.clear()
                return self._run(program, name, seconds)
            raise SolverError(
                f"Solver '{self.name}' failed with {type(error).__name__}: {error}. "
                "Check its installation and `solver_options`, or use solver='highspy'."
            ) from error

    def _model(self, program: Program, name: str | None) -> tuple[PrivateModel, Any]:
        if name in self._warm and self._warm[name][0].follow(program):
            return self._warm[name]
        is_kept = name is not None and self._dialect.keeps_basis
        private = PrivateModel(program, mutable=is_kept)
        if self._gives_duals and program.polyhedron.is_continuous:
            private.model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        # A solver object holds one basis, so each kept model gets its own where we can make one.
        solver = _create(self.name) if is_kept and self._by_name else self._solver
        if is_kept and name is not None:
            self._warm[name] = private, solver
        return private, solver

    def _solve(
        self, private: PrivateModel, solver: Any, program: Program, seconds: float
    ) -> Answer:
        dialect, is_integer = self._dialect, not program.polyhedron.is_continuous
        options = {**self._options, **(dialect.no_gap if is_integer else {})}
        keywords: dict[str, Any] = {"load_solutions": False}
        if seconds < np.inf and dialect.time_option is not None:
            options[dialect.time_option] = math.ceil(seconds)
        elif seconds < np.inf:
            keywords["timelimit"] = math.ceil(seconds)
        if options:
            keywords["options"] = options
        if isinstance(solver, PersistentSolver):
            solver.set_instance(private.model)
        results = solver.solve(private.model, **keywords)

        condition = results.solver.termination_condition
        claim = _CLAIMS.get(condition, Claim.FAILED)
        is_unfinished = is_integer and condition in (
            TerminationCondition.maxTimeLimit,
            TerminationCondition.feasible,
        )
        if claim is not Claim.OPTIMAL and not (is_unfinished and len(results.solution)):
            return Answer(claim, str(condition))
        private.model.solutions.load_from(results)
        x = private.point()
        if not is_integer:
            return Answer(claim, str(condition), x, private.duals())
        if is_unfinished:
            return Answer(claim, str(condition), x, bound=np.inf)
        bound = float(program.cost @ x) if dialect.no_gap else None
        return Answer(claim, str(condition), x, bound=bound)


def solver_name(solver: Any) -> str:
    """The name under which `SolverFactory` knows a solver, or else its own."""
    if isinstance(solver, str):
        return solver
    for name in DIALECTS:
        if name in pyo.SolverFactory and type(solver) is pyo.SolverFactory.get_class(name):
            return name
    own = getattr(solver, "name", None)
    return own if isinstance(own, str) else type(solver).__name__


def installed_solvers() -> list[str]:
    """The solvers of the table that run on this machine, the embedded one first."""
    return ["highspy", *(name for name in DIALECTS if _is_available(_create(name)))]


def _create(name: str) -> Any:
    with _quietly():
        return pyo.SolverFactory(name)


def _as_legacy(solver: Any) -> Any:
    """An object of Pyomo's newer interfaces, as the one that `SolverFactory` makes of its class."""
    if not hasattr(solver, "options"):
        for name in pyo.SolverFactory:
            if type(solver) in getattr(pyo.SolverFactory.get_class(name), "__bases__", ()):
                twin = _create(name)
                twin.options.update(dict(getattr(solver.config, "solver_options", {})))
                return twin
    return solver


def _is_available(solver: Any) -> bool:
    with _quietly():
        try:
            if not hasattr(solver, "available"):
                return callable(solver.solve)
            return bool(solver.available(exception_flag=False))
        except Exception:
            return False


def _missing(name: str) -> SolverError:
    installed = installed_solvers()
    close = [other for other in difflib.get_close_matches(name.lower(), installed) if other != name]
    hint = f" Did you mean '{close[0]}'?" if close else ""
    return SolverError(
        f"Solver '{name}' is not an available LP solver.{hint} "
        f"Install it, or use one of those available: {', '.join(installed)}."
    )


@contextmanager
def _quietly() -> Iterator[None]:
    """What Pyomo logs about our private models would only puzzle the user."""
    with _ONE_AT_A_TIME, LoggingIntercept(module="pyomo"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


@contextmanager
def _contained(solver: Any) -> Iterator[None]:
    """Leave no file and no option behind, even when a solve is cut short."""
    own = getattr(solver, "options", None)
    saved = dict(own or {})
    with _quietly():
        ours = TempfileManager.push()
        try:
            yield
        finally:
            while TempfileManager.pop() is not ours:
                pass
            if own is not None:
                for option in set(solver.options) - set(saved):
                    del solver.options[option]
                for option, setting in saved.items():
                    solver.options[option] = setting
