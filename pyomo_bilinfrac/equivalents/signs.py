"""Whether a bilinear form stays non-negative on X × Y: a proof, a witness, or neither."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arrays.forms import Form, Vector, at_x, at_y, factors, hat, magnitude, uses_x, uses_y
from ..arrays.polyhedron import Polyhedron
from ..arrays.problem import Statement
from ..programs.linear import Solver
from ..programs.region import Region
from ..programs.vertices import generators
from ..tolerances import FEASIBILITY

SEARCH_STARTS = 4
"""From the most negative terms, and as many again in random directions."""
SEARCH_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class Condition:
    """A statement needs x̂ᵀFŷ ≥ 0 for all x and all y in Y."""

    statement: Statement
    kind: Literal["denominator", "shock"]
    form: Form
    Y: Polyhedron
    outcome: float | None = None
    """The value of the shock at which a random denominator is taken."""
    proved: bool = False


class Violation(Exception):
    """A condition's form is `value` at a feasible pair: negative, or 0 for every y."""

    def __init__(self, condition: Condition, value: float, x: Vector, y_hat: Vector) -> None:
        super().__init__(condition, value, x, y_hat)
        self.condition, self.value, self.x, self.y_hat = condition, value, x, y_hat


class Signs:
    """Checks conditions over a region, given one of its points, or None if it is empty."""

    def __init__(self, region: Region, start: Vector | None, solver: Solver) -> None:
        self.region, self.start, self._solver = region, start, solver

    def establish(self, condition: Condition) -> Condition:
        """The condition, marked if it is proved. Raises `Violation` if it is seen to fail."""
        if self.is_evident(condition) or self._proves(condition):
            return replace(condition, proved=True)
        for y_hat in self._search_starts(condition):
            self._descend(condition, y_hat)
        return condition

    def is_evident(self, condition: Condition) -> bool:
        """Whether the variables' bounds alone prove it."""
        form = condition.form
        if self.start is None or not form.nnz:
            return True
        x_lower = _with_one(self.region.uncut.lower, form.indices)
        if min(form.data.min(), x_lower.min(), condition.Y.lower.min(initial=0.0)) >= 0:
            return True
        return bool(self._least_terms(condition)[0].sum() >= 0)

    def some_y(self, Y: Polyhedron) -> Vector:
        """A ŷ of a Y that is not empty."""
        return hat(Region(Y).lowest(np.zeros(1), self._solver))

    def check_at_x(self, condition: Condition, x: Vector) -> None:
        """Raise `Violation` if the condition fails at this x for some y."""
        function, Y = at_x(condition.form, hat(x)), Region(condition.Y)
        if Y.box_floor(function) < 0:
            self._check_pair(condition, x, hat(Y.lowest(function, self._solver)))

    def check_at_y(self, condition: Condition, y_hat: Vector) -> None:
        """Raise `Violation` if the condition fails for some x at this y, or direction of Y."""
        function = at_y(condition.form, y_hat)
        if self.region.box_floor(function) < 0:
            x = self.region.lowest(function, self._solver)
            if self._is_negative(condition, x, y_hat):
                # Far enough along a direction, a point of Y is negative too.
                start, slopes = self.some_y(condition.Y), at_x(condition.form, hat(x))
                y_hat = y_hat[: start.size]
                length = 1 + 2 * abs(slopes @ start / (slopes @ y_hat))
                y_hat = y_hat / y_hat[0] if y_hat[0] > 0 else start + length * y_hat
                raise Violation(condition, float(slopes @ y_hat), x, y_hat)

    def _proves(self, condition: Condition) -> bool:
        """Settle the question by LPs, where one side has only a few points that matter."""
        form, solver = condition.form, self._solver
        assert self.start is not None
        if not uses_x(form):
            self.check_at_x(condition, self.start)
            return True
        if (product := factors(form)) is not None:
            for sign in (1.0, -1.0) if uses_y(form) else (product[1][0],):
                self.check_at_x(condition, self.region.lowest(sign * product[0], solver))
            return True
        if (corners := generators(condition.Y)) is not None:
            for y_hat in corners:
                if solver.is_late():
                    return False
                self.check_at_y(condition, y_hat)
            return True
        if (corners := generators(self.region.uncut.relaxed())) is None:
            return False
        Y = Region(condition.Y)
        for x_hat in corners:
            function = at_x(form, x_hat)
            if solver.is_late() or (Y.box_floor(function) < 0 and Y.floor(function, solver) < 0):
                # A corner of the relaxation need not be feasible, so it only starts a search.
                self._descend(condition, hat(Y.lowest(function, solver)))
                return False
        return True

    def _search_starts(self, condition: Condition) -> Iterator[Vector]:
        Y = Region(condition.Y)
        terms, columns, corners = self._least_terms(condition)
        directions = np.random.default_rng(0).standard_normal((2 * SEARCH_STARTS, 1 + Y.size))
        order = np.argsort(terms, kind="stable")
        order = order[(terms[order] < 0) & (columns[order] > 0)]
        worst = order[np.sort(np.unique(columns[order], return_index=True)[1])[:SEARCH_STARTS]]
        directions[: worst.size] = 0.0
        directions[np.arange(worst.size), columns[worst]] = np.where(corners[worst] % 2, -1, 1)
        assert self.start is not None
        for direction in (at_x(condition.form, hat(self.start)), *directions):
            if not self._solver.is_late():
                yield hat(Y.lowest(direction, self._solver))

    def _descend(self, condition: Condition, y_hat: Vector) -> None:
        """Minimise over x and over y in turn, until the form is negative or stops falling."""
        form, Y, last = condition.form, Region(condition.Y), np.inf
        for _ in range(SEARCH_ROUNDS):
            x = self.region.lowest(at_y(form, y_hat), self._solver)
            function = at_x(form, hat(x))
            y_hat = hat(Y.lowest(function, self._solver))
            self._check_pair(condition, x, y_hat)
            if function @ y_hat >= last * (1 - FEASIBILITY) or self._solver.is_late():
                return
            last = float(function @ y_hat)

    def _least_terms(self, condition: Condition) -> tuple[Vector, Vector, Vector]:
        """Each term's least value on the box, its column, and which corner gives it."""
        form = condition.form
        columns = np.repeat(np.arange(form.shape[1]), np.diff(form.indptr))
        x_sides = [_with_one(side, form.indices) for side in self.region.uncut.box]
        y_sides = [_with_one(side, columns) for side in condition.Y.box]
        with np.errstate(invalid="ignore"):
            corners = np.array([form.data * x * y for x in x_sides for y in y_sides])
        corners[np.isnan(corners)] = 0.0
        return corners.min(axis=0), columns, corners.argmin(axis=0)

    def _check_pair(self, condition: Condition, x: Vector, y_hat: Vector) -> None:
        if self._is_negative(condition, x, y_hat):
            raise Violation(condition, float(at_x(condition.form, hat(x)) @ y_hat), x, y_hat)

    @staticmethod
    def _is_negative(condition: Condition, x: Vector, y_hat: Vector) -> bool:
        form = condition.form
        x_hat = hat(x)[: form.shape[0]]
        y_hat = y_hat[: form.shape[1]]
        return bool(x_hat @ (form @ y_hat) < -FEASIBILITY * magnitude(form, x_hat, y_hat))


def _with_one(values: Vector, positions: Vector) -> Vector:
    """hat(values)[positions], at a cost that does not grow with the values."""
    return np.where(positions > 0, values[positions - 1] if values.size else 1.0, 1.0)
