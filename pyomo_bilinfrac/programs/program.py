"""A linear or conic program, its answer, and what the mathematics asks of a solver."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol

import numpy as np

from ..errors import SolverError
from ..problem.arrays import Vector
from ..problem.sets.conic import ConicSet


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise cost·x over a set."""

    cost: Vector
    X: ConicSet
    moving: Vector | None = None
    """Which entries of the matrix may change in the next solve, as positions in its data."""
    resolution: float = np.inf
    """With integer variables: a difference in the objective that the solver must not ignore."""
    slack_form_of: Hashable | None = None
    """The key of a program whose basis fits this one, once each row has its own variable."""
    feasible_after: Hashable | None = None
    """The key of a program of the same shape whose last optimum is feasible in this one."""


class ProgramStatus(Enum):
    SOLVED = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()


@dataclass(frozen=True, eq=False)
class Solution:
    """A checked answer. Only a solved program has a point."""

    status: ProgramStatus
    value: float
    bound: float
    """No point does better. It exceeds `value` by what the solver left uncertain."""
    x: Vector = field(default_factory=lambda: np.zeros(0))
    duals: Vector | None = None
    """d(value)/d(right-hand side) of each row; None with integer variables."""

    @property
    def is_solved(self) -> bool:
        return self.status is ProgramStatus.SOLVED


INFEASIBLE = Solution(ProgramStatus.INFEASIBLE, -np.inf, -np.inf)
UNBOUNDED = Solution(ProgramStatus.UNBOUNDED, np.inf, np.inf)


class Unverified(SolverError):
    """The solver ran, but no answer of its passed the checks."""

    relaxed: Solution | None = None
    """The solution of a relaxation, if one was solved. Its bound holds."""


class OutOfTime(Exception):
    """The time limit ended a solve."""

    relaxed: Solution | None = None


class Solver(Protocol):
    def solve(self, program: Program, key: Hashable) -> Solution:
        """Solve a program, from the basis of the last one with this key where possible."""

    def is_late(self) -> bool:
        """Whether the time limit has passed. Raises a `KeyboardInterrupt` that was held back."""
