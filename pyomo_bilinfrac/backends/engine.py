"""What a solver is asked, and what it claims before anything is checked."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from ..arrays.forms import Vector
from ..programs.linear import Program


class Claim(Enum):
    OPTIMAL = auto()
    NO_OPTIMUM = auto()
    """Infeasible or unbounded. Solvers confuse the two, so we never ask them which."""
    TIME_LIMIT = auto()
    INTERRUPTED = auto()
    FAILED = auto()


@dataclass(frozen=True, eq=False)
class Answer:
    claim: Claim
    words: str
    """The solver's own name for its status."""
    x: Vector | None = None
    duals: Vector | None = None
    bound: float | None = None
    """With integer variables: what the solver proved, where that is known."""


class Engine(Protocol):
    name: str

    def run(self, program: Program, name: str | None, seconds: float) -> Answer:
        """Solve a scaled program: warm from the last of this name, or cold if it has none."""
