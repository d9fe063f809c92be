"""Coefficients so large that a solver takes a fraction of a binary for 0."""

from itertools import permutations

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy import sparse

import pyomo_bilinfrac as bf
from pyomo_bilinfrac.problem.sets.conic import ConicSet
from pyomo_bilinfrac.solvers.huge_coefficients import switches, tightened

from ..models import optimum


def test_each_form_of_row_keeps_its_tight_side():
    """x ≤ 1 + My, x ≤ 1 + M(1 − y), and both negated, where x ≤ 4. The last row has a small M."""
    M = 1e9
    A = sparse.csr_array([[1, -M], [1, M], [-1, M], [-1, -M], [1, -50]])
    lower = [-np.inf, -np.inf, -1, -1 - M, -np.inf]
    upper = [1, 1 + M, np.inf, np.inf, 1]
    X = ConicSet.from_bounds([0, 0], [np.inf, 1], [False, True]).with_rows(A, lower, upper)
    found = tightened(X, switches(X, np.array([2.0, 0.0])), lambda rest: 4 * rest[0])
    assert found.A.toarray().tolist() == [[1, -6], [1, 6], [-1, 6], [-1, -6], [1, -50]]
    assert found.row_lower.tolist() == [-np.inf, -np.inf, -1, -7, -np.inf]
    assert found.row_upper.tolist() == [1, 7, np.inf, np.inf, 1]


@pytest.mark.parametrize("M", [1e7, 1e9, 1e12])
@pytest.mark.parametrize("running", [1.0, 0.0])
def test_fixed_charges(milp_solver, M, running):
    """Without a running cost, nothing limits what an open plant makes, so M cannot shrink."""
    charges = np.array([10, 30, 12])
    m = pyo.ConcreteModel()
    m.plants = pyo.RangeSet(0, 2)
    m.demand = bf.ScenarioParam(data=[2, 5])
    m.open = pyo.Var(m.plants, within=pyo.Binary)
    m.make = pyo.Var(m.plants, within=pyo.NonNegativeReals)
    m.buy = pyo.Var(m.plants, within=pyo.NonNegativeReals)
    m.link = pyo.Constraint(m.plants, rule=lambda m, i: m.make[i] <= M * m.open[i])
    m.cover = pyo.Constraint(m.plants, rule=lambda m, i: m.make[i] + m.buy[i] >= m.demand)
    m.later = bf.Recourse([m.make, m.buy])
    costs = (charges[i] * m.open[i] + running * m.make[i] + 5 * m.buy[i] for i in m.plants)
    m.cost = pyo.Objective(expr=bf.expected(sum(costs)))
    assert optimum(m, milp_solver) == approx(np.minimum(charges + running * 3.5, 5 * 3.5).sum())


@pytest.mark.parametrize("M", [1e7, 1e9])
def test_jobs_on_one_machine(milp_solver, M):
    lengths = np.array([3, 1, 4, 2])
    weights = np.array([2, 1, 5, 1])
    pairs = [(i, j) for i in range(4) for j in range(i)]
    m = pyo.ConcreteModel()
    m.end = pyo.Var(range(4), bounds=lambda _, j: (lengths[j], None))
    m.first = pyo.Var(pairs, within=pyo.Binary)
    m.apart = pyo.ConstraintList()
    for i, j in pairs:
        m.apart.add(m.end[i] + lengths[j] <= m.end[j] + M * (1 - m.first[i, j]))
        m.apart.add(m.end[j] + lengths[i] <= m.end[i] + M * m.first[i, j])
    m.cost = pyo.Objective(expr=sum(weights[j] * m.end[j] for j in range(4)))
    orders = map(list, permutations(range(4)))
    best = min(weights[order] @ lengths[order].cumsum() for order in orders)
    assert optimum(m, milp_solver) == approx(best)


def test_a_row_is_met_though_its_huge_terms_cancel(milp_solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(within=pyo.NonNegativeReals)
    m.on = pyo.Var([1, 2], within=pyo.Binary)
    m.cap = pyo.Constraint(expr=m.x <= 3 + 1e10 * (2 - m.on[1] - m.on[2]))
    m.need = pyo.Constraint(expr=m.x >= 3.5)
    m.gain = pyo.Objective(expr=2 * m.on[1] + m.on[2], sense=pyo.maximize)
    assert optimum(m, milp_solver) == approx(2)


def test_the_bounds_hold_where_many_coefficients_stay_huge(milp_solver):
    m = pyo.ConcreteModel()
    m.open = pyo.Var(range(8), within=pyo.Binary)
    m.make = pyo.Var(range(8), within=pyo.NonNegativeReals)
    m.buy = pyo.Var(range(8), within=pyo.NonNegativeReals)
    m.link = pyo.Constraint(range(8), rule=lambda m, i: m.make[i] <= 1e9 * m.open[i])
    m.cover = pyo.Constraint(range(8), rule=lambda m, i: m.make[i] + m.buy[i] >= 1 + i)
    m.cost = pyo.Objective(expr=sum(12 * m.open[i] + 5 * m.buy[i] for i in range(8)))
    result = bf.solve(m, milp_solver)
    best = 5 + 10 + 6 * 12
    assert result.lower_bound <= best * (1 + 1e-9)
    assert result.upper_bound >= best * (1 - 1e-9)
