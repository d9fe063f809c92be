import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import stats

import pyomo_bilinfrac as bf

from .. import reference_cases as cases
from ..models import MAX, add_y, kataoka, minimum_risk, printed, two_markets, with_x, worst_case

STOCHASTIC = [n for n in cases.CONSTRUCTED if not n.startswith(("ratio", "refuse"))]


def with_lambda_rules():
    m = two_markets(stats.Normal(mu=1, sigma=2))
    m.least = pyo.Param(initialize=0, mutable=True)
    m.floor = pyo.Constraint(rule=lambda m: m.x >= m.least)
    m.goal = bf.KataokaObjective(rule=lambda m: m.payoff, confidence=0.9, sense=MAX)
    return m


def test_a_frontier_records_its_failures_and_leaves_the_model_alone():
    pytest.importorskip("matplotlib")
    pytest.importorskip("pandas")
    m = with_lambda_rules()
    before = printed(m)
    sweep = bf.frontier(m, [0.5, 95, 0.9, 1])
    assert [str(result.status) for result in sweep.results] == [
        "optimal",
        "error",
        "optimal",
        "error",
    ]
    assert sweep.results[2].value == pytest.approx(3.8 - 2 * stats.norm.ppf(0.9))
    assert "0.95" in sweep.results[1].message
    sweep = bf.frontier(m, [0, 1, 2], over=m.least)
    assert list(sweep.to_frame()["status"]) == ["optimal", "optimal", "infeasible"]
    assert sweep.results[1].solution[m.x] == 1
    assert (printed(m), m.goal.result) == (before, None)
    ax = sweep.plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("least", "level")


def test_a_frontier_over_the_level():
    m = two_markets()
    results = bf.frontier(minimum_risk(m, m.payoff, 0), np.array([2, 3])).results
    assert [result.value for result in results] == pytest.approx(stats.norm.cdf([0.8, -0.2]))


def test_a_frontier_needs_something_to_sweep():
    m = with_x((0, 1))
    with pytest.raises(bf.ModelError, match="'goal' has no level.*over="):
        bf.frontier(worst_case(m, m.x), [1])
    with pytest.raises(bf.ModelError, match="'t' is not one mutable Param.*mutable=True"):
        bf.frontier(m, [1], over=m.t)


@pytest.mark.slow
def test_a_frontier_is_the_same_on_every_executor():
    m = with_lambda_rules()

    def sweep(executor):
        results = bf.frontier(m, [0.5, 0.8, 1], executor=executor).results
        results += bf.frontier(
            m, [0, 0.9, 2], over=m.least, executor=executor, solver="highs"
        ).results
        return [(result.status, result.value, result.solution.get(m.x)) for result in results]

    expected = sweep(None)
    assert expected[0] == ("optimal", pytest.approx(3.8), pytest.approx(2 / 3))
    with ThreadPoolExecutor(2) as threads:
        assert sweep(threads) == expected
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert sweep(pool) == expected
    local = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    dask = pytest.importorskip("dask.distributed")
    with dask.LocalCluster(**local) as cluster, dask.Client(cluster) as client:
        assert sweep(client.get_executor()) == expected


@pytest.mark.parametrize("name", STOCHASTIC)
def test_an_objective_keeps_its_promise(name):
    case = cases.load(name)
    m = cases.build(case)
    bf.solve(m)
    simulation = bf.simulate(m.goal, samples=50_000, seed=3)
    assert simulation.samples.shape == (50_000,)
    assert simulation.probability == pytest.approx(
        case.get("confidence", case["expected"]), abs=0.007
    )
    assert simulation.interval[0] <= simulation.probability <= simulation.interval[1]


@pytest.mark.parametrize(
    "name", ["kataoka_harmful_shock", "kataoka_random_denominator", "normal_kataoka"]
)
def test_a_binding_constraint_keeps_its_promise(name):
    case = cases.load(name)
    m = cases.sets(case)
    holds = cases.ratio(m, case) >= case["expected"] - 1e-3
    m.promise = bf.ChanceConstraint([0], expr=holds, confidence=case["confidence"])
    m.cost = pyo.Objective(expr=sum(m.X.x.values()))
    bf.solve(m)
    simulation = bf.simulate(m.promise[0], samples=50_000, seed=3)
    assert simulation.probability == pytest.approx(case["confidence"], abs=0.007)


def test_each_sample_is_the_worst_case_of_its_draw():
    pytest.importorskip("matplotlib")
    # No theorem covers this two-sided shock, and the worst y changes with it.
    m = with_x((1, 1), t=stats.uniform(-1, 2))
    y = add_y(m, (-1, 2))
    m.x.set_value(1)
    minimum_risk(m, (m.x + m.t * y) / (5 + m.t * y + y), 0)
    t = stats.uniform(-1, 2).rvs(size=(999, 1), random_state=np.random.default_rng(5))
    expected = ((1 + t * [-1, 2]) / (5 + (t + 1) * [-1, 2])).min(axis=1)
    simulation = bf.simulate(m.goal, samples=999, seed=5)
    assert simulation.samples == pytest.approx(expected)
    assert simulation.plot().lines[0].get_xdata() == [0, 0]


def test_a_riskless_plan_at_its_level_always_meets_it():
    m = with_x((0, 1))
    bf.solve(minimum_risk(m, 1.02 * (1 - m.x) + (1.1 + 0.2 * m.t) * m.x, 1.02))
    assert bf.simulate(m.goal).probability == 1


def test_simulate_needs_random_data():
    m = with_x((0, 1))
    with pytest.raises(bf.ModelError, match="'goal' is not one stochastic.*KataokaObjective"):
        bf.simulate(worst_case(m, m.x).goal)


def test_compare_has_a_row_for_each_solver_and_method():
    pytest.importorskip("pandas")
    m = two_markets()
    before = printed(kataoka(m, m.payoff, 0.9))
    comparison = bf.compare(m, solvers=["highspy", "highs", "<none>"])
    assert len(comparison.results) == len(comparison.to_frame()) == 9
    for (solver, _), result in comparison.results.items():
        assert result.value == (None if solver == "<none>" else pytest.approx(1.5184484))
    assert "not an available" in str(comparison)
    assert "<none>" not in comparison._repr_html_()
    assert printed(m) == before


@pytest.mark.slow
def test_compare_finds_the_solvers_and_the_methods_that_apply():
    results = bf.compare(cases.build("ratio_max")).results
    assert {("highspy", "newton"), ("highs", "paper")} <= set(results)
    assert {method for _, method in results} == {"newton", "paper"}


@pytest.mark.parametrize(
    ("module", "call"), [("matplotlib.pyplot", "plot"), ("pandas", "to_frame")]
)
def test_a_missing_extra_says_what_to_install(module, call, monkeypatch):
    sweep = bf.frontier(with_lambda_rules(), [0.9])
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {module.partition('.')[0]}"):
        getattr(sweep, call)()
