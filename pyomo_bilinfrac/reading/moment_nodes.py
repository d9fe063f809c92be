"""The nodes `expected`, `std` and `variance`."""

from __future__ import annotations

import numpy as np
from pyomo.core.expr.numvalue import NumericValue

from ..errors import HOW_TO_SAMPLE, ModelError
from ..modeling.expressions import Spread
from ..problem.arrays import Vector
from ..problem.randomness import without_mean
from ..problem.sets.described import NormKind
from ..problem.terms import Terms
from .leaves import brief
from .quotients import Quotient
from .ratio_symbols import can_stand_alone, without_denominator
from .scope import Scope
from .squares import with_squared_norms
from .symbols import MeanSymbol, NormSymbol


def mean_of(scope: Scope, inner: Quotient, node: NumericValue) -> Quotient:
    """E[Σⱼ yⱼ·gⱼ] = Σⱼ yⱼ·E[gⱼ]. A gⱼ with x or ambiguous data gets a symbol, not a number."""
    symbols = scope.symbols
    symbols.with_means.add(id(scope.component))
    bottom = None if inner.bottom is None else with_squared_norms(scope, inner.bottom).collected
    if bottom is not None and symbols.varies(bottom):
        if not can_stand_alone(scope, inner):
            raise _random_denominator(scope, bottom, node)
        inner = Quotient(without_denominator(scope, inner))
        bottom = None
    terms = with_squared_norms(scope, inner.top).collected
    scope.require_finite(terms)
    parts = []
    starts = np.flatnonzero(np.diff(terms.y, prepend=-1))
    for run in np.split(np.arange(terms.size), starts)[1:]:
        own = terms.where(run)
        y = own.y[0]
        if not (own.x.any() or symbols.data.is_ambiguous(own)):
            parts.append(Terms.of(_mean_of_data(scope, own), y=y))
            continue
        # In units of a power of 2 nothing is rounded, and a sum shares its symbol with its double.
        unit = np.copysign(2.0 ** np.frexp(own.value[0])[1], own.value[0])
        mean = MeanSymbol(_name_of_mean(scope, own), scope.owner, own.moved(y=0).times(1 / unit))
        parts.append(Terms.of(unit, x=symbols.mean(mean), y=y))
    return Quotient(Terms.chain(parts), bottom)


def spread_of(scope: Scope, inner: Quotient, node: Spread, *, is_squared: bool) -> Quotient:
    """A number if no variable moves it, and else a variable above it."""
    symbols = scope.symbols
    symbols.with_means.add(id(scope.component))
    terms = inner.top.collected
    _require_linear(scope, inner, node)
    if symbols.is_ambiguous(terms):
        raise ModelError(
            f"{scope.owner} holds '{brief(node)}', over an ambiguous table. No method covers the "
            "worst law of a spread. Use a CVaR, or leave out ambiguity=."
        )
    random = terms.where((terms.datum > 0) | np.isin(terms.x, list(symbols.waiting)))
    if not random.x.any():
        variance = _variance_of_data(scope, random)
        if not symbols.data.columns.keys() >= set(random.datum.tolist()):
            symbols.variances_of_laws[id(node)] = variance
        return Quotient(Terms.of(variance if is_squared else variance**0.5))
    if not symbols.curved.isdisjoint(random.x.tolist()):
        raise _not_linear(scope, node)
    mean = mean_of(scope, Quotient(random), node).top
    centred = random.plus(mean.times(-1.0))
    norm = NormSymbol(brief(node), NormKind.SPREAD, centred, 1, is_squared=is_squared)
    return Quotient(Terms.of(1.0, x=symbols.norm(norm, "x")))


def _random_denominator(scope: Scope, bottom: Terms, node: NumericValue) -> ModelError:
    has_law = not scope.symbols.data.columns.keys() >= set(bottom.random.datum.tolist())
    remedy = f" {HOW_TO_SAMPLE}" if has_law and scope.takes_sums else ""
    return ModelError(
        f"{scope.owner} holds '{brief(node)}', whose denominator is random. The mean of a ratio is "
        "a sum of ratios, which is solved only as an objective, over scenarios, and with no y, "
        "norm or square in the ratio. The long-run ratio, expected(numerator) / "
        f"expected(denominator), is another quantity, and can be solved.{remedy}"
    )


def _require_linear(scope: Scope, inner: Quotient, node: NumericValue) -> None:
    terms = inner.top.collected
    if terms.y.any() or not scope.symbols.following.isdisjoint(terms.x.tolist()):
        raise ModelError(
            f"{scope.owner} holds '{brief(node)}', which depends on the adversary's choice. Take "
            "the spread of what does not, or use a CVaR, which may."
        )
    symbols = scope.symbols
    products = [symbols.products[x] for x in symbols.products.keys() & set(terms.x.tolist())]
    factors = [symbols.factors[at] for each in products for at in (each.left, each.right)]
    if inner.bottom is not None or any(map(symbols.varies, factors)):
        raise _not_linear(scope, node)


def _not_linear(scope: Scope, node: NumericValue) -> ModelError:
    return ModelError(
        f"{scope.owner} holds '{brief(node)}', whose argument is not linear in the variables, so "
        "it is not convex. Take the spread of a linear term, and divide by any denominator "
        "afterwards."
    )


def _variance_of_data(scope: Scope, terms: Terms) -> float:
    if not terms.size:
        return 0.0
    randomness = scope.symbols.data.randomness(terms.datum.tolist())
    deviations = randomness.covariance_root(terms.datum, scope.owner) @ terms.value
    return float(deviations @ deviations)


def _name_of_mean(scope: Scope, terms: Terms) -> str:
    """It goes by one of its variables, by preference one that can be the cause of an error."""
    symbols = scope.symbols
    held = terms.x.tolist()
    if not any(held):
        datum = symbols.name("datum", int(terms.datum.max())).strip("'")
        return f"expected({datum})"
    position = min(symbols.following.intersection(held), default=max(held))
    return symbols.name("x", position).strip("'")


def _mean_of_data(scope: Scope, terms: Terms) -> Vector:
    means = [scope.symbols.data.mean(datum) if datum else 1.0 for datum in terms.datum.tolist()]
    lacking = terms.datum[~np.isfinite(means)]
    if lacking.size:
        raise without_mean(scope.owner, scope.symbols.name("datum", lacking[0]))
    return terms.value * means
