import gc
import os

import pytest

from .environment import require_solver

os.environ.setdefault("MPLBACKEND", "Agg")

SLOW_SOLVERS = ["glpk", "highs", "cbc"]
MORE_SOLVERS = ["appsi_highs", "scip_direct", *os.environ.get("BILINFRAC_SOLVERS", "").split()]


def slow(names):
    return [pytest.param(name, marks=pytest.mark.slow) for name in names]


def pytest_collection_finish():
    # Pyomo models are cycles, so the collector runs often. It need not walk what is imported.
    gc.freeze()


@pytest.fixture(params=["highspy", *slow(SLOW_SOLVERS)])
def solver(request):
    return require_solver(request.param)


@pytest.fixture(params=["highspy", *slow(SLOW_SOLVERS + MORE_SOLVERS)])
def any_solver(request):
    """The solver suite: the main four, those that CI adds, and those in $BILINFRAC_SOLVERS."""
    return require_solver(request.param)


@pytest.fixture(params=["highspy", *slow(["glpk", "cbc"])])
def milp_solver(request):
    """Each of the three engines once, for a test of many MILPs."""
    return require_solver(request.param)


@pytest.fixture(params=["highs", "glpk", *slow(["cbc"])])
def ordinary_solver(request):
    return require_solver(request.param)


@pytest.fixture(params=["auto", "highspy", *slow(["glpk", "cbc"])])
def conic_solver(request):
    """The default, which takes Clarabel for cones, and three that solve them by cuts."""
    return require_solver(request.param)
