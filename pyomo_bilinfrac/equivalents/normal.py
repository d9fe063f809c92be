"""Theorems 4 and 5: normal data, which add a term with standard deviation σ = ‖Rx̂‖ to Num."""

from __future__ import annotations

from dataclasses import replace

from scipy import sparse, special

from ..arrays.distribution import standard_normal
from ..arrays.forms import entry, plus, resized, uses_y
from ..arrays.problem import Payoff, Statement
from ..errors import ModelError
from .equivalent import Equivalent, Units


def minimum_risk(statement: Statement, payoff: Payoff) -> Equivalent:
    """Theorem 4: the level z is met with probability Φ(min over y of (Num − z·Den)/σ).

    Assumes a positive denominator that is not random.
    """
    G = plus(payoff.numerator, -statement.sign * statement.level, payoff.denominator)
    G = resized(G, G.shape[0] + 1)
    sigma = entry(G.shape, G.shape[0] - 1)
    return Equivalent(G, sigma, payoff.Y, Units(distribution=standard_normal()), payoff.R)


def kataoka(statement: Statement, payoff: Payoff) -> Equivalent:
    """Theorem 5: the level met with probability α is min over y of (Num − Φ⁻¹(α)·σ)/Den.

    Assumes a positive denominator that is not random.
    """
    if statement.confidence == 1:
        raise ModelError(
            f"'{statement.name}' has confidence 1, but its normal data are unbounded. "
            "Use a confidence below 1."
        )
    units, quantile = Units(statement.sign), float(special.ndtri(statement.confidence))
    if quantile == 0:
        return Equivalent(payoff.numerator, payoff.denominator, payoff.Y, units)
    rows = payoff.numerator.shape[0] + 1
    P, Q = resized(payoff.numerator, rows), resized(payoff.denominator, rows)
    return Equivalent(plus(P, -quantile, entry(P.shape, rows - 1)), Q, payoff.Y, units, payoff.R)


def as_normal_data(payoff: Payoff) -> Payoff | None:
    """A normal shock that fits these theorems, as normal data; else None."""
    shock = payoff.shock
    if shock is None or shock.denominator.nnz or uses_y(shock.numerator):
        return None
    if (std := shock.distribution.normal_std) is None:
        return None
    return replace(payoff, shock=None, R=sparse.csr_array(std * shock.numerator[:, :1].T))
