"""Theorems 1 and 2: one shock t, anywhere in the ratio.

With a positive denominator, the level z is met when G + (t − median)·W ≥ 0 for all y, where
G = Num − z·Den at the median and W is the same of the shock's forms. The paper's U is
median·W − G. Measuring t from its median keeps a shock far from zero accurate.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays.forms import Form, Vector, at_x, hat, plus, uses_y
from ..arrays.problem import Payoff, Shock, Statement
from ..errors import ModelError
from .equivalent import Equivalent, Units
from .signs import Condition, Signs, Violation


def one_sided(
    statement: Statement, payoff: Payoff, W: Form, signs: Signs
) -> tuple[float, Condition]:
    """1 if the shock helps everywhere (3.8), −1 if it hurts everywhere, else `Violation`."""
    helps, hurts = (Condition(statement, "shock", form, payoff.Y) for form in (W, -W))
    if signs.is_evident(helps) or not signs.is_evident(hurts):
        try:
            return 1.0, signs.establish(helps)
        except Violation as violation:
            try:
                return -1.0, signs.establish(hurts)
            except Violation:
                raise violation from None
    return -1.0, signs.establish(hurts)


def effect(shock: Shock, level: float) -> Form:
    """W: what one unit of the shock adds to Num − level·Den."""
    return plus(shock.numerator, -level, shock.denominator)


def minimum_risk(statement: Statement, payoff: Payoff, shock: Shock, signs: Signs) -> Equivalent:
    """Theorem 1, and its mirror image for a shock that hurts.

    If W ≥ 0, the level is met exactly when t ≥ median − min over y of G/W. If W ≤ 0, exactly
    when t ≤ median + min over y of G/|W|. Either way the best plan maximises that minimum.
    """
    level = statement.sign * statement.level
    side, condition = one_sided(statement, payoff, effect(shock, level), signs)
    G = plus(payoff.numerator, -level, payoff.denominator)
    units = Units(-side, shock.distribution.median, shock.distribution)
    return Equivalent(G, condition.form, payoff.Y, units, conditions=(condition,))


def at_bad_quantile(statement: Statement, payoff: Payoff, shock: Shock, side: float) -> Equivalent:
    """Theorem 2: the level met with probability α is the ratio at the shock's bad-side quantile.

    Assumes that side·W ≥ 0 on X × Y at that level.
    """
    offset = _bad_offset(statement, shock, side)
    P = plus(payoff.numerator, offset, shock.numerator)
    Q = plus(payoff.denominator, offset, shock.denominator)
    return Equivalent(P, Q, payoff.Y, Units(statement.sign))


def at_optimal_level(statement: Statement, payoff: Payoff, shock: Shock, side: float) -> Equivalent:
    """Theorem 2 with a random denominator, where W depends on the level that is sought."""
    return replace(
        at_bad_quantile(statement, payoff, shock, side),
        level_condition=lambda z: Condition(statement, "shock", side * effect(shock, z), payoff.Y),
    )


def hurts_at(payoff: Payoff, shock: Shock, x: Vector, y_hat: Vector) -> bool:
    """Whether the ratio falls as the shock rises, at one pair."""
    forms = (payoff.numerator, payoff.denominator, shock.numerator, shock.denominator)
    up, down, up_slope, down_slope = (at_x(form, hat(x)) @ y_hat for form in forms)
    return bool(up_slope * down < up * down_slope)


def has_quantile(statement: Statement, shock: Shock, side: float) -> bool:
    return statement.confidence < 1 or bool(np.isfinite(shock.distribution.support[side < 0]))


def can_hedge(statement: Statement, shock: Shock) -> bool:
    """Whether `between_quantiles` is exact."""
    return (
        statement.confidence >= 0.5
        and not (uses_y(shock.numerator) or uses_y(shock.denominator))
        and all(has_quantile(statement, shock, side) for side in (1, -1))
    )


def between_quantiles(statement: Statement, payoff: Payoff, shock: Shock) -> Equivalent:
    """Theorem 2 for a W of either sign: the adversary also picks t, between the two quantiles.

    Assumes α ≥ ½ and that W does not involve y. Then each x has one bad side, and the quantile
    on that side is the worse of the two.
    """
    low, high = (_bad_offset(statement, shock, side) for side in (1, -1))
    P = sparse.hstack([payoff.numerator, shock.numerator[:, :1]], format="csc")
    Q = sparse.hstack([payoff.denominator, shock.denominator[:, :1]], format="csc")
    return Equivalent(P, Q, payoff.Y.with_columns([min(low, high)], high), Units(statement.sign))


def _bad_offset(statement: Statement, shock: Shock, side: float) -> float:
    distribution, confidence = shock.distribution, statement.confidence
    if not has_quantile(statement, shock, side):
        raise ModelError(
            f"'{statement.name}' has confidence 1, but the bad side of its shock is unbounded: "
            f"the support is {distribution.support}. "
            "Use a confidence below 1, or a truncated distribution."
        )
    return distribution.quantile(1 - confidence if side > 0 else confidence) - distribution.median
