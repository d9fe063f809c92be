"""Functions of numbers and of scenario data, which are again numbers or scenario data."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.param import ParamData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import NumericValue

from ..errors import HOW_TO_SAMPLE, ModelError
from ..modeling.expressions import Expected, Spread
from ..problem.arrays import Vector
from ..problem.terms import NOTHING, Terms
from .leaves import brief
from .quotients import Quotient
from .random_data import Columns, by_scenario
from .scope import Scope

Value = float | str | Vector


class _NotPlain(Exception):
    """A subexpression has a value only once it is simplified, as a mean has, or x − x."""


def function_of(scope: Scope, node: NumericValue, arguments: Sequence[Quotient | str]) -> Quotient:
    """A function whose arguments have been read. They may hold only numbers and scenario data."""
    data = scope.symbols.data
    varying = [each for each in arguments if not isinstance(each, str) and each.constant is None]
    if any(each.bottom is not None or not data.is_tabled(each.top) for each in varying):
        if not any(each.bottom is not None or each.top.collected.has_variables for each in varying):
            raise ModelError(
                f"{scope.owner} is nonlinear: it holds '{brief(node)}', a function of a law. "
                f"Rewrite it as a RandomParam with that function's distribution. {HOW_TO_SAMPLE}"
            )
        raise scope.nonlinear(node)

    try:
        values = np.asarray(_value(scope, node, arguments, data.columns), float)
    except (ArithmeticError, TypeError, ValueError):
        raise scope.not_finite(f"'{brief(node)}'", math.nan) from None
    if not varying:
        return Quotient(Terms.of(float(values.flat[0])))
    key = ("function", str(node), values.tobytes())
    held = [datum for each in varying for datum in each.top.datum.tolist()]
    return Quotient(Terms.of(1.0, datum=data.derived(key, brief(node), values, held)))


def reciprocal(scope: Scope, divisor: Quotient, node: NumericValue) -> Quotient:
    """1/divisor. A divisor that holds only scenario data is a coefficient."""
    if divisor.constant_top == 0:
        raise ModelError(
            f"{scope.owner} divides by zero: the denominator of '{brief(node)}' is 0 whatever "
            "the variables are. Check its Params and fixed variables."
        )
    data = scope.symbols.data
    if divisor.bottom is not None or not data.is_tabled(divisor.top):
        return divisor.reciprocal()
    terms = divisor.top.collected
    values = by_scenario(terms, data.columns)
    zeros = np.flatnonzero(values == 0)
    if zeros.size:
        raise ModelError(
            f"{scope.owner} divides by zero: the denominator of '{brief(node)}' is 0 in the "
            f"scenario {data.law.labels[zeros[0]]!r}. Correct that row, or drop it."
        )
    key = ("reciprocal", terms.keys.tobytes(), terms.value.tobytes())
    position = data.derived(key, brief(node), 1 / values, terms.datum.tolist())
    return Quotient(Terms.of(1.0, datum=position))


def with_root_of_data(scope: Scope, linear: Terms, node: NumericValue) -> tuple[Terms, Terms]:
    """Affine terms as rest + r², where r is one datum. If that cannot be, r has no term.

    Assumes that the terms are collected, and that their data are scenario data.
    """
    is_taken = linear.x == 0
    if not is_taken.all():
        is_taken &= linear.datum > 0  # The plain constant may complete a square.
    taken = linear.where(is_taken)
    data = scope.symbols.data
    if not taken.datum.any() or (values := by_scenario(taken, data.columns)).min() < 0:
        return linear, NOTHING
    key = ("root", taken.keys.tobytes(), taken.value.tobytes())
    position = data.derived(key, brief(node), np.sqrt(values), taken.datum.tolist())
    return linear.where(~is_taken), Terms.of(1.0, datum=position)


def _value(
    scope: Scope, node: NumericValue, arguments: Sequence[Quotient | str], columns: Columns
) -> Value:
    """By Pyomo's own arithmetic. Ours takes a/b as a·(1/b), which `floor` can tell apart."""
    try:
        return _as_written(scope, node, columns)
    except _NotPlain:
        values = [
            each if isinstance(each, str) else by_scenario(each.top.collected, columns)
            for each in arguments
        ]
        return _applied(node, values)


def _as_written(scope: Scope, root: NumericValue, columns: Columns) -> Value:
    values: dict[int, Value] = {}
    pending = [root]
    while pending:
        node = pending[-1]
        if isinstance(node, Expected | Spread):
            raise _NotPlain
        if not (hasattr(node, "is_expression_type") and node.is_expression_type()):
            values[id(pending.pop())] = _leaf(scope, node, columns)
            continue
        children = node.args
        missing = [child for child in children if id(child) not in values]
        if missing:
            pending += missing
        else:
            values[id(pending.pop())] = _applied(node, [values[id(child)] for child in children])
    return values[id(root)]


def _leaf(scope: Scope, node: NumericValue | str, columns: Columns) -> Value:
    if isinstance(node, str | int | float):
        return node
    is_certain_param = isinstance(node, ParamData) and not scope.symbols.is_uncertain(node)
    if is_certain_param and id(node) not in scope.symbols.params:
        raise _NotPlain  # It stands in a branch or a product that has no effect.
    leaf = scope.leaf(node)
    if leaf is None or leaf.x or leaf.y or (leaf.datum and leaf.datum not in columns):
        raise _NotPlain
    return columns[leaf.datum] if leaf.datum else leaf.value


def _applied(node: NumericValue, values: Sequence[Value]) -> Value:
    if node.is_named_expression_type():
        return values[0]
    if isinstance(node, nodes.SumExpression):
        return sum(values)  # type: ignore[arg-type]

    def at(*numbers: float) -> float:
        return float(pyo.value(node.create_node_with_local_data(numbers)))

    return np.asarray(np.frompyfunc(at, len(values), 1)(*values), float)
