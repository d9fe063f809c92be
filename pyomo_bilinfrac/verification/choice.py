"""From the user's `solver=` to a checked solver."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..backends.clarabel import EmbeddedClarabel
from ..backends.highs import EmbeddedHighs
from ..backends.pyomo_solver import PyomoSolver
from .solver import VerifiedSolver


def open_solver(
    solver: Any = "auto", options: Mapping[str, Any] | None = None, deadline: float = np.inf
) -> VerifiedSolver:
    name, options = solver if isinstance(solver, str) else None, options or {}
    if name == EmbeddedClarabel.name:
        return VerifiedSolver(
            EmbeddedHighs({}), deadline, EmbeddedClarabel(options), is_preferred=True
        )
    if name == "auto" and not options:
        return VerifiedSolver(EmbeddedHighs({}), deadline, EmbeddedClarabel({}))
    if name in ("auto", EmbeddedHighs.name):
        return VerifiedSolver(EmbeddedHighs(options), deadline)
    return VerifiedSolver(PyomoSolver(solver, options), deadline)
