"""References and slices, where they say which variables wait."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_bilinfrac as bf

from ..models import optimum

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PATHS = [[1, 10], [3, 10], [1, 20], [3, 20]]


def ordering(demand=None):
    """It orders at 2 a unit, and buys what is lacking at 3."""
    m = pyo.ConcreteModel()
    m.demand = bf.ScenarioParam(data=[2, 6]) if demand is None else pyo.Param(initialize=demand)
    m.early = pyo.Block()
    m.early.order = pyo.Var(within=pyo.NonNegativeReals)
    m.late = pyo.Block()
    m.late.buy = pyo.Var(within=pyo.NonNegativeReals)
    m.cover = pyo.Constraint(expr=m.early.order + m.late.buy >= m.demand)
    cost = 2 * m.early.order + 3 * m.late.buy
    m.cost = pyo.Objective(expr=bf.expected(cost) if demand is None else cost)
    return m


def test_a_waiting_block_that_holds_a_reference_to_an_outer_variable():
    m = ordering()
    m.later = bf.Recourse(m.late)
    m.late.order = pyo.Reference(m.early.order)
    with pytest.warns(UserWarning, match="'later' takes 'early.order' too"):
        assert optimum(m) == approx(2 * 4)


def test_a_first_stage_block_that_holds_a_reference_to_an_outer_variable():
    def build(demand=None):
        m = ordering(demand)
        m.early.buy = pyo.Reference(m.late.buy)
        return m

    m = build()
    with pytest.warns(UserWarning, match="'later' takes 'late.buy' too"):
        m.later = bf.Recourse(all_but=m.early)
    with pytest.warns(UserWarning, match="first_stage= takes 'late.buy' too"):
        bf.from_scenarios(build, [2, 6], first_stage=["early"])


def test_naming_the_variable_beside_the_block_ends_the_warning():
    m = ordering()
    m.late.order = pyo.Reference(m.early.order)
    m.later = bf.Recourse([m.late, m.early.order])
    assert optimum(m) == approx(2 * 4)


def periods(index=()):
    m = pyo.ConcreteModel()
    m.demand = bf.ScenarioParam([1, 2], data=PATHS)
    m.period = pyo.Block([1, 2])
    for t in m.period:
        m.period[t].make = pyo.Var(*index)
    return m


def today(m, t):
    return [m.demand[t]]


@pytest.mark.parametrize("gather", [pyo.Reference, lambda members: members])
def test_a_rule_is_given_the_keys_of_scalars_that_are_gathered(gather):
    m = periods()
    m.later = bf.Recourse(gather(m.period[:].make), observes=today)
    m.cover = pyo.Constraint([1, 2], rule=lambda m, t: m.period[t].make >= m.demand[t])
    m.cost = pyo.Objective(expr=bf.expected(sum(m.period[:].make)))
    assert optimum(m) == approx(2 + 15)


@pytest.mark.parametrize("rule", [today, lambda m, plant, t: today(m, t)])
def test_a_rule_is_given_the_index_that_it_has_room_for(rule):
    m = periods()
    m.make = pyo.Var(["north"], [1, 2])
    m.later = bf.Recourse(pyo.Reference(m.make["north", :]), observes=rule)
    observed = m.later.observations()
    assert [observed[m.make["north", t]][0].name for t in (1, 2)] == ["demand[1]", "demand[2]"]


def test_a_rule_that_fits_both_the_key_and_the_own_index():
    m = periods(index=[[1, 2]])
    with pytest.warns(UserWarning, match=r"2 for 'period\[1\].make\[2\]', and not its key 1"):
        m.later = bf.Recourse(pyo.Reference(m.period[:].make[2]), observes=today)
