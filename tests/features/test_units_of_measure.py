"""A number with units is converted to the units of what it stands for, or else warned of."""

import pyomo.environ as pyo
import pytest

import pyomo_bilinfrac as bf

from ..models import optimum

pytest.importorskip("pint")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")
U = pyo.units


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 2))
    m.length = pyo.Param(initialize=1, mutable=True, units=U.m)
    return m


@pytest.mark.parametrize(
    "declare",
    [
        lambda **options: bf.ScenarioParam(data=[1, 2], **options),
        lambda **options: bf.NormalParam(mean=1, std=2, **options),
    ],
)
def test_other_units_than_those_of_the_replaced_param(m, declare):
    with pytest.warns(UserWarning, match="'data' is in km, but replaces 'length', which is in m"):
        m.data = declare(units=U.km, replaces=m.length)


def test_each_column_takes_the_units_of_the_member_that_it_replaces(m):
    m.route = pyo.Param(initialize=1, mutable=True, units=U.km)
    rows = [[2 * U.km, 3000 * U.m], [4 * U.km, 5000 * U.m]]
    m.data = bf.ScenarioParam(data=rows, replaces=[m.length, m.route])
    assert m.data.data.tolist() == [[2000, 3], [4000, 5]]


@pytest.mark.parametrize(
    "ball, mean",
    [
        ({"radius": 0.5 * U.km}, 2000),
        ({"radius": 0.5, "scale": 1 * U.km}, 2000),
        ({"radius": 5000, "bounds": (0, 2.5 * U.km)}, 2500),
    ],
)
def test_a_wasserstein_ball(m, ball, mean):
    m.data = bf.ScenarioParam(data=[1000, 2000], units=U.m, ambiguity=bf.Wasserstein(**ball))
    m.goal = pyo.Objective(expr=bf.expected(m.data * m.x))
    assert optimum(m) == pytest.approx(mean)


def test_a_radius_with_units_for_columns_in_different_ones(m):
    rows = [[1 * U.m, 2 * U.kg], [3 * U.m, 4 * U.kg]]
    m.data = bf.ScenarioParam([0, 1], data=rows, ambiguity=bf.Wasserstein(1 * U.km))
    m.goal = pyo.Objective(expr=bf.expected(m.data[0] * m.x))
    with pytest.warns(UserWarning, match="the table's columns are in m, kg"):
        assert optimum(m) == pytest.approx(3)


def test_outcomes_for_a_param_that_the_adversary_picks(m):
    m.goal = pyo.Objective(expr=m.length * m.x)
    m.Y = bf.AdversaryBlock()
    m.Y.length = pyo.Reference(m.length)
    m.Y.limit = pyo.Constraint(expr=(0, m.length, 5000))
    bf.solve(m)
    samples = bf.simulate(m, data={"length": [2 * U.km, 3 * U.m]}).samples
    assert samples == pytest.approx([2000, 3])
