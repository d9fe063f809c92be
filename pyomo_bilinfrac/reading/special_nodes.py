"""The nodes beyond sums and products: powers, norms, means, functions and `bilinear`."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import NumericValue

from ..errors import ModelError
from ..modeling.expressions import Bilinear, Expected, Spread, WorstOf, is_brackets, unbracketed
from ..modeling.guard import is_guard
from ..problem.sets.described import NormKind
from ..problem.sets.quadratic import NotConvex
from ..problem.terms import NOTHING, Terms
from .data_functions import function_of, reciprocal, with_root_of_data
from .leaves import Expression, brief
from .linear_terms import linear_terms
from .moment_nodes import mean_of, spread_of
from .quotients import NotAffine, Quotient, listed
from .scope import Monomial, Scope, Walk
from .squares import multiplied, player_of, quadratic_of, split_products
from .symbols import Axis, NormSymbol, along_x


class HoldsGuard(Exception):
    """A transformation has moved one of our statements into this ordinary row."""


def read(scope: Scope, node: NumericValue) -> Walk:
    """A factor into which no multiplier can be pushed."""
    leaf = scope.leaf(node)
    if leaf is not None:
        return Quotient(listed(leaf))
    if isinstance(node, Bilinear):
        return (yield from _bilinear(scope, node))
    if is_brackets(node):
        return (yield node.args[0])
    if isinstance(node, Expected):
        return mean_of(scope, (yield node.args[0]), node)
    if isinstance(node, Spread):
        return spread_of(scope, (yield node.args[0]), node, is_squared=node.is_squared)
    if is_guard(node):
        raise HoldsGuard
    if isinstance(node, WorstOf):
        raise ModelError(
            f"{scope.owner} has worst_of inside an expression or a constraint. Make it an "
            "objective's whole expr, or write one constraint for each ratio."
        )
    found = None
    if isinstance(node, nodes.PowExpression):
        found = yield from _power(scope, node)
    elif _is_square_root(node):
        found = yield from _square_root(scope, node.args[0], node)
    elif isinstance(node, nodes.AbsExpression | nodes.MaxExpression):
        found = yield from _largest_size(scope, node)
    if found is not None:
        return found
    arguments: list[Quotient | str] = []
    for argument in node.args:
        arguments.append(argument if isinstance(argument, str) else (yield argument))
    return function_of(scope, node, arguments)


def _power(scope: Scope, node: NumericValue) -> Generator[Expression, Quotient, Quotient | None]:
    base, exponent = node.args
    power = (yield exponent).constant
    if power == 0:
        return Quotient(Terms.of(1.0))
    if power == 1:
        return (yield base)
    if power == -1:
        return reciprocal(scope, (yield base), node)
    if power == 0.5:
        return (yield from _square_root(scope, base, node))
    if power != 2:
        return None
    base = _unnamed(scope, base)
    if isinstance(base, Spread) and not base.is_squared:
        return spread_of(scope, (yield base.args[0]), base, is_squared=True)
    if _is_square_root(base):
        square = yield base.args[0]
        return square if split_products(scope.symbols, square.top)[0].size else None
    factor = yield base.args[0] if isinstance(base, nodes.AbsExpression) else base
    if factor.bottom is not None or not factor.top.collected.has_variables:
        return None
    try:
        return multiplied(scope.symbols, factor, factor)
    except NotAffine:
        raise scope.nonlinear(node) from None


def _unnamed(scope: Scope, node: NumericValue) -> NumericValue:
    while isinstance(node, NumericValue) and node.is_named_expression_type():
        node = scope.content(node)
    return unbracketed(node)


def _square_root(
    scope: Scope, argument: NumericValue, node: NumericValue
) -> Generator[Expression, Quotient, Quotient | None]:
    inner = _unnamed(scope, argument)
    if isinstance(inner, Spread) and inner.is_squared:
        return spread_of(scope, (yield inner.args[0]), inner, is_squared=False)
    return _root(scope, (yield argument), node)


def _root(scope: Scope, square: Quotient, node: NumericValue) -> Quotient | None:
    """The square root of a quadratic is a norm. None for any other."""
    symbols = scope.symbols
    products, linear = split_products(symbols, square.top)
    if square.bottom is not None or not products.size:
        return None
    axis = player_of(symbols, products)
    if axis is None or products.datum.any() or products.y.any():
        raise scope.nonlinear(node)
    linear = along_x(linear, axis)
    if not symbols.is_affine(linear, axis):
        raise scope.nonlinear(node)
    linear, of_data = with_root_of_data(scope, linear, node)
    quadratic = quadratic_of(symbols, products, linear)
    try:
        R = quadratic.square_root()
    except NotConvex as fault:
        raise ModelError(
            f"{scope.owner} is not convex: what is under the root in '{brief(node)}' has "
            f"the eigenvalue {fault.eigenvalue:.3g}. Write a sum of squares there."
        ) from None
    functions = quadratic.terms_of(R).plus(of_data.moved(member=R.shape[0]))
    count = max(R.shape[0] + of_data.size, 1)
    norm = NormSymbol(brief(node), NormKind.EUCLIDEAN, functions, count)
    return _variable_of(scope, norm, axis)


def _largest_size(
    scope: Scope, node: NumericValue
) -> Generator[Expression, Quotient, Quotient | None]:
    """abs, or a maximum of absolute values and numbers, is an ∞-norm. None for any other."""
    is_maximum = isinstance(node, nodes.MaxExpression)
    functions: list[Terms] = []
    for entry in node.args if is_maximum else (node,):
        is_size = isinstance(entry, nodes.AbsExpression)
        quotient = yield entry.args[0] if is_size else entry
        if quotient.bottom is not None or (not is_size and quotient.constant is None):
            return None
        # A negative number is below every absolute value.
        if is_size or quotient.top.value.sum() >= 0:
            functions.append(quotient.top.moved(member=len(functions)))
    terms = Terms.chain(functions).collected
    if not terms.has_variables:
        return None
    axis: Axis = "y" if terms.y.any() else "x"
    terms = along_x(terms, axis)
    if not scope.symbols.is_affine(terms, axis):
        raise ModelError(
            f"{scope.owner} holds '{brief(node)}'. abs, norm and sqrt take affine expressions "
            "of x alone, with scenario data if you like, or in a row of Y those of y alone. "
            "To limit an absolute value for every y, write one row for each sign. In a "
            "ChanceConstraint write a range, whose two sides hold jointly."
        )
    kind = NormKind.MAXIMUM if is_maximum else NormKind.EUCLIDEAN
    return _variable_of(scope, NormSymbol(brief(node), kind, terms, len(functions)), axis)


def _variable_of(scope: Scope, norm: NormSymbol, axis: Axis) -> Quotient:
    return Quotient(along_x(Terms.of(1.0, x=scope.symbols.norm(norm, axis)), axis))


def _bilinear(scope: Scope, node: Bilinear) -> Walk:
    """A transformation may have put any affine expression in the place of a variable."""
    form = node.form
    arguments = node.args
    flat: list[float] = [*Monomial(1.0)]
    sums = []
    variables = linear_terms(arguments, scope.symbols)
    for position, argument in enumerate(arguments if variables is None else (), 1):
        leaf = scope.leaf(argument)
        if leaf is None:
            quotient = yield argument
            if quotient.bottom is not None:
                raise scope.nonlinear(node)
            sums.append(quotient.top.moved(member=position))
        flat += leaf or Monomial(0.0)
    factors = Terms.chain([listed(flat), variables or NOTHING])
    factors = factors.moved(member=np.arange(factors.size))
    columns = np.where(form.col > 0, form.col + (form.shape[0] - 1), 0)
    if sums:
        factors = Terms.chain([factors, *sums])
        left = factors.of_members(form.row).times(form.data)
        right = factors.of_members(columns[left.member])
        left = left.where(right.member)
    else:
        left = factors.where(form.row)
        left = Terms(left.keys, left.value * form.data)
        right = factors.where(columns)
    _require_bilinear(left, right)
    keys = np.maximum(left.keys, right.keys)
    keys[0] = 0
    return Quotient(Terms(keys, left.value * right.value))


def _require_bilinear(left: Terms, right: Terms) -> None:
    """The two have a term for each product."""
    for axis in ("datum", "x", "y"):
        first = getattr(left, axis)
        second = getattr(right, axis)
        if first.any() and second.any():
            clashes = np.flatnonzero((first > 0) & (second > 0) & (left.value * right.value != 0))
            if clashes.size:
                raise NotAffine(axis, int(first[clashes[0]]), int(second[clashes[0]]))


def _is_square_root(node: object) -> bool:
    return isinstance(node, nodes.UnaryFunctionExpression) and node.getname() == "sqrt"
