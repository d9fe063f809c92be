"""The rows and bounds of X and Y, through Pyomo's own linear compiler."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from pyomo.core.expr.numvalue import native_numeric_types, native_types
from pyomo.repn.linear import LinearRepnVisitor
from scipy import sparse

from ..arrays.forms import Vector, without_noise
from ..arrays.polyhedron import Polyhedron
from ..errors import ModelError
from ..modeling.random import RandomData
from ..tolerances import FEASIBILITY, INFINITE_BOUND
from .algebra import Reader
from .symbols import Symbols


class Rows:
    """The ordinary constraints of one player. `sign` is that of its variables' codes."""

    def __init__(self, constraints: Iterable[Any], symbols: Symbols, sign: int) -> None:
        self.constraints = list(constraints)
        self._symbols, self._sign = symbols, sign
        self._compiler = LinearRepnVisitor({})
        self._codes: list[int] = []
        self._values: list[float] = []
        self._starts = [0]
        self._sides: list[tuple[float, float]] = []
        for constraint in self.constraints:
            self._add(constraint)

    def polyhedron(self, variables: Sequence[Any]) -> Polyhedron:
        """The rows over all the player's variables, once every one of them is known."""
        columns = self._sign * np.array(self._codes, dtype=np.int32) - 1
        for at in np.flatnonzero(columns < 0)[:1]:
            raise self._foreign(
                self.constraints[np.searchsorted(self._starts, at, "right") - 1], at
            )
        shape = (len(self.constraints), len(variables))
        A = sparse.csr_array(
            (np.array(self._values, dtype=float), columns, self._starts), shape=shape
        )
        A.sort_indices()
        row_lower, row_upper = np.array(self._sides, dtype=float).reshape(-1, 2).T
        return Polyhedron(A, row_lower, row_upper, *self._bounds(variables)).without_far_bounds()

    def _add(self, constraint: Any) -> None:
        if self._symbols.has_random and (param := random_in(constraint.expr)) is not None:
            raise ModelError(
                f"The ordinary constraint '{constraint.name}' holds the random '{param.name}'. "
                "Make it a ChanceConstraint, or use a number."
            )
        try:
            lower, body, upper = constraint.to_bounded_expression()
        except ValueError as error:
            raise ModelError(
                f"'{constraint.name}' is no linear row: {error} Write two rows."
            ) from None
        sides = [self._side(lower, -np.inf, constraint), self._side(upper, np.inf, constraint)]
        compiled = self._compiled(body)
        if compiled is None:
            compiled, size = self._read(body, constraint)
            if not compiled[0]:
                # A row without variables holds or fails by its constants, which carry rounding.
                terms = size + np.abs(np.nan_to_num(sides, posinf=0, neginf=0))
                sides = list(
                    compiled[2] + without_noise(np.subtract(sides, compiled[2]), terms, FEASIBILITY)
                )
        codes, values, constant = compiled
        self._codes += codes
        self._values += values
        self._starts.append(len(self._codes))
        self._sides.append((sides[0] - constant, sides[1] - constant))

    def _compiled(self, body: Any) -> tuple[list[int], list[float], float] | None:
        """Pyomo's reading of a row; None if it has no variables or anything is amiss."""
        try:
            row = self._compiler.walk_expression(body)
            values = list(row.linear.values())
            if (
                row.nonlinear is not None
                or not values
                or not math.isfinite(sum(values, row.constant))
            ):
                return None
        except Exception:
            self._compiler = LinearRepnVisitor({})
            return None
        known, variables = self._symbols.codes, self._compiler.var_map
        codes = [known.get(key) or self._symbols.code(variables[key]) for key in row.linear]
        return codes, values, float(row.constant)

    def _read(
        self, body: Any, constraint: Any
    ) -> tuple[tuple[list[int], list[float], float], float]:
        """Our own reading, which knows `bilinear` and says what is wrong; and its terms' size."""
        quotient = Reader(self._symbols, f"the constraint '{constraint.name}'").read((1.0, body))
        terms = quotient.top.collected
        _, i, j = terms.keys
        if quotient.bottom is not None or np.any(i * j):
            raise ModelError(
                f"The ordinary constraint '{constraint.name}' is nonlinear: "
                f"{str(constraint.expr)[:100]}. Make it linear, or make it a WorstCaseConstraint "
                "if it is a ratio or must hold for every y."
            )
        is_linear = i + j > 0
        row = (
            (i - j)[is_linear].tolist(),
            terms.values[is_linear].tolist(),
            terms.values[~is_linear].sum(),
        )
        return row, float(np.abs(quotient.top.values).sum())

    def _side(self, side: Any, absent: float, component: Any) -> float:
        if side is None:
            return absent
        if side.__class__ in native_numeric_types and not math.isnan(side):
            return float(side)
        value = side(exception=False) if callable(side) and random_in(side) is None else None
        if value == absent:
            return absent
        return Reader(self._symbols, f"the bound of '{component.name}'").number(side)

    def _bounds(self, variables: Sequence[Any]) -> tuple[Vector, Vector, Vector]:
        integer = np.array(
            [not self._is_continuous(variable) for variable in variables], dtype=bool
        )
        bounds = np.array([self._bounds_of(variable) for variable in variables], dtype=float)
        lower, upper = bounds.reshape(-1, 2).T
        lower = np.where(lower > -INFINITE_BOUND, lower, -np.inf)
        upper = np.where(upper < INFINITE_BOUND, upper, np.inf)
        lower[integer] = np.ceil(lower[integer] - FEASIBILITY)
        upper[integer] = np.floor(upper[integer] + FEASIBILITY)
        return lower + 0.0, upper + 0.0, integer

    def _bounds_of(self, variable: Any) -> tuple[Any, Any]:
        try:
            sides = (variable.lower, variable.upper) if self._symbols.has_random else ()
            if all(random_in(side) is None for side in sides):
                return variable.bounds
        except (ValueError, TypeError) as error:
            raise ModelError(
                f"A bound of '{variable.name}' has no finite value: {error} Give it a number."
            ) from None
        return self._side(variable.lower, -np.inf, variable), self._side(
            variable.upper, np.inf, variable
        )

    def _is_continuous(self, variable: Any) -> bool:
        if variable.is_continuous():
            return True
        if self._sign < 0 or not variable.is_integer():
            remedy = (
                "The adversary's variables must be continuous"
                if self._sign < 0
                else "Use an interval of reals or integers"
            )
            raise ModelError(
                f"'{variable.name}' has the domain {variable.domain}. {remedy}: change its domain."
            )
        return False

    def _foreign(self, constraint: Any, at: int) -> ModelError:
        code = self._codes[at]
        (name,) = self._symbols.names(0, max(code, 0), max(-code, 0))
        if self._sign > 0:
            return ModelError(
                f"The ordinary constraint '{constraint.name}' holds the adversary's variable "
                f"{name}. Make it a WorstCaseConstraint, or move it to the AdversaryBlock if it "
                "limits y alone."
            )
        return ModelError(
            f"The adversary's row '{constraint.name}' holds the decision variable {name}, but Y "
            "cannot depend on x. Remove it from the row, or hand it over with pyo.Reference."
        )


def random_in(expr: Any) -> Any:
    """A random Param in an expression; None if it has none."""
    pending, seen = [expr], set()
    while pending:
        node = pending.pop()
        if node.__class__ in native_types or not hasattr(node, "is_expression_type"):
            continue
        if node.is_expression_type():
            if id(node) not in seen:
                seen.add(id(node))
                pending += node.args
        elif node.is_parameter_type() and isinstance(node.parent_component(), RandomData):
            return node
    return None
