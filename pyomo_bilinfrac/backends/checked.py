"""A solver that believes nothing: every answer is scaled, checked and, if need be, refined."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays.forms import Vector, dot
from ..programs.linear import (
    INFEASIBLE,
    UNBOUNDED,
    OutOfTime,
    Program,
    Solution,
    Unverified,
    Verdict,
)
from ..tolerances import FEASIBILITY, LP_ACCEPTANCE, LP_ACCURACY, LP_FLOOR
from .companions import duals_from_mirror, least_violation, mirror, steepest_ray
from .engine import Answer, Claim, Engine
from .integer import IntegerSearch
from .residuals import Certificate, certify, correction
from .scaling import FAR_OUT, Scaling, balanced, by_largest, has_specks, without_outliers

REFINEMENTS = ((1e6, 1e2), (1e4, 1e12), (1e6, 1e2), (1e8, 1e2))
"""(zoom, reach) of each round. Short reaches mend digits; the long one mends a wrong vertex."""
VISIBLE = 1e-3
"""The zoom is at least enough to make the largest miss this size, which no solver ignores."""
GRACE_SECONDS = 0.5
"""What an LP gets once time is up, so that the point in hand can still be evaluated."""


class CheckedSolver:
    """Turns an engine's claims into answers that the bounds can rest on."""

    def __init__(self, engine: Engine, deadline: float = np.inf) -> None:
        self._engine, self._deadline = engine, deadline
        self._scalings: dict[str, Scaling] = {}
        self._last_words = ""
        self._was_interrupted = False

    def is_late(self) -> bool:
        if self._was_interrupted:
            self._was_interrupted = False
            raise KeyboardInterrupt
        return time.perf_counter() >= self._deadline

    def solve(self, program: Program, name: str) -> Solution:
        X = program.polyhedron
        is_empty = np.diff(X.A.indptr) == 0
        if (
            np.any(X.lower > X.upper)
            or np.any(X.row_lower > X.row_upper)
            or np.any(is_empty & ((X.row_lower > 0) | (X.row_upper < 0)))
        ):
            return INFEASIBLE
        if is_empty.all():
            return _best_corner(program)
        if X.is_continuous:
            return self._solve_continuous(program, name)
        return IntegerSearch(self, self._search, name).solve(program)

    def _solve_continuous(self, program: Program, name: str) -> Solution:
        suspected = None
        for scaling, warm in self._attempts(program, name):
            scaled = scaling.apply(program)
            pair = self._optimum(scaled, name if warm else None)
            if pair is not None:
                pair = self._nearer(scaled, pair)
                x = pair.x * scaling.columns
                value = dot(program.cost, x) + pair.unclaimed / scaling.objective
                bound = value + pair.doubt / scaling.objective
                duals = pair.duals * scaling.rows / scaling.objective
                return Solution(Verdict.OPTIMAL, value, bound, x, duals)
            # A tiny coefficient may be all that a solution needs, so then two scalings must agree.
            reason = self._why_no_optimum(scaled)
            if reason is not None and (reason is suspected or not has_specks(scaled)):
                return reason
            suspected = reason or suspected
        if self.is_late():
            raise OutOfTime
        raise Unverified(f"its last answer was '{self._last_words}', which failed the checks")

    def _attempts(self, program: Program, name: str) -> Iterator[tuple[Scaling, bool]]:
        """Scalings to try in turn, each with whether to start warm."""
        self._scalings[name] = balanced(program, self._scalings.get(name))
        yield self._scalings[name], True
        yield without_outliers(program), False
        yield by_largest(program, np.ones(program.polyhedron.size)), False
        yield by_largest(program, balanced(program).columns), False

    def _optimum(self, program: Program, name: str | None) -> Certificate | None:
        """An optimal pair of a scaled program, if the engine can be brought to give one."""
        found = self._pair(program, name)
        if found is None:
            return None
        best = pair = certify(program, *found)
        for zoom, reach in REFINEMENTS:
            if best.error <= LP_ACCURACY:
                break
            zooms = max(zoom, VISIBLE / pair.primal_miss), max(zoom, VISIBLE / pair.dual_miss)
            magnified = replace(correction(program, pair, zooms, reach), slack_form_of=name)
            if (found := self._pair(magnified, None)) is not None:
                x = pair.x + found[0][: pair.x.size] / zooms[0]
                pair = certify(program, x, pair.duals + found[1] / zooms[1])
                best = min(best, pair, key=lambda candidate: candidate.error)
        if best.error <= LP_ACCEPTANCE:
            return best
        self._last_words = f"optimal, with a relative residual of {best.error:.1e}"
        return None

    def _nearer(self, program: Program, pair: Certificate) -> Certificate:
        """An optimum of ordinary size, if there is one.

        On an endless optimal face a solver may stop at 1e10, where every row's terms are so large
        that no residual and no sign can be seen.
        """
        X = program.polyhedron
        if not np.any((np.abs(pair.x) > FAR_OUT) & (X.lower < pair.x) & (pair.x < X.upper)):
            return pair
        lower, upper = (np.clip(side * FAR_OUT**0.5, X.lower, X.upper) for side in (-1, 1))
        boxed = replace(X, lower=lower, upper=upper)
        near = self._optimum(replace(program, polyhedron=boxed), None)
        if near is None or (near := certify(program, near.x, near.duals)).error > LP_ACCEPTANCE:
            return pair
        return near

    def _pair(self, program: Program, name: str | None) -> tuple[Vector, Vector] | None:
        answer = self._run(program, name)
        if answer.claim is Claim.TIME_LIMIT:
            raise OutOfTime
        if answer.claim is not Claim.OPTIMAL or answer.x is None:
            return None
        duals = answer.duals if program.cost.any() else np.zeros(program.polyhedron.rows)
        if duals is None and (mu := self._run(mirror(program), None).x) is not None:
            duals = duals_from_mirror(program, mu)
        if duals is None or not (np.isfinite(answer.x).all() and np.isfinite(duals).all()):
            return None
        return answer.x, duals

    def _why_no_optimum(self, program: Program) -> Solution | None:
        """Prove that a scaled program is infeasible or unbounded; None if it seems neither."""
        words = self._last_words
        nearest = self._optimum(elastic := least_violation(program), None)
        if nearest is None:
            return None
        if elastic.cost @ nearest.x + nearest.unclaimed < -_margin(nearest, FEASIBILITY):
            return INFEASIBLE
        ray = self._optimum(steepest_ray(program), None) if program.cost.any() else None
        if ray is not None and program.cost @ ray.x > _margin(ray, LP_ACCURACY):
            return UNBOUNDED
        self._last_words = words
        return None

    def _search(self, program: Program) -> Answer:
        self.is_late()
        answer = self._run(program, None)
        # The point in hand is evaluated first. The next look at the clock passes Ctrl-C on.
        self._was_interrupted = answer.claim is Claim.INTERRUPTED
        return answer

    def _run(self, program: Program, name: str | None) -> Answer:
        seconds = max(self._deadline - time.perf_counter(), GRACE_SECONDS)
        answer = self._engine.run(program, name, seconds)
        self._last_words = answer.words
        return answer


def _margin(pair: Certificate, least: float) -> float:
    """How far from 0 an optimum must be for its sign to be a proof."""
    return max(least, 10 * pair.error) * (pair.terms + LP_FLOOR)


def _best_corner(program: Program) -> Solution:
    """With no rows, each variable goes to the bound that its cost favours."""
    X, cost = program.polyhedron, program.cost
    x = np.select([cost > 0, cost < 0], [X.upper, X.lower], np.clip(0.0, X.lower, X.upper))
    if not np.isfinite(x).all():
        return UNBOUNDED
    value = float(cost @ x)
    return Solution(Verdict.OPTIMAL, value, value, x, np.zeros(X.rows) if X.is_continuous else None)
