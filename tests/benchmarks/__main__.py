"""Times us beside each peer, in one run, and prints ratios: python -m tests.benchmarks"""

import argparse
import gc
import math
import tracemalloc
from unittest import mock

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

import pyomo_bilinfrac as bf
from pyomo_bilinfrac.reading.algebra import Reader
from pyomo_bilinfrac.reading.symbols import Symbols

from .. import reference_cases as cases
from .. import slow_models
from ..models import kataoka
from ..portfolios import portfolio
from . import families, peers

GAMES = {
    "300 dense": (300, 1.0),
    "2,000 at 0.5%": (2000, 0.005),
    "10,000 at 0.05%": (10_000, 0.0005),
}
SHORT_SECONDS = 1.0
PATIENCE = 30
"""A peer that has taken this many times as long as we did is stopped."""


def best(measure):
    """The least of three runs of a short measurement, or one run of a long one."""
    runs = []
    while len(runs) < 3 and (not runs or runs[0][0] < SHORT_SECONDS):
        gc.collect()
        runs.append(measure())
    return min(runs, key=lambda run: run[0])


def ours(model):
    seconds, result = best(lambda: peers.timed(lambda: bf.solve(model)))
    assert result.status == "optimal", result.message
    return seconds, result.value


def agree(value, other, tolerance=1e-5):
    assert math.isclose(value, other, rel_tol=tolerance), (value, other)


def games(seed):
    for name, (size, density) in GAMES.items():
        game = families.RatioGame(size, density, seed)
        seconds, value = ours(game.model())
        lp_seconds, beta = best(lambda game=game, value=value: peers.one_cold_lp(game, value))
        assert abs(beta) < 1e-5 * value, beta
        yield f"ours / one cold LP, {name}", seconds / lp_seconds


def ratios(seed):
    problem = families.ManyRatios(200, seed)
    (seconds, value), (other_seconds, other) = ours(problem.model()), peers.cvxpy_bisection(problem)
    agree(value, other)
    yield "CVXPY / ours, 200 ratios", other_seconds / seconds


def loop(seed):
    game = families.RatioGame(100, 1.0, seed)
    other_seconds, other = peers.plain_pyomo_loop(game)
    for name, model in (("bilinear", game.model()), ("typed", game.typed()[0])):
        seconds, value = ours(model)
        agree(value, other, 1e-4)
        yield f"plain Pyomo loop / ours, 100 dense, {name}", other_seconds / seconds


def normal(seed):
    mean, cov = families.assets(seed)
    confidence = (0.9, 0.95, 0.99)[seed % 3]
    seconds, value = ours(kataoka(*portfolio(mean, cov), confidence))
    other_seconds, other = best(lambda: peers.clarabel(mean, cov, confidence))
    agree(value, other)
    yield "ours / Clarabel, 225 assets", seconds / other_seconds
    mean, cov = slow_models.factor_market(1000, seed)
    seconds, value = ours(kataoka(*portfolio(mean, cov), 0.95))
    other_seconds, other = best(lambda: peers.clarabel(mean, cov, 0.95))
    agree(value, other)
    yield "ours / Clarabel, 1,000 assets", seconds / other_seconds


def rows(seed):
    cost, spread = slow_models.ring_of_rows(10_000)
    for name, peer in (("plain Pyomo LP", peers.plain_rows), ("Clarabel", peers.cone_rows)):
        seconds, value = ours(slow_models.many_chance_rows(10_000, peer is peers.cone_rows))
        other_seconds, other = best(lambda peer=peer: peer(cost, spread))
        agree(value, other)
        yield f"ours / {name}, 10,000 chance rows", seconds / other_seconds


def reading(seed):
    for name, size, density in (("100 dense", 100, 1.0), ("100,000 terms", 1000, 0.05)):
        m, *parts = families.RatioGame(size, density, seed).typed()

        def read(m=m):
            return Reader(Symbols(m), m.goal).read((1.0, m.goal.expr))

        def compile_parts(parts=parts):
            return [generate_standard_repn(part, quadratic=True) for part in parts]

        seconds, other = (best(lambda f=f: peers.timed(f))[0] for f in (read, compile_parts))
        yield f"our reader / generate_standard_repn, {name}", seconds / other


def outside_the_solver(model):
    run, inside = highspy.Highs.run, []

    def timed_run(highs):
        seconds, status = peers.timed(lambda: run(highs))
        inside.append(seconds)
        return status

    with mock.patch.object(highspy.Highs, "run", timed_run):
        return peers.timed(lambda: bf.solve(model))[0] - sum(inside), None


def peak_megabytes(model):
    """Of Python and NumPy. HiGHS's own memory is not traced."""
    tracemalloc.start()
    bf.solve(model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth(seed):
    models = [families.RatioGame(size, 10 / size, seed).model() for size in (400, 4000)]
    small, large = (best(lambda m=m: outside_the_solver(m))[0] for m in models)
    yield "time outside the solver, at 10 times the nonzeros", large / small
    small, large = map(peak_megabytes, models)
    yield "peak memory, at 10 times the nonzeros", large / small
    yield "peak memory in MB, 4,000 at 0.25%", large

    def emit(count):
        m = families.chance_constraints(count)
        return peers.timed(lambda: pyo.TransformationFactory("bilinfrac.parametric").apply_to(m))

    yield (
        "reading and emitting 1,000 chance constraints / 100",
        best(lambda: emit(1000))[0] / best(lambda: emit(100))[0],
    )


def scenarios(seed):
    returns, m = families.history(10_000, 100, seed)
    (seconds, value), (other_seconds, other) = ours(m), peers.cvxpy_cvar(returns, 0.95)
    agree(value, other)
    yield "CVXPY / ours, CVaR on 10,000 scenarios of 100 assets", other_seconds / seconds
    models = families.history(1000, 100, seed)[1], m
    small, large = (best(lambda m=m: outside_the_solver(m))[0] for m in models)
    yield "time outside the solver, at 10 times the scenarios", large / small
    small, large = map(peak_megabytes, models)
    yield "peak memory, at 10 times the scenarios", large / small


def joint(seed):
    arrays, m = families.joint_rows(12, 300, seed)
    seconds, value = ours(m)
    other_seconds, (low, high) = peers.plain_big_m(*arrays, 0.9, PATIENCE * seconds)
    assert low - 1e-5 * value <= value <= high + 1e-5 * value
    yield f"plain big-M / ours, 12 joint rows (stopped at {PATIENCE})", other_seconds / seconds


def solves(seed):
    loaded = [cases.load(name) for name in cases.CONSTRUCTED if not name.startswith("refuse")]
    counts = [bf.solve(cases.build(case)).iterations for case in loaded if "covariance" not in case]
    yield "solves of PL(t) on the constructed cases, median", np.median(counts)
    yield "solves of PL(t) on the constructed cases, worst", max(counts)


def main():
    parts = {
        part.__name__: part
        for part in (games, ratios, loop, normal, rows, reading, growth, scenarios, joint, solves)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    print(f"{'seed':<58}", *(f"{seed:>7}" for seed in options.seeds))
    for name in options.only:
        for row in zip(*(list(parts[name](seed)) for seed in options.seeds), strict=True):
            print(f"{row[0][0]:<58}", *(f"{figure:7.2f}" for _, figure in row), flush=True)


if __name__ == "__main__":
    main()
