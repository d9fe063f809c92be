"""A program as a ConcreteModel of its own, which can follow the program as t moves."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from ..arrays.forms import Matrix, Vector, aligned
from ..programs.linear import Program
from .emitter import emit_rows, emit_sums, emit_variables


class PrivateModel:
    """Its names are ours, so the user's never reach a solver's files.

    If it is `mutable`, the costs, the right-hand sides and the program's moving entries are
    Params, and a solver that follows Params keeps its basis.
    """

    def __init__(self, program: Program, *, mutable: bool) -> None:
        X = program.polyhedron
        self._program = program
        self._A, self._moves = _with_moving(program, mutable)
        model = self.model = pyo.ConcreteModel()
        model.x = emit_variables(X.lower, X.upper, X.integer)
        self._variables = list(model.x.values())
        coefficients, costs, sides = self._A.data.tolist(), (-program.cost).tolist(), None
        if mutable:
            values = self._values(program, self._A)
            model.p = pyo.Param(
                range(len(values)), initialize=dict(enumerate(values)), mutable=True
            )
            params = list(model.p.values())
            costs, sides = params[: X.size], params[X.size : X.size + X.rows]
            for at, param in zip(
                np.flatnonzero(self._moves), params[X.size + X.rows :], strict=True
            ):
                coefficients[at] = param
        sums = emit_sums(self._A, coefficients, self._variables)
        model.rows = emit_rows(sums, X.row_lower, X.row_upper, sides)
        # Minimise: some versions of CBC get the signs of a maximisation wrong.
        (cost,) = emit_sums(sparse.csr_array(np.ones((1, X.size))), costs, self._variables)
        model.cost = pyo.Objective(expr=cost)

    def follow(self, program: Program) -> bool:
        """Become another program, if it differs only in what is mutable."""
        A, moves = _with_moving(program, True)
        old = _fixed_parts(self._program, self._A, self._moves)
        if not all(map(np.array_equal, old, _fixed_parts(program, A, moves))):
            return False
        self._program = program
        for param, number in zip(self.model.p.values(), self._values(program, A), strict=True):
            param.set_value(number)
        return True

    def point(self) -> Vector:
        """The loaded values. A solver leaves out the variables that nothing depends on."""
        X = self._program.polyhedron
        x = np.array([variable.value for variable in self._variables], dtype=float)
        return np.where(np.isnan(x), np.clip(0.0, X.lower, X.upper), x)

    def duals(self) -> Vector | None:
        suffix: Any = self.model.component("dual")
        if suffix is None or not len(suffix):
            return None
        duals = np.zeros(self._program.polyhedron.rows)
        for i, row in self.model.rows.items():
            duals[i] = -suffix.get(row, 0.0)
        return duals

    def _values(self, program: Program, A: Matrix) -> list[float]:
        X = program.polyhedron
        sides = np.where(np.isfinite(X.row_lower), X.row_lower, X.row_upper)
        sides = np.where(np.isfinite(sides), sides, 0.0)
        return list(np.concatenate((-program.cost, sides, A.data[self._moves])).tolist())


def _with_moving(program: Program, mutable: bool) -> tuple[Matrix, Vector]:
    """The matrix with a place for each moving entry, and which of its entries those are."""
    A = program.polyhedron.A
    if not mutable or program.moving is None:
        return A, np.zeros(A.nnz, bool)
    entries, moving = aligned(A.T, program.moving(A.shape).T)
    return entries.T, moving.data != 0


def _fixed_parts(program: Program, A: Matrix, moves: Vector) -> list[Vector]:
    X = program.polyhedron
    has_lower, has_upper = np.isfinite(X.row_lower), np.isfinite(X.row_upper)
    is_range = has_lower & has_upper & (X.row_lower != X.row_upper)
    rows = [has_lower, has_upper, is_range, X.row_lower[is_range], X.row_upper[is_range]]
    return [A.indptr, A.indices, moves, A.data[~moves], X.lower, X.upper, *rows]
