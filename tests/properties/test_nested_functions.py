"""Drawn nests of norms, roots, squares, means and spreads are read as written, or refused."""

import math
import random
from collections import Counter

import pyomo.environ as pyo

import pyomo_bilinfrac as bf
from pyomo_bilinfrac.checking.model_check import ModelCheck
from pyomo_bilinfrac.reading.model import read_model

from .judging import EXAMPLES, FIRST_SEED


def nest(rng, leaves, depth):
    if depth <= 0 or rng.random() < 0.15:
        return rng.choice(leaves)

    def other(depth=depth - 1):
        return nest(rng, leaves, depth)

    def norm():
        entries = [other(1) for _ in range(rng.randint(1, 3))]
        return bf.norm(entries, rng.choice([1, 2, 2, math.inf]))

    operations = [
        lambda: other() + other(),
        lambda: other() - other(),
        lambda: other() * other(depth - 2),
        lambda: other() / other(0),
        lambda: other() ** 2,
        lambda: abs(other()),
        lambda: pyo.sqrt(other(1) ** 2 + other()),
        lambda: bf.expected(other()),
        lambda: rng.choice([bf.std, bf.variance])(other()),
        norm,
    ]
    return rng.choice(operations)()


def drawn_model(seed):
    """None if Python or Pyomo refuses the expression."""
    rng = random.Random(seed)
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(0, 9))
    m.z = pyo.Var(bounds=(0, 5))
    m.later = bf.Recourse(m.z)
    m.s = bf.ScenarioParam([0, 1], data=[[3, -1], [4, 2], [rng.choice([7, 12e3]), 0.5]])
    m.p = pyo.Param(initialize=1.5, mutable=True)
    leaves = [*m.x.values(), m.z, *m.s.values(), m.p, 2, -3, 1e4]
    if rng.random() < 0.25:
        m.Y = bf.AdversaryBlock(size=1, bounds=(0, 1))
        leaves.append(m.Y.y[0])
    try:
        m.goal = bf.WorstCaseObjective(expr=nest(rng, leaves, 3), sense=pyo.minimize)
    except (ValueError, ZeroDivisionError, bf.ModelError):
        return None
    return m


def test_the_check_finds_no_fault_in_the_reading():
    counts = Counter()
    for seed in range(FIRST_SEED, FIRST_SEED + 5 * EXAMPLES):
        m = drawn_model(seed)
        if m is None:
            continue
        try:
            ModelCheck(m, read_model(m))
            counts["read"] += 1
        except bf.ModelError:
            counts["refused"] += 1
        except Exception as error:
            raise AssertionError(f"seed {seed}: {m.goal.expr}") from error
    print(f"\nnested functions: {dict(counts)}")
    assert counts["read"] > counts["refused"]
