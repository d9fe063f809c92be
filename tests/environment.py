"""What a test may find missing on a user's machine."""

import os
from functools import cache
from pathlib import Path

import pyomo.environ as pyo
import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


@cache
def is_installed(name):
    return name in ("auto", "highspy", "clarabel") or bool(
        pyo.SolverFactory(name).available(exception_flag=False)
    )


def require_solver(name):
    if not is_installed(name):
        missing = pytest.fail if os.environ.get("BILINFRAC_REQUIRE_SOLVERS") else pytest.skip
        missing(f"the solver {name} is not installed")
    return name


def shared(*parts):
    path = SHARED.joinpath(*parts)
    if not path.exists():
        pytest.skip(
            f"other people's data is not distributed: ../shared/{'/'.join(parts)} is absent"
        )
    return path
