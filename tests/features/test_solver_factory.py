"""Pyomo's solver interface and command line."""

import json
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import stats

import pyomo_bilinfrac as bf

from ..environment import ROOT
from ..models import kataoka, machine, two_markets


def test_the_solver_factory(ordinary_solver):
    m = two_markets()
    m.cap = pyo.Constraint(expr=m.x <= 0.5)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    kataoka(m, m.payoff, 0.5)
    ours = pyo.SolverFactory("bilinfrac")
    results = ours.solve(m, solver=ordinary_solver, load_solutions=False)
    assert pyo.check_optimal_termination(results)
    assert (m.x.value, results.problem.lower_bound) == (None, pytest.approx(4 / 1.5))
    m.solutions.load_from(results)
    assert (m.x.value, m.dual[m.cap]) == pytest.approx((0.5, 2 / 1.5**2))
    m.x.setlb(0.7)
    assert ours.solve(m).solver.termination_condition == pyo.TerminationCondition.infeasible


@pytest.mark.slow
def test_the_command_line(tmp_path):
    folder = ROOT / "examples" / "abstract"
    command = [sys.executable, "-c", "from pyomo.scripting.pyomo_main import main; main()", "solve"]
    command += ["--solver=bilinfrac", "--summary", "--solver-options=method=newton tol=1e-8"]
    command += ["--results-format=json", folder / "model.py", folder / "data.dat"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "income : Kataoka : optimal" in run.stdout
    results = json.loads((tmp_path / "results.json").read_text())
    assert results["Solver"][0]["Termination condition"] == "optimal"
    assert "newton" in results["Solver"][0]["Name"]
    solution = results["Solution"][1]
    # The best mix of two independent crops, by a fine grid over the share of wheat.
    share = np.linspace(0, 1, 100_001)
    sigma = np.hypot(60 * share, 160 * (1 - share))
    best = np.max(100 * (400 * share + 550 * (1 - share) - stats.norm.ppf(0.95) * sigma))
    assert results["Problem"][0]["Objective value"] == pytest.approx(best, rel=1e-7)
    assert sum(
        solution["Variable"][f"area[{crop}]"]["Value"] for crop in ("wheat", "beans")
    ) == pytest.approx(100)


def test_pyomos_usual_keywords_are_taken(tmp_path):
    solver = pyo.SolverFactory("bilinfrac")
    log = tmp_path / "log"
    results = solver.solve(machine(), suffixes=["dual"], warmstart=True, logfile=str(log))
    pyo.assert_optimal_termination(results)
    assert "optimal" in log.read_text(encoding="utf-8")
    with pytest.warns(UserWarning, match="no 'rc'"):
        solver.solve(machine(), suffixes=["rc"])
    with pytest.raises(bf.ModelError, match="speed="):
        solver.solve(machine(), speed=3)


def test_a_policy_is_loaded_with_the_solution_and_not_before():
    m = pyo.ConcreteModel()
    m.need = bf.ScenarioParam(data=[1, 4, 10])
    m.price = pyo.Param(initialize=0.5, mutable=True)
    m.early = pyo.Var(within=pyo.NonNegativeReals)
    m.late = pyo.Var(within=pyo.NonNegativeReals)
    m.cover = pyo.Constraint(expr=m.early + m.late >= m.need)
    m.later = bf.Recourse(m.late)
    m.cost = pyo.Objective(expr=m.early + bf.expected(m.price * m.late))
    solver = pyo.SolverFactory("bilinfrac")
    solver.solve(m)
    m.price = 2
    results = solver.solve(m, load_solutions=False)
    assert m.later.at(2)[m.late] == pytest.approx(10)
    m.solutions.load_from(results)
    copy = m.clone()
    assert m.later.at(2)[m.late] == pytest.approx(10 - 4)
    assert copy.later.at(2)[copy.late] == pytest.approx(10 - 4)
