"""Programs with integer variables: the solver searches, and checked LPs test what it finds."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..errors import SolverError
from ..problem.arrays import Vector, dot
from ..problem.sets.conic import ConicSet
from ..programs.program import (
    INFEASIBLE,
    OutOfTime,
    Program,
    ProgramStatus,
    Solution,
    Solver,
    Unverified,
)
from ..tolerances import FAR_OUT, INTEGER_TOLERANCE, LP_ACCEPTANCE, NEGLIGIBLE_LOSS
from .engines.engine import RawSolution, RawStatus
from .huge_coefficients import huge_entries, moved_into_limits, switched_off, switches, tightened
from .scaling import Scaling, for_branch_and_bound

BRANCHING_DEPTH = 6
DOMINANT = 100
"""An offset this many times the other terms cancels none, and only widens a relative slack."""


class IntegerSearch:
    """One program's solve. `search` is the engine's branch and bound, on a scaled program."""

    def __init__(
        self, solver: Solver, search: Callable[[Program], RawSolution], key: Hashable
    ) -> None:
        self._solver = solver
        self._search = search
        self._key = key

    def solve(self, program: Program, depth: int = BRANCHING_DEPTH) -> Solution:
        # The relaxation settles, with a proof, most of the statuses that solvers confuse.
        relaxed = self._solve(_over(program, program.X.relaxed()), "relaxed")
        if relaxed.status is ProgramStatus.UNBOUNDED:
            return relaxed if self._has_point(program) else INFEASIBLE
        if not relaxed.is_solved:
            return relaxed
        if _fractions(program, relaxed.x).max() <= INTEGER_TOLERANCE:
            found = self._rounded(program, relaxed.x)
            if _keeps(found, relaxed.value, program):
                return replace(found, bound=max(found.bound, relaxed.bound))
        is_switch = switches(program.X, relaxed.x)
        if is_switch.any() and depth == BRANCHING_DEPTH:
            return self._with_smaller_m(program, relaxed, is_switch, depth)
        if 0 < np.unique(program.X.A.indices[is_switch]).size <= depth:
            return self._each_way(program, is_switch, depth)
        terms = dot(np.abs(program.cost), np.maximum(np.abs(relaxed.x), 1.0))
        if program.gap.is_zero and abs(program.offset) > DOMINANT * terms:
            program = replace(program, offset=0.0)
        return self._in_each_scaling(program, relaxed, depth)

    def _with_smaller_m(
        self, program: Program, relaxed: Solution, is_switch: Vector, depth: int
    ) -> Solution:
        """Only the points that are as good as a known one matter, and those need less room."""
        known = INFEASIBLE
        try:
            known = self._some_solution(program, relaxed, is_switch)
            better = program.X.relaxed()
            if known.is_solved:
                loss = relaxed.bound - known.value + LP_ACCEPTANCE * abs(known.value)
                better = better.with_rows([program.cost], known.value - loss, np.inf)
            X = tightened(program.X, is_switch, partial(self._greatest, better))
            found = self.solve(replace(program, X=X, moving=None), depth - 1).finished()
        except OutOfTime as late:
            if known.is_solved:
                return replace(known, bound=relaxed.bound, used_gap=False)
            return replace(relaxed, duals=None).stopped_by(late)
        if known.is_solved and not found.is_solved:
            raise Unverified("it finds no point of a MILP that is known to have one")
        if known.value > found.value:
            return replace(found, x=known.x, value=known.value, bound=max(found.bound, known.value))
        return found

    def _some_solution(self, program: Program, relaxed: Solution, is_switch: Vector) -> Solution:
        """With no proof that it is the best. It is `INFEASIBLE` if none is found."""
        with suppress(Unverified):
            X = moved_into_limits(switched_off(program.X, is_switch), is_switch)
            found = self._solve(replace(program, X=X, wants_basis=False), "switched off")
            if not found.is_solved:
                found = self._in_each_scaling(program, relaxed, depth=0).finished()
            return replace(found, duals=None)
        return INFEASIBLE

    def _greatest(self, X: ConicSet, cost: Vector) -> float:
        with suppress(Unverified):
            found = self._solve(Program(cost, X), "big-M")
            if found.is_solved:
                return found.bound
        return np.inf

    def _each_way(self, program: Program, is_switch: Vector, depth: int) -> Solution:
        """Solve with one of the binaries at 0 and at 1, so that no solver need judge it."""
        columns = program.X.A.indices
        first = columns[is_switch][0]
        halves = []
        for value in (0.0, 1.0):
            X = program.X.fixing([first], np.array([value]))
            X = moved_into_limits(X, is_switch & (columns == first))
            half = _over(program, X)
            if X.is_continuous:
                halves.append(replace(self._solve(half, "fixed"), duals=None))
            else:
                halves.append(self.solve(half, depth - 1).finished())
        return _best(halves)

    def _in_each_scaling(self, program: Program, relaxed: Solution, depth: int) -> Solution:
        opinions: list[Solution] = []
        failures: list[SolverError] = []
        for scaling in for_branch_and_bound(program, relaxed.x):
            try:
                if opinions and self._solver.is_late():
                    raise OutOfTime
                opinions.append(self._searched(program, scaling, relaxed, depth))
            except OutOfTime as late:
                if opinions and _best(opinions).is_solved:
                    return replace(_best(opinions), bound=relaxed.bound, used_gap=False)
                return replace(relaxed, duals=None).stopped_by(late)
            except SolverError as failure:  # CBC can crash on one scaling, and solve the other.
                failures.append(failure)
        if not opinions:
            raise failures[0]
        return _best(opinions)

    def _searched(
        self, program: Program, scaling: Scaling, relaxed: Solution, depth: int
    ) -> Solution:
        answer = self._search(scaling.apply(program))
        if answer.x is None or not np.isfinite(answer.x).all():
            return self._without_point(program, answer)
        x = answer.x * scaling.columns
        claimed = dot(program.cost, x) if answer.value is None else answer.value / scaling.objective
        found = self._rounded(program, x)
        is_doubtful = not answer.proves_with_huge_m and switches(program.X, relaxed.x).any()
        if is_doubtful and found.is_solved:
            return replace(found, bound=max(found.bound, relaxed.bound))
        is_optimal = answer.status is RawStatus.OPTIMAL
        if depth and is_optimal and not _keeps(found, claimed, program):
            if np.abs(x[program.X.integer]).max() > FAR_OUT:
                return self._recentred(program, x, depth)
            # Some solvers round their point, and then only the relaxation shows the fractions.
            for point in (x, relaxed.x):
                if _fractions(program, point).any():
                    return self._branch(program, point, depth)
        if not found.is_solved:
            if answer.status is RawStatus.TIME_LIMIT or self._solver.is_late():
                raise OutOfTime
            raise Unverified("its point is infeasible once it is rounded")

        bound = answer.bound / scaling.objective
        if not answer.has_known_gap:
            # Such a solver is trusted for the sign of the optimum, and little more.
            bound += abs(claimed) / 2
        bound = max(found.bound, min(bound, relaxed.bound))
        return replace(found, bound=bound, used_gap=is_optimal and not program.gap.is_zero)

    def _rounded(self, program: Program, x: Vector) -> Solution:
        """The best point whose integer variables are those of x, rounded."""
        X = rounded(program.X, x)
        is_huge = huge_entries(program.X, x)
        if is_huge.any():
            X = moved_into_limits(X, is_huge)
        found = self._solve(_over(program, X), "fixed")
        return replace(found, duals=None) if found.is_solved else INFEASIBLE

    def _branch(self, program: Program, x: Vector, depth: int) -> Solution:
        """Split on a variable that the solver took for an integer, though its fraction matters."""
        X = program.X
        is_split = np.arange(X.size) == np.argmax(_fractions(program, x))
        below = replace(X, upper=np.where(is_split, np.floor(x), X.upper))
        above = replace(X, lower=np.where(is_split, np.ceil(x), X.lower))
        halves = [
            self.solve(replace(program, X=half), depth - 1).finished() for half in (below, above)
        ]
        return _best(halves)

    def _recentred(self, program: Program, x: Vector, depth: int) -> Solution:
        """Search again for the distance from x, as a solver may print too few digits of x."""
        X = program.X
        centre = np.where(X.integer, np.rint(x), 0.0)
        activity = X.A @ centre
        shifted = replace(
            X,
            row_lower=X.row_lower - activity,
            row_upper=X.row_upper - activity,
            lower=X.lower - centre,
            upper=X.upper - centre,
        )
        constant = dot(program.cost, centre)
        moved = replace(program, X=shifted, offset=program.offset + constant)
        near = self.solve(moved, depth - 1).finished()
        if not near.is_solved or not (found := self._rounded(program, centre + near.x)).is_solved:
            raise Unverified("its point is infeasible once it is rounded")
        return replace(found, bound=max(found.bound, constant + near.bound), used_gap=near.used_gap)

    def _without_point(self, program: Program, answer: RawSolution) -> Solution:
        if self._solver.is_late() or answer.status is RawStatus.TIME_LIMIT:
            raise OutOfTime
        if answer.status is RawStatus.NO_OPTIMUM:
            is_refuted = program.cost.any() and self._has_point(program)
            if not is_refuted:
                return INFEASIBLE
        raise Unverified(f"it answered '{answer.words}' to a MILP, without a point")

    def _has_point(self, program: Program) -> bool:
        return self._solve(Program(np.zeros(program.X.size), program.X), "any point").is_solved

    def _solve(self, program: Program, role: str) -> Solution:
        return self._solver.solve(program, (self._key, role))


def rounded(X: ConicSet, x: Vector) -> ConicSet:
    """X with its integer variables fixed at those of x, rounded."""
    return X.fixing(X.integer, np.rint(x[: X.size][X.integer]))


def _over(program: Program, X: ConicSet) -> Program:
    """The program over a continuous set. Its basis would say nothing of the MILP."""
    return replace(program, X=X, wants_basis=False)


def _best(solutions: list[Solution]) -> Solution:
    """The best point, with a bound that covers them all."""
    best = max(solutions, key=lambda each: each.value)
    if not best.is_solved:
        return INFEASIBLE
    bound = max(each.bound for each in solutions)
    return replace(best, bound=bound, used_gap=any(each.used_gap for each in solutions))


def _fractions(program: Program, x: Vector) -> Vector:
    X = program.X
    inside = np.clip(x, X.lower, X.upper)
    return np.where(X.integer, np.abs(inside - np.round(inside)), 0.0)


def _keeps(found: Solution, value: float, program: Program) -> bool:
    """Whether rounding lost nothing that matters."""
    return found.is_solved and value - found.value <= NEGLIGIBLE_LOSS * program.resolution
