import os

import pytest

from .environment import require_solver

os.environ.setdefault("MPLBACKEND", "Agg")

MAIN_SOLVERS = ["highspy", "highs", "glpk", "cbc"]
MORE_SOLVERS = ["appsi_highs", "scip_direct", *os.environ.get("BILINFRAC_SOLVERS", "").split()]


@pytest.fixture(params=MAIN_SOLVERS)
def solver(request):
    return require_solver(request.param)


@pytest.fixture(params=MAIN_SOLVERS + MORE_SOLVERS)
def any_solver(request):
    """The solver suite: the main four, those that CI adds, and those in $BILINFRAC_SOLVERS."""
    return require_solver(request.param)


@pytest.fixture(params=MAIN_SOLVERS[1:])
def ordinary_solver(request):
    return require_solver(request.param)
