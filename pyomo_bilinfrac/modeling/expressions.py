"""Expression nodes of our own: `bilinear`, `worst_of`, and the guard against ordinary solvers."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.expr.numeric_expr import NumericExpression
from scipy import sparse

from ..arrays.forms import hat
from ..errors import ModelError
from . import data


class _Node(NumericExpression):
    # Pyomo before 6.11 has this slot itself, and needs it filled.
    __slots__ = () if hasattr(NumericExpression, "_args_") else ("_args_",)
    PRECEDENCE = None

    def __init__(self, args: Iterable[Any]) -> None:
        self._args_ = tuple(args)

    @property
    def args(self) -> tuple[Any, ...]:
        return self._args_

    def nargs(self) -> int:
        return len(self._args_)

    def getname(self, *args: Any, **kwargs: Any) -> str:
        return type(self).__name__

    def create_node_with_local_data(self, args: Iterable[Any], classtype: Any = None) -> Any:
        node = copy.copy(self)
        node._args_ = tuple(args)
        return node

    def _compute_polynomial_degree(self, values: Any) -> int | None:
        return None

    def _to_string(self, values: list[str], verbose: bool, smap: Any) -> str:
        return f"{self.getname()}({', '.join(values)})"


class Bilinear(_Node):
    """x̂ᵀFŷ, whose arguments are the entries of x and then those of y."""

    __slots__ = ("form",)

    def __init__(self, args: Iterable[Any], form: sparse.coo_array) -> None:
        super().__init__(args)
        self.form = form

    def _sides(self, values: Any) -> tuple[Any, Any]:
        return values[: self.form.shape[0] - 1], values[self.form.shape[0] - 1 :]

    def _apply_operation(self, values: Any) -> float:
        x, y = (hat(np.array(side, dtype=float)) for side in self._sides(values))
        return float(self.form.data @ (x[self.form.row] * y[self.form.col]))

    def _compute_polynomial_degree(self, values: Any) -> int | None:
        return None if None in values else sum(max(side, default=0) for side in self._sides(values))

    def _to_string(self, values: list[str], verbose: bool, smap: Any) -> str:
        x, y = (
            ", ".join(side if len(side) < 4 else [side[0], "...", side[-1]])
            for side in self._sides(values)
        )
        return f"bilinear([{x}], <{self.form.nnz} coefficients>, [{y}])"


class WorstOf(_Node):
    __slots__ = ()

    def getname(self, *args: Any, **kwargs: Any) -> str:
        return "worst_of"

    def _apply_operation(self, values: Any) -> float:
        raise ModelError(
            "worst_of has no value of its own, as the objective's sense says which ratio is worst. "
            "Evaluate the objective instead, or each ratio."
        )


class solve_this_with_bilinfrac(_Node):
    """No ordinary solver can read this node, and their errors quote its name as a hint."""

    __slots__ = ()

    def _apply_operation(self, values: Any) -> float:
        return 0.0

    def _is_fixed(self, values: Any) -> bool:
        return False


def worst_of(ratios: Iterable[Any]) -> Any:
    """The worst of several ratios, as the whole `expr` of an objective.

    That is the least when maximising, and the greatest when minimising.

    Args:
        ratios: Expressions or numbers: an iterable, a dict or an indexed `Expression`.
    """
    if isinstance(ratios, (Mapping, IndexedComponent)):
        ratios = ratios.values()
    if not isinstance(ratios, Iterable) or not (listed := list(ratios)):
        raise ModelError(
            f"worst_of got {ratios!s}, which lists no ratios. Pass at least one in a list."
        )
    return WorstOf(listed)


def bilinear(x: Any, A: Any, y: Any, a: Any = None, b: Any = None, c: Any = 0) -> Any:
    """The expression xAy + ax + by + c, kept as a matrix and never expanded term by term.

    Tables may be lists, NumPy arrays or SciPy sparse matrices, in the variables' order. Dicts,
    pandas objects and Params are matched to the variables' indices by label.

    Args:
        x: An indexed `Var`, or a list of variables.
        A: A row for each x and a column for each y; None for zero.
        y: An indexed `Var`, or a list of variables; None for none.
        a: A coefficient for each x.
        b: A coefficient for each y.
        c: A constant.
    """
    (xs, x_labels, x_name), (ys, y_labels, y_name) = _variables(x), _variables(y)
    owner = f"bilinear({x_name}, A, {y_name})"
    tables = [(0, 0, data.vector(c, [None], f"c in {owner}")[:, None])]
    if A is not None:
        tables.append((1, 1, data.matrix(A, x_labels, y_labels, f"A in {owner}")))
    if a is not None:
        tables.append((1, 0, data.vector(a, x_labels, f"a in {owner}")[:, None]))
    if b is not None:
        tables.append((0, 1, data.vector(b, y_labels, f"b in {owner}")[None, :]))
    triplets, terms, x_hat, y_hat = [], [], [1, *xs], [1, *ys]
    for top, left, table in tables:
        numbers, symbols = data.split(table)
        triplets.append((numbers.data, numbers.row + top, numbers.col + left))
        terms += [symbol * x_hat[i + top] * y_hat[j + left] for i, j, symbol in symbols]
    values, rows, columns = map(np.concatenate, zip(*triplets, strict=True))
    form = sparse.coo_array((values, (rows, columns)), shape=(len(x_hat), len(y_hat)))
    if A is None:
        # Without a matrix it is linear, and ordinary solvers can read it too.
        listed = zip(values.tolist(), rows.tolist(), columns.tolist(), strict=True)
        return sum(terms, sum(value * x_hat[i] * y_hat[j] for value, i, j in listed))
    # In order now, each solve is spared the sorting.
    return sum(terms, Bilinear([*xs, *ys], form.tocsr().tocoo()))


def _variables(source: Any) -> tuple[list[Any], list[Any], str]:
    """The variables, their labels, and a name for them in messages."""
    if source is None:
        return [], [], "None"
    if isinstance(source, (Mapping, IndexedComponent)):
        variables, labels = list(source.values()), list(source.keys())
    else:
        variables = list(source) if isinstance(source, Iterable) else [source]
        labels = [getattr(variable, "index", lambda: None)() for variable in variables]
    for variable in variables:
        if not (hasattr(variable, "is_variable_type") and variable.is_variable_type()):
            raise ModelError(
                f"bilinear got '{variable}' among its variables, which is not a Var. "
                "Pass variables only, and write other terms as ordinary algebra."
            )
    if len(set(labels)) < len(labels):
        labels = list(range(len(variables)))
    name = getattr(source, "name", None) or (f"[{variables[0].name}, ...]" if variables else "[]")
    return variables, labels, name
