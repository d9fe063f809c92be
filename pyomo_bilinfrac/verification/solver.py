"""The solver that the mathematics sees: it sends each program to the checks for its kind."""

from __future__ import annotations

import time
from collections.abc import Hashable

import numpy as np

from ..backends.cuts import Cuts
from ..backends.engine import Engine, RawSolution, RawStatus
from ..programs.program import (
    INFEASIBLE,
    UNBOUNDED,
    OutOfTime,
    Program,
    ProgramStatus,
    Solution,
    Unverified,
)
from .continuous import ContinuousSolver
from .integer import IntegerSearch
from .outer_approximation import OuterApproximation

GRACE_SECONDS = 0.5
"""What a program gets once time is up, so that the point in hand can still be evaluated."""


class VerifiedSolver:
    def __init__(self, engine: Engine, deadline: float = np.inf) -> None:
        self.name, self._engine, self._deadline = engine.name, engine, deadline
        self._continuous = ContinuousSolver(self._run)
        self._cuts: dict[Hashable, Cuts] = {}
        self._was_interrupted = False

    def is_late(self) -> bool:
        if self._was_interrupted:
            self._was_interrupted = False
            raise KeyboardInterrupt
        return time.perf_counter() >= self._deadline

    def solve(self, program: Program, key: Hashable) -> Solution:
        X = program.X
        is_empty = (X.A.indptr[1:] == X.A.indptr[:-1]) & ~X.in_cone
        if (
            (X.lower > X.upper).any()
            or (X.row_lower > X.row_upper).any()
            or (is_empty & ((X.row_lower > 0) | (X.row_upper < 0))).any()
        ):
            return INFEASIBLE
        if is_empty.all():
            return _best_corner(program)
        try:
            if X.has_cones:
                return self._solve_conic(program, key)
            if X.is_continuous:
                return self._continuous.solve(program, key)
            return IntegerSearch(self, self._branch_and_bound, key).solve(program)
        except Unverified as failure:
            if failure.relaxed is None and self.is_late():
                raise OutOfTime from None
            raise

    def _solve_conic(self, program: Program, key: Hashable) -> Solution:
        X = program.X
        shape = key, X.in_tail[X.in_cone].tobytes()
        if shape not in self._cuts:
            self._cuts[shape] = Cuts(X)
        return OuterApproximation(self, self._cuts[shape], key).solve(program)

    def _branch_and_bound(self, program: Program) -> RawSolution:
        self.is_late()
        answer = self._run(program, None)
        # The point in hand is evaluated first. The next look at the clock passes Ctrl-C on.
        self._was_interrupted = answer.status is RawStatus.INTERRUPTED
        return answer

    def _run(self, program: Program, key: Hashable | None) -> RawSolution:
        return self._engine.run(
            program, key, max(self._deadline - time.perf_counter(), GRACE_SECONDS)
        )


def _best_corner(program: Program) -> Solution:
    """With no rows, each variable goes to the bound that its cost favours."""
    X, cost = program.X, program.cost
    x = np.where(cost > 0, X.upper, np.where(cost < 0, X.lower, np.clip(0.0, X.lower, X.upper)))
    if not np.isfinite(x).all():
        return UNBOUNDED
    value, duals = float(cost @ x), np.zeros(X.rows) if X.is_continuous else None
    return Solution(ProgramStatus.SOLVED, value, value, x, duals)
