"""What a solver is asked, and what it reports before anything is checked."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

import numpy as np

from ...problem.arrays import Vector
from ...programs.program import Basis, Program
from ...programs.starts import Pair
from ..journal import Journal


class RawStatus(Enum):
    OPTIMAL = auto()
    """With integer variables, that is within the program's gap."""
    NO_OPTIMUM = auto()
    """Infeasible or unbounded. Solvers confuse the two, so we never ask them which."""
    TIME_LIMIT = auto()
    INTERRUPTED = auto()
    OTHER = auto()
    """A failure, or a limit that the user's options set."""


@dataclass(frozen=True, eq=False)
class RawSolution:
    status: RawStatus
    words: str
    """The solver's own name for its status."""
    x: Vector | None = None
    duals: Vector | None = None
    bound: float = np.inf
    """With integer variables: what the solver proved, with its own slack added."""
    value: float | None = None
    """What it takes its point to be worth, if x may have lost digits or fractions on the way."""
    has_known_gap: bool = True
    """False for a solver whose MILP gap we cannot set, so that its optimum is only a near one."""
    proves_with_huge_m: bool = True
    """Whether its bound holds even if a row has a huge coefficient on a binary."""
    multipliers: Vector | None = None
    """Its proof of infeasibility, with the signs of duals."""
    basic: Basis | None = None

    @property
    def pair(self) -> Pair | None:
        """The point and the duals, if it calls them optimal and they are numbers."""
        if self.status is not RawStatus.OPTIMAL or self.x is None or self.duals is None:
            return None
        if not (np.isfinite(self.x).all() and np.isfinite(self.duals).all()):
            return None
        return Pair(self.x, self.duals)


class Engine(Protocol):
    name: str
    journal: Journal
    takes_gap: bool
    """Whether it returns a proven bound for a MILP, and so may stop at the program's gap."""

    def run(self, program: Program, key: Hashable | None, seconds: float) -> RawSolution:
        """Solve a scaled program: warm from the last with this key, or cold if it has none."""
