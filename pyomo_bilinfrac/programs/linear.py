"""A linear program, its answer, and what the mathematics asks of a solver."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol

import numpy as np

from ..arrays.forms import Matrix, Vector
from ..arrays.polyhedron import Polyhedron
from ..errors import SolverError


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise cost·x over a polyhedron."""

    cost: Vector
    polyhedron: Polyhedron
    moving: Callable[[tuple[int, int]], Matrix] | None = None
    """Given the matrix's shape, the pattern of the entries that may change in the next solve."""
    resolution: float = np.inf
    """With integer variables: a difference in the objective that the solver must not ignore."""
    slack_form_of: str | None = None
    """The name of a program whose basis fits this one, once each row has its own variable."""


class Verdict(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()


@dataclass(frozen=True, eq=False)
class Solution:
    """A checked answer. Only an optimal one has a point."""

    verdict: Verdict
    value: float
    bound: float
    """No point does better. It exceeds `value` by what the solver left uncertain."""
    x: Vector = field(default_factory=lambda: np.zeros(0))
    duals: Vector | None = None
    """d(value)/d(right-hand side) of each row; None with integer variables."""

    @property
    def is_optimal(self) -> bool:
        return self.verdict is Verdict.OPTIMAL


INFEASIBLE = Solution(Verdict.INFEASIBLE, -np.inf, -np.inf)
UNBOUNDED = Solution(Verdict.UNBOUNDED, np.inf, np.inf)


class Unverified(SolverError):
    """The solver ran, but no answer of its passed the checks."""


class OutOfTime(Exception):
    """The time limit ended a solve."""


class Solver(Protocol):
    def solve(self, program: Program, name: str) -> Solution:
        """Solve a program, from the basis of the last one of this name where possible."""

    def is_late(self) -> bool:
        """Whether the time limit has passed. Raises a `KeyboardInterrupt` that was held back."""
