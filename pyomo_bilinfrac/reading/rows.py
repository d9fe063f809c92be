"""The ordinary constraints of one player."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, groupby

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import LinearExpression

from ..errors import ModelError
from ..modeling.guard import Guarded, unguarded
from ..problem.names import Names
from ..problem.sets.described import LinearRows, QuadraticRows, not_convex
from ..problem.terms import Terms
from .batch import Batch
from .bounds_and_domains import PLAIN, infinity_of, limit
from .contents import Sides, expression_of, sides_of
from .expression_reader import Reader, Weighted
from .leaves import brief
from .linear_terms import MANY_TERMS, linear_terms
from .quotients import Quotient, TermList
from .special_nodes import HoldsGuard
from .squares import player_of, split_products
from .symbols import Axis, Symbols, along_x


@dataclass(frozen=True, eq=False)
class _QuadraticRow:
    """products + linear ≤ 0, which is the user's row times `sign`."""

    constraint: ComponentData
    sign: float
    products: Terms
    linear: Terms


class Rows:
    def __init__(self, symbols: Symbols, axis: Axis) -> None:
        self.moved: list[tuple[ConstraintData, Guarded]] = []
        """Our own constraints, which a transformation has moved into ordinary rows."""
        self.uncertain: list[tuple[ComponentData, Sides]] = []
        """The rows of X that are ratios, or must hold in every outcome. They are not kept here."""
        self._symbols = symbols
        self._axis = axis
        self._batch = Batch(symbols, "the constraint")
        self._limits: list[tuple[float, float]] = []
        self._quadratics: list[_QuadraticRow] = []
        self._linking = Batch(symbols, "the constraint")
        self._linking_limits: list[tuple[float, float]] = []

    @property
    def components(self) -> list[ComponentData]:
        """That of each linear row, of each quadratic one, and then of each linking one."""
        quadratic = [row.constraint for row in self._quadratics]
        return self._batch.components + quadratic + self._linking.components

    def add_constraints(self, constraints: Iterable[ConstraintData]) -> None:
        for _, members in groupby(constraints, lambda row: id(row.parent_component())):
            family = list(members)
            sides = list(map(sides_of, family))
            if not self._add_linear(family, sides):
                for constraint, own in zip(family, sides, strict=True):
                    self.add(constraint, own)

    def add(self, component: ComponentData, sides: Sides) -> None:
        symbols = self._symbols
        symbols.require_time()
        lower, body, upper = sides
        low = limit(lower, -np.inf, component, symbols)
        high = limit(upper, np.inf, component, symbols)
        if low is not None and high is not None:
            if not self._add_row(component, [(1.0, body)], low, high):
                self.uncertain.append((component, sides))
        elif self._axis == "x":
            self.uncertain.append((component, sides))
        elif lower is upper:
            self._add_row(component, [(1.0, body), (-1.0, upper)], 0.0, 0.0)
        else:
            if lower is not None and not infinity_of(lower, symbols):
                self._add_row(component, [(1.0, body), (-1.0, lower)], 0.0, np.inf)
            if upper is not None and not infinity_of(upper, symbols):
                self._add_row(component, [(1.0, body), (-1.0, upper)], -np.inf, 0.0)

    def linear_rows(self) -> LinearRows:
        components = self._batch.components
        lower, upper = np.array(self._limits, float).reshape(-1, 2).T
        terms = along_x(self._batch.numerators(), self._axis)
        if terms.y.any() or terms.datum.any():  # They cancel.
            terms = terms.where((terms.y == 0) & (terms.datum == 0))
        return LinearRows(terms, lower, upper, _names_of(components))

    def linking_rows(self) -> LinearRows:
        """The adversary's rows that hold decision variables."""
        lower, upper = np.array(self._linking_limits, float).reshape(-1, 2).T
        names = _names_of(self._linking.components)
        return LinearRows(self._linking.numerators(), lower, upper, names)

    def quadratic_rows(self) -> QuadraticRows:
        rows = self._quadratics
        if not rows:
            return QuadraticRows()
        symbols = self._symbols
        products = Terms.chain([row.products.moved(member=at) for at, row in enumerate(rows)])
        own = [symbols.products[x] for x in products.x.tolist()]
        sides = np.array([[each.left, each.right] for each in own])
        used, numbers = np.unique(sides, return_inverse=True)
        left, right = numbers.reshape(sides.shape).T
        return QuadraticRows(
            Terms.chain([symbols.factors[at].moved(member=k) for k, at in enumerate(used)]),
            products.member,
            products.value,
            left,
            right,
            Terms.chain([row.linear.moved(member=at) for at, row in enumerate(rows)]),
            np.array([row.sign for row in rows]),
            _names_of([row.constraint for row in rows]),
            Names(len(rows), lambda at: _text_of(rows[at].constraint)),
        )

    def _add_linear(self, family: list[ConstraintData], sides: list[Sides]) -> bool:
        """Add a family at once, if it holds nothing but numbers and the player's own variables."""
        symbols = self._symbols
        lower, bodies, upper = zip(*sides, strict=True)
        if not PLAIN.issuperset(map(type, lower + upper)):
            return False
        sums = [body.args if body.__class__ is LinearExpression else [body] for body in bodies]
        every = list(chain.from_iterable(sums))
        terms = linear_terms(every, symbols) if len(every) >= MANY_TERMS else None
        if terms is None or along_x(terms, self._axis).y.any():
            return False
        if symbols.uncertain and not symbols.uncertain.isdisjoint(terms.x.tolist()):
            return False
        lows = [-np.inf if side is None else side for side in lower]
        highs = [np.inf if side is None else side for side in upper]
        if np.isnan([lows, highs]).any():
            return False
        self._batch.add_many(family, terms, list(map(len, sums)))
        self._limits += zip(lows, highs, strict=True)
        return True

    def _add_row(
        self, component: ComponentData, terms: list[Weighted], low: float, high: float
    ) -> bool:
        """False for a row of X that is no plain one."""
        symbols = self._symbols
        try:
            found = Reader(self._batch.scope(component)).read_briefly(*terms)
        except HoldsGuard:
            self.moved.append((component, unguarded(component)))
            return True
        if isinstance(found, TermList):
            held = found.x
            is_linear = not symbols.products or symbols.products.keys().isdisjoint(held)
            if self._axis == "x" and is_linear:
                if not found.has_only_x or not symbols.uncertain.isdisjoint(held):
                    return False
                self._keep(component, found, low, high)
                return True
            found = Quotient(found.terms())
        products, linear = split_products(symbols, found.top)
        if self._axis == "y":
            self._require_row_of_y(component, found, products, linear)
            if linear.collected.x.any():
                self._linking.add(component, Quotient(linear.collected))
                self._linking_limits.append((low, high))
                return True
        elif not self._is_plain(found, products):
            return False
        if not products.size:
            self._keep(component, Quotient(linear), low, high)
        elif low > -np.inf or high < np.inf:
            self._keep_quadratic(component, products, linear, low, high)
        return True

    def _keep(
        self, component: ComponentData, found: TermList | Quotient, low: float, high: float
    ) -> None:
        self._batch.add(component, found)
        self._limits.append((low, high))

    def _keep_quadratic(
        self, component: ComponentData, products: Terms, linear: Terms, low: float, high: float
    ) -> None:
        if low > -np.inf and high < np.inf:
            evidence = "it is quadratic, and limited on both sides"
            raise not_convex(component.name, f"{evidence}, in {_text_of(component)}")
        self._batch.scope(component).require_finite(Terms.chain([products, linear]))
        sign = 1.0 if high < np.inf else -1.0
        linear = along_x(linear, self._axis).plus(Terms.of(-high if sign > 0 else -low))
        row = _QuadraticRow(component, sign, products.times(sign), linear.times(sign))
        self._quadratics.append(row)

    def _is_plain(self, found: Quotient, products: Terms) -> bool:
        symbols = self._symbols
        terms = found.top
        if found.bottom is not None or terms.datum.any() or terms.y.any():
            return False
        if not symbols.uncertain.isdisjoint(terms.x.tolist()):
            return False
        if not products.size:
            return True
        if player_of(symbols, products) != "x":
            return False
        own = [symbols.products[x] for x in products.x.tolist()]
        numbers = {each.left for each in own} | {each.right for each in own}
        factors = Terms.chain([symbols.factors[number] for number in numbers])
        return not factors.datum.any() and symbols.uncertain.isdisjoint(factors.x.tolist())

    def _require_row_of_y(
        self, component: ComponentData, found: Quotient, products: Terms, linear: Terms
    ) -> None:
        symbols = self._symbols
        if found.bottom is not None or found.top.collected.datum.any():
            kind = "bound on" if component.ctype is pyo.Var else "row"
            remedy = "Use numbers, or hand those data to the adversary as a mutable Param"
            if found.bottom is not None:
                remedy = "Multiply through by the denominator, and use numbers"
            raise ModelError(
                f"The adversary's {kind} '{component.name}' is a ratio or holds random data, but Y "
                f"must be a fixed set. {remedy}."
            )
        decisions = [x for x in products.x.tolist() if symbols.products[x].axis == "x"]
        if decisions:
            raise _nonlinear_link(component, symbols.name("x", decisions[0]))
        self._require_linear_link(component, linear.collected, is_quadratic=products.size > 0)
        if products.y.any():
            cubic = products.where(products.y > 0)
            raise self._batch.scope(component).multiplies(symbols.names(cubic, 0), "y")

    def _require_linear_link(
        self, component: ComponentData, terms: Terms, *, is_quadratic: bool
    ) -> None:
        symbols = self._symbols
        for at in np.flatnonzero(terms.x).tolist():
            position = int(terms.x[at])
            variable = symbols.x[position - 1]
            name = symbols.name("x", position)
            if not isinstance(variable, VarData):
                raise _nonlinear_link(component, name)
            if not symbols.adversary.may_hold(component, variable):
                raise ModelError(
                    f"The adversary's row '{component.name}' holds the decision variable {name}, "
                    "but Y cannot depend on x unless its block says so. If that is meant, list "
                    "the variable in AdversaryBlock(depends_on=...). If not, remove it from the "
                    "row."
                )
            if position in symbols.uncertain:
                raise ModelError(
                    f"The adversary's row '{component.name}' holds {name}, which waits in a "
                    "Recourse, so it is not known when the adversary picks. Decide it beforehand."
                )
            if terms.y[at] or is_quadratic:
                raise _nonlinear_link(component, " times ".join(symbols.names(terms, at)))


def _nonlinear_link(component: ComponentData, term: str) -> ModelError:
    return ModelError(
        f"The adversary's row '{component.name}' holds {term}, and is not linear in x and y "
        "together. Y cannot depend on x through a product, a square or a norm of x. Write linear "
        "rows, such as y <= 1 - x, and list x in AdversaryBlock(depends_on=...)."
    )


def _names_of(components: Sequence[ComponentData]) -> Names:
    return Names(len(components), lambda at: components[at].name)


def _text_of(component: ComponentData) -> str:
    return brief(expression_of(component) if isinstance(component, ConstraintData) else component)
