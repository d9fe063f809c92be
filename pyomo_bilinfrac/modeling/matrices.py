"""The arguments of `scipy.optimize.linprog`, as a Var and Constraints on a block."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue
from scipy import optimize, sparse

from ..backends.emitter import emit_sums
from ..errors import ModelError
from . import data


@dataclass(frozen=True)
class Matrices:
    A_ub: Any = None
    b_ub: Any = None
    A_eq: Any = None
    b_eq: Any = None
    bounds: Any = None
    integrality: Any = None
    size: Any = None

    @property
    def are_given(self) -> bool:
        return any(getattr(self, field.name) is not None for field in fields(self))

    def build(self, block: Any, variable_name: str) -> None:
        owner = f"'{block.name}'"
        columns = self._columns(owner)
        lower, upper = self._bounds(columns, owner)
        whole = self._integrality(columns, owner)
        variable = pyo.Var(
            range(len(columns)),
            bounds=dict(enumerate(zip(lower, upper, strict=True))),
            domain={j: pyo.Integers if flag else pyo.Reals for j, flag in enumerate(whole)},
        )
        block.add_component(variable_name, variable)
        for kind, A, b in (("ub", self.A_ub, self.b_ub), ("eq", self.A_eq, self.b_eq)):
            if _is_absent(A) != _is_absent(b):
                raise ModelError(f"{owner} has only one of A_{kind} and b_{kind}. Give both.")
            if not _is_absent(A):
                block.add_component(
                    kind, _rows(kind, A, b, columns, list(variable.values()), owner)
                )

    def _columns(self, owner: str) -> list[Any]:
        """The labels of the variables in the user's tables."""
        for A in (self.A_ub, self.A_eq):
            if data.is_frame(A) and set(A.columns) != set(range(A.shape[1])):
                return list(A.columns)
        if self.size is not None:
            size = pyo.value(self.size)
            if size < 1 or size != int(size):
                raise ModelError(f"The size of {owner} is {size}. Give a positive whole number.")
            return list(range(int(size)))
        for A in (self.A_ub, self.A_eq):
            if not _is_absent(A) and (shape := _shape(A)) is not None:
                return list(range(shape[1]))
        for entries in (self._bound_pairs(), self.integrality):
            if hasattr(entries, "__len__") and not _is_pair(entries, self.integrality):
                return list(range(len(entries)))
        raise ModelError(
            f"No array gives the number of variables of {owner}. "
            "Pass size=, or give A_ub or A_eq as a table with a column for each variable."
        )

    def _bound_pairs(self) -> Any:
        bounds = self.bounds
        if isinstance(bounds, optimize.Bounds):
            pairs = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
            return pairs[0] if len(pairs) == 1 else pairs
        if data.is_frame(bounds):
            return dict(zip(bounds.index, bounds.to_numpy(), strict=True))
        return (0, None) if bounds is None else bounds

    def _bounds(self, columns: list[Any], owner: str) -> list[list[Any]]:
        pairs = self._bound_pairs()
        try:
            if _is_pair(pairs):
                pairs = [pairs] * len(columns)
            elif data.is_labelled(pairs):
                pairs = [pairs[label] for label in columns]
            elif len(pairs) == 1:
                pairs = list(pairs) * len(columns)
            lower = [-np.inf if low is None else low for low, _ in pairs]
            upper = [np.inf if high is None else high for _, high in pairs]
        except (TypeError, ValueError, KeyError) as error:
            raise ModelError(
                f"The bounds of {owner} are not (lower, upper) pairs ({error!r}). "
                "Give one pair, or one for each variable, with None for no bound."
            ) from None
        what = f"The bounds of {owner}"
        return [data.vector(side, columns, what, infinite=True).tolist() for side in (lower, upper)]

    def _integrality(self, columns: list[Any], owner: str) -> list[bool]:
        what = f"The integrality of {owner}"
        flags = data.vector(0 if self.integrality is None else self.integrality, columns, what)
        flags = data.current(flags, [columns], what)
        for flag in set(flags.tolist()) - {0, 1}:
            raise ModelError(f"{what} holds {flag:g}. Use 0 for continuous and 1 for integer.")
        return list((flags == 1).tolist())


def _rows(kind: str, A: Any, b: Any, columns: list[Any], variables: list[Any], owner: str) -> Any:
    if data.is_frame(A):
        labels = list(A.index)
    elif data.is_labelled(b) and (data.is_labelled(A) or set(b.keys()) != set(range(len(b)))):
        labels = list(b.keys())
    else:
        shape = _shape(A)
        labels = list(range(np.size(b) if shape is None else shape[0]))
    numbers, symbols = data.split(data.matrix(A, labels, columns, f"A_{kind} of {owner}"))
    sides = data.vector(b, labels, f"b_{kind} of {owner}", infinite=kind == "ub").tolist()
    pattern = sparse.csr_array(numbers)
    sums = emit_sums(pattern, pattern.data.tolist(), variables)
    for i, j, coefficient in symbols:
        sums[i] = sums[i] + coefficient * variables[j]
    rows = {}
    for i, (body, side) in enumerate(zip(sums, sides, strict=True)):
        # An all-zero row still has to hold, and Pyomo wants a variable in it.
        body = 0 * variables[0] if isinstance(body, int) else body
        rows[i] = (body, side) if kind == "eq" else (None, body, side)
    return pyo.Constraint(range(len(rows)), rule=rows)


def _is_absent(table: Any) -> bool:
    return table is None or (isinstance(table, (list, tuple, np.ndarray)) and len(table) == 0)


def _shape(A: Any) -> tuple[int, ...] | None:
    if isinstance(A, (list, tuple)) and hasattr(A[0], "__len__"):
        return len(A), len(A[0])
    shape = getattr(A, "shape", ())
    return tuple(shape) if len(shape) == 2 else None


def _is_pair(entries: Any, unless: Any = None) -> bool:
    """Whether this is one (lower, upper) pair, and not a pair for each variable."""
    if entries is unless or data.is_labelled(entries) or len(entries) != 2:
        return False
    return all(isinstance(side, NumericValue) or not hasattr(side, "__len__") for side in entries)
