"""What a solve found, as numbers: the reader's names turn it into a `Result`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays.forms import Vector
from .monitor import Iteration, Status


@dataclass(frozen=True, eq=False)
class Outcome:
    status: Status
    message: str
    """In it, `{variable}` is the one that runs away, and `{adversary}` the adversary's blocks."""
    history: tuple[Iteration, ...] = ()
    seconds: float = 0.0
    lower_bound: float = -np.inf
    upper_bound: float = np.inf
    gap: float = np.inf
    value: float | None = None
    equivalent_value: float | None = None
    x: Vector | None = None
    worst_cases: tuple[Vector | None, ...] = ()
    """The y of the objective, then of each constraint; None where there is none."""
    some_y: Vector | None = None
    """Feasible values for the adversary's variables that a statement does not depend on."""
    assumptions: tuple[tuple[str, str, str], ...] = ()
    """(the statement's name, the condition, its status)."""
    duals: Vector | None = None
    runaway: int | None = None
    method: str = ""
