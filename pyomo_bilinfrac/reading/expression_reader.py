"""The one walk over an expression. It returns a quotient of polynomials, and does not recurse."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from typing import Any

from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import NumericValue, native_numeric_types

from ..errors import ModelError
from ..problem.terms import Terms
from ..tolerances import MAX_COEFFICIENTS
from . import special_nodes
from .data_functions import reciprocal
from .leaves import Expression
from .linear_terms import MANY_TERMS, linear_terms
from .quotients import NotAffine, Quotient, TermList, TooLarge, listed, total
from .ratio_symbols import can_stand_alone, without_denominator
from .scope import Monomial, Scope, Walk
from .squares import multiplied

_MONOMIAL = nodes.MonomialTermExpression
_PRODUCT = nodes.ProductExpression
_PRODUCTS = {_PRODUCT, nodes.NPV_ProductExpression, _MONOMIAL}
_NEGATIONS = {nodes.NegationExpression, nodes.NPV_NegationExpression}

Multiplier = tuple[float, int, int, int]
"""The fields of a `Monomial`, as a plain tuple, which is faster to make."""
Weighted = tuple[float, Expression]
Product = tuple[Monomial, list[NumericValue]]
"""A monomial, and its other factors."""


class _Sum:
    """A sum that is being read."""

    def __init__(self, pending: list[tuple[Expression, Multiplier]]) -> None:
        self.pending = pending
        self.plain = TermList()
        """Its products of numbers, data and variables."""
        self.parts: list[Quotient] = []
        """Its other terms."""


class Reader:
    """Reads one expression of a component.

    Multipliers are pushed down into sums, so that a term costs one visit however deep it lies.
    Only a product of two sums, or a division, needs arithmetic on arrays.
    """

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._symbols = scope.symbols
        self._seen: set[int] = set()
        self._known: dict[int, Quotient] = {}
        self._coefficients = 0

    def read(self, *terms: Weighted) -> Quotient:
        """The sum of weight·expression over the terms."""
        found = self.read_briefly(*terms)
        quotient = Quotient(found.terms()) if isinstance(found, TermList) else found
        self._scope.require_finite(quotient.top)
        if quotient.bottom is not None:
            self._scope.require_finite(quotient.bottom)
        return quotient

    def read_briefly(self, *terms: Weighted) -> TermList | Quotient:
        """The same, as a list where that serves, so that a short sum needs no arrays."""
        whole = _Sum([(expr, (weight, 0, 0, 0)) for weight, expr in reversed(terms)])
        try:
            products = self._add_pending(whole)
            if products:
                self._drive(self._fill(whole, products))
            return self._total(whole) if whole.parts else whole.plain
        except NotAffine as clash:
            raise self._scope.not_affine(clash) from None
        except TooLarge as excess:
            raise ModelError(
                f"{self._scope.owner} expands to at least {excess.coefficients:,} coefficients, "
                f"above the limit of {MAX_COEFFICIENTS:,}. Give each long sum a variable of its "
                "own, defined by an equality, and multiply those."
            ) from None

    def number(self, expr: Expression) -> float:
        """The value of an expression that may hold no free variable and no random data."""
        if expr.__class__ in native_numeric_types and math.isfinite(expr):
            return float(expr)
        quotient = self.read((1.0, expr))
        if quotient.constant is not None:
            return quotient.constant
        name = self._symbols.names((quotient.bottom or quotient.top).collected, -1)[0]
        raise ModelError(
            f"{self._scope.owner} depends on {name}, which is random or a variable. "
            "Use a number or an ordinary Param, or a ChanceConstraint for a random limit."
        )

    def _drive(self, first: Generator[Expression, Quotient, None]) -> None:
        """Run a walk, and those that it asks for, on a stack of our own."""
        stack: list[tuple[Expression | None, Generator[Expression, Any, Any]]] = [(None, first)]
        answer: Quotient | None = None
        while stack:
            node, walk = stack[-1]
            try:
                wanted = walk.send(answer)
            except StopIteration as done:
                answer = self._known[id(node)] = done.value
                stack.pop()
                continue
            answer = self._known.get(id(wanted))
            if answer is None:
                self._symbols.require_time()
                self._seen.discard(id(wanted))
                stack.append((wanted, self._quotient(wanted)))

    def _quotient(self, node: Expression) -> Walk:
        own = _Sum([(node, (1.0, 0, 0, 0))])
        yield from self._fill(own, self._add_pending(own))
        return self._total(own)

    def _total(self, own: _Sum) -> Quotient:
        parts = own.parts
        if own.plain or not parts:
            parts = [Quotient(own.plain.terms()), *parts]
        if len(parts) == 1:
            return parts[0]
        try:
            return total(parts, self._symbols.data.product)
        except NotAffine:
            if not all(can_stand_alone(self._scope, part) for part in parts):
                raise
        return Quotient(Terms.chain([without_denominator(self._scope, part) for part in parts]))

    def _fill(self, own: _Sum, products: list[Product]) -> Generator[Expression, Quotient, None]:
        while products:
            for monomial, factors in products:
                yield from self._add_product(monomial, factors, own)
            products = self._add_pending(own)

    def _add_pending(self, own: _Sum) -> list[Product]:
        """Add what is pending until some terms are not plain, and return those."""
        while own.pending:
            node, multiplier = own.pending.pop()
            terms = node.args if isinstance(node, nodes.SumExpression) else (node,)
            is_long = len(terms) >= MANY_TERMS and node.__class__ is nodes.LinearExpression
            if is_long and not any(multiplier[1:]):
                linear = linear_terms(terms, self._symbols)
                if linear is not None:
                    own.parts.append(Quotient(linear.times(multiplier[0])))
                    continue
            products = self._add_plain(terms, multiplier, own.plain)
            if products:
                return products
        return []

    def _add_plain(
        self, terms: Sequence[NumericValue], multiplier: Multiplier, plain: TermList
    ) -> list[Product]:
        """Add the plain products, and return the rest.

        Reading spends its time here, so the common factors are tested first.
        """
        codes = self._symbols.codes
        flat = plain.flat
        rest = []
        for term in terms:
            value, datum, x, y = multiplier
            if term.__class__ is _PRODUCT and not x and not y:
                inner, last = term.args
                coefficient, variable = inner.args if inner.__class__ is _MONOMIAL else (1.0, inner)
                first = codes.get(id(variable), 0)
                second = codes.get(id(last), 0)
                if first * second < 0 and type(coefficient) in (float, int):  # One x and one y.
                    x, y = (first, -second) if first > 0 else (second, -first)
                    flat += (value * coefficient, datum, x, y)
                    continue
            elif not x:
                coefficient, variable = term.args if term.__class__ is _MONOMIAL else (1.0, term)
                code = codes.get(id(variable), 0)
                if code > 0 and type(coefficient) in (float, int):
                    flat += (value * coefficient, datum, code, y)
                    continue
            factors = [term]
            others = []
            while factors:
                factor = factors.pop()
                kind = factor.__class__
                if kind in _PRODUCTS:
                    factors += factor.args
                elif kind in native_numeric_types:
                    value *= float(factor)
                elif kind in _NEGATIONS:
                    value = -value
                    factors += factor.args
                elif (code := codes.get(id(factor), 0)) > 0 and not x:
                    x = code
                elif code < 0 and not y:
                    y = -code
                elif code or not (leaf := self._scope.leaf(factor)) or (leaf.datum and datum):
                    others.append(factor)
                elif leaf.x or leaf.y:
                    factors.append(factor)  # It has its code now.
                else:
                    value *= leaf.value
                    datum += leaf.datum
            if len(others) == 1 and (code := codes.get(id(others[0]), 0)) > 0:
                product = self._symbols.product_of_variables(x, code, "x")
                if product is not None:
                    x = product
                    others = []
            if others and value:
                rest.append((Monomial(value, datum, x, y), others))
            else:
                flat += (value, datum, x, y)
        return rest

    def _add_product(
        self, monomial: Monomial, factors: list[NumericValue], own: _Sum
    ) -> Generator[Expression, Quotient, None]:
        """Add monomial × factors to the sum: to what is pending, if it can be pushed down."""
        factors.sort(key=lambda factor: factor.is_potentially_variable())
        last = factors.pop()
        quotients = []
        for factor in factors:
            quotients.append((yield factor))
            if quotients[-1].constant == 0:
                return
        inner = yield from self._opened(last, quotients)
        constants = [each.constant for each in quotients if each.constant is not None]
        quotients = [each for each in quotients if each.constant is None]
        monomial = monomial._replace(value=monomial.value * math.prod(constants))
        if inner is not None and not quotients:
            own.pending.append((inner, monomial))
        elif monomial.value == 0 or not quotients:
            own.plain.flat += monomial
        else:
            quotients.sort(key=lambda each: each.bottom is None)  # Divisors first, to cancel.
            if inner is not None:
                quotients.insert(0, (yield inner))
            own.parts.append(self._product(monomial, quotients))

    def _opened(
        self, node: NumericValue, quotients: list[Quotient]
    ) -> Generator[Expression, Quotient, Expression | None]:
        """The part of a factor that a multiplier can be pushed into. The rest joins `quotients`."""
        if node.is_expression_type() and id(node) in self._seen:
            # A subexpression that is met again is read once more, on its own, and remembered.
            shared = yield node
            quotients.append(Quotient(shared.top.collected, shared.bottom))
            return None
        self._seen.add(id(node))
        if isinstance(node, nodes.SumExpression):
            return node
        if node.is_named_expression_type():
            return self._scope.content(node)
        if isinstance(node, nodes.DivisionExpression):
            quotients.append(reciprocal(self._scope, (yield node.args[1]), node))
            return node.args[0]
        if isinstance(node, nodes.Expr_ifExpression):
            condition, if_true, if_false = node.args
            holds = (yield condition).constant
            if holds is not None:
                return if_true if holds else if_false
        quotients.append((yield from special_nodes.read(self._scope, node)))
        return None

    def _product(self, monomial: Monomial, quotients: list[Quotient]) -> Quotient:
        product = Quotient(listed(monomial))
        for quotient in quotients:
            product = multiplied(self._symbols, product, quotient)
        self._coefficients += product.top.size
        if self._coefficients > MAX_COEFFICIENTS:
            raise TooLarge(self._coefficients)
        return product
