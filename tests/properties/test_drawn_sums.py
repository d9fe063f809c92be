"""Drawn sums of ratios, against enumeration of the integers and a search over the rest."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import optimize

import pyomo_bilinfrac as bf

from ..sum_models import affine, with_constant
from .judging import judge_all

POINTS = 3_000
STARTS = 6


class DrawnSum:
    """Its denominators have either sign, and some keep it only thanks to the rows."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        size = rng.integers(1, 6)
        count = rng.integers(2, 7)
        kind = rng.choice(["continuous", "mixed", "integer", "binary"], p=[0.5, 0.2, 0.1, 0.2])
        self.is_integer = rng.random(size) < {"continuous": 0, "mixed": 0.5}.get(kind, 1)
        self.lower = rng.integers(-2, 1, size)
        self.upper = self.lower + rng.integers(1, 4, size)
        if kind == "binary":
            self.lower = np.zeros(size, int)
            self.upper = np.ones(size, int)
        self.inside = rng.uniform(self.lower, self.upper)
        self.inside[self.is_integer] = np.rint(self.inside[self.is_integer])
        self.rows = rng.normal(size=(rng.integers(1, 4), size))
        self.limits = self.rows @ self.inside + rng.uniform(0.2, 1.5, len(self.rows))
        slopes = rng.normal(size=(count, size)) * (rng.random((count, size)) < 0.8)
        margins = 10 ** rng.uniform(-1, 0.7, count)
        constants = margins - [self._least(each) for each in slopes]
        self.bottoms = with_constant(constants, slopes) * rng.choice([1, 1, -1], (count, 1))
        self.tops = rng.normal(size=(count, 1 + size)) * 10 ** rng.uniform(-3, 3)
        self.linear = self.tops.std() * rng.normal(size=1 + size) * (rng.random() < 0.4)
        self.sign = rng.choice([1, -1])
        self.is_mean = rng.random() < 0.3
        self.weights = rng.dirichlet(np.ones(count)) if self.is_mean else np.ones(count)

    def judge(self, solver):
        m = self._model()
        result = bf.solve(m, solver)
        plan = np.array([[each.value for each in m.x.values()]])
        reference = self._reference()
        noise = 1e-7 * (abs(reference) + np.abs(self.tops).max())
        assert (self.rows @ plan[0] <= self.limits + 1e-7).all()
        assert np.array_equal(plan[0, self.is_integer], np.rint(plan[0, self.is_integer]))
        assert self.sign * result.value == pytest.approx(self._values(plan)[0], abs=noise)
        best_possible = result.upper_bound if self.sign > 0 else -result.lower_bound
        assert best_possible >= reference - noise
        if result.status == "optimal":
            assert self.sign * result.value >= reference - 11 * noise
        return f"{result.status} by {result.method}"

    def _model(self):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(
            range(self.lower.size),
            within=lambda m, j: pyo.Integers if self.is_integer[j] else pyo.Reals,
            bounds=lambda m, j: (int(self.lower[j]), int(self.upper[j])),
        )
        m.rows = pyo.ConstraintList()
        for row, limit in zip(self.rows, self.limits, strict=True):
            m.rows.add(affine([0, *row], m.x) <= limit)
        if self.is_mean:
            columns = range(self.tops.shape[1])
            m.top = bf.ScenarioParam(columns, data=self.tops, probabilities=self.weights)
            m.bottom = bf.ScenarioParam(columns, data=self.bottoms)
            total = bf.expected(affine(m.top.values(), m.x) / affine(m.bottom.values(), m.x))
        else:
            pairs = zip(self.tops, self.bottoms, strict=True)
            total = sum(affine(top, m.x) / affine(bottom, m.x) for top, bottom in pairs)
        sense = pyo.maximize if self.sign > 0 else pyo.minimize
        m.goal = pyo.Objective(expr=total + affine(self.linear, m.x), sense=sense)
        return m

    def _least(self, slopes):
        return optimize.milp(
            slopes,
            constraints=optimize.LinearConstraint(self.rows, ub=self.limits),
            bounds=optimize.Bounds(self.lower, self.upper),
            integrality=self.is_integer,
        ).fun

    def _values(self, plans):
        """More is better."""
        points = with_constant(1, plans)
        ratios = (points @ self.tops.T) / (points @ self.bottoms.T)
        return self.sign * (ratios @ self.weights + points @ self.linear)

    def _reference(self):
        """The value of a feasible plan, which is the best one if all the variables are integer."""
        plans = self.rng.uniform(self.lower - 0.3, self.upper + 0.3, (POINTS, self.lower.size))
        plans = np.clip(plans, self.lower, self.upper)
        plans[:, self.is_integer] = np.rint(plans[:, self.is_integer])
        if self.is_integer.all():
            plans = np.array(list(itertools.product(*map(range, self.lower, self.upper + 1))))
        plans = self._feasible(np.vstack([plans, self.inside]))
        if not self.is_integer.all():
            starts = plans[np.argsort(-self._values(plans))[:STARTS]]
            plans = self._feasible(np.vstack([plans, *map(self._improved, starts)]))
        return self._values(plans).max()

    def _improved(self, start):
        lower = np.where(self.is_integer, start, self.lower)
        upper = np.where(self.is_integer, start, self.upper)
        found = optimize.minimize(
            lambda x: -self._values(x[None])[0] / self.tops.std(),
            start,
            method="SLSQP",
            bounds=optimize.Bounds(lower, upper),
            constraints=optimize.LinearConstraint(self.rows, ub=self.limits - 1e-10),
            options={"ftol": 1e-12},
        )
        return np.clip(found.x, lower, upper)

    def _feasible(self, plans):
        return plans[(plans @ self.rows.T <= self.limits).all(axis=1)]


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")
def test_no_bound_misses_the_reference(solver):
    counts = judge_all(DrawnSum, solver, share=0.1)
    assert counts
    assert all(kind.startswith("optimal") for kind in counts)
