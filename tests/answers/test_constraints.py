import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import stats

import pyomo_bilinfrac as bf

from .. import reference_cases as cases
from ..models import MAX, add_y, with_x
from ..reference_cases import assert_optimal


def test_cattle_feed_as_a_cost_objective(any_solver):
    """van de Panne and Popp (1963), which is problem 73 of Hock and Schittkowski."""
    case = cases.load("published_cattle_feed")
    (fat, prices), X = case["X"]["A_ub"], case["X"]
    m = cases.sets({"X": {**X, "A_ub": [fat], "b_ub": X["b_ub"][:1]}})
    m.protein = bf.ChanceConstraint(
        expr=cases.ratio(m, case) >= 21, confidence=stats.norm.cdf(1.645)
    )
    m.cost = pyo.Objective(expr=np.dot(prices, list(m.X.x.values())))
    assert_optimal(bf.solve(m, any_solver), 29.894378)


@pytest.mark.parametrize("name", [name for name in cases.CONSTRUCTED if "kataoka" in name])
@pytest.mark.parametrize(("margin", "status"), [(-1e-4, "optimal"), (1e-4, "infeasible")])
def test_a_level_just_either_side_of_the_kataoka_optimum(name, margin, status, solver):
    case = cases.load(name)
    m = cases.sets(case)
    ratio, best = cases.ratio(m, case), case["expected"]
    holds = ratio >= best + margin if case["sense"] == "maximize" else ratio <= best - margin
    m.promise = bf.ChanceConstraint(expr=holds, confidence=case["confidence"])
    m.cost = pyo.Objective(expr=sum(m.X.x.values()))
    assert bf.solve(m, solver).status == status


def test_several_adversaries_and_their_worst_cases(solver):
    m = with_x((0, 10), (0, 10))
    m.weather = bf.AdversaryBlock([0, 1], bounds=[(1, 2), (0, 3)])
    m.cover = bf.WorstCaseConstraint(
        [0, 1], rule=lambda m, i: m.x[i] >= (1 + i) * m.weather[i].y[0]
    )
    m.both = bf.WorstCaseConstraint(
        expr=m.x[0] + m.x[1] >= m.weather[0].y[1] + 2 * m.weather[1].y[1]
    )
    m.cost = pyo.Objective(expr=m.x[0] + 2 * m.x[1])
    assert_optimal(bf.solve(m, solver), 5 + 2 * 4)
    assert m.cover[1].worst_case[m.weather[1].y[0]] == 2
    assert {y.name for y in m.cover[1].worst_case} == {"weather[1].y[0]", "weather[1].y[1]"}
    assert m.both.worst_case[m.weather[0].y[1]] == 3


def test_a_level_that_is_a_variable(solver):
    m = with_x((0, 3), (None, None))
    y = add_y(m, (0, 1))
    m.floor = bf.WorstCaseConstraint(expr=(m.x[0] + y) / (1 + y) >= m.x[1])
    m.level = pyo.Objective(expr=m.x[1], sense=MAX)
    assert_optimal(bf.solve(m, solver), 2)


def test_a_two_sided_shock_needs_both_quantiles(solver):
    # x ≥ 0 must survive t = 0.8, and x ≤ 0 must survive t = −0.8.
    for sense, expected in ((pyo.maximize, 1 / 1.3), (pyo.minimize, -1 / 0.3)):
        m = with_x((-9, 9), t=stats.uniform(-1, 2))
        m.limit = bf.ChanceConstraint(expr=(0.5 + m.t) * m.x <= 1, confidence=0.9)
        m.reach = pyo.Objective(expr=m.x, sense=sense)
        assert_optimal(bf.solve(m, solver), expected)


def test_a_big_m_does_not_leak(solver):
    m = with_x((0, None), (0, None))
    m.open = pyo.Var(within=pyo.Binary)
    m.link = pyo.Constraint(expr=m.x[0] <= 1e7 * m.open)
    m.demand = bf.WorstCaseConstraint(expr=m.x[0] + m.x[1] >= add_y(m, (1, 2)))
    m.cost = pyo.Objective(expr=10 * m.open + m.x[0] + 20 * m.x[1])
    assert_optimal(bf.solve(m, solver), 12)


@pytest.mark.parametrize("seed", range(3))
def test_a_knapsack_ratio_with_near_ties(seed, any_solver):
    rng = np.random.default_rng(seed)
    weight, cost = rng.integers(10, 60, 14), rng.uniform(100, 101, 14)
    gain = cost * rng.uniform(1, 1.001, 14)
    plans = (np.arange(2**14)[:, None] >> np.arange(14)) & 1
    plans = plans[plans @ weight <= 200]
    m = pyo.ConcreteModel()
    m.X = bf.DecisionBlock(A_ub=[weight], b_ub=[200], bounds=(0, 1), integrality=1)
    payoff = bf.bilinear(m.X.x, None, None, gain) / bf.bilinear(m.X.x, None, None, cost, c=0.5)
    m.goal = bf.WorstCaseObjective(expr=payoff, sense=MAX)
    assert_optimal(bf.solve(m, any_solver), np.max(plans @ gain / (plans @ cost + 0.5)))


@pytest.mark.parametrize(
    "name",
    [
        "ratio_max",
        "ratio_min",
        "ratio_product",
        "kataoka_min",
        "risk_min",
        "risk_random_denominator",
        "normal_kataoka",
        "normal_risk",
    ],
)
def test_shadow_prices_agree_with_finite_differences(name, any_solver):
    case = cases.load(name)
    m = cases.build(case)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    bf.solve(m, any_solver)
    assert any(m.dual.values())
    for i, row in m.X.ub.items():
        values = []
        for step in (1e-3, -1e-3):
            moved = cases.load(name)
            moved["X"]["b_ub"][i] += step
            values.append(bf.solve(cases.build(moved), tol=1e-8).value)
        assert m.dual[row] == pytest.approx((values[0] - values[1]) / 2e-3, rel=1e-3, abs=2e-5)
