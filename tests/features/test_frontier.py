"""Sweeps over a confidence, a level or a Param."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import stats

import pyomo_bilinfrac as bf

from ..models import MAX, minimum_risk, printed, two_markets, with_x, worst_case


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
        assert sweep(client) == expected


@pytest.mark.parametrize(
    ("module", "call"), [("matplotlib.pyplot", "plot"), ("pandas", "to_frame")]
)
def test_a_missing_extra_says_what_to_install(module, call, monkeypatch):
    sweep = bf.frontier(with_lambda_rules(), [0.9])
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {module.partition('.')[0]}"):
        getattr(sweep, call)()
