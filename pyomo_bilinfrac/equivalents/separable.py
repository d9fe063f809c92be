"""Section 5: recognising a denominator (dx + f)(ey + r), so that Theorem 3 can remove it."""

from __future__ import annotations

import numpy as np

from ..arrays.forms import factors, hat
from ..arrays.polyhedron import Polyhedron
from ..arrays.problem import Payoff
from ..programs.linear import Solver
from ..programs.parametric import Variant
from ..programs.region import Region


def obstacle(payoff: Payoff, X: Polyhedron) -> str | None:
    """Why Theorem 3 does not apply; None if it does."""
    if not X.is_continuous:
        return "the model has integer variables, which the substitution u = θx does not keep whole"
    if payoff.shock is not None and payoff.shock.denominator.nnz:
        return "its denominator is random"
    if factors(payoff.denominator) is None:
        return "its denominator is not a product (dx + f)(ey + r)"
    return None


def substitution(payoff: Payoff, Y: Polyhedron, region: Region, solver: Solver) -> Variant:
    """The variant of PL(t) that is the paper's PRL: its weights are the denominator's factors.

    Assumes that there is no `obstacle` and that the denominator is not negative, so that both
    factors can be taken so, as (5.8) and (5.9) ask. Y may have more variables than the payoff's.
    """
    found = factors(payoff.denominator)
    assert found is not None
    a, b = found
    if region.box_floor(a) < 0 and (
        region.box_floor(-a) >= 0 or a @ hat(region.lowest(-a, solver))[: a.size] <= 0
    ):
        a, b = -a, -b
    b = np.concatenate((b, np.zeros(1 + Y.size - b.size)))
    if not a[1:].any():
        return Variant(y_weight=a[0] * b)
    return Variant(y_weight=b, x_weight=a) if b[1:].any() else Variant(x_weight=a * b[0])
