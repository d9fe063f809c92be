"""An ordinary solver warns where it takes random data for numbers, and refuses our nodes."""

import io
import pickle
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import PyomoException
from scipy import stats

import pyomo_bilinfrac as bf

from ..environment import ROOT, require_solver
from ..models import MAX, optimum, with_x

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NOT_LINEAR = (PyomoException, ValueError)


def stock(*, is_replaced=False):
    """Demand is 1 or 5. Its mean is 3, and the Param that it may replace is 2."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 9))
    m.nominal = pyo.Param(initialize=2, mutable=True)
    m.d = bf.ScenarioParam(data=[1, 5], replaces=m.nominal if is_replaced else None)
    m.enough = pyo.Constraint(expr=m.x >= (m.nominal if is_replaced else m.d))
    m.cost = pyo.Objective(expr=m.x)
    return m


@pytest.mark.parametrize("name", ["highs", "appsi_highs", "glpk", "cbc"])
@pytest.mark.parametrize(
    ("is_replaced", "words", "taken"),
    [(False, "'enough' holds the random 'd'", 3), (True, "'nominal', which 'd' replaces", 2)],
)
def test_each_solve_goes_on_and_warns_once(name, is_replaced, words, taken):
    m = stock(is_replaced=is_replaced)
    solver = pyo.SolverFactory(require_solver(name))
    for _ in range(2):
        with pytest.warns(UserWarning, match=words) as caught:
            solver.solve(m)
        assert [warning.filename for warning in caught] == [__file__]
        assert m.x.value == pytest.approx(taken)


@pytest.mark.parametrize("suffix", ["lp", "nl", "mps", "gms"])
@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_writing_a_copy_warns(suffix, copy, tmp_path):
    with pytest.warns(UserWarning, match="random 'd'"):
        copy(stock()).write(str(tmp_path / f"model.{suffix}"))


def test_objectives_bounds_and_deactivated_blocks(tmp_path):
    m = pyo.AbstractModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.data = pyo.Block(rule=lambda b: setattr(b, "t", bf.RandomParam(distribution=stats.norm(1))))
    m.gain = pyo.Expression(rule=lambda m: m.data.t * m.x)
    m.goal = pyo.Objective(rule=lambda m: m.gain)
    m = m.create_instance()
    m.data.deactivate()
    with pytest.warns(UserWarning, match="'goal' holds the random 'data.t'"):
        m.write(str(tmp_path / "model.lp"))
    m.goal.set_value(m.x)
    m.x.setub(2 * m.data.t)
    with pytest.warns(UserWarning, match="A bound of 'x'"):
        m.write(str(tmp_path / "model.lp"))


def test_nothing_else_warns(ordinary_solver):
    m = stock(is_replaced=True)
    assert optimum(m, ordinary_solver) == pytest.approx(5)
    pyo.SolverFactory("bilinfrac").solve(m)
    assert pyo.value(m.enough.lower) == 2
    m.pprint(io.StringIO())
    m.display(ostream=io.StringIO())
    rewritten = pyo.TransformationFactory("bilinfrac.parametric").create_using(m)
    pyo.SolverFactory(ordinary_solver).solve(rewritten)
    assert rewritten.x.value == pytest.approx(5)
    m.enough.deactivate()
    pyo.SolverFactory(ordinary_solver).solve(m)


@pytest.mark.slow
@pytest.mark.parametrize(
    "solver", ["pyo.SolverFactory('highs')", "pyo.SolverFactory('appsi_highs')", "Highs()"]
)
def test_the_warning_is_not_lost_with_the_output_of_highs(solver):
    script = (
        "from pyomo.contrib.appsi.solvers import Highs\n"
        "from tests.features.test_ordinary_solvers import pyo, stock\n"
        f"{solver}.solve(stock())"
    )
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0
    assert (run.stdout + run.stderr).count("holds the random 'd'") == 1


@pytest.mark.parametrize(
    "node",
    [lambda m: bf.bilinear([m.x], [[1]], [m.y]), lambda m: bf.worst_of([m.x, m.y])],
)
def test_our_nodes_are_refused_without_asking_for_a_report(node, ordinary_solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.y = pyo.Var(bounds=(0, 1))
    m.row = pyo.Constraint(expr=node(m) <= 1)
    m.goal = pyo.Objective(expr=m.x)
    with pytest.raises(NOT_LINEAR, match="nonlinear terms|degree None"):
        pyo.SolverFactory(ordinary_solver).solve(m)


def test_a_discrete_set_of_pyros_draws_a_warning():
    pyros = pytest.importorskip("pyomo.contrib.pyros")
    m = pyo.ConcreteModel()
    m.Y = bf.AdversaryBlock(size=1, bounds=(0, 9))
    m.goal = bf.WorstCaseObjective(expr=m.Y.y[0], sense=MAX)
    pyros.BoxSet([(1, 8)]).set_as_constraint([m.Y.y[0]], block=m.Y)
    assert optimum(m) == pytest.approx(1)
    pyros.DiscreteScenarioSet([[2], [3]]).set_as_constraint([m.Y.y[0]], block=m.Y)
    with pytest.warns(UserWarning, match="DiscreteScenarioSet.*'Y'.*ScenarioParam"):
        bf.solve(m)


def test_an_ordinary_solver_refuses_a_mean_without_asking_for_a_report(ordinary_solver):
    m = with_x((0, 1))
    m.goal = pyo.Objective(expr=bf.expected(m.t * m.x))
    with pytest.raises(NOT_LINEAR, match="nonlinear terms|degree None"):
        pyo.SolverFactory(ordinary_solver).solve(m)


@pytest.mark.parametrize("name", ["highs", "appsi_highs", "glpk", "cbc", "scip_direct"])
@pytest.mark.parametrize("kind", ["objective", "constraint"])
def test_an_ordinary_solver_never_ignores_our_components(name, kind):
    m = with_x((0, 1))
    if kind == "objective":
        m.ours = bf.KataokaObjective(expr=m.x + m.t, confidence=0.9, sense=pyo.maximize)
    else:
        m.ours = bf.ChanceConstraint(expr=m.x + m.t >= -1, confidence=0.9)
    m.cost = pyo.Objective(expr=m.x)
    with pytest.raises(Exception, match="bilinfrac"):
        pyo.SolverFactory(require_solver(name)).solve(m)
    m.ours.deactivate()
    assert pyo.check_optimal_termination(pyo.SolverFactory(name).solve(m))


def test_a_loop_that_switches_off_all_the_constraints(ordinary_solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.Y = bf.AdversaryBlock(size=1, bounds=(1, 2))
    m.room = bf.WorstCaseConstraint([1], rule=lambda m, _: m.x * m.Y.y[0] <= 6)
    m.goal = pyo.Objective(expr=m.x, sense=pyo.maximize)
    for row in m.component_objects(pyo.Constraint):
        row.deactivate()
    with pytest.warns(UserWarning, match=r"'room\[1\]' is still in force"):
        assert bf.solve(m).value == pytest.approx(3)
    m.room.activate()
    with pytest.raises(Exception, match="bilinfrac"):
        pyo.SolverFactory(ordinary_solver).solve(m)
