"""Once a Param is handed over or replaced, its own value changes no answer."""

import math

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_bilinfrac as bf

from ..models import MAX, optimum

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def replaced(m, low, high):
    m.table = bf.ScenarioParam(data=[low, high], replaces=m.p)


def handed(m, low, high):
    m.Y = bf.AdversaryBlock()
    m.Y.p = pyo.Reference(m.p)
    m.Y.between = pyo.Constraint(expr=(low, m.p, high))


@pytest.fixture(params=[2, 0, -5, math.inf, -math.inf, None])
def m(request):
    m = pyo.ConcreteModel()
    m.p = pyo.Param(mutable=True)
    if request.param is not None:
        m.p = request.param
    return m


@pytest.mark.parametrize("make_uncertain", [replaced, handed])
def test_the_limit_of_a_row(m, make_uncertain):
    make_uncertain(m, 2, 5)
    m.x = pyo.Var([1, 2], bounds=(0, 30))
    m.ordinary = pyo.Constraint(expr=m.x[1] <= m.p)
    m.ours = bf.WorstCaseConstraint(expr=m.x[2] <= m.p)
    m.goal = pyo.Objective(expr=m.x[1] + m.x[2], sense=MAX)
    assert optimum(m) == approx(2 + 2)


@pytest.mark.parametrize("make_uncertain", [replaced, handed])
def test_a_divisor(m, make_uncertain):
    make_uncertain(m, 1, 2)
    m.x = pyo.Var()
    m.most = pyo.Constraint(expr=m.x <= 2 / m.p)
    m.goal = pyo.Objective(expr=m.x, sense=MAX)
    assert optimum(m) == approx(1)


@pytest.mark.parametrize("make_uncertain", [replaced, handed])
@pytest.mark.parametrize(
    ("domain", "most"),
    [(pyo.Binary, 1), (pyo.UnitInterval, 1), (pyo.Integers, 2), (pyo.Reals, 2.5)],
)
def test_a_domain_holds_beside_an_uncertain_upper_bound(m, make_uncertain, domain, most):
    make_uncertain(m, 2.5, 4)
    m.x = pyo.Var(within=domain, bounds=(0, m.p))
    m.goal = pyo.Objective(expr=m.x, sense=MAX)
    assert optimum(m) == approx(most)
    assert m.x.value == approx(most)


@pytest.mark.parametrize("make_uncertain", [replaced, handed])
@pytest.mark.parametrize(("low", "high", "least"), [(1, 3, 3), (-3, -1, 0)])
def test_a_domain_holds_beside_an_uncertain_lower_bound(m, make_uncertain, low, high, least):
    make_uncertain(m, low, high)
    m.x = pyo.Var(within=pyo.NonNegativeReals, bounds=(m.p, None))
    m.goal = pyo.Objective(expr=m.x)
    assert optimum(m) == approx(least)


@pytest.mark.parametrize(
    "holder",
    [
        lambda m: pyo.Constraint(expr=m.x >= m.p),
        lambda m: bf.WorstCaseConstraint(expr=m.x >= m.p),
        lambda m: bf.WorstCaseConstraint(expr=m.x >= m.p + 5 * m.Y.z - 5),
    ],
)
def test_a_handed_param_that_the_adversarys_variables_determine(m, holder):
    m.Y = bf.AdversaryBlock()
    m.Y.p = pyo.Reference(m.p)
    m.Y.z = pyo.Var(bounds=(-1, 1))
    m.Y.link = pyo.Constraint(expr=m.p == 100 + 10 * m.Y.z)
    m.x = pyo.Var()
    m.cover = holder(m)
    m.goal = pyo.Objective(expr=m.x)
    assert optimum(m) == approx(110)


@pytest.mark.parametrize("make_uncertain", [replaced, handed])
def test_a_sweep_over_it_draws_a_warning(m, make_uncertain):
    make_uncertain(m, 1, 4)
    m.x = pyo.Var()
    m.cover = pyo.Constraint(expr=m.x >= m.p)
    m.goal = pyo.Objective(expr=m.x)
    with pytest.warns(UserWarning, match="'p'.*own value has no effect"):
        sweep = bf.frontier(m, [1, 50], over=m.p)
    assert [result.value for result in sweep.results] == approx([4, 4])


@pytest.mark.parametrize("make_uncertain", [replaced, handed])
@pytest.mark.parametrize(("value", "status"), [(4, "optimal"), (7, "infeasible")])
def test_an_uncertain_bound_binds_a_fixed_variable(m, make_uncertain, value, status):
    make_uncertain(m, 4, 12)
    m.x = pyo.Var()
    m.x.fix(value)
    m.x.setub(m.p)
    m.z = pyo.Var(bounds=(0, 1))
    m.goal = pyo.Objective(expr=m.x + m.z, sense=MAX)
    assert bf.solve(m).status == status


def test_the_bound_of_a_fixed_variable_of_the_adversarys_restricts_it(m):
    handed(m, 4, 12)
    m.Y.used = pyo.Var()
    m.Y.used.fix(7)
    m.Y.used.setub(m.p)
    m.x = pyo.Var()
    m.room = pyo.Constraint(expr=m.x <= m.p)
    m.goal = pyo.Objective(expr=m.x, sense=MAX)
    assert optimum(m) == approx(7)
