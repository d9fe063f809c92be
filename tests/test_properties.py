"""Drawn problems against an exact oracle, and drawn algebra against Pyomo's own evaluation.

$BILINFRAC_EXAMPLES sets how many problems are drawn in all.
"""

import os
from collections import Counter

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import HealthCheck, Phase, assume, given, seed, settings
from hypothesis import strategies as st

import pyomo_bilinfrac as bf
from pyomo_bilinfrac.reading.model import read_statement

from .drawn_problems import Drawn
from .models import with_x, worst_case

EXAMPLES = int(os.environ.get("BILINFRAC_EXAMPLES", 400))
PERCENT = {"highspy": 55, "highs": 20, "glpk": 15, "cbc": 10}
REPEATABLE = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
PROBLEMS = st.builds(
    Drawn, st.integers(0, 2**32), st.booleans(), st.sampled_from(["auto", "newton"])
)


def test_nothing_that_we_say_is_wrong(solver):
    counts, examples = Counter(), EXAMPLES * PERCENT[solver] // 100

    @seed(sum(solver.encode()))
    @settings(max_examples=examples, phases=[Phase.generate], **REPEATABLE)  # A seed cannot shrink.
    @given(PROBLEMS)
    def judge(problem):
        counts[problem.judge(solver)] += 1

    judge()
    print(f"\n{solver}: {dict(counts.most_common())}")
    assert (
        counts["feasible"] + counts["iteration_limit"] + counts["SolverError"] <= 1 + examples / 100
    )


@pytest.mark.parametrize(
    "problem",
    [
        (206, True),
        (100955, True),
        (2423, True),
        (9213, True),
        (127, True, "newton"),
        (66604382, True, "newton"),
    ],
)
def test_problems_that_are_known_to_mislead_a_solver(problem, solver):
    assert Drawn(*problem).judge(solver) not in ("feasible", "SolverError")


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
    a, b = typed(m, tree[1]), typed(m, tree[-1]) if len(tree) == 3 else None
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


@seed(0)
@settings(max_examples=EXAMPLES, **REPEATABLE)
@given(TREES, st.integers(0, 99))
def test_the_arrays_evaluate_as_pyomo_does(tree, point):
    m = with_x((0, 1), (0, 1))
    m.Y = bf.AdversaryBlock(size=2)
    m.p, m.fixed, m.named = (
        pyo.Param(initialize=1.75, mutable=True),
        pyo.Var(),
        pyo.Expression(pyo.Any),
    )
    m.fixed.fix(-1.25)
    rng = np.random.default_rng(point)
    for symbol in (*m.x.values(), *m.Y.y.values(), m.t):
        symbol.set_value(rng.uniform(0.1, 0.9))
    try:
        expr = typed(m, tree)
        expected = pyo.value(expr, exception=False)
        m.goal = bf.KataokaObjective(expr=expr, confidence=0.9, sense=pyo.maximize)
        reading = read_statement(m.goal)
    except (ZeroDivisionError, bf.ModelError):
        assume(False)
    assume(expected is not None)
    statement = reading.problem.objective
    (payoff,) = statement.ratios
    x, y = [1, *reading.current_x()], [1, *(reading.y[j].value for j in statement.y_columns)]
    up, down = (
        x
        @ (getattr(payoff, part) + (m.t.value * getattr(payoff.shock, part) if payoff.shock else 0))
        @ y
        for part in ("numerator", "denominator")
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
