"""HiGHS through highspy: the programs go in as arrays, and their bases are kept."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from ..arrays.polyhedron import Polyhedron
from ..errors import SolverError
from ..programs.linear import Program
from .dialects import HIGHS
from .engine import Answer, Claim

_STATUS = highspy.HighsModelStatus
_CLAIMS = {
    _STATUS.kOptimal: Claim.OPTIMAL,
    _STATUS.kInfeasible: Claim.NO_OPTIMUM,
    _STATUS.kUnbounded: Claim.NO_OPTIMUM,
    _STATUS.kUnboundedOrInfeasible: Claim.NO_OPTIMUM,
    _STATUS.kTimeLimit: Claim.TIME_LIMIT,
    _STATUS.kInterrupt: Claim.INTERRUPTED,
}
DEVEX = 1
PRESOLVE_SHARE = 0.1
"""Presolve feeds on equalities and on rows of one or two entries. With fewer it only costs."""


class EmbeddedHighs:
    name = "highspy"

    def __init__(self, options: Mapping[str, Any]) -> None:
        self._highs: Any = highspy.Highs()
        self._options = {**HIGHS.defaults, **options, **HIGHS.no_gap}
        self._bases: dict[str | None, tuple[Any, tuple[int, int]]] = {}
        self._configure({})

    def run(self, program: Program, name: str | None, seconds: float) -> Answer:
        highs, X = self._highs, program.polyhedron
        basis = self._basis(name, X.A.shape) or self._slack_basis(program.slack_form_of)
        # HiGHS counts its time limit over all the solves of one object.
        tuning: dict[str, Any] = {"time_limit": highs.getRunTime() + seconds}
        if name is not None:
            tuning |= {"simplex_scale_strategy": 0, "presolve": _presolve(X)}
        if basis is not None:
            # Steepest-edge weights would cost a solve for each row before the first pivot.
            tuning["simplex_dual_edge_weight_strategy"] = DEVEX
        self._configure(tuning)
        if self._load(program) == highspy.HighsStatus.kError:
            return Answer(Claim.FAILED, "the program's numbers are out of range")
        if basis is not None:
            highs.setBasis(basis)
        if X.is_continuous:
            highs.run()
            return self._answer_to_lp(name, X.A.shape)
        with _stopping_on_ctrl_c(highs) as presses:
            highs.run()
        claim, words = self._status()
        claim, info = Claim.INTERRUPTED if presses else claim, highs.getInfo()
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Answer(claim, words)
        return Answer(
            claim, words, np.array(highs.getSolution().col_value), None, -info.mip_dual_bound
        )

    def _status(self) -> tuple[Claim, str]:
        status = self._highs.getModelStatus()
        return _CLAIMS.get(status, Claim.FAILED), self._highs.modelStatusToString(status)

    def _answer_to_lp(self, name: str | None, shape: tuple[int, int]) -> Answer:
        claim, words = self._status()
        if claim is not Claim.OPTIMAL:
            return Answer(claim, words)
        if name is not None and (basis := self._highs.getBasis()).valid:
            self._bases[name] = basis, shape
        solution = self._highs.getSolution()
        return Answer(claim, words, np.array(solution.col_value), -np.array(solution.row_dual))

    def _configure(self, tuning: Mapping[str, Any]) -> None:
        self._highs.resetOptions()
        # Twice: the first silences HiGHS, and the second lets the user's options win.
        for option, setting in {**self._options, **tuning, **self._options}.items():
            if self._highs.setOptionValue(option, setting) == highspy.HighsStatus.kError:
                raise SolverError(
                    f"Solver 'highspy' does not accept the option {option}={setting!r}. "
                    "Check `solver_options` against the HiGHS manual."
                )

    def _basis(self, name: str | None, shape: tuple[int, int]) -> Any:
        """The last basis of this name, with any new rows basic; None if it does not fit."""
        basis, (rows, columns) = self._bases.pop(name, (None, shape))
        if columns != shape[1] or rows > shape[0]:
            return None
        if rows < shape[0]:
            basis.row_status += [highspy.HighsBasisStatus.kBasic] * (shape[0] - rows)
        return basis

    def _slack_basis(self, name: str | None) -> Any:
        if name not in self._bases:
            return None
        (own, (rows, _)), basis = self._bases[name], highspy.HighsBasis()
        basis.col_status = own.col_status + own.row_status
        basis.row_status = [highspy.HighsBasisStatus.kLower] * rows
        return basis

    def _load(self, program: Program) -> Any:
        X = program.polyhedron
        layout = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0
        vectors = -program.cost, X.lower, X.upper, X.row_lower, X.row_upper
        matrix = X.A.indptr, X.A.indices, X.A.data
        integrality = X.integer.astype(np.int32)
        return self._highs.passModel(
            X.size, X.rows, X.A.nnz, *layout, *vectors, *matrix, integrality
        )


def _presolve(X: Polyhedron) -> str:
    is_easy = (np.diff(X.A.indptr) <= 2) | (X.row_lower == X.row_upper)
    return "on" if is_easy.mean() >= PRESOLVE_SHARE else "off"


@contextmanager
def _stopping_on_ctrl_c(highs: Any) -> Iterator[list[int]]:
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
