"""Drawn algebra, against Pyomo's own evaluation."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr import replace_expressions

import pyomo_bilinfrac as bf
from pyomo_bilinfrac.problem.evaluation import Point, completed
from pyomo_bilinfrac.problem.plan import Plan
from pyomo_bilinfrac.reading.model import read_objective

from ..models import with_x, worst_case
from .judging import EXAMPLES

hypothesis = pytest.importorskip("hypothesis")
st = pytest.importorskip("hypothesis.strategies")
assume = hypothesis.assume

REPEATABLE = {
    "deadline": None,
    "database": None,
    "suppress_health_check": list(hypothesis.HealthCheck),
}
NUMBERS = st.sampled_from([-3, -1, -0.5, 0, 1, 2, 2.5])
LEAVES = st.one_of(NUMBERS, st.sampled_from(["x0", "x1", "y0", "y1", "t", "p", "fixed", "matrix"]))
TREES = st.recursive(
    LEAVES,
    lambda trees: st.one_of(
        st.tuples(st.sampled_from("++-**/"), trees, trees),
        st.tuples(st.sampled_from(["neg", "named", "twice", "inverse"]), trees),
    ),
    max_leaves=9,
)


def typed(m, tree):
    if not isinstance(tree, tuple):
        matrix = bf.bilinear(m.x, [[1, -2], [0, 3]], m.Y.y, a=[1, 0], b=[m.p, 2], c=4)
        leaves = {"x0": m.x[0], "x1": m.x[1], "y0": m.Y.y[0], "y1": m.Y.y[1], "matrix": matrix}
        return {**leaves, "t": m.t, "p": m.p, "fixed": m.fixed}.get(tree, tree)
    a = typed(m, tree[1])
    b = typed(m, tree[-1]) if len(tree) == 3 else None
    return {
        "+": lambda: a + b,
        "-": lambda: a - b,
        "*": lambda: a * b,
        "/": lambda: a / b,
        "neg": lambda: -a,
        "named": lambda: m.named.add(len(m.named), a),
        "twice": lambda: a + 2 * a,
        "inverse": lambda: a**-1,
    }[tree[0]]()


@hypothesis.seed(0)
@hypothesis.settings(max_examples=EXAMPLES, **REPEATABLE)
@hypothesis.given(TREES, st.integers(0, 99))
def test_the_arrays_evaluate_as_pyomo_does(tree, point):
    m = with_x((0, 1), (0, 1))
    m.Y = bf.AdversaryBlock(size=2)
    m.p = pyo.Param(initialize=1.75, mutable=True)
    m.fixed = pyo.Var()
    m.named = pyo.Expression(pyo.Any)
    m.fixed.fix(-1.25)
    rng = np.random.default_rng(point)
    for symbol in (*m.x.values(), *m.Y.y.values()):
        symbol.set_value(rng.uniform(0.1, 0.9))
    shock = rng.uniform(0.1, 0.9)
    try:
        expr = typed(m, tree)
        expected = pyo.value(replace_expressions(expr, {id(m.t): shock}), exception=False)
        m.goal = bf.KataokaObjective(expr=expr, confidence=0.9, sense=pyo.maximize)
        reading = read_objective(m.goal, m)
    except (ZeroDivisionError, bf.ModelError):
        assume(False)
    assume(expected is not None)
    family = reading.problem.objective
    x = np.zeros(1 + reading.problem.X.size)
    x[: 1 + len(reading.x)] = [1, *(each.value for each in reading.x)]
    # A convex square, or a term of a sum of ratios, is read as a variable of its own.
    point = Point(Plan(x[1:]), np.ones(1), lambda at, _: np.ones((1, at.size)), np.ones(1))
    x[1:] = completed(reading.problem, point).plan.x
    y = np.array([1, *(each.value for each in reading.y)])
    data = np.array([1, shock])
    up, down = (
        np.sum(terms.value * data[terms.datum] * x[terms.x] * y[terms.y])
        for terms in (family.numerator, family.denominator)
    )
    assert up / down == pytest.approx(expected, rel=1e-8, abs=1e-10)


@pytest.mark.parametrize(
    "spelling",
    [
        lambda n, d, e: n / (d * e),
        lambda n, d, e: n / d / e,
        lambda n, d, e: (1 - (1 - 2 * n / (d * e))) / 2,
        lambda n, d, e: (n - 1) / (d * e) + 3 / (3 * e * d),
        lambda n, d, e: n * (d * e) ** -1,
        lambda n, d, e: n / d * d / (e * d),
    ],
)
def test_every_spelling_of_a_ratio_is_read(spelling):
    m = with_x((0, 3))
    m.Y = bf.AdversaryBlock(bounds=[(0, 1)])
    payoff = spelling(2 * m.x + 1, m.x + 2, 1 + m.Y.y[0])
    assert bf.solve(worst_case(m, payoff)).value == pytest.approx(7 / 10)
