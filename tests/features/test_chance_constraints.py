"""Rows that must hold with a given probability, alone or jointly."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy import optimize, stats

import pyomo_bilinfrac as bf

from .. import reference_cases as cases
from ..models import (
    MAX,
    POSITIVE,
    TABLE,
    assert_refused,
    kataoka,
    normal_portfolio,
    only_x,
    optimum,
    with_x,
)
from ..portfolios import portfolio
from ..reference_cases import assert_encloses, assert_optimal


def test_cattle_feed_as_a_cost_objective(any_solver):
    """van de Panne and Popp (1963), which is problem 73 of Hock and Schittkowski."""
    case = cases.load("published_cattle_feed")
    fat, prices = case["X"]["A_ub"]
    X = case["X"]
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
    ratio = cases.ratio(m, case)
    best = case["expected"]
    holds = ratio >= best + margin if case["sense"] == "maximize" else ratio <= best - margin
    m.promise = bf.ChanceConstraint(expr=holds, confidence=case["confidence"])
    m.cost = pyo.Objective(expr=sum(m.X.x.values()))
    assert bf.solve(m, solver).status == status


def test_a_two_sided_shock_needs_both_quantiles(solver):
    # x ≥ 0 must survive t = 0.8, and x ≤ 0 must survive t = −0.8.
    for sense, expected in ((pyo.maximize, 1 / 1.3), (pyo.minimize, -1 / 0.3)):
        m = with_x((-9, 9), t=stats.uniform(-1, 2))
        m.limit = bf.ChanceConstraint(expr=(0.5 + m.t) * m.x <= 1, confidence=0.9)
        m.reach = pyo.Objective(expr=m.x, sense=sense)
        assert_optimal(bf.solve(m, solver), expected)


def test_a_joint_chance_constraint(solver):
    m = only_x((0, 1))
    m.s = bf.RandomParam([1, 2], distribution=stats.norm())
    kataoka(m, bf.worst_of([10 + m.s[1], 10 + m.s[2]]), 0.9)
    assert_refused(m, bf.ModelError, "'goal'", "joint chance", "share one shock", solver=solver)


def test_a_normal_chance_constraint_that_bounds_x(solve):
    m = only_x(POSITIVE, POSITIVE)
    load = normal_portfolio(m, mean=[1, 1], cov=np.eye(2))
    m.capacity = bf.ChanceConstraint(expr=load <= 1, confidence=0.95)
    m.output = pyo.Objective(expr=m.x[0] + m.x[1], sense=MAX)
    assert_optimal(solve(m), 0.4623022)


def test_a_ratio_objective_under_a_normal_chance_constraint(solver):
    m, gain = portfolio([1, 2, 3], np.diag([1, 2, 9]))
    m.floor = bf.ChanceConstraint(expr=gain >= 0.3, confidence=0.9)
    m.goal = bf.WorstCaseObjective(expr=(1 + 3 * m.x[2]) / (1 + m.x[1]), sense=pyo.maximize)
    z = stats.norm.ppf(0.9)
    reference = optimize.minimize(
        lambda x: -(1 + 3 * x[2]) / (1 + x[1]),
        [0.4, 0.4, 0.2],
        bounds=[(0, 1)] * 3,
        constraints=[
            {"type": "eq", "fun": lambda x: x.sum() - 1},
            {"type": "ineq", "fun": lambda x: x @ [1, 2, 3] - z * np.sqrt(x**2 @ [1, 2, 9]) - 0.3},
        ],
        tol=1e-13,
    )
    result = bf.solve(m, solver)
    assert_optimal(result, -reference.fun)
    assert_encloses(bf.solve(m, solver, max_iterations=1), -reference.fun)


def test_a_chance_constraint_below_one_half_is_refused():
    m, gain = portfolio([1, 2], np.eye(2))
    m.floor = bf.ChanceConstraint(expr=gain >= 1, confidence=0.3)
    m.cost = pyo.Objective(expr=m.x[0])
    assert_refused(m, bf.ModelError, "'floor'", "0.3", "at least 0.5")


def cover(confidence, joint, **options):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1])
    m.r = bf.ScenarioParam([0, 1], data=TABLE, **options)
    m.enough = bf.ChanceConstraint(
        [0, 1], rule=lambda m, i: m.x[i] >= m.r[i], confidence=confidence, joint=joint
    )
    m.goal = pyo.Objective(expr=m.x[0] + m.x[1])
    return m


@pytest.mark.parametrize(
    "confidence, joint, options, value",
    [
        (0.75, False, {}, 6),
        (0.75, True, {}, 7),
        (0.9, True, {"probabilities": [0.05, 0.05, 0.2, 0.7]}, 6),
    ],
)
def test_rows_alone_and_together(confidence, joint, options, value, solver):
    m = cover(confidence, joint, **options)
    assert optimum(m, solver) == approx(value)
    assert bf.simulate(m.enough).probability == (confidence if joint else 0.5)
    pyo.TransformationFactory("bilinfrac.parametric").apply_to(m)
    pyo.SolverFactory("highs").solve(m)
    assert pyo.value(m.goal) == approx(value)


def test_a_range_is_its_two_sides_jointly():
    m = pyo.ConcreteModel()
    m.w = pyo.Var()
    m.t = bf.RandomParam(distribution=stats.norm())
    m.inside = bf.ChanceConstraint(expr=pyo.inequality(-m.w, m.t, m.w), confidence=0.9)
    m.goal = pyo.Objective(expr=m.w)
    with pytest.raises(bf.ModelError, match="ScenarioParam"):
        bf.solve(m)


def test_poisson_demand(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 5))
    m.d = bf.RandomParam(distribution=stats.poisson(3))
    m.enough = bf.ChanceConstraint(expr=m.x >= m.d, confidence=0.9)
    m.cost = pyo.Objective(expr=m.x)
    assert optimum(m, solver) == approx(5)
    m.cost.deactivate()
    m.goal = bf.MinimumRiskObjective(expr=m.x - m.d, level=0, sense=MAX)
    assert optimum(m, solver) == approx(stats.poisson(3).cdf(5))


def test_the_remedy_for_an_absolute_value_keeps_both_sides_together():
    # No x keeps the noise within ±1.4 nine times in ten, though each side alone can be kept so.
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.noise = bf.NormalParam(mean=0, std=1)
    m.near = bf.ChanceConstraint(expr=abs(m.x + m.noise) <= 1.4, confidence=0.9)
    m.goal = pyo.Objective(expr=m.x, sense=MAX)
    assert_refused(m, bf.ModelError, "'near'", "joint")
