"""What is read off a finished search: the worst y, the shadow prices and the assumptions."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays.forms import Vector, hat, without_noise
from ..arrays.polyhedron import Polyhedron
from ..equivalents.signs import Condition
from ..programs.charnes_cooper import least_value, worst_ratio
from ..programs.linear import Solver
from ..programs.parametric import Variant, converged_step
from ..tolerances import FEASIBILITY
from .bracket import Bracket


def attained_reply(
    numerator: Vector, denominator: Vector, Y: Polyhedron, solver: Solver
) -> Vector | None:
    """The ŷ of `worst_ratio`, if a finite y attains it."""
    ratio, y_hat = worst_ratio(numerator, denominator, Y, solver)
    if y_hat is None or y_hat[0] > 0:
        return y_hat
    # A direction attains it. So does a point, exactly when Num − ratio·Den falls to 0.
    terms = np.abs(numerator) + np.abs(ratio * denominator)
    surplus = without_noise(numerator - ratio * denominator, terms, FEASIBILITY)
    least, y_hat = least_value(surplus, Y, solver)
    is_attained = y_hat is not None and least <= FEASIBILITY * (terms @ np.abs(y_hat))
    return y_hat if is_attained else None


def shadow_prices(bracket: Bracket) -> Vector | None:
    """d(value)/d(right-hand side) for the region's rows.

    β(t) stays 0 at the optimum, and ∂β/∂t = −Den, so dt/db is PL(t)'s dual over Den.
    """
    game = bracket.game
    weighted = Variant(y_weight=bracket.plan_denominator())
    for t, variant in ((bracket.lower, weighted), (bracket.upper, Variant())):
        step = converged_step(game, t, variant, bracket.solver)
        if step.x is not None and step.y_hat is not None and step.duals is not None:
            denominator = game.parts(hat(step.x), step.y_hat)[1]
            if denominator > 0:
                return step.duals * (bracket.units.slope(t) / denominator) + 0.0
    return None


def assumptions(
    conditions: Iterable[Condition], checked_at_solution: Iterable[Condition]
) -> tuple[tuple[str, str, str], ...]:
    """(name, condition, status) for each kind of condition of each statement."""
    checked, found = set(checked_at_solution), {}
    for condition in conditions:
        key = condition.statement.name, condition.kind
        if not condition.proved:
            found[key] = "at_solution" if condition in checked else "assumed"
        found.setdefault(key, "proved")
    return tuple((name, kind, status) for (name, kind), status in found.items())
