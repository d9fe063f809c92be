"""The same checks for an interior-point solver, whose answers Newton's method refines."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from ..programs.program import Program
from .continuous import ContinuousSolver
from .newton import polished
from .residuals import Certificate
from .scaling import Scaling, balanced


class InteriorPointSolver(ContinuousSolver):
    def _attempts(self, program: Program, key: Hashable) -> Iterator[tuple[Scaling, bool]]:
        """Only one, as the cuts stand behind it."""
        yield balanced(program), False

    def _refined(self, program: Program, pair: Certificate, key: Hashable | None) -> Certificate:
        pair = polished(program, pair)
        return pair if np.isfinite(pair.possible_gain) else replace(pair, error=1.0)
