"""Models in any units, and with very large or very small numbers."""

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_bilinfrac as bf
from pyomo_bilinfrac.reading.model import read_model

from .. import reference_cases as cases
from ..models import only_x, worst_case


def test_a_huge_unused_coefficient(solve):
    case = cases.load("ratio_max")
    m = cases.sets(case)
    m.spare = pyo.Var(bounds=(0, 1), initialize=1)
    top = cases.form(m, case["numerator"]) - 1e10 * m.spare
    cases.assert_solves(solve(worst_case(m, top / cases.form(m, case["denominator"]))), case)


@pytest.mark.parametrize(
    "name", ["ratio_free_y", "ratio_integer", "risk_random_denominator", "normal_kataoka"]
)
@pytest.mark.parametrize("factor", [1e-10, 1e16])
@pytest.mark.parametrize("part", ["numerator", "denominator", "X", "Y"])
def test_units_change_only_the_units(name, factor, part, solver):
    case = cases.load(name)
    unit = {"numerator": factor, "denominator": 1 / factor}.get(part, 1)
    if part in "XY":
        for key in ("A_ub", "b_ub"):
            case[part][key][0] = np.multiply(case[part][key][0], factor)
    else:
        for form in (case[part], case.get("shock", {}).get(part, {})):
            form.update({key: np.multiply(entry, factor) for key, entry in form.items()})
    if "covariance" in case and part == "numerator":
        case["covariance"] = np.multiply(case["covariance"], factor**2)
    if "level" in case:
        case["level"] = case["level"] * unit
        unit = 1
    result = bf.solve(cases.build(case), solver)
    assert result.status == "optimal"
    assert result.value / unit == pytest.approx(case["expected"], rel=3e-6)


@pytest.mark.parametrize("far", [1e9, 1e19, 1e30])
def test_a_large_number_for_no_bound(far, solver):
    case = cases.load("ratio_max")
    case["X"]["bounds"] = case["Y"]["bounds"] = (0, far)
    cases.assert_solves(bf.solve(cases.build(case), solver), case)


def test_a_row_of_constants_is_allowed_its_rounding():
    m = only_x((0, 1), (0, 1), (0, 1))
    m.x[0].fix(0.1)
    m.x[1].fix(0.3)
    m.row = pyo.Constraint(expr=2 * m.x[0] + 0.1 == m.x[1])
    assert bf.solve(worst_case(m, m.x[2])).status == "optimal"
    m.x[1].fix(0.31)
    assert bf.solve(m).status == "infeasible"


def test_a_denominator_that_only_an_epsilon_keeps_from_zero_is_warned_of():
    m = pyo.ConcreteModel()
    m.a = pyo.Var(bounds=(0, 1))
    m.b = pyo.Var(bounds=(0, 1))
    m.cost = pyo.Objective(expr=(3 * (1 - m.a) + 2 * m.b) / (2 * (1 - m.a) + m.b + 1e-10))
    with pytest.warns(UserWarning, match="'cost' may come within 1e-10 of 0"):
        bf.solve(m)


def test_a_range_that_is_lost_beside_its_offset_is_warned_of():
    m = pyo.ConcreteModel()
    m.time = pyo.Var(bounds=(1e11, 1e11 + 1))
    m.soon = pyo.Objective(expr=m.time)
    with pytest.warns(UserWarning, match="'time' lies between .* distance from the lower bound"):
        bf.solve(m)


def test_denominators_that_differ_in_the_thirteenth_digit_are_not_merged():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1e6, 1e6 + 1))
    m.gain = pyo.Objective(expr=1 / (m.x - 1e6 + 1) - 1 / (m.x - 1e6 + 1 + 1e-7))
    assert read_model(m).problem.ratios.count == 2


@pytest.mark.parametrize("is_row", [True, False])
def test_limits_that_only_rounding_has_crossed_are_an_equality(is_row):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(None, None) if is_row else (0.1 + 0.2, 0.3))
    if is_row:
        m.least = pyo.Param(initialize=0.1 + 0.2, mutable=True)
        m.range = pyo.Constraint(expr=(m.least, m.x, 0.3))
    m.cost = pyo.Objective(expr=m.x)
    assert bf.solve(m).value == pytest.approx(0.3)


@pytest.mark.parametrize("unit", [1, 1e10, 1e13])
def test_a_probability_is_the_same_in_any_units(unit):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.need = bf.ScenarioParam(data=unit * np.array([1, 2, 2.02, 4]))
    m.cover = bf.ChanceConstraint(expr=m.x >= m.need, confidence=0.5)
    m.goal = pyo.Objective(expr=m.x)
    assert bf.solve(m).value == pytest.approx(2 * unit)
    assert m.cover.probability() == bf.simulate(m.cover).probability == 0.5


def test_a_huge_variable_does_not_blur_a_small_one():
    m = pyo.ConcreteModel()
    m.time = pyo.Var(initialize=1.7e9 + 40)
    m.share = pyo.Var(initialize=1)
    m.arrival = bf.ScenarioParam(data=1.7e9 + np.array([10, 25, 40, 300]))
    m.after = bf.ChanceConstraint(expr=m.time >= m.arrival * m.share, confidence=0.75)
    assert m.after.probability() == 0.75


def test_a_far_bound_of_the_adversary_does_not_blur_a_row():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=3)
    m.Y = bf.AdversaryBlock()
    m.Y.y = pyo.Var(bounds=(0, 1e10))
    m.Y.most = pyo.Constraint(expr=m.Y.y <= 1)
    m.need = bf.ScenarioParam(data=[1, 2, 3, 4])
    m.cover = bf.ChanceConstraint(expr=m.x >= m.need + m.Y.y, confidence=0.5)
    assert m.cover.probability() == 0.5


@pytest.mark.parametrize("offset", [0, 1e9])
def test_a_constant_that_the_level_cancels(offset):
    """The first scenario needs x ≥ 0.6 and the second x ≤ 0.4. The last always meets the level."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.r = bf.ScenarioParam([0, 1], data=[[3, 0], [0, 3], [1, 1], [2, 2]])
    gain = offset + m.r[0] * m.x + m.r[1] * (1 - m.x)
    m.goal = bf.MinimumRiskObjective(expr=gain, level=offset + 1.8, sense=pyo.maximize)
    assert bf.solve(m).value == 0.5


def test_scenarios_that_differ_only_in_their_last_digits():
    m = pyo.ConcreteModel()
    m.time = pyo.Var()
    m.arrival = bf.ScenarioParam(data=1.7e9 + np.array([5, 10, 12, 30]))
    m.after = bf.ChanceConstraint(expr=m.time >= m.arrival, confidence=0.75)
    m.goal = pyo.Objective(expr=m.time)
    with pytest.warns(UserWarning, match="'arrival' is near 1.7e.09 in all scenarios"):
        bf.solve(m)
