"""Pyomo algebra as a sum of products of at most two affine factors."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from pyomo.core.expr import numeric_expr as nodes

from ..problem.arrays import Vector, by_rows
from ..problem.sets.quadratic import Quadratic
from ..problem.terms import Terms

Product = tuple[float, list[Any]]
"""A number, and the factors that are not constant."""


def products(
    terms: list[tuple[float, Any]], constant: Callable[[Any], float | None]
) -> Iterator[Product]:
    """Multiply out Σ weight·expr as far as constant factors go. `constant` recognises those."""
    pending = list(terms)
    while pending:
        weight, term = pending.pop()
        factors, rest = [term], []
        while factors:
            factor = factors.pop()
            if isinstance(factor, nodes.ProductExpression):
                factors += factor.args
            elif isinstance(factor, nodes.NegationExpression):
                factors += (-1, factor.args[0])
            elif getattr(factor, "is_named_expression_type", bool)() and factor.args[0] is not None:
                factors += factor.args
            elif isinstance(factor, nodes.DivisionExpression) and (by := constant(factor.args[1])):
                factors += (1 / by, factor.args[0])
            elif isinstance(factor, nodes.PowExpression) and constant(factor.args[1]) == 2:
                base = factor.args[0]
                inner = base.args[0] if isinstance(base, nodes.AbsExpression) else base
                factors += base.args if is_square_root(base) else (inner, inner)
            elif (value := constant(factor)) is not None:
                weight *= value
            else:
                rest.append(factor)
        if len(rest) == 1 and isinstance(rest[0], nodes.SumExpression):
            pending += ((weight, each) for each in rest[0].args)
        elif weight:
            yield weight, rest


def is_square_root(node: Any) -> bool:
    return isinstance(node, nodes.UnaryFunctionExpression) and node.getname() == "sqrt"


def quadratic_of(
    factors: Terms, pairs: Vector, weight: Vector, linear: Terms
) -> tuple[Quadratic, Vector]:
    """Σ weight·factor[pair[0]]·factor[pair[1]] + linear, and the positions of its variables.

    All the terms are of one player, and the positions start with that of the constant.
    """
    positions = np.unique(np.concatenate(([0], *(t.x + t.y for t in (factors, linear)))))
    own, on_line = (np.searchsorted(positions, t.x + t.y) for t in (factors, linear))
    matrix = by_rows(factors.member, own, factors.value, (1 + pairs.max(initial=0), positions.size))
    dense = np.bincount(on_line, linear.value, positions.size).astype(float)
    return Quadratic(weight, matrix[pairs[:, 0]], matrix[pairs[:, 1]], dense), positions
