"""HiGHS through highspy: the programs go in as arrays, and their bases are kept."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import cast

import highspy
import numpy as np

from ...errors import SolverError
from ...problem.arrays import Vector
from ...problem.sets.conic import ConicSet
from ...programs.program import Basis, Program
from ...programs.starts import KeptBasis, extends
from ...tolerances import ROUNDING
from ..journal import Journal
from .engine import RawSolution, RawStatus
from .profiles import HIGHS
from .solver_options import SolverOptions

_STATUS = highspy.HighsModelStatus
_STATUSES = {
    _STATUS.kOptimal: RawStatus.OPTIMAL,
    _STATUS.kInfeasible: RawStatus.NO_OPTIMUM,
    _STATUS.kUnbounded: RawStatus.NO_OPTIMUM,
    _STATUS.kUnboundedOrInfeasible: RawStatus.NO_OPTIMUM,
    _STATUS.kTimeLimit: RawStatus.TIME_LIMIT,
    _STATUS.kInterrupt: RawStatus.INTERRUPTED,
}
_OUT_OF_RANGE = RawSolution(RawStatus.OTHER, "the program's numbers are out of range")
_BY_ROWS = int(highspy.MatrixFormat.kRowwise)
_MINIMISE = int(highspy.ObjSense.kMinimize)
DEVEX = 1
PRIMAL = 4
PIVOTS_BEFORE_INTERIOR_POINT = 2_000
"""A cold LP with many equalities that needs more, such as one with recourse, is degenerate."""
PRESOLVE_SHARE = 0.1
"""Presolve feeds on equalities and on rows of one or two entries. With fewer it only costs."""


def reset_scheduler() -> None:
    """HiGHS has one thread scheduler for the process. It has a fixed size, and does not fork."""
    highspy.Highs.resetGlobalScheduler(False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=reset_scheduler)


def refused_options(options: Mapping[str, object]) -> list[str]:
    """Those that HiGHS does not know, or not with that value, each as name=value."""
    refused = []
    for option, setting in options.items():
        highs = highspy.Highs()
        highs.silent()
        try:
            is_refused = highs.setOptionValue(option, setting) == highspy.HighsStatus.kError
        except TypeError:
            is_refused = True
        if is_refused:
            refused.append(f"{option}={setting!r}")
    return refused


class _Statuses:
    """A basis that can be sent to another process, as HiGHS's own cannot."""

    def __init__(self, basis: highspy.HighsBasis) -> None:
        self.basis = basis

    def __reduce__(self) -> tuple[Callable[[bytes, bytes], _Statuses], tuple[bytes, bytes]]:
        columns = bytes(map(int, self.basis.col_status))
        return _statuses_from, (columns, bytes(map(int, self.basis.row_status)))


def _statuses_from(columns: bytes, rows: bytes) -> _Statuses:
    status_of = {int(status): status for status in highspy.HighsBasisStatus.__members__.values()}
    basis = highspy.HighsBasis()
    basis.col_status = [status_of[code] for code in columns]
    basis.row_status = [status_of[code] for code in rows]
    basis.valid = True
    basis.alien = False
    return _Statuses(basis)


class EmbeddedHighs:
    name = "highspy"
    takes_gap = True

    def __init__(
        self,
        options: Mapping[str, object],
        bases: dict[Hashable, KeptBasis] | None = None,
        journal: Journal | None = None,
    ) -> None:
        if refused := refused_options(options):
            raise SolverError(
                f"Solver 'highspy' does not accept the option {', '.join(refused)}. "
                "Check `solver_options` against the HiGHS manual."
            )
        self.journal = journal or Journal()
        self._options = SolverOptions(self.name, HIGHS, options, keeps_log=self.journal.keeps_log)
        self._bases = {} if bases is None else bases
        self._may_switch = {"solver", "simplex_iteration_limit"}.isdisjoint(options)
        self._may_skip_presolve = "presolve" not in options
        self._settings: dict[str, object] = {}
        self._log: list[str] = []
        self._prints = "output_flag" in options
        if "threads" in options:
            reset_scheduler()

    @cached_property
    def _highs(self) -> highspy.Highs:
        """It is made when it is first needed, as a solve holds spare engines."""
        highs = highspy.Highs()
        if self.journal.keeps_log:
            log = self._log
            highs.cbLogging.subscribe(lambda event: log.append(event.message))
        return highs

    def run(self, program: Program, key: Hashable | None, seconds: float) -> RawSolution:
        seconds = min(seconds, self._options.time_limit)
        if not program.X.is_continuous:
            return self._run_milp(program, seconds)
        # An LP's limit counts all the runs of one object, but a MILP's starts afresh.
        tuning: dict[str, object] = {"time_limit": self._highs.getRunTime() + seconds}
        if key is not None:
            tuning["simplex_scale_strategy"] = 0

        basis = self._kept_basis(key, program.X) or self._slack_basis(program)
        if basis is None and (basis := self._kept_basis(program.feasible_after, program.X)):
            tuning["simplex_strategy"] = PRIMAL
        if basis is not None:
            # Steepest-edge weights would cost a solve for each row before the first pivot.
            tuning["simplex_dual_edge_weight_strategy"] = DEVEX
            return self._run_lp(program, key, tuning, basis)
        if key is None:
            return self._run_lp(program, key, tuning)
        if not _suits_presolve(program.X):
            return self._run_lp(program, key, {**tuning, "presolve": "off"})
        return self._run_presolved(program, key, tuning)

    def _run_presolved(
        self, program: Program, key: Hashable, tuning: dict[str, object]
    ) -> RawSolution:
        first = {**tuning, "presolve": "on"}
        if self._may_switch:
            first["simplex_iteration_limit"] = PIVOTS_BEFORE_INTERIOR_POINT
        answer = self._run_lp(program, key, first)
        if self._may_switch and self._highs.getModelStatus() == _STATUS.kIterationLimit:
            answer = self._run_lp(program, key, {**tuning, "presolve": "on", "solver": "ipm"})

        lacks_ray = (
            self._highs.getModelStatus() == _STATUS.kInfeasible and answer.multipliers is None
        )
        if lacks_ray and self._may_skip_presolve:
            # Only the simplex method on the whole LP leaves a ray, and no cost need distract it.
            purpose = f"{program.purpose}; the proof that it is infeasible"
            costless = replace(program, cost=np.zeros(program.X.size), purpose=purpose)
            proof = self._run_lp(costless, None, {**tuning, "presolve": "off"})
            return replace(answer, multipliers=proof.multipliers)
        return answer

    def _run_lp(
        self,
        program: Program,
        key: Hashable | None,
        tuning: Mapping[str, object],
        basis: highspy.HighsBasis | None = None,
    ) -> RawSolution:
        if not self._load(program, tuning, offset=0.0):
            return _OUT_OF_RANGE
        if basis is not None:
            self._highs.setBasis(basis)
        status, words = self._run_loaded(program)
        if status is RawStatus.NO_OPTIMUM:
            multipliers = self._dual_ray()
            if multipliers is not None:
                self._keep_basis(key, program.X)
            return RawSolution(status, words, multipliers=multipliers)
        if status is not RawStatus.OPTIMAL:
            return RawSolution(status, words)
        self._keep_basis(key, program.X)
        solution = self._highs.getSolution()
        x = np.array(solution.col_value)
        duals = -np.array(solution.row_dual)
        basic = self._basic(program.X) if program.wants_basis else None
        return RawSolution(status, words, x, duals, basic=basic)

    def _run_milp(self, program: Program, seconds: float) -> RawSolution:
        if not self._load(program, {"time_limit": seconds}, program.offset):
            return _OUT_OF_RANGE
        with _stopping_on_ctrl_c(self._highs) as presses:
            status, words = self._run_loaded(program)
        if presses:
            status = RawStatus.INTERRUPTED
        info = self._highs.getInfo()
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return RawSolution(status, words)
        x = np.array(self._highs.getSolution().col_value)
        if info.mip_node_count < 0:
            # An option has made it solve some other program.
            return RawSolution(RawStatus.OTHER, words, x)
        slack = HIGHS.absolute_slack + ROUNDING * abs(program.offset)
        return RawSolution(status, words, x, bound=-info.mip_dual_bound - program.offset + slack)

    def _run_loaded(self, program: Program) -> tuple[RawStatus, str]:
        self.journal.begin(self.name, program)
        start = time.perf_counter()
        self._highs.run()
        self.journal.end(time.perf_counter() - start, "".join(self._log))
        self._log.clear()
        status = self._highs.getModelStatus()
        return _STATUSES.get(status, RawStatus.OTHER), self._highs.modelStatusToString(status)

    def _load(self, program: Program, tuning: Mapping[str, object], offset: float) -> bool:
        """The user's options win over the tuning. False if HiGHS refuses the program."""
        settings = {"log_to_console": self._prints, **tuning, **self._options.for_program(program)}
        if settings.keys() != self._settings.keys():
            self._highs.resetOptions()
            self._settings = {}
        for option, setting in settings.items():
            if self._settings.get(option) != setting:
                self._highs.setOptionValue(option, setting)
        self._settings = settings

        X = program.X
        sizes = X.size, X.rows, X.A.nnz
        vectors = -program.cost, X.lower, X.upper, X.row_lower, X.row_upper
        matrix = X.A.indptr, X.A.indices, X.A.data
        integrality = X.integer.astype(np.int32)
        status = self._highs.passModel(
            *sizes, _BY_ROWS, _MINIMISE, -offset, *vectors, *matrix, integrality
        )
        return bool(status != highspy.HighsStatus.kError)

    def _dual_ray(self) -> Vector | None:
        """Only if HiGHS has it in hand. Otherwise, asking for it would start another solve."""
        _, exists = self._highs.getDualRayExist()
        if not exists:
            return None
        _, exists, ray = self._highs.getDualRay()
        return -np.asarray(ray) if exists else None

    def _basic(self, X: ConicSet) -> Basis | None:
        if not self._highs.getBasis().valid:
            return None
        status, variables = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return None
        basis = Basis(columns=np.zeros(X.size, bool), rows=np.zeros(X.rows, bool))
        # HiGHS numbers row i as −1 − i.
        basis.columns[variables[variables >= 0]] = True
        basis.rows[-1 - variables[variables < 0]] = True
        return basis

    def _keep_basis(self, key: Hashable | None, X: ConicSet) -> None:
        if key is not None and (basis := self._highs.getBasis()).valid:
            self._bases[key] = KeptBasis(_Statuses(basis), X.rows, X.size)

    def _kept_basis(self, key: Hashable | None, X: ConicSet) -> highspy.HighsBasis | None:
        """The last basis with this key, with new rows basic and new columns not; if it fits."""
        kept = self._bases.pop(key, None)
        if kept is None or kept.rows > X.rows or not extends(X.size, kept.columns):
            return None
        basis = cast(_Statuses, kept.statuses).basis
        if kept.rows < X.rows:
            basis.row_status += [highspy.HighsBasisStatus.kBasic] * (X.rows - kept.rows)
        if kept.columns < X.size:
            basis.col_status += [highspy.HighsBasisStatus.kNonbasic] * (X.size - kept.columns)
        return basis

    def _slack_basis(self, program: Program) -> highspy.HighsBasis | None:
        kept = self._bases.get(program.slack_form_of)
        if kept is None or (kept.rows, kept.columns + kept.rows) != program.X.A.shape:
            return None
        own = cast(_Statuses, kept.statuses).basis
        basis = highspy.HighsBasis()
        basis.col_status = own.col_status + own.row_status
        basis.row_status = [highspy.HighsBasisStatus.kLower] * kept.rows
        return basis


def _suits_presolve(X: ConicSet) -> bool:
    is_easy = (np.diff(X.A.indptr) <= 2) | (X.row_lower == X.row_upper)
    # On one row, it only compares every pair of columns.
    return bool(X.rows > 1 and is_easy.mean() >= PRESOLVE_SHARE)


@contextmanager
def _stopping_on_ctrl_c(highs: highspy.Highs) -> Iterator[list[int]]:
    """Let Ctrl-C end a branch and bound, which Python would otherwise have to wait for."""
    presses: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield presses
        return
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(bool(presses)))
    signal.signal(signal.SIGINT, lambda number, _: presses.append(number))
    try:
        yield presses
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        highs.cbMipInterrupt.clear()
