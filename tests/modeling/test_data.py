"""Data as people hand it over, in any units, and of any size."""

import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

import pyomo_bilinfrac as bf

from .. import reference_cases as cases
from ..environment import ROOT
from ..models import add_y, assert_says, kataoka, minimum_risk, with_x, worst_case

pd = pytest.importorskip("pandas")

A, ROWS, COLUMNS = np.array([[4, 1, 0], [1, 3, 5]]), ["north", "south"], ["dry", "wet", "cold"]
FRAME = pd.DataFrame(A, ROWS, COLUMNS)
TABLES = {
    "list": A.tolist(),
    "pairs": FRAME.stack().to_dict(),
    "nested": FRAME.to_dict("index"),
    "shuffled frame": FRAME.iloc[::-1, [2, 0, 1]],
    "stacked series": FRAME.stack().iloc[::-1],
    **{
        dtype: A.astype(dtype)
        for dtype in ("int8", "uint64", "float16", "float32", "longdouble", "object")
    },
    **{
        f"{layout}_{kind}": getattr(sparse, f"{layout}_{kind}")(A)
        for layout in ("bsr", "coo", "csc", "csr", "dia", "dok", "lil")
        for kind in ("array", "matrix")
    },
}


def labelled_game():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(ROWS, bounds=(0, 1))
    m.total = pyo.Constraint(expr=sum(m.x.values()) == 1)
    m.Y = bf.AdversaryBlock()
    m.Y.y = pyo.Var(COLUMNS, bounds=(0, 1))
    m.Y.total = pyo.Constraint(expr=sum(m.Y.y.values()) == 1)
    return m


@pytest.mark.parametrize("kind", TABLES)
def test_every_kind_of_table_gives_the_same_answer(kind):
    # With p on north, the columns give 1 + 3p, 3 − 2p and 5 − 5p, and `a` adds p. So p = 2/5.
    m = labelled_game()
    payoff = bf.bilinear(m.x, TABLES[kind], m.Y.y, a=pd.Series({"south": 0, "north": 1}))
    assert bf.solve(worst_case(m, payoff)).value == pytest.approx(2.6)
    assert pyo.value(payoff) == pytest.approx(2.6)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"A": FRAME.drop(columns="wet")}, ["missing the label 'wet'", "Add"]),
        ({"A": FRAME.replace(3, np.nan)}, ["['south', 'wet'] is NaN", "Give"]),
        ({"A": sparse.csr_array(A * np.array([1, 1, np.nan]))}, ["'cold'] is NaN", "Give"]),
        ({"A": A.T}, ["(3, 2)", "(2, 3)", "Give"]),
        ({"A": A + 1j}, ["not a real number", "Give"]),
        ({"A": {("north", "hot"): 1}}, ["'hot'", "Correct"]),
        ({"A": A, "a": pd.Series([1, 2], ["north", "north"])}, ["'north' more than once", "Keep"]),
    ],
)
def test_a_bad_table(arguments, words):
    m = labelled_game()
    with pytest.raises(bf.ModelError) as caught:
        bf.bilinear(m.x, y=m.Y.y, **arguments)
    assert_says(caught, "bilinear(x, A, Y.y)", *words)


def test_normal_data_are_matched_by_label():
    cov = pd.DataFrame([[4, 1], [1, 9]], ROWS, ROWS)
    mean = pd.Series([1, 2], ROWS)
    for data in (
        {"mean": mean[::-1], "cov": cov.iloc[::-1]},
        {"mean": mean.to_dict(), "cov": cov.stack().to_dict()},
        {"mean": lambda m, i: mean[i], "cov": lambda m, i, j: cov.loc[i, j]},
        {"mean": [1, 2], "cov": sparse.csr_array(cov.to_numpy())},
    ):
        m = labelled_game()
        m.a = bf.NormalParam(ROWS, **data)
        minimum_risk(m, sum(m.a[i] * m.x[i] for i in ROWS), 0)
        # The best z-score is √(μᵀV⁻¹μ), as V⁻¹μ is positive.
        assert bf.solve(m, tol=1e-8).equivalent_value == pytest.approx(np.sqrt(21 / 35))


def test_a_blocks_rows_are_matched_by_label():
    m = pyo.ConcreteModel()
    A_ub = pd.DataFrame([[0, 1], [2, 0]], ["first", "second"], [1, 0])
    m.X = bf.DecisionBlock(A_ub=A_ub, b_ub=pd.Series({"second": 6, "first": 1}))
    assert bf.solve(worst_case(m, 10 * m.X.x[0] + m.X.x[1])).value == pytest.approx(13)


def test_awkward_names_stay_text(any_solver):
    pytest.importorskip("matplotlib")
    m = pyo.ConcreteModel(name="modèle *\\ End")
    names = ["a b", 'it\'s "x"', "[1]", "größe ≥ 1", "<b>$x_$</b>"]
    m.add_component("my var", x := pyo.Var(names, bounds=(0, 1)))
    m.add_component("Subject To", pyo.Constraint(expr=sum(x.values()) <= 2))
    payoff = sum(k * x[name] for k, name in enumerate(names)) / (1 + x["a b"] * add_y(m, (0, 1)))
    m.add_component(names[-1], bf.WorstCaseObjective(expr=payoff, sense=pyo.maximize))
    result = bf.solve(m, any_solver)
    assert result.value == pytest.approx(7)
    assert "&lt;b&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    result.plot().figure.canvas.draw()
    assert pyo.check_optimal_termination(pyo.SolverFactory("bilinfrac").solve(m))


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
        case["level"], unit = case["level"] * unit, 1
    result = bf.solve(cases.build(case), solver)
    assert result.status == "optimal"
    assert result.value / unit == pytest.approx(case["expected"], rel=3e-6)


@pytest.mark.parametrize("far", [1e9, 1e19, 1e30])
def test_a_large_number_for_no_bound(far, solver):
    case = cases.load("ratio_max")
    case["X"]["bounds"] = case["Y"]["bounds"] = (0, far)
    cases.assert_solves(bf.solve(cases.build(case), solver), case)


def test_a_row_of_constants_is_allowed_its_rounding():
    m = with_x((0, 1), (0, 1), (0, 1))
    m.x[0].fix(0.1)
    m.x[1].fix(0.3)
    m.row = pyo.Constraint(expr=2 * m.x[0] + 0.1 == m.x[1])
    assert bf.solve(worst_case(m, m.x[2])).status == "optimal"
    m.x[1].fix(0.31)
    assert bf.solve(m).status == "infeasible"


@pytest.mark.parametrize("is_named", [False, True])
def test_an_expression_nested_10000_deep(is_named):
    m = with_x((0, 1))
    m.rate = pyo.Param(initialize=0.5, mutable=True)
    m.steps = pyo.Expression(range(10_000))
    total = m.x
    for k in range(10_000):
        total = (1 - m.rate) * total + m.x
        if is_named:
            m.steps[k] = total
            total = m.steps[k]
    m.row = pyo.Constraint(expr=total <= 1)
    assert bf.solve(kataoka(m, (total + m.t) / (1 + m.x), 0.5)).value == pytest.approx(1 / 1.5)


def test_a_shared_subexpression_is_not_read_twice_over():
    m = with_x((0, 1))
    total = m.x
    for _ in range(200):
        total = 0.5 * total + 0.5 * (total + 1)
    assert bf.solve(worst_case(m, total)).value == pytest.approx(101)


def test_a_huge_table_is_refused_before_it_is_copied():
    m = pyo.ConcreteModel()
    with pytest.raises(bf.ModelError) as caught:
        m.X = bf.DecisionBlock(A_ub=np.broadcast_to(True, (10_000, 10_000)), b_ub=1)
    assert_says(caught, "A_ub of 'X'", "100,000,000", "sparser")
    band = sparse.eye_array(8000) + 0.1 * (
        sparse.eye_array(8000, k=1) + sparse.eye_array(8000, k=-1)
    )
    with pytest.raises(bf.ModelError) as caught:
        m.a = bf.NormalParam(range(8000), mean=0, cov=band)
    assert_says(caught, "cov of 'a'", "8,000 correlated", "Split")


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_a_huge_product_is_refused_before_the_memory_is_taken():
    script = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (6 << 30, 6 << 30))
from tests.models import *
m = pyo.ConcreteModel()
m.X, m.Y = bf.DecisionBlock(size=40_000), bf.AdversaryBlock(size=40_000)
bf.solve(worst_case(m, 1 / ((1 + sum(m.X.x.values())) * (1 + sum(m.Y.y.values())))))
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    for words in (
        "ModelError: 'goal'",
        "1,600,080,001 coefficients",
        "50,000,000",
        "variable of its own",
    ):
        assert words in run.stderr
