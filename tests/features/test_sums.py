"""Sums of ratios, and the mean of a ratio over a table."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy import stats

import pyomo_bilinfrac as bf

from ..sum_models import assortment, few_ratios, many_ratios

GRID = np.linspace(0, 1, 200_001)
COSTS = np.array([1.0, 4, 2])
OUTPUTS = np.array([3.0, 0.5, 8])
CHANCES = np.array([0.2, 0.5, 0.3])


def plane():
    m = pyo.ConcreteModel()
    m.a = pyo.Var(bounds=(0, 1))
    m.b = pyo.Var(bounds=(0, 1))
    return m


def falk_and_palocsay(weights=(1, 1), sense=pyo.maximize):
    m = plane()
    m.total = pyo.Constraint(expr=m.a + m.b <= 1.5)
    m.order = pyo.Constraint(expr=m.a <= m.b)
    first = (-m.a + 2 * m.b + 2) / (3 * m.a - 4 * m.b + 5)
    second = (4 * m.a - 3 * m.b + 4) / (-2 * m.a + m.b + 3)
    m.goal = pyo.Objective(expr=weights[0] * first + weights[1] * second, sense=sense)
    return m


def unit_cost():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.cost = bf.ScenarioParam(data=COSTS, probabilities=CHANCES)
    m.output = bf.ScenarioParam(data=OUTPUTS)
    m.ratio = pyo.Expression(expr=(2 + m.cost * m.x) / (1 + m.output * m.x))
    m.goal = pyo.Objective(expr=bf.expected(m.ratio))
    return m


def unit_costs(x):
    return (2 + np.multiply.outer(x, COSTS)) / (1 + np.multiply.outer(x, OUTPUTS))


def test_ji(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), within=pyo.NonNegativeReals)
    a, b, c = m.x.values()
    rows = [2 * a + b + 5 * c, a + 6 * b + 3 * c, 5 * a + 9 * b + 2 * c, 9 * a + 7 * b + 3 * c]
    m.rows = pyo.Constraint(range(4), rule=lambda m, i: rows[i] <= 10)
    m.goal = pyo.Objective(
        expr=(4 * a + 3 * b + 3 * c + 50) / (3 * b + 3 * c + 50)
        + (3 * a + 4 * c + 50) / (4 * a + 4 * b + 5 * c + 50)
        + (a + 2 * b + 5 * c + 50) / (a + 5 * b + 5 * c + 50)
        + (a + 2 * b + 4 * c + 50) / (5 * b + 4 * c + 50),
        sense=pyo.maximize,
    )
    result = bf.solve(m, solver)
    assert result.status == "optimal"
    assert result.value == approx(1804 / 441)
    assert [a.value, b.value, c.value] == approx([10 / 9, 0, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("weights", "sense", "value", "plan"),
    [
        ((1, 1), pyo.maximize, 4.25, [0, 1]),
        ((0.9, -0.1), pyo.maximize, 3.575, [0, 1]),
        ((1, 1), pyo.minimize, 1.6231834, [0, 0.2839]),
    ],
)
def test_falk_and_palocsay(solver, weights, sense, value, plan):
    m = falk_and_palocsay(weights, sense)
    result = bf.solve(m, solver, max_iterations=1)
    assert result.status == "optimal"
    assert result.value == approx(value)
    assert result.lower_bound - 1e-7 <= value <= result.upper_bound + 1e-7
    assert [m.a.value, m.b.value] == approx(plan, abs=2e-3)


def test_benson(solver):
    m = pyo.ConcreteModel()
    m.a = pyo.Var(bounds=(0.1, None))
    m.b = pyo.Var(bounds=(0.1, None))
    m.most = pyo.Constraint(expr=5 * m.a + 4 * m.b <= 10)
    m.least = pyo.Constraint(expr=2 * m.a + m.b >= 2)
    first = (3.333 * m.a + 3 * m.b + 1) / (1.666 * m.a + m.b + 1)
    second = (4 * m.a + 3 * m.b + 1) / (m.a + m.b + 1)
    m.goal = pyo.Objective(expr=first + second, sense=pyo.maximize)
    assert bf.solve(m, solver).value == approx(4.8415083)


@pytest.mark.parametrize(
    ("build", "value", "method"),
    [
        pytest.param(
            few_ratios(3, 100).model, 5.621652, "branch_on_ratios", marks=pytest.mark.slow
        ),
        (many_ratios(20, 3).model, 0.9927012, "branch_on_variables"),
        pytest.param(
            many_ratios(1000, 5).model_of_mean,
            0.9027957,
            "branch_on_variables",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_seeded_sum(build, value, method):
    result = bf.solve(build())
    assert (result.status, result.method) == ("optimal", method)
    assert result.value == approx(value)


def test_few_ratios_on_each_solver(solver):
    # The best plan puts all on one activity, and the other's ratio keeps 2/2.
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), within=pyo.NonNegativeReals)
    m.budget = pyo.Constraint(expr=sum(m.x.values()) <= 1)
    first = (2 + 9 * m.x[0] + m.x[1]) / (2 + m.x[0] + m.x[2])
    second = (2 + m.x[2] + m.x[3]) / (2 + m.x[1] + 2 * m.x[3])
    m.goal = pyo.Objective(expr=first + second, sense=pyo.maximize)
    result = bf.solve(m, solver)
    assert (result.status, result.method) == ("optimal", "branch_on_ratios")
    assert result.value == approx(11 / 3 + 1)


def test_an_assortment(solver):
    m = assortment(5, 20).model_of_mean()
    result = bf.solve(m, solver)
    assert (result.status, result.method) == ("optimal", "binary_ratios")
    assert result.value == approx(1.3598141)
    assert [j for j in m.x if m.x[j].value] == [4, 7, 9, 14]


def test_an_assortment_that_is_stopped_has_a_good_plan():
    result = bf.solve(assortment(5, 20).model(), callback=lambda step: True)
    assert result.status == "interrupted"
    assert 1.3 < result.value < 1.3598142 < result.upper_bound < np.inf


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("domain", [pyo.UnitInterval, pyo.Binary])
def test_an_optimum_of_zero_at_the_origin(size, domain):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), within=domain)
    total = sum((1 + j) * m.x[j] for j in m.x)
    m.goal = pyo.Objective(expr=2 * total / (1 + total) - m.x[0] / (1 + 2 * m.x[0]))
    result = bf.solve(m)
    assert (result.status, result.value) == ("optimal", 0)


def test_a_denominator_that_only_whole_numbers_keep_from_zero():
    m = pyo.ConcreteModel()
    m.n = pyo.Var(range(2), within=pyo.Integers, bounds=(0, 3))
    m.some = pyo.Constraint(expr=2 * m.n[0] + 2 * m.n[1] >= 1)

    def total(a, b):
        return (a - 2 * b) / (a + b - 0.75) + b / (1 + a)

    m.goal = pyo.Objective(expr=total(*m.n.values()))
    plans = list(itertools.product(range(4), repeat=2))[1:]
    assert bf.solve(m).value == approx(min(total(*plan) for plan in plans))


def test_the_mean_of_a_ratio_by_every_entry_point():
    m = unit_cost()
    best = (unit_costs(GRID) @ CHANCES).min()
    assert bf.solve(m).value == approx(best)
    assert pyo.value(m.goal) == approx(best)
    assert bf.simulate(m).samples == approx(unit_costs(m.x.value))
    assert bf.simulate(m.goal).level == approx(best)
    assert pyo.check_optimal_termination(pyo.SolverFactory("bilinfrac").solve(m))
    runs = bf.compare(m, solvers=["highspy"])
    assert [result.value for result in runs.results.values()] == approx([best])
    m.x.value = 1
    assert pyo.value(m.goal) == approx(unit_costs(1) @ CHANCES)


def test_a_sum_is_added_up_in_each_outcome_and_in_a_report():
    m = unit_cost()
    m.both = pyo.Expression(expr=m.ratio + m.x / (2 - m.x))
    m.mean = pyo.Expression(expr=bf.expected(m.both))
    m.goal.set_value(m.mean)
    assert bf.solve(m).value == approx((unit_costs(GRID) @ CHANCES + GRID / (2 - GRID)).min())
    m.x.value = 0.5
    both = unit_costs(0.5) + 1 / 3
    frame = bf.simulate(m, report=[m.both, m.mean]).to_frame()
    assert list(frame["value"]) == approx(both)
    assert list(frame["both"]) == approx(both)
    assert list(frame["mean"]) == approx([both @ CHANCES] * 3)
    later = bf.simulate(m, data={"cost": [2, 6], "output": [2, 2]})
    assert later.samples == approx([1.5 + 1 / 3, 2.5 + 1 / 3])


def test_a_frontier_over_a_weight():
    m = plane()
    m.weight = pyo.Param(initialize=1, mutable=True)
    m.goal = pyo.Objective(expr=m.weight * m.a + 1 / (m.a + 0.5))
    sweep = bf.frontier(m, [1, 2], over=m.weight)
    assert [result.value for result in sweep.results] == approx([1.5, 8**0.5 - 1])


def test_a_sample_of_a_law_in_a_denominator():
    m = plane()
    m.t = bf.RandomParam(distribution=stats.uniform(1, 1))
    m.goal = pyo.Objective(expr=bf.expected(m.a / (m.t + m.a)), sense=pyo.maximize)
    with pytest.raises(bf.ModelError, match="samples=1000"):
        bf.solve(m)
    result = bf.solve(m, samples=2000, seed=0)
    assert result.value == approx(np.log(1.5), abs=0.005)
    assert pyo.value(m.goal) == approx(result.value)


def test_a_law_in_a_numerator_counts_by_its_mean():
    m = plane()
    m.t = bf.RandomParam(distribution=stats.uniform(0, 2))
    m.goal = pyo.Objective(expr=bf.expected(m.t / (m.a + 0.5) + m.a))
    assert bf.solve(m).value == approx(1.5)
    assert bf.simulate(m, samples=2000, seed=0).samples.std() == approx(3**-0.5, abs=0.03)


def test_a_sum_of_ratios_of_means():
    m = unit_cost()
    cost = bf.expected(2 + m.cost * m.x)
    m.goal.set_value(cost / bf.expected(1 + m.output * m.x) + m.x / (2 - m.x))
    values = (2 + CHANCES @ COSTS * GRID) / (1 + CHANCES @ OUTPUTS * GRID) + GRID / (2 - GRID)
    assert bf.solve(m).value == approx(values.min())


def test_recourse_in_a_numerator():
    m = unit_cost()
    m.sold = pyo.Var(bounds=(0, m.cost / 5))
    m.made = pyo.Constraint(expr=m.sold <= m.x)
    m.later = bf.Recourse(m.sold)
    m.goal.set_value(bf.expected(-m.sold / (1 + m.output * m.x)))

    def values(x):
        return -np.minimum.outer(x, COSTS / 5) / (1 + np.multiply.outer(x, OUTPUTS))

    assert bf.solve(m).value == approx((values(GRID) @ CHANCES).min())
    m.x.value = 0.3
    assert pyo.value(m.goal) == approx(values(0.3) @ CHANCES)
    assert bf.simulate(m).samples == approx(values(0.3))
    with pytest.raises(bf.ModelError, match="'goal' is a sum of ratios"):
        bf.value_of_information(m)
    m.goal.set_value(bf.expected(m.x / (1 + m.sold)))
    with pytest.raises(bf.ModelError, match="recourse variable 'sold' in a denominator"):
        bf.solve(m)


def test_our_constraints_stand_in_x():
    m = plane()
    m.Y = bf.AdversaryBlock()
    m.Y.y = pyo.Var(bounds=(1, 4))
    m.need = bf.ScenarioParam(data=[0.1, 0.2, 0.3, 0.9])
    m.safe = bf.WorstCaseConstraint(expr=m.Y.y * m.a <= 1)
    m.likely = bf.ChanceConstraint(expr=m.b >= m.need, confidence=0.75)
    m.goal = pyo.Objective(expr=m.a / (1 + m.b) + 1 / (3 + m.b - m.a), sense=pyo.maximize)
    assert bf.solve(m).value == approx(0.25 / 1.3 + 1 / 3.05)
    assert m.safe.worst_case[m.Y.y] == approx(4)


@pytest.mark.slow
def test_a_disc_and_an_absolute_value():
    m = plane()
    m.disc = pyo.Constraint(expr=m.a**2 + m.b**2 <= 1)
    total = m.a / (1 + m.a) + m.b / (2 + m.b)
    m.goal = pyo.Objective(expr=total - 0.01 * abs(m.a - 2), sense=pyo.maximize)
    b = np.sqrt(1 - GRID**2)
    assert bf.solve(m).value == approx((GRID / (1 + GRID) + b / (2 + b) + 0.01 * (GRID - 2)).max())
    m.goal.set_value(total + abs(m.a - 2))
    with pytest.raises(bf.ModelError, match="not convex"):
        bf.solve(m)


def test_no_plan_and_no_end():
    m = falk_and_palocsay()
    m.far = pyo.Var(within=pyo.NonNegativeReals)
    m.goal.set_value(m.goal.expr + m.far)
    result = bf.solve(m)
    assert result.status == "unbounded"
    assert "'far'" in result.message
    m.clash = pyo.Constraint(expr=m.a >= m.b + 1)
    assert {each.name for each in bf.solve(m).conflict} == {"order", "clash"}


@pytest.mark.parametrize("shift", [0, 0.5, 1])
def test_a_denominator_that_reaches_zero(shift):
    m = plane()
    m.goal = pyo.Objective(expr=m.b / (m.a - shift) + m.a / (1 + m.b))
    with pytest.raises(bf.AssumptionError, match="denominator of 'goal'") as raised:
        bf.solve(m)
    assert raised.value.witness[m.a] <= shift


def test_the_scenario_whose_denominator_fails_is_named():
    m = unit_cost()
    m.output.data = [3, -2, 8]
    with pytest.raises(bf.AssumptionError, match="falls to -1 at x = 1, in the scenario 1"):
        bf.solve(m)
    m.x.value = 0.5
    with pytest.raises(bf.AssumptionError, match="divides by 0"):
        pyo.value(m.goal)


def test_a_part_without_a_bound():
    m = plane()
    m.b.setub(None)
    m.goal = pyo.Objective(expr=m.b / (1 + m.a) + m.a / (1 + m.b))
    with pytest.raises(bf.ModelError, match="must be bounded.*'b' can run away"):
        bf.solve(m)


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        (lambda m, s: bf.WorstCaseObjective(expr=s + m.Y.y[0], sense=1), r"beside 'Y.y\[0\]'"),
        (lambda m, s: bf.WorstCaseObjective(expr=s * m.Y.y[0], sense=1), "hold no y"),
        (lambda m, s: pyo.Objective(expr=bf.worst_of([s, m.x])), "within worst_of"),
        (lambda m, s: pyo.Objective(expr=m.x / (1 + s)), "within another ratio"),
        (lambda m, s: pyo.Objective(expr=s + m.x**2 / (2 + m.z)), "no norm or square"),
        (lambda m, s: pyo.Objective(expr=s * m.r[0]), "needs a criterion"),
        (
            lambda m, s: bf.CVaRObjective(expr=s * m.r[0], confidence=0.5, sense=1),
            "criterion 'CVaR'",
        ),
        (lambda m, s: bf.WorstCaseObjective(expr=s * m.r[0], sense=1), "criterion 'worst case'"),
        (
            lambda m, s: bf.KataokaObjective(expr=s + m.t, confidence=0.9, sense=1),
            "criterion 'Kataoka'",
        ),
        (
            lambda m, s: bf.MinimumRiskObjective(expr=s + m.t, level=1, sense=1),
            "criterion 'minimum risk'",
        ),
    ],
)
def test_what_is_refused_in_an_objective(m, goal, words):
    m.goal = goal(m, m.x / (1 + m.z) + m.z / (1 + m.x))
    with pytest.raises(bf.ModelError, match=f"'goal'.*{words}"):
        bf.solve(m)


def test_a_sum_in_a_row_is_refused():
    m = unit_cost()
    m.row = pyo.Constraint(expr=bf.expected(m.ratio) <= 3)
    with pytest.raises(bf.ModelError, match="'row'.*only as an objective"):
        bf.solve(m)
    m.row.set_value(m.x + 1 / (1 + m.x) <= 3)
    with pytest.raises(bf.ModelError, match="'row'.*only as an objective"):
        bf.solve(m)


@pytest.mark.parametrize(
    "use",
    [
        bf.explain,
        pyo.TransformationFactory("bilinfrac.parametric").apply_to,
        pyo.TransformationFactory("bilinfrac.charnes_cooper").apply_to,
        lambda m: bf.solve(m, method="paper"),
        lambda m: bf.solve(m, beta_tol=0.1),
        lambda m: bf.solve(m, decompose=True),
    ],
)
def test_what_needs_one_ratio_says_so(use):
    with pytest.raises(bf.ModelError, match="'goal'.* is a sum of ratios"):
        use(falk_and_palocsay())


def test_a_stop_keeps_the_best_plan_and_valid_bounds():
    m = many_ratios(20, 3).model()
    result = bf.solve(m, callback=lambda step: step.upper_bound < 1.2)
    assert result.status == "interrupted"
    assert result.value == approx(pyo.value(m.goal))
    assert result.value <= 0.9927013 < result.upper_bound < 1.2


def test_a_large_sum_says_so_and_ends_with_valid_bounds(monkeypatch):
    m = many_ratios(60, 14).model_of_mean()
    with pytest.warns(UserWarning, match="60 ratios in 14 variables.*time limit"):
        assert bf.solve(m, time_limit=0.2).status == "time_limit"
    monkeypatch.setattr("pyomo_bilinfrac.algorithms.sums.sum_search.MOST_NODES_IF_LARGE", 10)
    with pytest.warns(UserWarning, match="stops after 10 nodes"):
        result = bf.solve(m)
    assert result.status == "feasible"
    assert result.value == approx(pyo.value(m.goal))
    assert result.value < result.upper_bound < np.inf
