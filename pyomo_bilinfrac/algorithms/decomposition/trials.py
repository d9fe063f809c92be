"""The choice of each first stage whose scenarios are solved, and the cuts that trials leave."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...problem.arrays import Vector, dot, hat
from ...programs.program import ProgramStatus, Solution
from ...reductions.two_stage import Part, TwoStage
from ...tolerances import FEASIBILITY, LP_ACCURACY
from ..interface import Context
from .exits import GivesWay, Improves
from .feasibility import Feasibility
from .master import Master, tail_weights
from .neighbours import is_binary, neighbours_of
from .oracle import Oracle, Valuation
from .subproblems import UnboundedRecourse
from .trust_region import TrustRegion
from .worth import extensive_entries

SHARE_LEFT = 1e-3
"""A trial gets its scenarios solved once the estimates leave only this share of the gap."""
MOST_ESTIMATES = 2_000
"""Between two exact rounds. It only guards against a stall."""
MOST_BEFORE_A_PLAN = 50
"""The best trial is then solved, so that a solve that is stopped has a plan."""
WIDEST = 1e9
"""Of the trust region, in the variables' own sizes."""
SMALL_MASTER = 50_000
"""Entries of a master that costs too little to be worth giving up."""
SUSPECT_GROWTH = 4.0
"""Each time that a wide trust region has grown by this factor, the plans may be running away."""


@dataclass(frozen=True, eq=False)
class Trial:
    x: Vector
    promised: float = np.inf
    """What the master took it to be worth."""


@dataclass(frozen=True, eq=False)
class Solved:
    """A first stage with the best recourse in every scenario."""

    x: Vector
    recourse: Vector
    numerator: float
    denominator: float
    terms: float
    """The size that the numerator would have if nothing in it cancelled."""

    def excess(self, t: float) -> float:
        return self.numerator - t * self.denominator


class Trials:
    """It maximises Num − t·Den, for a t that its caller sets."""

    def __init__(self, problem: TwoStage, floors: Vector, start: Vector, context: Context) -> None:
        """`floors` bound the recourse part of Den in each scenario. `start` need not be whole."""
        self.t = 0.0
        self.leader: Solved | None = None
        """The best at this t of those that were solved."""
        self.size = 0.0
        """That of the objective's terms."""
        self.has_learnt = True
        """Whether the last solve changed the leader or the master."""
        self._problem = problem
        self._context = context
        self._has_floors = bool(np.isfinite(floors).all())
        floors = floors if self._has_floors else np.zeros(floors.size)
        keeps_origins = context.settings.wants_duals
        self.master = Master(problem, floors, context.solver, keeps_origins=keeps_origins)
        self._oracle = Oracle(problem, floors, context)
        self._feasibility = Feasibility(problem, self.master)
        self._region = TrustRegion(problem.X, start)
        self._suspect_radius = SUSPECT_GROWTH
        self._most_entries = np.inf
        if context.settings.decompose == "auto":
            self._most_entries = max(SMALL_MASTER, extensive_entries(problem))
        self._objective = problem.numerator
        is_cheap = problem.shares_duals and not problem.confidence
        self._ranks_neighbours = is_cheap and is_binary(problem.X)
        self._tried: list[Vector] = []

    @property
    def keeps_cuts(self) -> bool:
        """Whether they stay valid when t rises."""
        return self._has_floors

    def aim_at(self, t: float, leader: Solved | None) -> None:
        problem = self._problem
        keeps_bounds = self._has_floors and t >= self.t
        self._objective = problem.numerator.minus(problem.denominator, t)
        self.master.aim_at(self._objective, t - self.t, keeps_bounds=keeps_bounds)
        self._oracle.aim_at(t, self._objective, keeps_bounds=keeps_bounds)
        self.t = t
        self.leader = leader
        self._return_to_leader()

    def next(self, tol: float) -> Trial | None:
        """None if the cuts show that no first stage can beat the leader, or that there is none."""
        problem = self._problem
        region = self._region
        if not self.master.has_values:
            if problem.X.is_continuous or not problem.shares_duals:
                return Trial(region.centre)
            self._estimate(Trial(region.centre.copy()))
        for count in range(MOST_ESTIMATES):
            self._context.monitor.admit()
            if count >= MOST_BEFORE_A_PLAN and self.leader is None and np.isfinite(region.value):
                break
            if self.master.entries > self._most_entries:
                raise GivesWay("its cuts had grown larger than that")
            step = self._step(tol)
            if step is not None and not problem.shares_duals:
                return step
            if step is None or not self._estimate(step):
                break
        else:
            raise GivesWay("its cuts did not converge")
        is_solved = self.leader is not None and region.centre is self.leader.x
        return None if is_solved or np.isinf(region.value) else Trial(region.centre, region.value)

    def solve(self, trial: Trial) -> Solved | None:
        """None if it is no plan."""
        x_hat = hat(trial.x)
        region = self._region
        solved = None
        self.has_learnt = True
        if not (self._feasibility.cuts_off(x_hat) and self.master.has_values):
            valuation = self._valued(x_hat, is_exact=True)
            value = self.master.add_values(x_hat, valuation)
            if valuation.recourse is not None and self._is_plan(trial.x):
                solved = self._solved(trial.x, value, valuation.recourse)
                region.offer(trial.x, value, trial.promised)
                if self.leader is None or value > self.leader.excess(self.t):
                    self.leader = solved
                else:
                    self.has_learnt = self._is_news(trial, value)
        self._return_to_leader()
        return solved

    def _return_to_leader(self) -> None:
        if self.leader is None:
            self._region.move_to(self._region.centre, -np.inf)
        else:
            self._region.move_to(self.leader.x, self.leader.excess(self.t))

    def _estimate(self, trial: Trial) -> bool:
        """Whether it has changed the cuts or the centre."""
        x_hat = hat(trial.x)
        if self._feasibility.cuts_off(x_hat) and self.master.has_values:
            return True
        valuation = self._valued(x_hat, is_exact=False)
        value = self.master.add_values(x_hat, valuation)
        if valuation.infeasible is not None or not self._is_plan(trial.x):
            return True
        self._region.offer(trial.x, value, trial.promised)
        return self._region.centre is trial.x or self._is_news(trial, value)

    def _is_news(self, trial: Trial, value: float) -> bool:
        return trial.promised - value > LP_ACCURACY * self.size

    def _valued(self, x_hat: Vector, *, is_exact: bool) -> Valuation:
        problem = self._problem
        if self._ranks_neighbours:
            self._tried.append(x_hat[1:])
        try:
            if is_exact:
                valuation = self._oracle.exact(x_hat)
            else:
                leader = self.leader
                is_far = leader is None or self._region.are_far_apart(leader.x, x_hat[1:])
                valuation = self._oracle.estimate(x_hat, is_far=is_far)
        except UnboundedRecourse as found:
            raise self._along_recourse(found) from None
        if valuation.infeasible is not None:
            self._feasibility.learn_from(valuation.infeasible, x_hat)
        own = dot(np.abs(self._objective.first), np.abs(x_hat))
        self.size = own + dot(problem.probabilities, np.abs(valuation.values))
        self.master.resolution = self._context.settings.tol * self.size / 20 or np.inf
        return valuation

    def _is_plan(self, x: Vector) -> bool:
        return self._problem.X.contains(x) and self._feasibility.meets_direct_rows(hat(x))

    def _step(self, tol: float) -> Trial | None:
        """The master's optimum in the trust region, or beyond it if that has nothing to gain."""
        region = self._region
        if region.radius >= self._suspect_radius:
            self._suspect_radius = SUSPECT_GROWTH * region.radius
            self._look_along_any_ray()
        if region.radius >= WIDEST:
            raise GivesWay("its first stage runs away")
        if self._tried and self._has_gain(near := self._best_neighbour(), tol):
            return Trial(near.x, near.value)
        near = self.master.best_within(*region.box)
        if self._has_gain(near, tol):
            return Trial(near.x, near.value)
        whole = self.master.best()
        if whole.status is ProgramStatus.UNBOUNDED:
            self._look_along_any_ray()
        elif not self._has_gain(whole, tol):
            return None
        elif near.is_solved:
            region.widen()
            return Trial(whole.x, whole.value)
        while region.radius < WIDEST:
            region.widen()
            near = self.master.best_within(*region.box)
            if self._has_gain(near, tol):
                return Trial(near.x, near.value)
        if whole.is_solved:
            return Trial(whole.x, whole.value)
        raise GivesWay("its first stage runs away")

    def _best_neighbour(self) -> Solution:
        return self.master.best_among(neighbours_of(self._tried, self._problem.X))

    def _has_gain(self, master: Solution, tol: float) -> bool:
        if not master.is_solved:
            return False
        known = -np.inf if self.leader is None else self.leader.excess(self.t)
        left = SHARE_LEFT * min(master.value - known, self.size)
        # So near the end, the estimates may as well find the very vertex.
        if left <= 10 * tol * self.size:
            left = LP_ACCURACY * self.size
        return master.value - self._region.value > left

    def _solved(self, x: Vector, value: float, recourse: Vector) -> Solved:
        problem = self._problem
        x_hat = hat(x)
        down, down_terms = _mean_of(problem, problem.denominator, x_hat, recourse)
        terms = _mean_of(problem, problem.numerator, x_hat, recourse)[1]
        if abs(down) <= FEASIBILITY * down_terms:
            down = 0.0
        return Solved(x, recourse, value + self.t * down, down, terms)

    def _along_recourse(self, found: UnboundedRecourse) -> Exception:
        problem = self._problem
        if problem.confidence and not problem.shares_duals:
            return GivesWay("the recourse of a scenario is unbounded")
        scenario = np.array([found.scenario])
        gain = problem.costs(self._objective.recourse, scenario)[0] @ found.ray
        down = problem.costs(problem.denominator.recourse, scenario)[0] @ found.ray
        return Improves(np.zeros(problem.X.size), found.ray, float(gain), float(down))

    def _look_along_any_ray(self) -> None:
        """Raise `Improves` if the master has a ray that the scenarios bear out."""
        problem = self._problem
        whole = self.master.best()
        if whole.status is not ProgramStatus.UNBOUNDED:
            return
        direction = self.master.ray(whole)
        x_hat = np.append(0.0, direction / np.abs(direction).max())
        if not self._feasibility.meets_direct_rows(x_hat):
            return
        oracle = Oracle(problem.along_rays(), np.zeros(problem.count), self._context)
        oracle.aim_at(self.t, self._objective, keeps_bounds=False)
        valuation = oracle.exact(x_hat)
        if valuation.recourse is None:
            return
        weights = tail_weights(valuation.values, problem)
        gain = dot(self._objective.first, x_hat) + dot(weights, valuation.values)
        if gain > FEASIBILITY * _mean_of(problem, self._objective, x_hat, valuation.recourse)[1]:
            down = _mean_of(problem, problem.denominator, x_hat, valuation.recourse)[0]
            raise Improves(x_hat[1:], valuation.recourse[0], gain, down)


def _mean_of(problem: TwoStage, part: Part, x_hat: Vector, recourse: Vector) -> tuple[float, float]:
    """With the size of its terms."""
    random = part.random
    means = problem.probabilities @ problem.table
    first = np.append(part.first * x_hat, random.value * x_hat[random.x] * means[random.datum])
    later = problem.costs(part.recourse) * recourse
    value = first.sum() + dot(problem.probabilities, later.sum(axis=1))
    size = np.abs(first).sum() + dot(problem.probabilities, np.abs(later).sum(axis=1))
    return float(value), float(size)
