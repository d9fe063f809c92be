"""The ordinary constraints of one player, as the rows of a set."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import ModelError
from ..modeling.guard import Guarded, unguarded
from ..problem.arrays import without_constants, without_noise
from ..problem.sets.conic import ConicSet
from ..problem.terms import Terms
from ..tolerances import FEASIBILITY
from .algebra import HoldsGuard
from .batch import Batch
from .limits import box_of, limit
from .symbols import Symbols


class Rows:
    def __init__(self, constraints: Iterable[Any], symbols: Symbols, *, is_adversary: bool) -> None:
        self.moved: list[tuple[Any, Guarded]] = []
        """Our own constraints, which a transformation has moved into ordinary rows."""
        self._symbols, self._is_adversary = symbols, is_adversary
        self._batch = Batch(symbols, "the constraint")
        self._limits: list[tuple[float, float]] = []
        for constraint in constraints:
            self._add(constraint)

    @property
    def constraints(self) -> list[Any]:
        return self._batch.components

    def as_set(self) -> ConicSet:
        """The rows over all the player's variables, once every one of them is known."""
        symbols, count = self._symbols, len(self._limits)
        box = box_of(
            symbols.y if self._is_adversary else symbols.x, symbols, is_adversary=self._is_adversary
        )
        if not count:
            return box
        written = self._batch.numerators()
        terms = written.collected
        self._require_linear(terms)
        columns = terms.y if self._is_adversary else terms.x
        A, constants = without_constants(terms.member, columns, terms.value, (count, box.size))
        limits = np.array(self._limits).T
        sides = limits - constants
        if (is_empty := A.indptr[1:] == A.indptr[:-1]).any():
            # A row without variables holds or fails by its constants, which carry rounding.
            sizes = np.bincount(written.member, np.abs(written.value), count)
            sizes = sizes + np.abs(np.where(np.isinf(limits), 0.0, limits))
            sides = without_noise(sides, is_empty * sizes, FEASIBILITY)
        return box.with_rows(A, *sides).without_far_bounds()

    def _add(self, constraint: Any) -> None:
        try:
            lower, body, upper = constraint.to_bounded_expression()
        except ValueError as error:
            raise ModelError(
                f"'{constraint.name}' is no linear row: {error} Write two rows."
            ) from None
        try:
            self._batch.add(constraint, (1.0, body))
        except HoldsGuard:
            self.moved.append((constraint, unguarded(constraint)))
            return
        lower = limit(lower, -np.inf, constraint, self._symbols)
        self._limits.append((lower, limit(upper, np.inf, constraint, self._symbols)))

    def _require_linear(self, terms: Terms) -> None:
        name = self._symbols.name
        for at in np.flatnonzero(terms.datum)[:1]:
            raise ModelError(
                f"The ordinary constraint '{self.constraints[terms.member[at]].name}' holds the "
                f"random {name('datum', terms.datum[at])}. Make it a ChanceConstraint, or use a "
                "number."
            )
        for constraint in (self.constraints[member] for member in self._batch.ratios):
            raise ModelError(
                f"The ordinary constraint '{constraint.name}' is nonlinear: "
                f"{str(constraint.expr)[:100]}. Make it linear, or make it a WorstCaseConstraint "
                "if it is a ratio or must hold for every y."
            )
        for at in np.flatnonzero(terms.x if self._is_adversary else terms.y)[:1]:
            row = self.constraints[terms.member[at]].name
            if self._is_adversary:
                raise ModelError(
                    f"The adversary's row '{row}' holds the decision variable "
                    f"{name('x', terms.x[at])}, but Y cannot depend on x. Remove it from the row."
                )
            raise ModelError(
                f"The ordinary constraint '{row}' holds the adversary's variable "
                f"{name('y', terms.y[at])}. Make it a WorstCaseConstraint, or move it to the "
                "AdversaryBlock if it limits y alone."
            )
