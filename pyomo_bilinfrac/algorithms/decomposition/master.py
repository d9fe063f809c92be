"""The master problem, over the first stage x, a level η and a value θ for each group of scenarios.

    ρ[Q] = max over η of  η + Σₛ capₛ·min(Qₛ − η, 0),    capₛ = pₛ/(1 − confidence)

So any weights 0 ≤ wₛ ≤ capₛ give the cut θ ≤ Σₛ wₛ(Qₛ − η), over the scenarios of a group. For the
mean the weights are the probabilities, and there is no η.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...problem.arrays import Vector, by_rows, dot, major_indices, without_noise
from ...problem.sets.conic import ConicSet, cartesian
from ...programs.program import INFEASIBLE, Program, ProgramStatus, Solution, Solver, Unverified
from ...reductions.two_stage import Part, ScenarioRows, TwoStage
from ...tolerances import CUT_MARGIN, NOISE
from .oracle import Valuation


@dataclass(frozen=True, eq=False)
class Cuts:
    """function·x̂ − weight·η − θ[group] ≥ 0. One for feasibility has no θ, and the group −1."""

    functions: Vector
    weight: Vector
    group: Vector
    floor: Vector
    """When t rises by 1, the function falls by at least so much."""
    origin: Origin | None


@dataclass(frozen=True, eq=False)
class Origin:
    """What some cuts were made of, for the shadow prices."""

    rows: ScenarioRows
    weights: sparse.csr_array
    """A row for each cut, and a column for each scenario."""
    multipliers: Vector
    chosen: Vector


class Master:
    def __init__(
        self, problem: TwoStage, floors: Vector, solver: Solver, *, keeps_origins: bool
    ) -> None:
        self.cuts: list[Cuts] = []
        self.resolution = np.inf
        """With integer variables, a difference in the objective that must not be ignored."""
        self._problem = problem
        self._floors = floors
        self._solver = solver
        self._keeps_origins = keeps_origins
        self._objective = problem.numerator
        self._groups = min(problem.count, _group_count(problem))
        self._group_of = np.zeros(0, int)
        self._first_fresh = 0
        self._set: ConicSet | None = None
        self._whole: Solution | None = None
        """The optimum without a box, while it is known."""

    @property
    def has_values(self) -> bool:
        return any((cuts.group >= 0).any() for cuts in self.cuts)

    @property
    def entries(self) -> int:
        return int(self._as_set().A.nnz - self._problem.X.A.nnz)

    def aim_at(self, objective: Part, rise: float, *, keeps_bounds: bool) -> None:
        """For a t that is higher by `rise`."""
        self._objective = objective
        self._whole = None
        if not self._problem.denominator.recourse.size:
            return
        # Those from before the last rise are valid too, but so loose that they only cost time.
        fresh = set(self.cuts[self._first_fresh :]) if keeps_bounds else set()
        covered = {group for cuts in fresh for group in cuts.group.tolist()}
        if keeps_bounds and not covered.issuperset(range(self._groups)):
            fresh = set(self.cuts)
        kept = [cuts for cuts in self.cuts if cuts in fresh or cuts.group[0] < 0]
        self._first_fresh = len(kept)
        self.cuts = [_lowered(cuts, rise) for cuts in kept]
        self._set = None

    def add_values(self, x_hat: Vector, valuation: Valuation) -> float:
        """Add the cuts of a valuation, and return the objective by it."""
        problem = self._problem
        values = valuation.values
        if not self._group_of.size:
            # Scenarios of like value tend to have like kinks, which one cut would blur.
            rank = np.argsort(np.argsort(values, kind="stable"))
            self._group_of = rank * self._groups // problem.count
        tail = tail_weights(values, problem)
        weights = self._weights(tail, values)
        functions = self._slopes(valuation, weights)
        at_trial = weights @ values
        functions[:, 0] = at_trial - functions[:, 1:] @ x_hat[1:]
        total = weights.sum(axis=1) * (problem.confidence > 0)
        # With η, a cut that is slack at this level may still bind at another.
        is_new = total > 0
        if not problem.confidence:
            noise = NOISE * (np.abs(functions) @ np.abs(x_hat))
            is_new = at_trial < self._most(x_hat)[:-1] - noise
        if is_new.any():
            weights = weights[np.flatnonzero(is_new)]
            origin = Origin(problem.rows, weights, valuation.multipliers, valuation.chosen)
            floor = weights @ self._floors
            self._add(Cuts(functions[is_new], total[is_new], np.flatnonzero(is_new), floor, origin))
        return dot(self._objective.first, x_hat) + dot(tail, values)

    def add_limits(
        self,
        rows: ScenarioRows,
        scenarios: Vector,
        proofs: Vector,
        constants: Vector,
        x_hat: Vector,
    ) -> None:
        """proof·Tₛx̂ + constant ≥ 0, for each of some scenarios. Each fails at `x_hat`."""
        problem = self._problem
        count = scenarios.size
        each = np.arange(count)
        functions = problem.slopes(rows.T, proofs, problem.table[scenarios], each)
        functions[:, 0] = without_noise(functions[:, 0] + constants, np.abs(constants))
        functions[:, 0] += _margins(functions, x_hat, problem.X)
        weights = sparse.csr_array((np.ones(count), (each, scenarios)), (count, problem.count))
        origin = Origin(rows, weights, proofs, each)
        none = np.zeros(count)
        self._add(Cuts(functions, none, np.full(count, -1), none, origin))

    def best(self) -> Solution:
        """Its x is the first stage, and its values count the objective's constant."""
        if self._whole is None:
            self._whole = self._optimum(self._as_set())
        return self._whole

    def best_among(self, points: Vector) -> Solution:
        """Assumes that the criterion is a mean. Its bound says nothing."""
        x_hats = np.vstack((np.ones(len(points)), points.T))
        most = self._most(x_hats)
        values = self._objective.first @ x_hats + most[:-1].sum(axis=0)
        values[most[-1] < 0] = -np.inf
        if not np.isfinite(values).any():
            return INFEASIBLE
        best = np.argmax(values)
        return Solution(ProgramStatus.SOLVED, float(values[best]), np.inf, points[best])

    def best_within(self, lower: Vector, upper: Vector) -> Solution:
        size = self._problem.X.size
        X = self._as_set()
        lower = np.append(np.maximum(lower, X.lower[:size]), X.lower[size:])
        upper = np.append(np.minimum(upper, X.upper[:size]), X.upper[size:])
        if np.array_equal(lower, X.lower) and np.array_equal(upper, X.upper):
            return self.best()
        return self._optimum(replace(X, lower=lower, upper=upper))

    def _optimum(self, X: ConicSet) -> Solution:
        size = self._problem.X.size
        constant, *slopes = self._objective.first
        cost = np.concatenate((slopes, [self._problem.confidence > 0], np.ones(self._groups)))
        program = Program(cost * self.has_values, X, resolution=self.resolution, offset=constant)
        found = self._solver.solve(program, "cuts of the scenarios")
        ray = None if found.ray is None else found.ray[:size]
        bound = found.bound + constant if self.has_values else np.inf
        return replace(found, x=found.x[:size], ray=ray, value=found.value + constant, bound=bound)

    def ray(self, unbounded: Solution) -> Vector:
        """Of the first stage. A MILP's answer may have none, but its relaxation has."""
        ray = (
            unbounded.ray
            if unbounded.ray is not None
            else self._optimum(self._as_set().relaxed()).ray
        )
        if ray is None or not ray.any():
            raise Unverified("it gave no direction along which the master is unbounded")
        return ray

    def _slopes(self, valuation: Valuation, weights: sparse.csr_array) -> Vector:
        """The data of the scenarios that share a group and their multipliers are summed first."""
        problem = self._problem
        kinds = len(valuation.multipliers)
        group = major_indices(weights)
        chosen = valuation.chosen[weights.indices]
        if self._groups * kinds < weights.nnz:
            shape = (self._groups * kinds, problem.count)
            data = (
                by_rows(group * kinds + chosen, weights.indices, weights.data, shape)
                @ problem.table
            )
            group, chosen = np.divmod(np.arange(len(data)), kinds)
        else:
            data = weights.data[:, None] * problem.table[weights.indices]
        T = problem.rows.T
        slopes = problem.slopes(T.where(T.x > 0), valuation.multipliers[chosen], data, group)
        if self._objective.random.size:
            slopes += problem.slopes(self._objective.random, np.ones((group.size, 1)), data, group)
        return np.vstack((slopes, np.zeros((self._groups - len(slopes), slopes.shape[1]))))

    def _weights(self, tail: Vector, values: Vector) -> sparse.csr_array:
        count = self._problem.count
        if self._problem.confidence == 1:
            # Any one scenario may have all the weight, so each group offers its worst.
            order = np.lexsort((values, self._group_of))
            tail = np.zeros(count)
            tail[order[np.diff(self._group_of[order], prepend=-1) > 0]] = 1.0
        used = np.flatnonzero(tail)
        return by_rows(self._group_of[used], used, tail[used], (self._groups, count))

    def _most(self, x_hat: Vector) -> Vector:
        """What the cuts of a mean let each θ be, and last the least slack of those without one.

        `x_hat` may have a column for each of several points.
        """
        most = np.full((1 + self._groups, *x_hat.shape[1:]), np.inf)
        for cuts in self.cuts:
            np.minimum.at(most, cuts.group, cuts.functions @ x_hat)
        return most

    def _add(self, cuts: Cuts) -> None:
        self.cuts.append(cuts if self._keeps_origins else replace(cuts, origin=None))
        self._whole = None
        if self._set is not None:
            self._set = self._with_cuts(self._set, cuts)

    def _as_set(self) -> ConicSet:
        if self._set is None:
            is_tail = self._problem.confidence > 0
            level = ConicSet.from_bounds([-np.inf if is_tail else 0.0], np.inf if is_tail else 0.0)
            values = ConicSet.from_bounds(
                np.full(self._groups, -np.inf), 0.0 if is_tail else np.inf
            )
            self._set = cartesian([self._problem.X, level, values])
            for cuts in self.cuts:
                self._set = self._with_cuts(self._set, cuts)
        return self._set

    def _with_cuts(self, X: ConicSet, cuts: Cuts) -> ConicSet:
        theta = cuts.group[:, None] == np.arange(self._groups)
        A = np.column_stack((cuts.functions[:, 1:], -cuts.weight, -1.0 * theta))
        return X.with_rows(A, -cuts.functions[:, 0], np.inf)


def _margins(functions: Vector, x_hat: Vector, X: ConicSet) -> Vector:
    """Room for the noise in cuts on integers alone, which would lose a whole plan on their edge."""
    is_whole = ~functions[:, 1:][:, ~X.integer].any(axis=1)
    terms = np.abs(functions) @ np.maximum(np.abs(x_hat), 1.0)
    violation = np.maximum(-functions @ x_hat, 0.0)
    return np.where(is_whole, np.minimum(CUT_MARGIN * terms, violation / 2), 0.0)


def _group_count(problem: TwoStage) -> int:
    """More groups save rounds, but make each master larger."""
    return max(8, 2 * problem.X.size)


def tail_weights(values: Vector, problem: TwoStage) -> Vector:
    """The weights at which Σw·value is the criterion."""
    probabilities = problem.probabilities
    confidence = problem.confidence
    if not confidence:
        return probabilities
    order = np.argsort(values, kind="stable")
    caps = (probabilities / np.maximum(1 - confidence, probabilities))[order]
    own = without_noise(np.clip(1 - (caps.cumsum() - caps), 0.0, caps), caps)
    weights = np.empty(values.size)
    weights[order] = own / own.sum()
    return weights


def _lowered(cuts: Cuts, rise: float) -> Cuts:
    functions = cuts.functions.copy()
    functions[:, 0] -= rise * cuts.floor
    return replace(cuts, functions=functions)
