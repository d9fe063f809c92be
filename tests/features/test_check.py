"""The check against the model as written finds faults that are put into the reader on purpose."""

import math
import re
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_bilinfrac as bf
from pyomo_bilinfrac.reading import rows
from pyomo_bilinfrac.reductions.chain import Chain

from ..models import MAX, printed
from . import reader_faults as faults

OPTIMUM = 4 + 2 + 3 + 1.5 * 4 + 3 + 5 + 8


@pytest.fixture
def m():
    """Seven separate choices, so that each fault has an effect of its own on the optimum."""
    m = pyo.ConcreteModel()
    m.stored = pyo.Var(bounds=(0, 10))
    m.room = pyo.Constraint(expr=m.stored <= 4)

    m.hired = pyo.Var(bounds=(0, 2))
    m.desks = pyo.Constraint(expr=m.hired <= 5)

    m.trucks = pyo.Var(within=pyo.NonNegativeIntegers)
    m.drivers = pyo.Constraint(expr=2 * m.trucks <= 7)

    m.made = pyo.Var(bounds=(0, 10))
    m.price = bf.ScenarioParam(data=[1, 3], probabilities=[0.75, 0.25])
    m.usage = bf.ScenarioParam(data=[1, 2])
    m.stock = bf.ScenarioParam(data=[4, 12])
    m.supply = pyo.Constraint(expr=m.usage * m.made <= m.stock)

    m.plain = pyo.Var(within=pyo.NonNegativeReals)
    m.fancy = pyo.Var(within=pyo.NonNegativeReals)
    m.hours = pyo.Constraint(expr=m.plain + 2 * m.fancy <= 2)

    m.cargo = pyo.Var(bounds=(0, 10))
    m.Y = bf.AdversaryBlock()
    m.Y.wind = pyo.Var(bounds=(0, 5))
    m.Y.calm = pyo.Constraint(expr=m.Y.wind <= 1)
    m.margin = bf.WorstCaseConstraint(expr=m.cargo + m.Y.wind <= 6)

    m.promised = pyo.Var(bounds=(0, 20))
    m.kept = bf.ChanceConstraint(expr=m.promised <= 8.5 - m.stock / 8, confidence=0.7)

    m.bonus = pyo.Param(initialize=0, mutable=True)
    certain = m.stored + m.hired + m.trucks + m.plain + 3 * m.fancy + m.cargo + m.promised
    m.gain = pyo.Objective(expr=certain + bf.expected(m.price * m.made) + m.bonus, sense=MAX)
    return m


FAULTS = [
    # The fault, the component to blame, and what the fault adds to the optimum.
    (faults.row_dropped, "room", 6),
    (faults.row_tightened, "room", -1),
    (faults.row_tightened_by_a_hair, "room", -1e-4),
    (faults.sign_flipped, "room", 6),
    (faults.coefficient_of_an_idle_variable, "hours", -1),
    (faults.bound_lost, "hired", 3),
    (faults.bound_of_the_adversary_tightened, "Y.wind", 0.5),
    (faults.wrong_scenario, "supply", -3),
    (faults.wrong_probabilities, "price", 1),
    (faults.row_of_the_adversary_dropped, "Y.calm", -4),
    (faults.worst_case_row_dropped, "margin", 5),
    (faults.term_of_the_objective_lost, "gain", -2),
]


def two_numbers(message):
    written, read = re.search(r"is (\S+) as written, but (\S+) as read", message).groups()
    return float(written), float(read)


def test_the_model_passes_without_a_fault(m, solver):
    result = bf.solve(m, solver)
    assert result.value == approx(OPTIMUM)
    assert 0 <= result.violation < 1e-9


@pytest.mark.parametrize(("fault", "name", "effect"), FAULTS)
def test_a_fault_is_found_and_would_have_changed_the_answer(m, fault, name, effect, monkeypatch):
    fault(monkeypatch)
    before = printed(m)
    with pytest.raises(bf.SolverError, match=f"'{name}' was not read as it is written") as caught:
        bf.solve(m)
    written, read = two_numbers(str(caught.value))
    assert written != read
    assert printed(m) == before

    unchecked = bf.solve(m, check=False)
    assert unchecked.value == approx(OPTIMUM + effect, abs=1e-7)
    assert unchecked.violation is None


@pytest.mark.parametrize(
    ("fault", "numbers"),
    [
        (faults.bound_lost, (2, math.inf)),
        (faults.wrong_probabilities, (0.75, 0.5)),
        (faults.wrong_confidence, (0.7, 1)),
    ],
)
def test_the_two_numbers_are_those_of_the_fault(m, fault, numbers, monkeypatch):
    fault(monkeypatch)
    with pytest.raises(bf.SolverError) as caught:
        bf.solve(m)
    assert two_numbers(str(caught.value)) == numbers


def test_a_misread_row_is_not_reported_as_infeasibility(m, monkeypatch):
    faults.row_tightened_until_no_plan_is_left(monkeypatch)
    assert bf.solve(m, check=False).status == "infeasible"
    with pytest.raises(bf.SolverError, match="'room'") as caught:
        bf.solve(m)
    written, read = two_numbers(str(caught.value))
    assert written - read == approx(5)


def test_a_lost_domain(m, monkeypatch):
    faults.domain_lost(monkeypatch)
    assert bf.solve(m, check=False).value == approx(OPTIMUM + 0.5)
    with pytest.raises(bf.SolverError, match="'trucks'.* is integer, but was taken as continuous"):
        bf.solve(m)


def test_one_wrong_coefficient_among_many_rows(monkeypatch):
    """Long families of plain rows take another path through the reader, and through the check."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(60), bounds=(0, 1))
    m.rows = pyo.Constraint(range(20), rule=lambda m, k: sum((j + k) * m.x[j] for j in m.x) <= 99)
    m.goal = pyo.Objective(expr=sum(m.x.values()), sense=MAX)
    linear_terms = rows.linear_terms

    def faulty(terms, symbols):
        found = linear_terms(terms, symbols)
        found.value[-1] += 1
        return found

    monkeypatch.setattr(rows, "linear_terms", faulty)
    with pytest.raises(bf.SolverError, match=r"'rows\[19\]' was not read as it is written"):
        bf.solve(m)


def message_of_frontier(m):
    """A fault may end the sweep or be recorded in it, but must leave no value."""
    try:
        (result,) = bf.frontier(m, [0], over=m.bonus).results
    except bf.SolverError as error:
        return str(error)
    assert (result.status, result.value) == ("error", None)
    return result.message


def message_of_compare(m):
    """It reads the model once for all its solves, so it raises."""
    with pytest.raises(bf.SolverError) as caught:
        bf.compare(m, solvers=["highspy"])
    return str(caught.value)


def message_of_solver_factory(m):
    with pytest.raises(bf.SolverError) as caught:
        pyo.SolverFactory("bilinfrac").solve(m)
    return str(caught.value)


@pytest.mark.parametrize(
    "entry", [message_of_frontier, message_of_compare, message_of_solver_factory]
)
@pytest.mark.parametrize(("fault", "name"), [each[:2] for each in FAULTS])
def test_every_entry_point_checks(m, entry, fault, name, monkeypatch):
    fault(monkeypatch)
    message = entry(m)
    written, read = two_numbers(message)
    assert f"'{name}'" in message
    assert written != read


def test_every_entry_point_can_skip_the_check(m, monkeypatch):
    faults.row_tightened(monkeypatch)
    results = [
        *bf.frontier(m, [0], over=m.bonus, check=False).results,
        *bf.compare(m, solvers=["highspy"], check=False).results.values(),
    ]
    for result in results:
        assert (result.value, result.violation) == (approx(OPTIMUM - 1), None)
    factory = pyo.SolverFactory("bilinfrac")
    for arguments in ({"check": False}, {"options": {"check": False}}):
        assert factory.solve(m, **arguments).problem.objective_value == approx(OPTIMUM - 1)


def move_plan(monkeypatch, **steps):
    """The model is read rightly, but the plan is spoilt on its way back."""
    original_plan = Chain.original_plan

    def faulty(self, plan):
        plan = original_plan(self, plan)
        names = self.original.X.names
        return replace(plan, x=plan.x + [steps.get(names[at], 0) for at in range(plan.x.size)])

    monkeypatch.setattr(Chain, "original_plan", faulty)


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ({"stored": 0.5}, "'room'.*its slack is -0.5, where it must be at least 0"),
        ({"hired": 0.5}, "'hired'.*it is 2.5, and the nearest value .* is 2"),
        ({"trucks": -0.25}, "'trucks'.*it is 2.75, and the nearest value .* is 3"),
        ({"made": 1}, "'supply'.*its slack in the scenario 0 is -1,"),
        ({"cargo": 0.5, "stored": -0.5}, "'margin'.*its slack is -0.5,"),
        ({"promised": 1}, "'kept'.*probability 0, and not 0.7"),
        ({"stored": -1}, f"'gain'.*it is worth 30[.0-9]*, and not {OPTIMUM:g}"),
    ],
)
def test_a_plan_that_fails_is_never_reported(m, steps, words, monkeypatch):
    move_plan(monkeypatch, **steps)
    with pytest.raises(bf.SolverError, match=words):
        bf.solve(m)
    assert m.stored.value is None
    assert re.search(words, message_of_frontier(m))
    for result in bf.compare(m, solvers=["highspy"]).results.values():
        assert (result.status, result.value) == ("error", None)


@pytest.mark.parametrize("step", [1e-6, 4e-6])
def test_the_violation_is_relative_to_the_terms_of_the_row(m, step, monkeypatch):
    # The terms of stored <= 4 are then 4 and 4.
    move_plan(monkeypatch, stored=step)
    assert bf.solve(m).violation == approx(step / 8, rel=0.1)


def test_a_plan_from_a_stopped_solve_is_checked(monkeypatch):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 4), initialize=0)
    ratios = [(1 + 3 * m.x) / (2 + m.x), (8 - m.x) / (5 + m.x)]
    m.goal = bf.WorstCaseObjective(expr=bf.worst_of(ratios), sense=MAX)
    options = {"method": "paper", "max_iterations": 1, "load_solutions": False}
    result = bf.solve(m, **options)
    assert (result.status, result.violation) == ("iteration_limit", 0)
    move_plan(monkeypatch, x=10)
    with pytest.raises(bf.SolverError, match="The plan fails 'x'"):
        bf.solve(m, **options)


def test_there_is_no_violation_without_a_plan(m):
    m.stored.setlb(5)
    result = bf.solve(m)
    assert (result.status, result.violation) == ("infeasible", None)


def test_the_transformation_checks_the_reading_too(m, monkeypatch):
    faults.row_tightened(monkeypatch)
    before = printed(m)
    with pytest.raises(bf.SolverError, match="'room' was not read as it is written"):
        pyo.TransformationFactory("bilinfrac.parametric").apply_to(m)
    assert printed(m) == before
