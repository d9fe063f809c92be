"""Normal vectors."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import optimize, stats

import pyomo_bilinfrac as bf

from .. import slow_models
from ..environment import require_solver, shared
from ..models import (
    FREE,
    MAX,
    MIN,
    add_y,
    assert_says,
    kataoka,
    minimum_risk,
    normal_portfolio,
    on_simplex,
    only_x,
    with_x,
)
from ..portfolios import generated, portfolio, read_or_library
from ..reference_cases import assert_optimal


@pytest.mark.parametrize(("level", "expected"), [(1, 0.9213504), (4, 0.3085375)])
def test_normal_minimum_risk(level, expected, solve):
    m = on_simplex(2)
    result = solve(minimum_risk(m, normal_portfolio(m, mean=[2, 3], std=[1, 2]), level))
    assert_optimal(result, expected, probability=True)


def test_normal_kataoka_with_free_x(solve):
    m = only_x(FREE, FREE)
    m.total = pyo.Constraint(expr=m.x[0] + m.x[1] == 1)
    gain = normal_portfolio(m, mean=[1, 2], cov=np.eye(2))
    assert_optimal(solve(kataoka(m, gain, 0.95)), 0.4498706)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "name"),
    [(1, "highspy"), (1, "highs"), (1, "glpk"), (1, "cbc"), (2, "highspy"), (5, "highspy")],
)
def test_or_library_frontiers(number, name):
    solver = require_solver(name)
    mean, cov = read_or_library(shared("data", f"port{number}.txt"))
    returns, variances = np.loadtxt(shared("data", f"portef{number}.txt")).T
    for confidence in (0.55, 0.8, 0.99):
        m, gain = portfolio(mean, cov)
        result = bf.solve(kataoka(m, gain, confidence), solver)
        best = np.max(returns - stats.norm.ppf(confidence) * np.sqrt(variances))
        assert (result.status, result.value) == ("optimal", pytest.approx(best, abs=1e-5))
    for level in (-0.02, 0.0, 0.002):
        m, gain = portfolio(mean, cov)
        result = bf.solve(minimum_risk(m, gain, level), solver)
        best = stats.norm.cdf(np.max((returns - level) / np.sqrt(variances)))
        assert (result.status, result.value) == ("optimal", pytest.approx(best, abs=1e-5))


@pytest.mark.parametrize(
    "criterion", [lambda *a: kataoka(*a, 0.95), lambda *a: minimum_risk(*a, 0)]
)
@pytest.mark.parametrize("is_diagonal", [False, True])
def test_200_variables_take_few_solves(criterion, is_diagonal):
    mean, cov = generated(200, seed=0)
    result = bf.solve(criterion(*portfolio(mean, np.diag(np.diag(cov)) if is_diagonal else cov)))
    assert result.status == "optimal"
    assert result.iterations <= 30


def test_a_perfect_hedge_is_certain(solver):
    m, gain = portfolio([1, 2], [[4, -2], [-2, 1]])
    assert_optimal(bf.solve(minimum_risk(m, gain, 1.5), solver), 1)
    assert m.x[0].value == pytest.approx(1 / 3)


def test_a_riskless_kataoka_plan(solver):
    m, gain = portfolio([1, 1.5, 2], np.diag([0, 4, 9]))
    assert_optimal(bf.solve(kataoka(m, gain, 0.9), solver), 1)


def test_independent_normal_shocks_add_up(solver):
    m = only_x((0, 1))
    m.s = bf.RandomParam(distribution=stats.Normal(mu=1, sigma=3))
    m.a = bf.NormalParam(mean=2, std=4)
    result = bf.solve(kataoka(m, m.x + m.s + m.a, 0.9, MIN), solver)
    assert_optimal(result, 3 + 5 * stats.norm.ppf(0.9))


def test_worst_of_with_identical_normal_terms(solver):
    m, gain = portfolio([1, 1], np.eye(2))
    result = bf.solve(kataoka(m, bf.worst_of([gain + m.x[0], gain + m.x[1]]), 0.9), solver)
    assert_optimal(result, 1.5 - stats.norm.ppf(0.9) / np.sqrt(2))


def test_a_two_sided_normal_shock_takes_theorem_4(solver):
    # The z-score (x + 1)/|1 − 2x| of level 0 is infinite at the hedge.
    m = with_x((0, 1))
    assert_optimal(bf.solve(minimum_risk(m, 1 + m.x + m.t * (1 - 2 * m.x), 0), solver), 1)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("criterion", ["kataoka", "minimum_risk"])
def test_below_one_half_the_bounds_hold(seed, criterion, solver):
    rng = np.random.default_rng(seed)
    mean = rng.uniform(1, 2, 2)
    root = rng.standard_normal((2, 2))
    m = only_x((-1, 2), (0.5, 3))
    m.a = bf.NormalParam([0, 1], mean=mean, cov=root.T @ root)
    payoff = (m.a[0] * m.x[0] + m.a[1] * m.x[1] - m.x[1] * add_y(m, (0, 1))) / (2 + m.x[0])
    x = np.reshape(np.meshgrid(np.linspace(-1, 2, 601), np.linspace(0.5, 3, 501)), (2, -1))
    top = mean @ x - x[1]
    bottom = 2 + x[0]
    sigma = np.linalg.norm(root @ x, axis=0)
    if criterion == "kataoka":
        kataoka(m, payoff, 0.2)
        best = np.max((top + stats.norm.ppf(0.8) * sigma) / bottom)
    else:
        minimum_risk(m, payoff, 4)
        best = stats.norm.cdf(np.max((top - 4 * bottom) / sigma))
    result = bf.solve(m, solver)
    assert result.status in ("optimal", "feasible")
    assert result.value == pytest.approx(best, rel=1e-4)
    assert result.upper_bound >= best - 1e-9
    assert pyo.value(m.goal) == pytest.approx(result.value)


@pytest.mark.parametrize(
    ("spread", "words"),
    [
        ({"cov": [[1, 0.5], [0.2, 1]]}, ["not symmetric", "0.5", "0.2", "Make"]),
        ({"cov": [[1, 2], [2, 1]]}, ["indefinite", "-1", "clip"]),
        ({"cov": [[1e12, 2e3], [2e3, 1e-6]]}, ["indefinite", "clip"]),
        ({"cov": np.eye(3)}, ["(3, 3)", "(2, 2)", "Give"]),
        ({"cov": [[1, np.nan], [np.nan, 1]]}, ["[0, 1]", "NaN", "Give"]),
        ({"std": [1, -2]}, ["-2", "negative", "Give"]),
        ({"std": {0: 1}}, ["missing the label 1", "Add"]),
        ({"std": 1, "cov": np.eye(2)}, ["exactly one"]),
    ],
)
def test_a_bad_covariance(spread, words):
    m = on_simplex(2)
    with pytest.raises(bf.ModelError) as caught:
        m.a = bf.NormalParam([0, 1], mean=[1, 2], **spread)
    assert_says(caught, "'a'", *words)
    assert m.component("a") is None


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_singular_sample_covariance_is_ordinary_input(dtype):
    sample = np.random.default_rng(0).normal(1, 0.2, (8, 30))
    m, gain = portfolio(sample.mean(axis=0), np.cov(sample.T).astype(dtype))
    result = bf.solve(kataoka(m, gain, 0.9))
    history = sample @ [x.value for x in m.x.values()]
    assert result.status == "optimal"
    assert result.value == pytest.approx(
        history.mean() - stats.norm.ppf(0.9) * history.std(ddof=1), rel=1e-4
    )


def test_std_never_becomes_a_dense_matrix():
    m = only_x((0, 1), (0, 1))
    m.a = bf.NormalParam(range(100_000), mean=3, std=1)  # Dense, that would be 80 GB.
    gain = m.a[0] * m.x[0] + m.a[99_999] * m.x[1]
    assert_optimal(bf.solve(kataoka(m, gain, 0.9)), 6 - stats.norm.ppf(0.9) * np.sqrt(2))


def test_correlated_data_above_and_below_the_line(conic_solver):
    m = only_x((0, 1))
    m.a = bf.NormalParam([0, 1], mean=[3, 4], cov=[[1, 0.6], [0.6, 1]])
    ratio = (2 + m.a[0] * m.x) / (m.a[1] * m.x + 3 - 2 * m.x + add_y(m, (0, 1)))
    x = np.linspace(0, 1, 20_001)[1:]

    def chance(level):
        sigma = x * np.sqrt(1 - 1.2 * level + level**2)
        return stats.norm.cdf((2 + 3 * x - level * (4 + 2 * x)) / sigma).max()

    assert_optimal(bf.solve(minimum_risk(m, ratio, 0.6), conic_solver), chance(0.6))
    assert bf.simulate(m.goal, samples=4000, seed=0).probability == pytest.approx(
        chance(0.6), abs=0.015
    )
    m.goal.deactivate()
    m.level = bf.KataokaObjective(expr=ratio, confidence=0.8, sense=MAX)
    assert_optimal(bf.solve(m, conic_solver), optimize.brentq(lambda z: chance(z) - 0.8, 0.55, 1))


@pytest.mark.parametrize(("confidence", "expected"), [(0.9, 0.067847), (0.99, 0.132128)])
def test_the_value_at_risk_of_rockafellar_and_uryasev(confidence, expected, conic_solver):
    m, loss = slow_models.three_assets()
    result = bf.solve(kataoka(m, loss, confidence, MIN), conic_solver)
    assert (result.status, result.value) == ("optimal", pytest.approx(expected, abs=1e-6))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["auto", "highspy"])
def test_two_models_with_large_dense_cones(name):
    m, z_score = slow_models.short_selling()
    assert_optimal(bf.solve(m, name), stats.norm.cdf(z_score))
    assert_optimal(bf.solve(slow_models.hydrogen_week(), name), 4.070011)
