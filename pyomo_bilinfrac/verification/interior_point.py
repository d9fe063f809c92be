"""The same checks for an interior-point solver, whose answers Newton's method refines."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from ..programs.program import Program
from ..tolerances import LP_ACCURACY
from .continuous import ContinuousSolver, Run
from .newton import is_dense, polished
from .residuals import Certificate, certify
from .scaling import Scaling, balanced
from .working_set import Pair, restricted_optima


class InteriorPointSolver(ContinuousSolver):
    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._last: dict[Hashable, Certificate] = {}

    def _attempts(self, program: Program, key: Hashable) -> Iterator[tuple[Scaling, bool]]:
        """Only one, as the cuts stand behind it."""
        is_warm = program.X.has_cones and is_dense(program.X)
        self._scalings[key] = balanced(program, self._scalings.get(key) if is_warm else None)
        yield self._scalings[key], is_warm

    def _optimum(self, program: Program, key: Hashable | None) -> Certificate | None:
        """On a dense program a Newton step is cheap, and an interior-point solve is not."""
        if key is None:
            return super()._optimum(program, None)
        starts = self._starts(program, self._last.pop(key, None))
        pairs = (self._refined(program, certify(program, *start), key) for start in starts)
        pair = next((each for each in pairs if each.error <= LP_ACCURACY), None)
        if pair := pair or super()._optimum(program, None):
            self._last[key] = pair
        return pair

    def _starts(self, program: Program, last: Certificate | None) -> Iterator[Pair]:
        if last is not None and (last.duals.size, last.x.size) == program.X.A.shape:
            yield last.x, last.duals
        yield from restricted_optima(program, lambda part: self._pair(part, None))

    def _refined(self, program: Program, pair: Certificate, key: Hashable | None) -> Certificate:
        pair = polished(program, pair)
        return pair if np.isfinite(pair.possible_gain) else replace(pair, error=1.0)
