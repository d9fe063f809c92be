"""Any LP solver that Pyomo knows, by name or as an object."""

from __future__ import annotations

import io
import math
import re
import time
from collections.abc import Hashable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.common.tee import capture_output
from pyomo.contrib.appsi.base import PersistentSolver as AppsiPersistentSolver
from pyomo.opt import OptSolver, SolverResults, SolverStatus, TerminationCondition
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from ...console import CONSOLE
from ...errors import BilinfracError, SolverError, warn
from ...problem.arrays import Vector, dot
from ...programs.program import Program
from ...tolerances import ROUNDING
from ..journal import Journal
from . import solver_objects
from .engine import RawSolution, RawStatus
from .highs import refused_options, reset_scheduler
from .private_model import PrivateModel
from .profiles import HIGHS, PROFILES, Profile
from .solver_objects import contained, installed_solvers, quietly, solver_name
from .solver_options import SolverOptions, full_name

__all__ = ["PyomoSolver", "installed_solvers", "solver_name"]

_STATUSES = {
    TerminationCondition.optimal: RawStatus.OPTIMAL,
    TerminationCondition.globallyOptimal: RawStatus.OPTIMAL,
    TerminationCondition.locallyOptimal: RawStatus.OPTIMAL,
    TerminationCondition.infeasible: RawStatus.NO_OPTIMUM,
    TerminationCondition.unbounded: RawStatus.NO_OPTIMUM,
    TerminationCondition.infeasibleOrUnbounded: RawStatus.NO_OPTIMUM,
    TerminationCondition.maxTimeLimit: RawStatus.TIME_LIMIT,
}
_INFEASIBLE = RawSolution(RawStatus.NO_OPTIMUM, "infeasible")
PATIENCE_SECONDS = 0.9
PATIENCE_RATE = 1e5
"""A solver that may cycle gets that long, and a second for each so many rows times nonzeros."""
SHORTEST_LIMIT = 0.01
LONGEST_LIMIT = 1e6
"""Seconds. A longer limit is none, and crashes GLPK."""
QUOTED_LINES = 4
"""Of the end of a solver's log, when it fails."""


@dataclass(eq=False)
class Session:
    """A private model, and the solver object that is given it."""

    private: PrivateModel
    solver: OptSolver
    is_loaded: bool = False
    seconds: float = 0.0
    """How long the two have run together."""


class PyomoSolver:
    def __init__(
        self, solver: object, options: Mapping[str, object], journal: Journal | None = None
    ) -> None:
        self.name = solver_name(solver)
        self.journal = journal or Journal()
        self._profile = PROFILES.get(self.name, Profile())
        self.takes_gap = self._profile.gap_options is not None
        self._given = solver
        self._is_ours = isinstance(solver, str) or solver_objects.wrapper_name(solver) is not None
        self._solver = self._created() if self._is_ours else solver
        solver_objects.require_available(self._solver, self.name)

        options = {**solver_objects.options_of(solver), **options}
        self._options = SolverOptions(
            self.name, self._profile, options, keeps_log=self.journal.keeps_log
        )
        settings = solver_objects.settings_of(solver)
        self._take_settings(settings)
        self._prints = self._is_ours and bool(settings.get("tee") or settings.get("stream_solver"))
        self._awaits_complaint = bool(options) and self._profile.complaint is not None
        self._gives_duals = self._profile.gives_duals
        self._sessions: dict[Hashable, Session] = {}
        if self._profile is HIGHS:
            self._warn_of_ignored(refused_options(options))
            if "threads" in options or settings.get("threads") is not None:
                reset_scheduler()

    def run(self, program: Program, key: Hashable | None, seconds: float) -> RawSolution:
        X = program.X
        seconds = min(seconds, self._options.time_limit)
        if not X.is_continuous:
            return self._run_milp(program, seconds)
        patience = PATIENCE_SECONDS + X.rows * X.A.nnz / PATIENCE_RATE
        if not (self._profile.may_cycle and patience < seconds):
            return self._run(program, key, seconds)
        answer = self._run(program, key, patience)
        is_cycling = answer.status is RawStatus.TIME_LIMIT
        return replace(answer, status=RawStatus.OTHER) if is_cycling else answer

    def _run_milp(self, program: Program, seconds: float) -> RawSolution:
        """One interface raises if the solver crashes, and another reports an error."""
        try:
            answer = self._run(program, None, seconds)
        except SolverError:
            if self._has_lost_verdict(program, seconds):
                return _INFEASIBLE
            raise
        is_error = answer.words == str(TerminationCondition.error)
        return _INFEASIBLE if is_error and self._has_lost_verdict(program, seconds) else answer

    def _has_lost_verdict(self, program: Program, seconds: float) -> bool:
        """Whether a run that writes no solution says in its log that the MILP is infeasible."""
        verdict = self._profile.lost_verdict
        if verdict is None:
            return False
        program = replace(program, purpose=f"{program.purpose}; once more, after a crash")
        session = self._session(program, None)
        keywords = self._keywords(program, seconds, session, verdict.options)
        log = io.StringIO()
        # Pyomo may well fail to read the solution that is not there.
        with suppress(Exception), quietly(), contained(session.solver):
            self._solve(session, program, {**keywords, "tee": True}, log)
        return verdict.words in log.getvalue()

    def _created(self) -> OptSolver:
        solver = solver_objects.created(self.name, like=self._given)
        if self._profile.keeps_basis:
            solver_objects.follow_only_params(solver)
        return solver

    def _take_settings(self, settings: Mapping[str, object]) -> None:
        if settings.get("time_limit") is not None:
            self._options.limit_time("config.time_limit", settings["time_limit"])
        for name in solver_objects.UNSAFE_SETTINGS:
            if settings.get(name):
                self._options.leave_out(f"config.{name}", settings[name])

    def _warn_of_ignored(self, complaints: list[str]) -> None:
        if complaints:
            warn(
                f"Solver '{self.name}' passes over an option: {'; '.join(complaints)}. "
                "Check `solver_options` against its manual."
            )

    def _run(self, program: Program, key: Hashable | None, seconds: float) -> RawSolution:
        start = time.perf_counter()
        with PauseGC():
            session = self._session(program, key)
        keywords = self._keywords(program, seconds - (time.perf_counter() - start), session, {})
        log = io.StringIO()
        try:
            with quietly() as errors, contained(session.solver):
                results = self._solve(session, program, keywords, log)
                answer = self._answer(session.private, program, results)
        except Exception as error:
            # An interface that has no duals may refuse a model that asks for them.
            refuses_duals = isinstance(error, NotImplementedError) or "dual" in str(error).lower()
            if refuses_duals and session.private.asks_for_duals:
                self._gives_duals = False
                self._sessions.clear()
                return self._run(program, key, seconds)
            if isinstance(error, BilinfracError):
                raise
            raise self._failure(error, log.getvalue() or errors.getvalue()) from error
        self._pass_on(log.getvalue())
        return answer

    def _session(self, program: Program, key: Hashable | None) -> Session:
        if key in self._sessions and self._sessions[key].private.follow(program):
            return self._sessions[key]
        # A solver object holds one basis, so each model that is kept needs one of its own.
        is_kept = key is not None and self._profile.keeps_basis and self._is_ours
        private = PrivateModel(program, mutable=is_kept, offset=self._offset(program))
        if self._gives_duals and program.X.is_continuous:
            private.ask_for_duals()
        if not is_kept:
            return Session(private, self._solver)
        self._sessions[key] = Session(private, self._created())
        return self._sessions[key]

    def _offset(self, program: Program) -> float:
        """Only a relative gap or a relative slack depends on it."""
        is_relative = self.takes_gap or self._profile.relative_slack > 0
        return float(program.offset) if is_relative and not program.X.is_continuous else 0.0

    def _keywords(
        self, program: Program, seconds: float, session: Session, more: Mapping[str, object]
    ) -> dict[str, object]:
        profile = self._profile
        options = {**self._options.for_program(program), **more}
        keywords: dict[str, object] = {"load_solutions": False}
        if seconds < LONGEST_LIMIT:
            limit = max(seconds, SHORTEST_LIMIT)
            if profile.counts_earlier_lps:
                limit += session.seconds
            if not profile.takes_fractions:
                limit = max(1, round(limit))
            if profile.time_option is None:
                keywords["timelimit"] = limit
            else:
                options[full_name(profile.time_option)] = limit
        if options:
            keywords["options"] = options
        if self.journal.keeps_log or self._awaits_complaint or self._prints:
            keywords["tee"] = True
        return keywords

    def _solve(
        self, session: Session, program: Program, keywords: dict[str, object], log: io.StringIO
    ) -> SolverResults:
        self.journal.begin(self.name, program)
        seconds = 0.0
        try:
            with (
                PauseGC(),
                capture_output(log, capture_fd=True) if "tee" in keywords else nullcontext(),
            ):
                _load(session)
                start = time.perf_counter()
                results = session.solver.solve(session.private.model, **keywords)
                seconds = time.perf_counter() - start
            session.seconds += seconds
            seconds = _reported_seconds(results, default=seconds)
            return results
        finally:
            self.journal.end(seconds, log.getvalue())

    def _answer(
        self, private: PrivateModel, program: Program, results: SolverResults
    ) -> RawSolution:
        condition = results.solver.termination_condition
        status = _STATUSES.get(condition, RawStatus.OTHER)
        words = str(condition)
        if status is not RawStatus.OPTIMAL:
            # Whichever limit stopped a branch and bound, its point is worth checking.
            is_unfinished = not program.X.is_continuous and status is not RawStatus.NO_OPTIMUM
            if not (is_unfinished and len(results.solution) and results.solution[0].variable):
                return RawSolution(status, words)
            results.solver.status = SolverStatus.ok
        private.model.solutions.load_from(results)
        x = private.point()
        if program.X.is_continuous:
            return RawSolution(status, words, x, private.duals())

        offset = self._offset(program)
        value = self._value(program, x, -_number(results.problem.upper_bound) - offset)
        if self.takes_gap:
            bound = -_number(results.problem.lower_bound) - offset
        else:
            bound = value if status is RawStatus.OPTIMAL else math.inf
        bound = math.inf if math.isnan(bound) else bound + self._slack(value, offset)
        return RawSolution(
            status,
            words,
            x,
            bound=bound,
            value=value,
            has_known_gap=bool(self._profile.for_proofs),
            proves_with_huge_m=self._profile.proves_with_huge_m,
        )

    def _value(self, program: Program, x: Vector, reported: float) -> float:
        """The value by which the solver pruned. GLPK then rounds its point, and CBC prints it."""
        computed = dot(program.cost, x)
        error = self._profile.printing_error * dot(np.abs(program.cost), np.abs(x))
        return computed + error if math.isnan(reported) else max(reported, computed - error)

    def _slack(self, value: float, offset: float) -> float:
        profile = self._profile
        relative = profile.relative_slack * abs(value + offset)
        return profile.absolute_slack + relative + ROUNDING * abs(offset)

    def _pass_on(self, log: str) -> None:
        """What the user asked to see, and in the first log any complaint of an option."""
        if self._prints:
            with CONSOLE:
                print(log, end="")
        if self._awaits_complaint and self._profile.complaint is not None:
            self._awaits_complaint = False
            found = re.finditer(self._profile.complaint, log)
            self._warn_of_ignored([match.group().strip() for match in found])

    def _failure(self, error: Exception, log: str) -> SolverError:
        lines = [line.strip() for line in log.splitlines() if line.strip()]
        quoted = f" Its log ends: {' | '.join(lines[-QUOTED_LINES:])}" if lines else ""
        return SolverError(
            f"Solver '{self.name}' failed with {type(error).__name__}: {error}. "
            f"Check its installation and `solver_options`, or use solver='highspy'.{quoted}"
        )


def _load(session: Session) -> None:
    """Pass the model, or its changes, to a solver that has a call of its own for that."""
    solver = session.solver
    if isinstance(solver, AppsiPersistentSolver) and session.is_loaded:
        solver.update_params()
    elif isinstance(solver, (PersistentSolver, AppsiPersistentSolver)):
        solver.set_instance(session.private.model)
    session.is_loaded = True


def _reported_seconds(results: SolverResults, default: float) -> float:
    """The time of the solver alone, wherever its interface puts that."""
    timer = getattr(results, "timing_info", {}).get("timer")
    if timer is not None and "optimize" in timer.get_timers():
        return float(timer.get_total_time("optimize"))
    for name in ("time", "wallclock_time"):
        seconds = _number(getattr(results.solver, name, None))
        if 0 <= seconds <= default:
            return seconds
    return default


def _number(reported: object) -> float:
    """NaN for whatever stands for "unknown" in Pyomo's results."""
    if isinstance(reported, Real) and math.isfinite(reported):
        return float(reported)
    return math.nan
