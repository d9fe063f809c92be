"""The ordinary constraints of one player, as the rows of a set."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import ModelError
from ..modeling.guard import Guarded, unguarded
from ..problem.arrays import without_constants, without_noise
from ..problem.norms import Norms
from ..problem.sets.conic import ConicSet
from ..problem.terms import Terms
from ..tolerances import FEASIBILITY
from .algebra import HoldsGuard, Nonlinear
from .batch import Batch
from .limits import box_of, limit
from .norms import as_norms, with_norms
from .quadratic_rows import QuadraticRow, not_convex
from .symbols import Symbols


class Rows:
    """`axis` is "x" or "y"."""

    def __init__(self, constraints: Iterable[Any], symbols: Symbols, axis: str) -> None:
        self.moved: list[tuple[Any, Guarded]] = []
        """Our own constraints, which a transformation has moved into ordinary rows."""
        self.squared: dict[int, tuple[float, int]] = {}
        """For each quadratic row: its sign, and the position of the σ whose square it limits."""
        self._symbols, self._axis = symbols, axis
        self._batch = Batch(symbols, "the constraint")
        self._limits: list[tuple[float, float]] = []
        self._quadratics: list[QuadraticRow] = []
        for constraint in constraints:
            self._add(constraint)

    @property
    def constraints(self) -> list[Any]:
        """Those behind the set's first rows."""
        return self._batch.components + [row.constraint for row in self._quadratics]

    def as_set(self) -> tuple[ConicSet, Norms]:
        """The rows over all the player's variables, once every one of them is known."""
        written = self._batch.numerators()
        self._require_linear(written.collected)
        self._require_convex(written.collected)
        found = self._assembled(written, self._limits)
        if not self._quadratics:
            return found
        parts, count = [written], len(self._limits)
        for member, row in enumerate(self._quadratics, count):
            terms, sigma = row.lifted(found[0].box, self._symbols)
            parts.append(terms.moved(member=member))
            self.squared[member] = row.sign, sigma
        return self._assembled(
            Terms.chain(parts), self._limits + [(-np.inf, 0.0)] * len(self._quadratics)
        )

    def _assembled(
        self, written: Terms, pairs: list[tuple[float, float]]
    ) -> tuple[ConicSet, Norms]:
        symbols, terms, count = self._symbols, written.collected, len(pairs)
        found = box_of(getattr(symbols, self._axis), symbols, is_adversary=self._axis == "y")
        if count:
            A, constants = without_constants(
                terms.member, terms.x + terms.y, terms.value, (count, found.size)
            )
            limits = np.array(pairs).T
            sides = limits - constants
            if (is_empty := A.indptr[1:] == A.indptr[:-1]).any():
                # A row without variables holds or fails by its constants, which carry rounding.
                sizes = np.bincount(written.member, np.abs(written.value), count)
                sizes = sizes + np.abs(np.where(np.isinf(limits), 0.0, limits))
                sides = without_noise(sides, is_empty * sizes, FEASIBILITY)
            found = found.with_rows(A, *sides)
        norms = as_norms(symbols.norms[self._axis], found.size)
        return with_norms(found, norms).without_far_bounds(), norms

    def _add(self, constraint: Any) -> None:
        try:
            lower, body, upper = constraint.to_bounded_expression()
        except ValueError as error:
            raise ModelError(
                f"'{constraint.name}' is no linear row: {error} Write two rows."
            ) from None
        limits = (
            limit(lower, -np.inf, constraint, self._symbols),
            limit(upper, np.inf, constraint, self._symbols),
        )
        try:
            self._batch.add(constraint, (1.0, body))
        except HoldsGuard:
            self.moved.append((constraint, unguarded(constraint)))
        except Nonlinear:
            if limits != (-np.inf, np.inf):
                row = QuadraticRow.read(constraint, body, limits, self._symbols)
                if row is None or row.axis != self._axis:
                    raise
                self._quadratics.append(row)
        else:
            self._limits.append(limits)

    def _require_convex(self, terms: Terms) -> None:
        """A norm's variable only lies above it, so the row must push it down."""
        if not (norms := self._symbols.norms[self._axis]):
            return
        terms = terms.where(np.isin(terms.x + terms.y, list(norms)))
        far_limit = np.array(self._limits).reshape(-1, 2)[terms.member, 1 * (terms.value < 0)]
        for at in np.flatnonzero(np.isfinite(far_limit))[:1]:
            (name,) = self._symbols.names(terms, at)
            raise not_convex(self.constraints[terms.member[at]], f"{name} is on its large side")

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
        for at in np.flatnonzero(terms.x if self._axis == "y" else terms.y)[:1]:
            row = self.constraints[terms.member[at]].name
            if self._axis == "y":
                raise ModelError(
                    f"The adversary's row '{row}' holds the decision variable "
                    f"{name('x', terms.x[at])}, but Y cannot depend on x. Remove it from the row."
                )
            raise ModelError(
                f"The ordinary constraint '{row}' holds the adversary's variable "
                f"{name('y', terms.y[at])}. Make it a WorstCaseConstraint, or move it to the "
                "AdversaryBlock if it limits y alone."
            )
