"""Tables that are not quite trusted: `TotalVariation` and `Wasserstein`."""

import io
import math
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_bilinfrac as bf
from pyomo_bilinfrac.reading.random_data import Data
from pyomo_bilinfrac.reductions.worst_law.law_picked import GrowingSet

from ..two_stage_models import farmer

LOSSES = [1, 2, 3, 6]
KINDS = [bf.TotalVariation(0.1), bf.Wasserstein(0.5)]
"""Under either, the worst mean of the losses is 3.5."""


def losses(ambiguity, data=LOSSES, probabilities=None):
    """The least exposure is best, so the value is that of the loss itself."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 2))
    m.r = bf.ScenarioParam(data=data, probabilities=probabilities, ambiguity=ambiguity)
    m.loss = pyo.Expression(expr=m.r * m.x)
    return m


def mean(m):
    return pyo.Objective(expr=bf.expected(m.loss))


def tail(m, confidence=0.5):
    return bf.CVaRObjective(expr=m.loss, confidence=confidence, sense=pyo.minimize)


def pairs(ambiguity, data):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 1))
    m.r = bf.ScenarioParam(["a", "b"], data=data, ambiguity=ambiguity)
    return m


@pytest.mark.parametrize(
    ("ambiguity", "criterion", "value"),
    [
        (bf.Wasserstein(0.5), mean, 3.5),
        (bf.Wasserstein(0.5), tail, 5.5),
        (bf.Wasserstein(4, bounds=(0, 6.5)), mean, 6.5),
        (bf.Wasserstein(1.5, bounds=(0, 6.5)), tail, 6.5),
        (bf.TotalVariation(0.1), mean, 3.5),
        (bf.TotalVariation(0.1), tail, 5.1),
    ],
)
def test_the_cases_by_hand(solver, ambiguity, criterion, value):
    m = losses(ambiguity)
    m.goal = criterion(m)
    result = bf.solve(m, solver)
    assert result.status == "optimal"
    assert result.value == approx(value)
    assert "worst law" in result.message


def test_a_support_is_not_a_clipped_ball(solver):
    m = pairs(bf.Wasserstein(0.25, norm=math.inf, bounds=(0, 1)), [[1, 0], [0, 1]])
    m.goal = pyo.Objective(expr=bf.expected((m.r["a"] + m.r["b"]) * m.x))
    assert bf.solve(m, solver).value == approx(1.25)


@pytest.mark.parametrize(
    ("ambiguity", "value"),
    [
        (bf.TotalVariation(0.25), 1.5),
        (bf.Wasserstein(0.5), 1.6),
        (bf.Wasserstein(0.5, norm=math.inf), 1.8),
        (bf.Wasserstein(0.5, scale={"b": 0}), 1.5),
        (bf.Wasserstein(0.5, bounds={"b": (1, None)}), 1.6),
    ],
)
def test_a_ratio_of_means_has_one_law(solver, ambiguity, value):
    m = pairs(ambiguity, [[2, 1], [6, 5]])
    m.goal = pyo.Objective(expr=bf.expected(m.r["a"] * m.x) / bf.expected(m.r["b"]))
    assert bf.solve(m, solver).value == approx(value)


def test_a_ball_can_make_a_denominator_negative():
    m = pairs(bf.Wasserstein(4), [[2, 1], [6, 5]])
    m.goal = pyo.Objective(expr=bf.expected(m.r["a"] * m.x) / bf.expected(m.r["b"]))
    with pytest.raises(bf.AssumptionError, match="denominator of 'goal' falls to -1"):
        bf.solve(m)


def test_the_farmer(solver):
    m = farmer()
    m.by_scenario.data.ambiguity = bf.TotalVariation(0.1)
    assert bf.solve(m, solver).value == approx(98_080)
    assert np.sort(bf.simulate(m).samples) @ [1 / 3 + 0.1, 1 / 3, 1 / 3 - 0.1] == approx(98_080)


def test_the_farmer_by_other_entry_points():
    m = farmer()
    m.by_scenario.data.ambiguity = bf.TotalVariation(0.1)
    m.promise = bf.WorstCaseObjective(expr=bf.expected(m.profit.expr), sense=pyo.maximize)
    m.promise.deactivate()
    bf.solve(m)
    for crop, acres in {"wheat": 170, "corn": 80, "beets": 250}.items():
        m.acres[crop].value = acres
    # That plan earns 167,000 in a good year and 48,820 in a poor one.
    assert pyo.value(m.promise) == approx(108_390 - 0.1 * (167_000 - 48_820))
    assert bf.simulate(m, data=[1.2]).samples == approx([167_000])
    with pytest.raises(bf.ModelError, match="decompose=True.*ambiguity"):
        bf.solve(m, decompose=True)
    with pytest.raises(bf.ModelError, match="ambiguous table"):
        bf.value_of_information(m)


@pytest.mark.parametrize("ambiguity", KINDS)
def test_each_statement_takes_its_own_worst_law(ambiguity):
    m = losses(ambiguity)
    m.low = pyo.Var()
    m.high = pyo.Var()
    m.below = pyo.Constraint(expr=m.low <= bf.expected(m.r))
    m.above = pyo.Constraint(expr=m.high >= bf.expected(m.r) * m.x)
    m.goal = pyo.Objective(expr=m.high - m.low)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    bf.solve(m)
    assert [m.low.value, m.high.value] == approx([2.5, 3.5])
    assert abs(m.dual[m.above]) == approx(1)


@pytest.mark.parametrize(
    ("radius", "confidence", "stock"),
    [(0.1, 0.4, 2), (0.1, 0.45, 3), (0.25, 0.75, 6), (0.3, 0.75, 9), (0, 1, 6)],
)
def test_a_chance_row_loses_the_probability_that_moves(solver, radius, confidence, stock):
    m = losses(bf.TotalVariation(radius), [*LOSSES, 9], [0.25] * 4 + [0])
    m.stock = pyo.Var(bounds=(0, 20))
    m.enough = bf.ChanceConstraint(expr=m.stock >= m.loss, confidence=confidence)
    m.goal = pyo.Objective(expr=m.stock)
    assert bf.solve(m, solver).value == approx(stock)
    assert m.enough.slack() == approx(0)
    m.goal.deactivate()
    m.level = bf.KataokaObjective(expr=m.loss, confidence=confidence, sense=pyo.minimize)
    assert bf.solve(m, solver).value == approx(stock)
    assert pyo.value(m.level) == approx(stock)


def test_a_row_of_probability_zero_counts():
    m = losses(bf.TotalVariation(0.1), [1, 2, 9], [0.5, 0.5, 0])
    m.paid = pyo.Var(bounds=(0, 20))
    m.owed = pyo.Constraint(expr=m.paid >= m.loss)
    m.later = bf.Recourse(m.paid)
    m.goal = pyo.Objective(expr=bf.expected(m.paid))
    assert bf.solve(m).value == approx(0.4 + 1 + 0.9)
    assert list(m.later.to_frame()["paid"]) == approx([1, 2, 9])
    m.paid.setub(8)
    assert bf.solve(m).conflict_scenarios == [2]


@pytest.mark.parametrize("kind", [bf.TotalVariation, bf.Wasserstein])
def test_a_frontier_over_the_radius_starts_at_the_table(kind):
    m = losses(None)
    m.radius = pyo.Param(initialize=0.5, mutable=True)
    m.r.ambiguity = kind(m.radius)
    m.goal = mean(m)
    slope = 5 if kind is bf.TotalVariation else 1
    sweep = bf.frontier(m, [0, 0.1, 0.2], over=m.radius)
    assert [each.value for each in sweep.results] == approx(3 + slope * np.array([0, 0.1, 0.2]))
    for copy in (m.clone(), pickle.loads(pickle.dumps(m))):
        copy.radius = 0.1
        assert bf.solve(copy).value == approx(3 + slope * 0.1)
    m.radius = -1
    with pytest.raises(bf.ModelError, match="radius of the ambiguity of 'r' is 'radius'"):
        bf.solve(m)


@pytest.mark.parametrize(("ambiguity", "values"), [(KINDS[0], [5.1, 6]), (KINDS[1], [5.5, 8])])
def test_the_entry_points(ambiguity, values):
    m = losses(ambiguity)
    m.goal = tail(m)
    assert [each.value for each in bf.frontier(m, [0.5, 0.75]).results] == approx(values)
    runs = bf.compare(m, solvers=["highspy"]).results.values()
    assert [each.value for each in runs] == approx([values[0]] * len(runs))
    assert pyo.check_optimal_termination(pyo.SolverFactory("bilinfrac").solve(m))
    assert pyo.value(m.goal) == approx(values[0])
    assert pyo.value(bf.expected(m.loss)) == approx(3)
    simulation = bf.simulate(m)
    assert simulation.samples == approx(LOSSES)
    assert simulation.level == approx(values[0])
    explanation = bf.explain(m)
    assert "picks the law" in str(explanation)
    assert pyo.value(explanation.numerator / explanation.denominator) == approx(values[0])
    with pytest.raises(bf.ModelError, match="samples="):
        bf.solve(m, samples=10)
    block = pyo.TransformationFactory("bilinfrac.parametric").apply_to(m)
    pyo.SolverFactory("highs").solve(m)
    assert abs(pyo.value(block.beta)) == approx(values[0])


@pytest.mark.parametrize("ambiguity", KINDS)
def test_a_transformation_does_not_keep_the_mean_of_the_table(ambiguity):
    m = losses(ambiguity)
    m.goal = pyo.Objective(expr=bf.expected(m.r) * m.x)
    with pytest.raises(bf.ModelError, match="bf.solve"):
        pyo.TransformationFactory("bilinfrac.charnes_cooper").apply_to(m)
    block = pyo.TransformationFactory("bilinfrac.parametric").apply_to(m)
    pyo.SolverFactory("highs").solve(m)
    assert abs(pyo.value(block.beta)) == approx(3.5)


def test_an_abstract_model():
    m = pyo.AbstractModel()
    m.radius = pyo.Param()
    m.x = pyo.Var(bounds=(1, 2))
    m.r = bf.ScenarioParam(data=LOSSES, ambiguity=bf.Wasserstein(m.radius))
    m.goal = pyo.Objective(rule=lambda m: bf.expected(m.r * m.x))
    instance = m.create_instance({None: {"radius": {None: 2}}})
    assert bf.solve(instance).value == approx(5)
    text = io.StringIO()
    instance.r.pprint(text)
    assert "Wasserstein(" in text.getvalue()


def test_a_variation_holds_for_every_table_and_a_ball_for_its_own():
    m = losses(bf.TotalVariation(0.1))
    m.other = bf.ScenarioParam(data=[6, 3, 2, 1])
    m.goal = pyo.Objective(expr=bf.expected(m.other * m.x))
    assert bf.solve(m).value == approx(3.5)
    m.other.ambiguity = bf.TotalVariation(0.2)
    with pytest.raises(bf.ModelError, match="'r' has a TotalVariation of 0.1 and 'other'"):
        bf.solve(m)
    m.other.ambiguity = bf.Wasserstein(0.5)
    with pytest.raises(bf.ModelError, match="TotalVariation of 'r'.*ball of 'other'"):
        bf.solve(m)
    m.r.ambiguity = bf.Wasserstein(0.5)
    m.loss.set_value((m.r + 2 * m.other) * m.x)
    m.goal.deactivate()
    m.both = tail(m)
    with pytest.raises(bf.ModelError, match="'both' holds .* each have a Wasserstein ball"):
        bf.solve(m)
    m.other.ambiguity = None
    assert bf.solve(m).value == approx((13 + 8) / 2 + 0.5 / 0.5)


def test_a_sum_of_ratios_and_an_adversary_in_other_statements():
    m = losses(bf.Wasserstein(0.5))
    m.Y = bf.AdversaryBlock()
    m.Y.y = pyo.Var(bounds=(0, 1.1))
    m.safe = bf.WorstCaseConstraint(expr=m.x >= m.Y.y)
    m.limit = pyo.Constraint(expr=bf.expected(m.loss) <= 5.25)
    m.goal = pyo.Objective(expr=m.x + 1 / (1 + m.x), sense=pyo.maximize)
    assert bf.solve(m).value == approx(1.5 + 0.4)
    assert list(m.safe.worst_case.values()) == approx([1.1])
    m.goal.set_value(m.x)
    m.Y.y.domain = pyo.Integers
    with pytest.raises(bf.ModelError, match="ambiguous table.*whole numbers"):
        bf.solve(m)


def with_y(m):
    m.Y = bf.AdversaryBlock()
    m.Y.y = pyo.Var(bounds=(0, 1))
    return bf.WorstCaseConstraint(expr=bf.expected(m.loss) + m.Y.y <= 9)


def with_recourse(m):
    m.u = pyo.Var(bounds=(0, 1))
    m.later = bf.Recourse(m.u)
    return pyo.Constraint(expr=bf.expected(m.loss + m.u) <= 9)


def refused(ambiguity, statement, words):
    m = losses(ambiguity)
    m.own = statement(m)
    if isinstance(m.own, pyo.Constraint | bf.ChanceConstraint | bf.WorstCaseConstraint):
        m.goal = pyo.Objective(expr=m.x)
    with pytest.raises(bf.ModelError, match=f"'own'.*{words}"):
        bf.solve(m)


@pytest.mark.parametrize("ambiguity", KINDS)
@pytest.mark.parametrize(
    ("statement", "words"),
    [
        (with_y, "adversary's variables"),
        (lambda m: pyo.Objective(expr=bf.std(m.loss)), "spread"),
        (lambda m: pyo.Objective(expr=m.x * bf.variance(m.r)), "spread"),
        (lambda m: pyo.Objective(expr=bf.expected(m.x / (m.r + m.x))), "sum of ratios"),
        (lambda m: pyo.Objective(expr=m.x / bf.expected(m.loss) + m.x), "sum of ratios"),
        (lambda m: pyo.Constraint(expr=bf.expected(m.loss) == 4), "equality"),
        (lambda m: pyo.Constraint(expr=m.x == bf.expected(m.r)), "equality"),
        (lambda m: pyo.Constraint(expr=abs(bf.expected(m.loss)) <= 9), "within a norm"),
        (lambda m: pyo.Constraint(expr=bf.expected(m.loss) ** 2 <= 99), "a square"),
        (lambda m: pyo.Objective(expr=bf.expected(m.r * bf.expected(m.loss))), "not linear"),
        (lambda m: pyo.Objective(expr=bf.expected(m.r) * m.x**2), "within expected"),
        (lambda m: pyo.Constraint(expr=m.loss <= 9 * bf.expected(m.loss)), "CVaR"),
        (lambda m: bf.MinimumRiskObjective(expr=m.loss, level=3, sense=1), "CVaR"),
        (
            lambda m: bf.CVaRObjective(expr=bf.worst_of([m.loss, m.x]), confidence=0.5, sense=1),
            "worst_of",
        ),
        (lambda m: bf.CVaRObjective(expr=m.x / (m.r + m.x), confidence=0.5, sense=1), "varies"),
    ],
)
def test_what_is_refused_beside_either(ambiguity, statement, words):
    refused(ambiguity, statement, words)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        (lambda m: pyo.Constraint(expr=m.loss <= 9), "serves only"),
        (lambda m: bf.ChanceConstraint(expr=m.loss <= 9, confidence=0.5), "serves only"),
        (lambda m: bf.WorstCaseObjective(expr=m.loss, sense=1), "serves only"),
        (lambda m: tail(m, confidence=1), "serves only"),
        (lambda m: pyo.Objective(expr=bf.expected(m.r * m.loss)), r"'r\*r'.* is not"),
        (lambda m: pyo.Objective(expr=bf.expected(m.x / m.r)), "must then be affine"),
        (lambda m: pyo.Objective(expr=bf.expected(pyo.exp(m.r)) * m.x), "must then be affine"),
        (lambda m: pyo.Objective(expr=bf.expected(abs(m.r - m.x))), "must then be affine"),
        (with_recourse, "as 'u' does"),
    ],
)
def test_what_is_refused_beside_a_ball(statement, words):
    refused(bf.Wasserstein(0.5), statement, words)


@pytest.mark.parametrize(
    ("ambiguity", "words"),
    [
        (lambda: 0.05, "Pass bf.TotalVariation"),
        (lambda: bf.TotalVariation(5), "is a probability"),
        (lambda: bf.TotalVariation("0.1"), "Use a finite number"),
        (lambda: bf.Wasserstein(-1), "not negative"),
        (lambda: bf.Wasserstein(1, norm=2), "Use 1 or math.inf"),
        (lambda: bf.Wasserstein(1, bounds=(0, 5.5)), "'r' has 6 in row 1, column 'a'"),
        (lambda: bf.Wasserstein(1, bounds=3), "Give a pair"),
        (lambda: bf.Wasserstein(1, bounds={"c": (0, 9)}), "'c' is no member"),
        (lambda: bf.Wasserstein(1, scale={"a": -1}), "scale of the ambiguity of 'r' is -1"),
    ],
)
def test_bad_input(ambiguity, words):
    with pytest.raises(bf.ModelError, match=words):
        pairs(ambiguity(), [[2, 1], [6, 5]])


@pytest.mark.parametrize("ambiguity", KINDS)
@pytest.mark.parametrize("is_row", [False, True])
def test_the_check_finds_a_set_that_is_too_small(monkeypatch, ambiguity, is_row):
    add_total = GrowingSet.add_total

    def halved(self, positions, lower, upper):
        add_total(self, positions, lower, upper if lower == upper else upper / 2)

    monkeypatch.setattr(GrowingSet, "add_total", halved)
    m = losses(ambiguity)
    m.own = pyo.Constraint(expr=bf.expected(m.loss) <= 5) if is_row else mean(m)
    if is_row:
        m.goal = pyo.Objective(expr=-m.x)
    with pytest.raises(bf.SolverError, match="'own'.*under its worst law"):
        bf.solve(m)


def test_the_check_finds_a_mean_that_was_read_as_a_number(monkeypatch):
    monkeypatch.setattr(Data, "is_ambiguous", lambda self, terms: False)
    m = losses(bf.TotalVariation(0.1))
    m.goal = pyo.Objective(expr=bf.expected(m.r) * m.x)
    with pytest.raises(bf.SolverError, match="'goal' was not read as it is written"):
        bf.solve(m)
