"""One expression's place in the model: its leaves as numbers, and the words for its faults."""

from __future__ import annotations

import math
from collections.abc import Generator
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.component import ComponentData
from pyomo.core.expr.numeric_expr import Expr_ifExpression, PowExpression
from pyomo.core.expr.numvalue import NumericValue

from ..errors import HOW_TO_SAMPLE, ModelError
from ..problem.terms import Terms
from .leaves import Expression, brief
from .quotients import NotAffine, Quotient
from .symbols import Symbols

_SUM_OF_RATIOS = (
    "That is a sum of ratios. It is solved only as an objective, whose ratios hold no y, no norm "
    "or square, and no law in a denominator. Write one ratio of the totals, or take the worst of "
    "the ratios with worst_of."
)
_REMEDIES = {
    "x": "If the adversary picks one of them, declare it on an AdversaryBlock. Otherwise write "
    "one ratio whose parts are affine in x, or convex quadratics that can only hurt.",
    "y": "Write one ratio that is affine in y. A convex quadratic may stand in a row of Y.",
    "datum": f"Write one ratio that is affine in them. {HOW_TO_SAMPLE}",
}
_ROLES = {"datum": "random data", "x": "decision variables", "y": "adversary variables"}
_NUMBERS = (Real, np.bool_, Decimal)

Walk = Generator[Expression, Quotient, Quotient]
"""A step of a reading. It yields the subexpressions that it needs, and is sent their quotients."""


class Monomial(NamedTuple):
    """value·ξ̂[datum]·x̂[x]·ŷ[y]."""

    value: float
    datum: int = 0
    x: int = 0
    y: int = 0


class Nonlinear(ModelError):
    """An expression is outside the form."""


class Scope:
    """`role` is how errors describe the expression, as in "the bound of"."""

    def __init__(self, symbols: Symbols, component: ComponentData, role: str = "") -> None:
        self.symbols = symbols
        self.component = component
        self.takes_sums = False
        """Whether the expression may be a sum of ratios, as only an objective may."""
        self._role = role

    @property
    def owner(self) -> str:
        return f"{self._role} '{self.component.name}'".lstrip()

    def leaf(self, node: NumericValue) -> Monomial | None:
        """A variable, Param or number as a monomial; None for an expression."""
        if not hasattr(node, "is_expression_type"):
            if isinstance(node, _NUMBERS):
                return Monomial(float(node))
            raise ModelError(
                f"{self.owner} holds {node!r}, which is no number. Use a numeric expression."
            )
        if node.is_expression_type():
            return None
        if node.is_indexed():
            raise ModelError(
                f"{self.owner} holds the whole of '{node.name}'. Pick a member, or sum over them."
            )
        symbols = self.symbols
        if node.is_variable_type() and not node.fixed:
            code = symbols.code(node)
            return Monomial(1.0, 0, max(code, 0), max(-code, 0))
        if node.is_parameter_type():
            if id(node) in symbols.codes:
                return Monomial(1.0, y=-symbols.codes[id(node)])
            datum = symbols.data.code(node)
            if datum:
                return Monomial(1.0, datum)
        if not node.is_constant():
            symbols.params[id(node)] = node
        value = own_value(node)
        if not isinstance(value, _NUMBERS) or not math.isfinite(value):
            raise self.not_finite(f"'{node}'", value)
        return Monomial(float(value))

    def content(self, named: NumericValue) -> Expression:
        if named.args[0] is None:
            raise self.not_finite(f"'{named.name}'", None)
        return named.args[0]

    def require_finite(self, terms: Terms) -> None:
        faults = np.flatnonzero(~np.isfinite(terms.value))
        if faults.size:
            term = " times ".join(self.symbols.names(terms, faults[0])) or "the constant term"
            raise self.not_finite(f"the coefficient of {term}", terms.value[faults[0]])

    def not_finite(self, what: str, value: object) -> ModelError:
        found = f"is {value}".replace("nan", "NaN") if isinstance(value, float) else "has no value"
        return ModelError(f"In {self.owner}, {what} {found}. Give it a finite number.")

    def nonlinear(self, node: NumericValue) -> Nonlinear:
        return Nonlinear(
            f"{self.owner} is nonlinear: it holds '{brief(node)}'. Variables and random data may "
            "only be added, multiplied and divided, or stand in a norm or a convex quadratic. "
            "Rewrite that term: an increasing function of the whole objective can be left out, "
            "and Piecewise with pw_repn='INC' can stand in for a curve of one variable. For a "
            f"Disjunct with a norm, use gdp.bigm. {self._remedy_for_data(node)}".rstrip()
        )

    def _remedy_for_data(self, node: NumericValue) -> str:
        if not self.symbols.uncertain_params(node):
            return ""
        if isinstance(node, Expr_ifExpression):
            return "An Expr_if on data may choose only numbers: multiply it by the variables."
        if isinstance(node, PowExpression):
            return "For a square with a random law in it, use bf.variance, or pass samples=."
        return ""

    def not_affine(self, clash: NotAffine) -> Nonlinear:
        for at in (clash.first, clash.second) if clash.axis == "x" else ():
            product = self.symbols.products.get(at)
            if product is not None and product.axis == "y":
                return self.multiplies(self.symbols.factor_names(product), "y")
        names = [self.symbols.name(clash.axis, at) for at in (clash.first, clash.second)]
        return self.multiplies(names, clash.axis, is_sum=clash.is_sum)

    def multiplies(self, names: list[str], axis: str, *, is_sum: bool = False) -> Nonlinear:
        product = f"it multiplies {names[0]} by {names[1]}, both {_ROLES[axis]}"
        if is_sum:
            return Nonlinear(
                f"{self.owner} is nonlinear: over one denominator {product}. {_SUM_OF_RATIOS}"
            )
        means = (self.symbols.name("x", position) for position in self.symbols.ambiguous_means)
        if not set(names).isdisjoint(means):
            return Nonlinear(
                f"{self.owner} is nonlinear: it multiplies {names[0]} by {names[1]}, and a mean "
                "over an ambiguous table is no number. Write the product within expected(...)."
            )
        return Nonlinear(f"{self.owner} is nonlinear: {product}. {_REMEDIES[axis]}")


def own_value(expr: NumericValue) -> object:
    """Its value by Pyomo's arithmetic; None if it has none."""
    # Asking an empty scalar Param for its value would give it a member.
    if isinstance(expr, pyo.Param) and not len(expr):
        return None
    return expr(exception=False)
