"""Norms and absolute values, in the sets of both players and in ratios."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import optimize

import pyomo_bilinfrac as bf

from ..models import MIN, add_y, assert_refused, on_simplex, only_x, uncertain_row, worst_case
from ..reference_cases import assert_encloses, assert_optimal


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        (lambda z: bf.norm(z) <= 1, 2 - 2**0.5),
        (lambda z: z[0] ** 2 + z[1] ** 2 <= 1, 2 - 2**0.5),
        (lambda z: 4 - 4 * z[0] * z[0] >= (2 * z[1]) ** 2, 2 - 2**0.5),
        (lambda z: (z[0] ** 2 + z[1] ** 2) ** 0.5 <= 1, 2 - 2**0.5),
        (lambda z: bf.norm(z) ** 2 / 3 <= 1 / 3, 2 - 2**0.5),
        (lambda z: (z[0] + z[1]) ** 2 - 2 * z[0] * z[1] <= 1, 2 - 2**0.5),
        (lambda z: z[0] ** 2 + z[1] ** 2 + 2 * z[0] + 2 * z[1] <= -1, 2**0.5),
        (lambda z: bf.norm(z, 1) <= 1, 2 / 3),
        (lambda z: abs(z[0]) + abs(z[1]) <= 1, 2 / 3),
        (lambda z: bf.norm([z[0], z[1]], math.inf) <= 1, 1 / 2),
        (lambda z: bf.norm(z) <= 0, 1),
        (lambda z: (z[0] - 1) ** 2 + (z[1] - 1) ** 2 <= 0, 1 / 2),
        (lambda z: z[0] * (z[0] - 2) + z[1] * (z[1] - 2) <= -2, 1 / 2),
        (lambda z: bf.norm(z) + abs(z[0]) + abs(z[1]) <= 2 + 2**0.5, 1 / 2),
    ],
)
def test_a_set_written_with_norms(limit, expected, conic_solver):
    m = uncertain_row(limit)
    assert_optimal(bf.solve(m, conic_solver), expected)
    assert list(m.row.worst_case) == list(m.Y.y.values())


@pytest.mark.parametrize(
    ("limit", "evidence"),
    [
        (lambda z: z[0] ** 2 + z[1] ** 2 >= 1, "eigenvalue -1"),
        (lambda z: z[0] * z[1] <= 1, "eigenvalue -0.5"),
        (lambda z: z[0] ** 2 <= z[1] ** 2, "eigenvalue -1"),
        (lambda z: z[0] ** 2 + z[1] ** 2 == 1, "both sides"),
        (lambda z: abs(z[0]) >= 1, "large side"),
        (lambda z: abs(z[0]) == z[1], "large side"),
        (lambda z: z[0] ** 2 <= abs(z[1]), "large side"),
        (lambda z: pyo.sqrt(z[0] * z[1]) <= 1, "eigenvalue -0.5"),
    ],
)
def test_a_row_that_is_not_convex(limit, evidence):
    assert_refused(
        uncertain_row(limit), bf.ModelError, "'Y.limit'", "not convex", evidence, "Write"
    )


@pytest.mark.parametrize("player", ["x", "y"])
def test_a_ball_that_a_plane_only_touches(player, conic_solver):
    """The set is the point (0.6, 0.8), though points 1e-5 away miss it by only 1e-10."""
    m = only_x((None, None), (None, None))
    m.Y = bf.AdversaryBlock(size=2, bounds=(None, None))
    block, z = (m, m.x) if player == "x" else (m.Y, m.Y.y)
    block.ball = pyo.Constraint(expr=bf.norm(z) <= 1)
    block.plane = pyo.Constraint(expr=3 * z[0] + 4 * z[1] >= 5)
    assert_optimal(bf.solve(worst_case(m, 1 + z[0]), conic_solver), 1.6)


def sharpe(constant):
    m = on_simplex(2)
    return worst_case(
        m, (2 * m.x[0] + 3 * m.x[1] + constant) / pyo.sqrt(m.x[0] ** 2 + 4 * m.x[1] ** 2)
    )


def test_a_sharpe_ratio(conic_solver):
    m = sharpe(-1)
    assert_optimal(bf.solve(m, conic_solver), 2**0.5)
    assert pyo.value(m.goal) == pytest.approx(2**0.5)
    assert len(m.goal.result.solution) == 2


def test_a_negative_sharpe_ratio_gets_bounds_that_hold(conic_solver):
    result = bf.solve(sharpe(-4), conic_solver)
    assert result.value == pytest.approx(-0.5)
    assert_encloses(result, -0.5)


def test_a_norm_that_lowers_a_denominator(conic_solver):
    m = only_x((-1, 2))
    assert_optimal(bf.solve(worst_case(m, (5 - m.x) / (4 - abs(m.x - 1)), MIN), conic_solver), 1)


@pytest.mark.parametrize(
    ("payoff", "words"),
    [
        (lambda m: m.x + abs(m.x), ["not convex", "abs(x)", "binary"]),
        (lambda m: abs(m.x) * m.Y.y, ["not convex", "abs(x)"]),
        (lambda m: m.x - abs(m.Y.y), ["abs(Y.y)", "each sign"]),
        (lambda m: -abs(m.x - m.Y.y), ["x alone", "each sign"]),
        (lambda m: -abs(abs(m.x) - 1), ["affine"]),
        (lambda m: pyo.sqrt(m.x + 2), ["nonlinear"]),
    ],
)
def test_a_norm_in_the_wrong_place(payoff, words):
    m = only_x((-2, 1))
    add_y(m, (-1, 1))
    assert_refused(worst_case(m, payoff(m)), bf.ModelError, "'goal'", *words)


def test_a_norm_whose_uncertain_price_is_always_a_cost(conic_solver):
    m = only_x((-2, 3))
    y = add_y(m, (-0.5, 0.5))
    m.cap = bf.WorstCaseConstraint(expr=(1 + y) * abs(m.x - 1) <= 1.5)
    assert_optimal(bf.solve(worst_case(m, 2 * m.x - (1 + y) * abs(m.x)), conic_solver), 1)


@pytest.mark.parametrize(("p", "radius", "expected"), [(1, 5, 1.1708896), (2, 1.5, 1.15)])
def test_the_150_assets_of_bertsimas_and_sim(p, radius, expected, conic_solver):
    m = on_simplex(150)
    i = np.arange(1, 151)
    m.Y = bf.AdversaryBlock(size=150, bounds=(-1, 1))
    m.Y.budget = pyo.Constraint(expr=bf.norm(m.Y.y, p) <= radius)
    spread = np.diag(0.05 / 450 * np.sqrt(2 * i * 150 * 151))
    worst_case(m, bf.bilinear(m.x, spread, m.Y.y, a=1.15 + 0.05 * i / 150))
    assert_optimal(bf.solve(m, conic_solver), expected)


def pyros_sets():
    pyros = pytest.importorskip("pyomo.contrib.pyros")
    shape = np.array([[2.0, 0.5], [0.5, 1]])
    return [
        (pyros.BoxSet([(0, 2), (1, 3)]), lambda g: 2 * g[0] + 3 * g[1]),
        (
            pyros.CardinalitySet(origin=[1, 1], positive_deviation=[2, 3], gamma=1),
            lambda g: sum(g) + max(2 * g[0], 3 * g[1]),
        ),
        (pyros.BudgetSet([[1, 1]], [3]), lambda g: 3 * max(g)),
        (
            pyros.FactorModelSet([2, 2], 2, [[1, 0], [0, 1]], beta=0.25),
            lambda g: 2 * sum(g) + max(g) - min(g) / 2,
        ),
        (
            pyros.PolyhedralSet([[-1, 0], [0, -1], [1, 2]], [0, 0, 4]),
            lambda g: max(4 * g[0], 2 * g[1]),
        ),
        (pyros.AxisAlignedEllipsoidalSet([3, 2], [1, 0]), lambda g: 4 * g[0] + 2 * g[1]),
        (
            pyros.AxisAlignedEllipsoidalSet([3, 2], [1, 2]),
            lambda g: g @ [3, 2] + np.hypot(g[0], 2 * g[1]),
        ),
        (
            pyros.EllipsoidalSet([300, 200], shape, scale=2),
            lambda g: g @ [300, 200] + np.sqrt(2 * g @ shape @ g),
        ),
    ]


@pytest.mark.parametrize("number", range(8))
def test_the_sets_of_pyros(number, conic_solver):
    """Each comes with its support function, so that a search along the simplex is independent."""
    uncertainty, support = pyros_sets()[number]
    m = on_simplex(2)
    m.Y = bf.AdversaryBlock(size=2, bounds=(None, None))
    uncertainty.set_as_constraint(uncertain_params=list(m.Y.y.values()), block=m.Y)
    worst_case(m, (1 + sum(m.x[i] * m.Y.y[i] for i in m.x)) / (1 + m.x[0] / 3), MIN)

    def cost(share):
        return (1 + support(np.array([share, 1 - share]))) / (1 + share / 3)

    best = optimize.minimize_scalar(cost, bounds=(0, 1), options={"xatol": 1e-10}).fun
    assert_optimal(bf.solve(m, conic_solver), min(best, cost(0), cost(1)))


@pytest.mark.parametrize("constant", [0, 1e4])
@pytest.mark.parametrize("is_expanded", [False, True])
def test_an_entry_that_holds_only_scenario_data(constant, is_expanded):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 3))
    m.s = bf.ScenarioParam(data=[3, 4, 12])
    length = bf.norm([m.s, constant, m.x - 5])
    if is_expanded:
        length = pyo.sqrt(m.s**2 + constant**2 + m.x**2 - 10 * m.x + 25)
    m.goal = bf.WorstCaseObjective(expr=length, sense=pyo.minimize)
    assert bf.solve(m).value == pytest.approx((12**2 + constant**2 + 2**2) ** 0.5, rel=1e-6)


def test_a_linear_term_under_a_root_is_refused_beside_a_large_constant():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 1e9))
    m.goal = pyo.Objective(expr=pyo.sqrt(1e8 + m.x[1] + m.x[2] ** 2))
    with pytest.raises(bf.ModelError, match="not convex"):
        bf.solve(m, check=False)
