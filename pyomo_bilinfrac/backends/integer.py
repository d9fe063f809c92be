"""Programs with integer variables: the solver searches, and checked LPs test what it finds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays.forms import Vector, dot
from ..errors import SolverError
from ..programs.linear import (
    INFEASIBLE,
    UNBOUNDED,
    OutOfTime,
    Program,
    Solution,
    Solver,
    Unverified,
    Verdict,
)
from ..tolerances import INTEGER_TOLERANCE
from .engine import Answer, Claim
from .scaling import Scaling, for_branch_and_bound

BRANCHING_DEPTH = 6


class IntegerSearch:
    """One program's solve. `search` is the engine's branch and bound, on a scaled program."""

    def __init__(self, solver: Solver, search: Callable[[Program], Answer], name: str) -> None:
        self._solver, self._search, self._name = solver, search, name

    def solve(self, program: Program, depth: int = BRANCHING_DEPTH) -> Solution:
        X = program.polyhedron
        # The relaxation settles, with a proof, most of the statuses that solvers confuse.
        relaxed = self._solve(replace(program, polyhedron=X.relaxed()), "relaxed")
        if relaxed.verdict is Verdict.UNBOUNDED:
            return UNBOUNDED if self._has_point(program) else INFEASIBLE
        if not relaxed.is_optimal:
            return relaxed
        if _fractions(program, relaxed.x).max() <= INTEGER_TOLERANCE:
            found = self._rounded(program, relaxed.x)
            if _keeps(found, relaxed.value, program):
                return replace(found, bound=max(found.bound, relaxed.bound))

        opinions, failures = [], []
        for scaling in for_branch_and_bound(program, relaxed.x):
            try:
                opinions.append(self._searched(program, scaling, relaxed, depth))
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
        claimed, found = dot(program.cost, x), self._rounded(program, x)
        if depth and answer.claim is Claim.OPTIMAL and not _keeps(found, claimed, program):
            # Some solvers round their point, and then only the relaxation shows the fractions.
            for point in (x, relaxed.x):
                if _fractions(program, point).any():
                    return self._branch(program, point, depth)
        if not found.is_optimal:
            if self._solver.is_late():
                raise OutOfTime
            raise Unverified("its point is infeasible once it is rounded")
        # With its gap unknown, a solver is trusted for the sign of the optimum and little more.
        bound = claimed + abs(claimed) / 2
        if answer.bound is not None:
            bound = answer.bound / scaling.objective
        return replace(found, bound=max(found.bound, min(bound, relaxed.bound)))

    def _rounded(self, program: Program, x: Vector) -> Solution:
        """The best point whose integer variables are those of x, rounded."""
        X = program.polyhedron
        lower = np.where(X.integer, np.maximum(np.round(x), X.lower), X.lower)
        upper = np.where(X.integer, np.minimum(np.round(x), X.upper), X.upper)
        fixed = replace(program, polyhedron=replace(X.relaxed(), lower=lower, upper=upper))
        return replace(self._solve(fixed, "fixed"), duals=None)

    def _branch(self, program: Program, x: Vector, depth: int) -> Solution:
        """Split on a variable that the solver took for whole, though its fraction matters."""
        X = program.polyhedron
        is_split = np.arange(X.size) == np.argmax(_fractions(program, x))
        below = replace(X, upper=np.where(is_split, np.floor(x), X.upper))
        above = replace(X, lower=np.where(is_split, np.ceil(x), X.lower))
        halves = [
            self.solve(replace(program, polyhedron=half), depth - 1) for half in (below, above)
        ]
        return _best(halves)

    def _without_point(self, program: Program, answer: Answer) -> Solution:
        if self._solver.is_late() or answer.claim is Claim.TIME_LIMIT:
            raise OutOfTime
        if answer.claim is Claim.NO_OPTIMUM and not (
            program.cost.any() and self._has_point(program)
        ):
            return INFEASIBLE
        raise Unverified(f"it answered '{answer.words}' to a MILP, without a point")

    def _has_point(self, program: Program) -> bool:
        return self._solve(Program(0 * program.cost, program.polyhedron), "any point").is_optimal

    def _solve(self, program: Program, role: str) -> Solution:
        return self._solver.solve(program, f"{self._name}, {role}")


def _best(solutions: list[Solution]) -> Solution:
    """The best point, with a bound that covers them all."""
    best = max(solutions, key=lambda each: each.value)
    return replace(best, bound=max(each.bound for each in solutions))


def _fractions(program: Program, x: Vector) -> Vector:
    X = program.polyhedron
    inside = np.clip(x, X.lower, X.upper)
    return np.where(X.integer, np.abs(inside - np.round(inside)), 0.0)


def _keeps(rounded: Solution, value: float, program: Program) -> bool:
    """Whether rounding lost nothing that matters."""
    return rounded.is_optimal and value - rounded.value <= program.resolution / 4
