"""Drawn criteria over ambiguous tables, against programs that are written out in CVXPY.

Total variation is enumerated: some order of the scenarios gives the worst law. A Wasserstein ball
is Mohajerin Esfahani and Kuhn's program, with multipliers for each row.
"""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_bilinfrac as bf

from .judging import judge_all

cp = pytest.importorskip("cvxpy")


class DrawnAmbiguity:
    """The plan lies in a simplex, and a loss is (1, x)·form·(1, data)."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        count = rng.integers(2, 6)
        width = rng.integers(1, 4)
        self.size = rng.integers(2, 4)
        self.table = rng.uniform(0, 2, (count, width))
        self.probabilities = rng.dirichlet(np.ones(count))
        if rng.random() < 0.3:
            self.probabilities = np.append(0, rng.dirichlet(np.ones(count - 1)))
        self.loss, self.other = rng.normal(size=(2, 1 + self.size, 1 + width))
        self.output = rng.uniform(0, 0.2, self.loss.shape)
        self.output[0, 0] = 4
        self.costs = rng.normal(size=self.size)
        self.criterion = rng.choice(["mean", "tail", "both", "ratio"])
        self.confidence = rng.uniform(0.1, 0.9)
        self.sign = rng.choice([1, -1])
        self.is_row = rng.random() < 0.3 and self.criterion != "ratio"
        self.kind = rng.choice(["variation", "1-norm", "inf-norm"])
        self.radius = rng.uniform(0.01, 0.8)
        has_bounds = rng.random((2, width)) < rng.choice([0, 0.6, 1])
        self.lower = np.where(has_bounds[0], self.table.min(axis=0) - rng.random(width), -np.inf)
        self.upper = np.where(has_bounds[1], self.table.max(axis=0) + rng.random(width), np.inf)
        self.scale = rng.choice([1, 0.3, 2, 0], width, p=[0.4, 0.25, 0.25, 0.1])

    def judge(self, solver):
        x = cp.Variable(self.size, nonneg=True)
        rows = [cp.sum(x) == 1]
        if self.criterion == "ratio":
            result = bf.solve(self._model(), solver)
            excess = self.loss - self.sign * result.value * self.output
            assert least(self._worst([self._parts(excess, x)], rows), rows) == near(0)
        elif self.is_row:
            worst = self._criterion(x, rows)
            limit = least(worst, rows) + 0.1
            result = bf.solve(self._model(limit), solver)
            assert result.value == near(least(self.costs @ x, [*rows, worst <= limit]))
        else:
            m = self._model()
            result = bf.solve(m, solver)
            assert self.sign * result.value == near(least(self._criterion(x, rows), rows))
            assert pyo.value(m.goal) == near(result.value)
        return f"{result.status}, {self.kind}"

    def _model(self, limit=None):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(self.size), within=pyo.NonNegativeReals)
        m.whole = pyo.Constraint(expr=sum(m.x.values()) == 1)
        members = range(self.table.shape[1])
        m.r = bf.ScenarioParam(members, data=self.table, probabilities=self.probabilities)
        if self.kind == "variation":
            m.r.ambiguity = bf.TotalVariation(self.radius)
        else:
            bounds = dict(enumerate(zip(self.lower, self.upper, strict=True)))
            norm = 1 if self.kind == "1-norm" else np.inf
            m.r.ambiguity = bf.Wasserstein(self.radius, norm, bounds, dict(enumerate(self.scale)))

        def written(form, data):
            pairs = itertools.product(enumerate([1, *m.x.values()]), enumerate([1, *data]))
            return sum(float(form[i, j]) * x * r for (i, x), (j, r) in pairs)

        data = list(m.r.values())
        loss = written(self.loss, data)
        if self.criterion == "mean":
            loss = written(self.loss, map(bf.expected, data))
        elif self.criterion == "both":
            loss += bf.expected(written(self.other, data))
        elif self.criterion == "ratio":
            loss = bf.expected(loss) / bf.expected(written(self.output, data))
        is_tail = self.criterion in ("tail", "both")
        setting = {"confidence": self.confidence} if is_tail else {}
        if limit is None:
            kind = bf.CVaRObjective if is_tail else bf.WorstCaseObjective
            m.goal = kind(expr=self.sign * loss, sense=int(self.sign), **setting)
        else:
            kind = bf.CVaRConstraint if is_tail else pyo.Constraint
            m.row = kind(expr=loss <= limit, **setting)
            m.goal = pyo.Objective(expr=pyo.sum_product(dict(enumerate(self.costs.tolist())), m.x))
        return m

    def _criterion(self, x, rows):
        loss = self._parts(self.loss, x)
        if self.criterion == "mean":
            return self._worst([loss], rows)
        mean = self._parts(self.other, x) if self.criterion == "both" else 0
        level = cp.Variable() * np.eye(1 + self.table.shape[1])[0]
        in_tail = (loss - level) / (1 - self.confidence)
        return self._worst([mean + level, mean + level + in_tail], rows)

    def _parts(self, form, x):
        return form[0] + x @ form[1:]

    def _worst(self, pieces, rows):
        """The worst mean of the greatest of some pieces, each a constant and then its slopes."""
        greatest = cp.Variable(len(self.table))
        if self.kind == "variation":
            rows += [greatest >= piece[0] + self.table @ piece[1:] for piece in pieces]
            return cp.max(self._vertices() @ greatest)
        price = cp.Variable()
        rooms = np.array([self.upper - self.table, self.table - self.lower])
        for piece in pieces:
            up, down = (cp.Variable(self.table.shape, nonneg=True) for _ in rooms)
            values = piece[0] + self.table @ piece[1:]
            for multipliers, room in zip((up, down), rooms, strict=True):
                rows.append(cp.multiply(multipliers, np.isinf(room)) == 0)
                values += cp.sum(cp.multiply(multipliers, np.nan_to_num(room, posinf=0)), axis=1)
            left = (up - down - cp.vstack([piece[1:]] * len(self.table))) @ np.diag(self.scale)
            sizes = cp.abs(left) if self.kind == "1-norm" else cp.sum(cp.abs(left), axis=1)
            rows += [greatest >= values, sizes <= price]
        return self.radius * price + self.probabilities @ greatest

    def _vertices(self):
        laws = []
        for *givers, taker in itertools.permutations(range(len(self.table))):
            law = self.probabilities.copy()
            for giver in givers:
                moved = min(law[giver], self.radius - (law[taker] - self.probabilities[taker]))
                law[giver] -= moved
                law[taker] += moved
            laws.append(law)
        return np.array(laws)


def least(objective, rows):
    return cp.Problem(cp.Minimize(objective), rows).solve(cp.HIGHS)


def near(value):
    return pytest.approx(value, rel=1e-5, abs=1e-5)


@pytest.mark.filterwarnings("ignore::RuntimeWarning:cvxpy")
def test_each_criterion_agrees_with_its_own_program(solver):
    counts = judge_all(DrawnAmbiguity, solver, share=0.1)
    assert counts
    assert all(kind.startswith("optimal") for kind in counts)
