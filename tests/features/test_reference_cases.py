"""The stored cases, by every method."""

from itertools import combinations

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import optimize

import pyomo_bilinfrac as bf

from .. import reference_cases as cases
from ..derived_answers import DERIVABLE, derived_answer
from ..models import assert_refused

PRODUCTS = ["ratio_product", "kataoka_product", "risk_product"]


@pytest.mark.parametrize("name", cases.SOLVABLE)
def test_reference_answer(name, any_solver):
    case = cases.load(name)
    m = cases.build(case)
    result = bf.solve(m, any_solver)
    cases.assert_solves(result, case)
    assert pyo.value(m.goal) == pytest.approx(result.value, rel=1e-8, abs=1e-10)
    assert all(record.status == "proved" for record in result.assumptions)
    for record in result.history:
        cases.assert_encloses(record, case["expected"])


@pytest.mark.parametrize("name", cases.SOLVABLE)
def test_every_method_encloses_the_answer(name):
    case = cases.load(name)
    cases.assert_solves(bf.solve(cases.build(case), method="newton"), case)
    by_paper = bf.solve(cases.build(case), method="paper")
    # The paper's steps converge only linearly, and on these two very slowly.
    if name in ("ratio_uneven", "published_enzyme_fit"):
        assert by_paper.status == "iteration_limit"
        cases.assert_encloses(by_paper, case["expected"])
    else:
        cases.assert_solves(by_paper, case)


@pytest.mark.slow
def test_few_solves_on_the_constructed_cases():
    loaded = [cases.load(name) for name in cases.CONSTRUCTED if not name.startswith("refuse")]
    counts = [bf.solve(cases.build(case)).iterations for case in loaded if "covariance" not in case]
    assert np.median(counts) <= 5
    assert max(counts) <= 15


@pytest.mark.parametrize("name", ["published_enzyme_fit", "published_sinr"])
def test_columns_as_worst_of(name, solver):
    case = cases.load(name)
    m = cases.sets({"X": case["X"]})
    sizes = case["X"]["size"], case["Y"]["size"]
    P, Q = (cases.dense(case[part], *sizes) for part in ("numerator", "denominator"))
    x = [1, *m.X.x.values()]

    def column(F, j):
        return sum((F[i, 0] + F[i, j]) * x[i] for i in range(len(x)))

    ratios = bf.worst_of(column(P, j) / column(Q, j) for j in range(1, 1 + sizes[1]))
    cases.assert_solves(bf.solve(cases.add_objective(m, case, ratios), solver), case)


@pytest.mark.parametrize(
    ("name", "condition"),
    [("refuse_negative_denominator", "denominator"), ("refuse_two_sided_shock", "shock")],
)
def test_refusal_has_a_feasible_witness(name, condition, solver):
    case = cases.load(name)
    m = cases.build(case)
    error = assert_refused(m, bf.AssumptionError, "'goal'", condition, "X.x[", solver=solver)
    x, y = ([error.witness[v] for v in block.values()] for block in (m.X.x, m.Y.y))
    assert min(x + y) >= 0
    assert (sum(x), sum(y)) == pytest.approx((1, 1))
    form = case["denominator"] if condition == "denominator" else case["shock"]["numerator"]
    assert [1, *x] @ cases.dense(form, 5, 4) @ [1, *y] < 0


@pytest.mark.parametrize("name", PRODUCTS)
@pytest.mark.parametrize("method", ["separable", "newton", "paper"])
def test_methods_agree_on_a_typed_product(name, method, solver):
    case = cases.load(name)
    m = cases.sets(case)
    d, f, e, r = (case["factors"][key] for key in "dfer")
    top = cases.ratio(m, {key: entry for key, entry in case.items() if key != "denominator"})
    bottom = (np.dot(d, list(m.X.x.values())) + f) * (np.dot(e, list(m.Y.y.values())) + r)
    result = bf.solve(cases.add_objective(m, case, top / bottom), solver, method=method)
    cases.assert_solves(result, case)


@pytest.mark.parametrize("name", PRODUCTS[:2])
@pytest.mark.parametrize("method", ["separable", "auto"])
def test_a_product_denominator_takes_one_lp(name, method, solver):
    result = bf.solve(cases.build(name), solver, method=method)
    assert (result.status, result.method, result.iterations) == ("optimal", "separable", 1)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("ratio_max", "not a product"),
        ("ratio_integer", "integer"),
        ("risk_random_denominator", "random"),
    ],
)
def test_separable_says_why_it_does_not_apply(name, reason):
    assert_refused(cases.build(name), bf.ModelError, "'goal'", reason, "'auto'", method="separable")


def test_no_plan_does_better_against_the_returned_y(solver):
    case = cases.load("ratio_max")
    m = cases.build(case)
    result = bf.solve(m, solver)
    y = [1, *(m.goal.worst_case[v] for v in m.Y.y.values())]
    up, down = (cases.dense(case[part], 5, 4) @ y for part in ("numerator", "denominator"))
    surplus = up - result.value * down
    best = optimize.linprog(-surplus[1:], A_ub=case["X"]["A_ub"], b_ub=case["X"]["b_ub"])
    assert surplus[0] - best.fun <= 1e-4


@pytest.mark.parametrize(
    "name",
    [
        "risk_normal_shock",
        "risk_harmful_shock",
        "risk_random_denominator",
        "kataoka_skewed_shock",
        "kataoka_min",
    ],
)
def test_the_reported_figure_is_found_in_a_sample(name):
    """Only the definition is used: the worst of the ratios at Y's vertices, for each draw."""
    case = cases.load(name)
    m = cases.build(case)
    result = bf.solve(m)
    D = np.vstack((case["Y"]["A_ub"], -np.eye(4)))
    h = np.append(case["Y"]["b_ub"], np.zeros(4))
    bases = [
        list(rows) for rows in combinations(range(8), 4) if abs(np.linalg.det(D[list(rows)])) > 1e-9
    ]
    points = [np.linalg.solve(D[rows], h[rows]) for rows in bases]
    vertices = np.array([[1, *y] for y in points if np.all(D @ y <= h + 1e-9)]).T
    x = [1, *(v.value for v in m.X.x.values())]
    t = cases.distribution(case).rvs(size=(200_000, 1), random_state=1)
    up, down = (
        x @ cases.dense(case[part], 5, 4) @ vertices
        + t * (x @ cases.dense(case["shock"].get(part, {}), 5, 4) @ vertices)
        for part in ("numerator", "denominator")
    )
    sign = 1 if case["sense"] == "maximize" else -1
    level = case.get("level", result.value)
    promised = case.get("confidence", result.value)
    assert np.mean((sign * up / down).min(axis=1) >= sign * level) == pytest.approx(
        promised, abs=0.004
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", DERIVABLE)
def test_the_stored_answer_is_derived_again(name):
    assert derived_answer(name) == pytest.approx(cases.load(name)["expected"], abs=1e-8)
