"""Sign conditions on sets with far too many vertices to list."""

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_bilinfrac as bf

from .models import assert_refused, worst_case

SIZE = 30


def budgets(constant, integrality=0):
    """Den = constant − x·y with Σx, Σy ≤ 3 in the unit cube, so its least value is constant − 3."""
    m = pyo.ConcreteModel()
    rows = {"A_ub": np.ones((1, SIZE)), "b_ub": [3], "bounds": (0, 1)}
    m.X, m.Y = bf.DecisionBlock(**rows, integrality=integrality), bf.AdversaryBlock(**rows)
    top = bf.bilinear(m.X.x, None, None, a=np.linspace(1, 2, SIZE))
    return worst_case(m, top / bf.bilinear(m.X.x, -np.eye(SIZE), m.Y.y, c=constant))


@pytest.mark.parametrize(("constant", "status"), [(31, "proved"), (4, "at_solution")])
def test_what_was_and_was_not_proved(constant, status, solver):
    m = budgets(constant)
    result = bf.solve(m, solver)
    assert result.value == pytest.approx(np.linspace(1, 2, SIZE)[-3:].sum() / constant, rel=2e-6)
    (record,) = result.assumptions
    assert (record.component, record.condition, record.status) == (m.goal, "denominator", status)
    assert {"at_solution": "checked at the solution"}.get(status, status) in str(result)


def test_a_constraint_that_is_not_proved_is_assumed(solver):
    m = budgets(4)
    m.floor = bf.WorstCaseConstraint(expr=m.goal.expr >= 0.5)
    m.goal.deactivate()
    m.cost = pyo.Objective(expr=sum(m.X.x.values()))
    result = bf.solve(m, solver)
    assert result.value == pytest.approx(1)
    assert [(each.component, each.status) for each in result.assumptions] == [(m.floor, "assumed")]
    assert "assumed" in str(result)


@pytest.mark.parametrize("integrality", [0, 1])
def test_the_search_finds_a_violation(integrality, solver):
    m = budgets(2.9, integrality)
    error = assert_refused(
        m, bf.AssumptionError, "'goal'", "falls to -0.1", "Exclude", solver=solver
    )
    x, y = (np.array([error.witness[v] for v in side.values()]) for side in (m.X.x, m.Y.y))
    assert (x.sum(), y.sum(), x @ y) == pytest.approx((3, 3, 3))


def test_a_violation_only_at_fractions_does_not_count(solver):
    m = pyo.ConcreteModel()
    m.X = bf.DecisionBlock(A_ub=[[2]], b_ub=[5], integrality=1)
    assert bf.solve(worst_case(m, 1 / (2.25 - m.X.x[0])), solver).value == pytest.approx(4)
