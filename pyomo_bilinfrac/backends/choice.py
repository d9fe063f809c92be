"""From the user's `solver=` to a checked solver."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .checked import CheckedSolver
from .embedded import EmbeddedHighs
from .pyomo_solver import PyomoSolver


def open_solver(
    solver: Any = "highspy", options: Mapping[str, Any] | None = None, deadline: float = np.inf
) -> CheckedSolver:
    if isinstance(solver, str) and solver == EmbeddedHighs.name:
        return CheckedSolver(EmbeddedHighs(options or {}), deadline)
    return CheckedSolver(PyomoSolver(solver, options or {}), deadline)
