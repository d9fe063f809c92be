"""The value of each node of an expression graph, and the size of the terms that make it up.

A size bounds, to first order, how far the value moves if each leaf moves by its own size.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from copy import copy as shallow_copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import NumericValue
from scipy import sparse

from ..problem.arrays import Vector
from .expression_graph import Operation, Step


class Sized(NamedTuple):
    """Each array has a row for each node, and a column for each scenario or just one."""

    value: Vector
    size: Vector

    @staticmethod
    def side_by_side(parts: Sequence[Sized]) -> Sized:
        """From some scenarios each. What does not vary has one column in every part."""
        if len(parts) == 1 or all(part.value.shape[1] == 1 for part in parts):
            return parts[0]
        return Sized(
            np.hstack([part.value for part in parts]), np.hstack([part.size for part in parts])
        )

    def minus(self, other: Sized) -> Sized:
        return Sized(self.value - other.value, self.size + other.size)


class Slots:
    """Only the slots that vary by scenario get a column for each."""

    def __init__(self, varies: Vector, scenarios: slice, probabilities: Vector) -> None:
        """`probabilities` are those of its own scenarios."""
        self.varies = varies
        self.scenarios = scenarios
        self.probabilities = probabilities
        self._steady = Sized(np.zeros((varies.size, 1)), np.zeros((varies.size, 1)))
        shape = np.count_nonzero(varies), probabilities.size
        self._varying = Sized(np.empty(shape), np.empty(shape))

    @cached_property
    def _row(self) -> Vector:
        """Of each varying slot, among those."""
        return self.varies.cumsum() - 1

    def get(self, slots: Vector) -> Sized:
        if not self._varying.value.size or not self.varies[slots].any():
            return Sized(self._steady.value.take(slots, 0), self._steady.size.take(slots, 0))
        varies = self.varies[slots]
        if varies.all():
            rows = self._row[slots]
            return Sized(self._varying.value[rows], self._varying.size[rows])
        parts = []
        for steady, varying in zip(self._steady, self._varying, strict=True):
            part = np.tile(steady[slots], self.probabilities.size)
            part[varies] = varying[self._row[slots[varies]]]
            parts.append(part)
        return Sized(*parts)

    def put(self, slots: Vector, value: Vector, size: Vector | None = None) -> None:
        """Assumes that all the slots vary, or none."""
        if not slots.size:
            return
        varies = self.varies[slots[0]]
        store = self._varying if varies else self._steady
        rows = self._row[slots] if varies else slots
        store.value[rows] = value
        store.size[rows] = np.abs(value) if size is None else size

    def evaluate(self, steps: Sequence[Step]) -> None:
        """Assumes that the means and the spreads have been put in."""
        with np.errstate(all="ignore"):
            for step in steps:
                if not step.is_over_scenarios:
                    self.put(step.slots, *self._result(step))

    def share_of(self, step: Step) -> Sized:
        """What its scenarios add to a step's means: of the operands, or of their squares."""
        inner = self.get(step.operands)
        if step.operation is Operation.SPREAD:
            inner = Sized(inner.value**2, inner.size**2)
        possible = self.probabilities > 0
        if inner.value.shape[1] == 1:
            return Sized(
                *(
                    part * self.probabilities.sum() if possible.any() else np.zeros(part.shape)
                    for part in inner
                )
            )
        return Sized(*(part[:, possible] @ self.probabilities[possible, None] for part in inner))

    def _result(self, step: Step) -> Sized:
        if step.operation is Operation.SUM:
            return self._sums(step)
        if step.operation in _BINARY:
            return _BINARY[step.operation](self._side(step, 0), self._side(step, 1))
        if step.operation in (Operation.BILINEAR, Operation.FUNCTION):
            function = _bilinear if step.operation is Operation.BILINEAR else _by_pyomo
            operands = np.split(step.operands, step.counts.cumsum()[:-1])
            results = map(function, step.nodes, map(self.get, operands))
            return Sized(*map(np.vstack, zip(*results, strict=True)))
        inner = self.get(step.operands)
        if step.operation is Operation.NEGATION:
            return Sized(-inner.value, inner.size)
        return Sized(np.abs(inner.value), inner.size)

    def _side(self, step: Step, first: int) -> Sized:
        """Every second operand, times its weight."""
        assert step.weights is not None
        operands = self.get(step.operands[first::2])
        weights = step.weights[first::2, None]
        return Sized(weights * operands.value, np.abs(weights) * operands.size)

    def _sums(self, step: Step) -> Sized:
        """A varying slot holds 0 among the steady ones."""
        assert step.weights is not None
        weights = Sized(step.weights, np.abs(step.weights))
        sums = [
            np.add.reduceat(steady.take(step.operands) * own, step.starts)[:, None]
            for steady, own in zip(self._steady, weights, strict=True)
        ]
        if not self.varies[step.slots[0]]:
            return Sized(*sums)
        varies = self.varies[step.operands]
        starts = np.append(0, np.add.reduceat(varies.astype(int), step.starts).cumsum())
        rows = self._row[step.operands[varies]]
        shape = step.slots.size, len(self._varying.value)
        for at, (varying, own) in enumerate(zip(self._varying, weights, strict=True)):
            sums[at] = sums[at] + sparse.csr_array((own[varies], rows, starts), shape) @ varying
        return Sized(*sums)


def over_scenarios(step: Step, shares: Sequence[Sized]) -> Sized:
    """The values of some means or spreads, from the shares of all the scenarios."""
    value, size = np.sum(shares, axis=0)
    if step.operation is Operation.MEAN:
        return Sized(value, size)
    power = np.array([[1.0 if node.is_squared else 0.5] for node in step.nodes])
    return Sized(value**power, size**power)


def _product(left: Sized, right: Sized) -> Sized:
    first = np.abs(left.value)
    second = np.abs(right.value)
    value = left.value * right.value
    size = first * right.size + second * (left.size - first)
    # The reader passes over a factor of a product with 0, which may have no value.
    if np.isfinite(size).all():
        return Sized(value, size)
    is_zero = (left.size == 0) | (right.size == 0)
    return Sized(np.where(is_zero, 0.0, value), np.where(is_zero, 0.0, size))


def _quotient(top: Sized, bottom: Sized) -> Sized:
    value = top.value / bottom.value
    divisor = np.abs(bottom.value)
    return Sized(value, (top.size + np.abs(value) * (bottom.size - divisor)) / divisor)


def _power(base: Sized, exponent: Sized) -> Sized:
    value = base.value**exponent.value
    length = np.abs(base.value)
    slope = np.abs(exponent.value) * length ** (exponent.value - 1)
    return Sized(value, np.fmax(np.abs(value), np.abs(value) + slope * (base.size - length)))


_BINARY = {Operation.PRODUCT: _product, Operation.DIVISION: _quotient, Operation.POWER: _power}


def _bilinear(node: NumericValue, arguments: Sized) -> Sized:
    form = node.form
    count = form.shape[0] - 1
    results = []
    for table, matrix in zip(arguments, (form, _absolute(form)), strict=True):
        ones = np.ones((1, table.shape[1]))
        x_hat = np.vstack((ones, table[:count]))
        y_hat = np.vstack((ones, table[count:]))
        results.append((x_hat * (matrix @ y_hat).reshape(x_hat.shape)).sum(axis=0))
    return Sized(*results)


def _absolute(form: sparse.coo_array) -> sparse.coo_array:
    """Its pattern is shared, and not checked again."""
    copy = shallow_copy(form)
    copy.data = np.abs(form.data)
    return copy


def _by_pyomo(node: NumericValue, arguments: Sized) -> Sized:
    if isinstance(node, nodes.UnaryFunctionExpression) and node.getname() == "sqrt":
        return _power(arguments, Sized(np.array(0.5), np.array(0.5)))
    texts = {at: each for at, each in enumerate(node.args) if isinstance(each, str)}
    values = np.full(arguments.value.shape[1], np.nan)
    for scenario, numbers in enumerate(arguments.value.T.tolist()):
        own = tuple(texts.get(at, number) for at, number in enumerate(numbers))
        with suppress(ArithmeticError, TypeError, ValueError):
            values[scenario] = pyo.value(node.create_node_with_local_data(own))
    if isinstance(node, nodes.MaxExpression | nodes.Expr_ifExpression):
        return Sized(values, np.fmax.reduce(arguments.size))
    return Sized(values, np.abs(values))
