"""HiGHS through highspy: the programs go in as arrays, and their bases are kept."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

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
}
DEVEX = 1


class EmbeddedHighs:
    name = "highspy"

    def __init__(self, options: Mapping[str, Any]) -> None:
        self._highs: Any = highspy.Highs()
        self._options = {**HIGHS.defaults, **options, **HIGHS.no_gap}
        self._bases: dict[str, tuple[Any, tuple[int, int]]] = {}
        self._configure({})

    def run(self, program: Program, name: str | None, seconds: float) -> Answer:
        highs, X = self._highs, program.polyhedron
        basis = self._basis(name, X.A.shape)
        # HiGHS counts its time limit over all the solves of one object.
        tuning: dict[str, Any] = {"time_limit": highs.getRunTime() + seconds}
        if basis is not None:
            # Steepest-edge weights would cost a solve for each row before the first pivot.
            tuning["simplex_dual_edge_weight_strategy"] = DEVEX
        self._configure(tuning)
        if self._load(program) == highspy.HighsStatus.kError:
            return Answer(Claim.FAILED, "the program's numbers are out of range")
        if basis is not None:
            highs.setBasis(basis)
        highs.run()

        status, info = highs.getModelStatus(), highs.getInfo()
        claim, words = _CLAIMS.get(status, Claim.FAILED), highs.modelStatusToString(status)
        has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if not X.is_continuous and has_point:
            x = np.array(highs.getSolution().col_value)
            return Answer(claim, words, x, bound=-info.mip_dual_bound)
        if claim is not Claim.OPTIMAL:
            return Answer(claim, words)
        if name is not None:
            self._bases[name] = highs.getBasis(), X.A.shape
        solution = highs.getSolution()
        return Answer(claim, words, np.array(solution.col_value), -np.array(solution.row_dual))

    def _configure(self, tuning: Mapping[str, Any]) -> None:
        self._highs.resetOptions()
        for option, setting in {**self._options, **tuning, **self._options}.items():
            if self._highs.setOptionValue(option, setting) == highspy.HighsStatus.kError:
                raise SolverError(
                    f"Solver 'highspy' does not accept the option {option}={setting!r}. "
                    "Check `solver_options` against the HiGHS manual."
                )

    def _basis(self, name: str | None, shape: tuple[int, int]) -> Any:
        """The last basis of this name, with any new rows basic; None if it does not fit."""
        if name not in self._bases:
            return None
        basis, (rows, columns) = self._bases.pop(name)
        if not basis.valid or columns != shape[1] or rows > shape[0]:
            return None
        if rows < shape[0]:
            basis.row_status += [highspy.HighsBasisStatus.kBasic] * (shape[0] - rows)
        return basis

    def _load(self, program: Program) -> Any:
        X = program.polyhedron
        return self._highs.passModel(
            X.size,
            X.rows,
            X.A.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            -program.cost,
            X.lower,
            X.upper,
            X.row_lower,
            X.row_upper,
            X.A.indptr,
            X.A.indices,
            X.A.data,
            X.integer.astype(np.int32),
        )
