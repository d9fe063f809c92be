"""Shadow prices in the dual Suffix."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_bilinfrac as bf

from .. import reference_cases as cases
from ..models import only_x, worst_case


@pytest.mark.parametrize(
    "name",
    [
        "ratio_max",
        "ratio_min",
        "ratio_product",
        "kataoka_min",
        "risk_min",
        "risk_random_denominator",
        "normal_kataoka",
        "normal_risk",
    ],
)
def test_shadow_prices_agree_with_finite_differences(name, any_solver):
    case = cases.load(name)
    m = cases.build(case)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    bf.solve(m, any_solver)
    assert any(m.dual.values())
    for i, row in m.X.ub.items():
        values = []
        for step in (1e-3, -1e-3):
            moved = cases.load(name)
            moved["X"]["b_ub"][i] += step
            values.append(bf.solve(cases.build(moved), tol=1e-8).value)
        assert m.dual[row] == pytest.approx((values[0] - values[1]) / 2e-3, rel=1e-3, abs=2e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_price_of_a_variance_cap(sign):
    # The optimum is √(2b), whose slope at b = 8 is ¼.
    m = only_x((None, None), (None, None))
    squares = m.x[0] ** 2 + m.x[1] ** 2
    m.cap = pyo.Constraint(expr=squares <= 8 if sign > 0 else -squares >= -8)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    bf.solve(worst_case(m, m.x[0] + m.x[1]))
    assert m.dual[m.cap] == pytest.approx(sign / 4)


@pytest.mark.parametrize(
    "make",
    [
        lambda m, b: bf.WorstCaseConstraint(expr=m.z - m.Y.y[0] >= b),
        lambda m, b: bf.WorstCaseConstraint(expr=(m.z + 1) / (0.2 * m.z + m.Y.y[0] + 1) >= b),
        lambda m, b: bf.ChanceConstraint(expr=m.t - m.z <= b - 4, confidence=0.9),
        lambda m, b: bf.ChanceConstraint(expr=m.a[0] * m.z >= b, confidence=0.8),
        lambda m, b: bf.CVaRConstraint(expr=m.r[0] * m.z >= b, confidence=0.5),
        lambda m, b: pyo.Constraint(expr=(1 + m.r[0]) * m.z >= b),
    ],
)
def test_a_price_agrees_with_finite_differences(m, make, solver):
    m.b = pyo.Param(initialize=2, mutable=True)
    m.row = make(m, m.b)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.goal = bf.WorstCaseObjective(expr=(m.gain + 3 * m.z) / (9 + m.z), sense=pyo.minimize)
    bf.solve(m, solver)
    price = m.dual[m.row]
    values = []
    for m.b in (1.99, 2.01):
        values.append(bf.solve(m, solver).value)
    assert price != 0 and price == approx((values[1] - values[0]) / 0.02, rel=2e-3)
