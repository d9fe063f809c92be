"""From the user's `solver=` to a checked solver."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..backends.highs import EmbeddedHighs
from ..backends.pyomo_solver import PyomoSolver
from .solver import VerifiedSolver


def open_solver(
    solver: Any = "highspy", options: Mapping[str, Any] | None = None, deadline: float = np.inf
) -> VerifiedSolver:
    if isinstance(solver, str) and solver == EmbeddedHighs.name:
        return VerifiedSolver(EmbeddedHighs(options or {}), deadline)
    return VerifiedSolver(PyomoSolver(solver, options or {}), deadline)
