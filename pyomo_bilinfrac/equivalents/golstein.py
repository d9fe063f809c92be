"""Golstein's reduction (section 2): the worst of several ratios is one ratio over a larger Y."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays.forms import Form, Vector, resized, uses_y
from ..arrays.polyhedron import Polyhedron, cartesian
from ..arrays.problem import Payoff, Shock, Statement


def single_ratio(statement: Statement) -> Payoff:
    """A statement's ratios as one, with its numerator's sign such that more is better.

        min over k and y of Numₖ(x, y)/Denₖ(x, y) = min of ΣNumₖ(x, ŷₖ) / ΣDenₖ(x, ŷₖ)

    where each ŷₖ = (sₖ, vₖ) lies in cone(Y), and Σsₖ = 1. Assumes positive denominators. A ratio
    that does not use y needs only its sₖ, so with no y at all the new Y is a simplex.
    """
    payoff = statement.ratios[0] if len(statement.ratios) == 1 else _stacked(statement.ratios)
    if statement.sign > 0:
        return payoff
    shock = payoff.shock and replace(payoff.shock, numerator=-payoff.shock.numerator)
    return replace(payoff, numerator=-payoff.numerator, shock=shock)


def original_y(statement: Statement, y_hat: Vector) -> Vector | None:
    """The way back: the y of the ratio with most weight; None if that ratio does not use y."""
    ratios = statement.ratios
    Y = ratios[0].Y
    start = 0
    if len(ratios) > 1:
        widths = _widths(ratios)
        starts = 1 + np.cumsum(widths) - widths
        worst = int(np.argmax(y_hat[starts]))
        if widths[worst] == 1:
            return None
        start = starts[worst]
    return np.clip(y_hat[start + 1 : start + 1 + Y.size] / y_hat[start], Y.lower, Y.upper)


def _widths(ratios: tuple[Payoff, ...]) -> Vector:
    def needs_y(ratio: Payoff) -> bool:
        random = [ratio.shock.numerator, ratio.shock.denominator] if ratio.shock else []
        return any(map(uses_y, [ratio.numerator, ratio.denominator, *random]))

    return np.array([1 + ratio.Y.size * needs_y(ratio) for ratio in ratios])


def _stacked(ratios: tuple[Payoff, ...]) -> Payoff:
    widths, first = _widths(ratios), ratios[0]
    is_weight = np.zeros(widths.sum())
    is_weight[np.cumsum(widths) - widths] = 1.0
    weight = Polyhedron.from_bounds([0.0], [np.inf])
    Y = cartesian([weight if width == 1 else first.Y.cone for width in widths])
    Y = Y.with_rows(is_weight[None, :], 1.0, 1.0)
    nothing = sparse.csc_array(first.numerator.shape)

    def joined(forms: list[Form]) -> Form:
        # As Σsₖ = 1, a part that all the ratios share needs no y, and the theorems can see that.
        if not any(map(uses_y, forms)) and all((form != forms[0]).nnz == 0 for form in forms):
            return resized(forms[0], nothing.shape[0], 1 + Y.size)
        counts = [
            np.diff(form.indptr[: 1 + width]) for form, width in zip(forms, widths, strict=True)
        ]
        starts = np.cumsum(np.concatenate(([0, 0], *counts)))
        data, rows = (
            np.concatenate([getattr(f, part) for f in forms]) for part in ("data", "indices")
        )
        return sparse.csc_array((data, rows, starts), shape=(nothing.shape[0], 1 + Y.size))

    shock = next((ratio.shock for ratio in ratios if ratio.shock), None)
    if shock is not None:
        shock = Shock(
            shock.distribution,
            joined([ratio.shock.numerator if ratio.shock else nothing for ratio in ratios]),
            joined([ratio.shock.denominator if ratio.shock else nothing for ratio in ratios]),
        )
    numerator = joined([ratio.numerator for ratio in ratios])
    return Payoff(numerator, joined([ratio.denominator for ratio in ratios]), Y, shock, first.R)
