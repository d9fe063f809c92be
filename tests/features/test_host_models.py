"""Models that existed before us: Netlib and MIPLIB files, and DAE."""

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo import dae
from scipy import optimize, sparse, stats

import pyomo_bilinfrac as bf

from ..environment import shared
from ..models import MIN, add_simplex_y, add_y, assert_refused, kataoka, only_x, with_x
from ..reference_cases import assert_optimal

PUBLISHED = {
    "afiro": -464.75314286,
    "adlittle": 225494.96316,
    "25fv47": 5501.8458883,
    "p0033": 3089,
    "flugpl": 1201500,
}


def read_mps(name):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(shared("data", f"{name}.mps")))
    lp = highs.getLp()
    matrix = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    A = sparse.csc_array(matrix, shape=(lp.num_row_, lp.num_col_)).tocsr()
    whole = [int(kind) for kind in lp.integrality_] or [0] * lp.num_col_
    rows = optimize.LinearConstraint(A, lp.row_lower_, lp.row_upper_)
    return np.array(lp.col_cost_), rows, optimize.Bounds(lp.col_lower_, lp.col_upper_), whole


@pytest.mark.parametrize("name", PUBLISHED)
def test_an_mps_model_as_host(name, solver):
    cost, rows, bounds, whole = read_mps(name)
    m = only_x(
        *zip(bounds.lb, bounds.ub, strict=True),
        within=dict(enumerate(pyo.Integers if w else pyo.Reals for w in whole)),
    )

    def dot(vector):
        return sum(vector[j] * m.x[j] for j in np.flatnonzero(vector).tolist())

    m.rows = pyo.ConstraintList()
    for row, low, high in zip(rows.A.toarray(), rows.lb, rows.ub, strict=True):
        if row.any():
            m.rows.add((low, dot(row), high))
    m.cost = pyo.Objective(expr=dot(cost))
    assert_optimal(bf.solve(m, solver), PUBLISHED[name])

    # Two price scenarios and a surcharge, per unit of a volume.
    rng = np.random.default_rng(0)
    size = abs(PUBLISHED[name])
    prices = cost + np.abs(cost) * rng.uniform(0, 0.2, (2, cost.size))
    volume = rng.uniform(0, 1, cost.size) * np.abs(cost) / size / 10
    m.cost.deactivate()
    m.capacity = pyo.Constraint(expr=dot(volume) <= 5)
    y = add_simplex_y(m, 2)
    m.t = bf.RandomParam(distribution=stats.norm())
    spent = bf.bilinear(m.x, prices.T, y) + size * (2 + 0.1 * m.t)
    result = bf.solve(kataoka(m, spent / (1 + dot(volume)), 0.9, MIN), solver)
    assert result.status == "optimal", result.message

    fixed = size * (2 + 0.1 * stats.norm.ppf(0.9))
    x = np.array([v.value or 0 for v in m.x.values()])
    assert result.value == pytest.approx((max(prices @ x) + fixed) / (1 + volume @ x), rel=1e-9)
    assert np.all(np.abs(np.clip(rows.A @ x, rows.lb, rows.ub) - rows.A @ x) <= 1e-6)
    # A plan with a lower ratio would make the greater of its two surpluses s negative.
    surplus = np.column_stack((prices - result.value * volume, [-1, -1]))
    check = optimize.milp(
        np.append(0 * cost, 1),
        constraints=[
            (sparse.hstack((rows.A, np.zeros((rows.lb.size, 1)))), rows.lb, rows.ub),
            (surplus, -np.inf, result.value - fixed),
            (np.append(volume, 0), -np.inf, 5),
        ],
        bounds=(np.append(bounds.lb, -np.inf), np.append(bounds.ub, np.inf)),
        integrality=[*whole, 0],
        options={"mip_rel_gap": 0},
    )
    assert check.fun == pytest.approx(0, abs=1e-5 * abs(result.value))


def test_a_dae_host(solver):
    """Fill a tank at a rate of at most 2, above a random, rising floor, at the least mean level."""
    m = with_x((0, 1))
    m.time = dae.ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.time)
    m.rate = dae.DerivativeVar(m.level, bounds=(0, 2))
    y = add_y(m, (0, 1))
    m.floor = bf.ChanceConstraint(
        m.time,
        rule=lambda m, s: m.level[s] >= s * y + m.t if s else pyo.Constraint.Skip,
        confidence=0.9,
    )
    m.cost = pyo.Objective(expr=m.level[1])
    assert_refused(m, bf.ModelError, "'rate", "DerivativeVar", "transformation")
    pyo.TransformationFactory("dae.finite_difference").apply_to(m, nfe=4)
    m.cost.expr = sum(m.level[s] for s in m.time if s) / 4
    assert sorted(m.floor) == [0.25, 0.5, 0.75, 1]
    assert_optimal(bf.solve(m, solver), 0.625 + stats.norm.ppf(0.9))
