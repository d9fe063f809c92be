"""Plans at which the objective's denominator is 0 for every y, so that it has no value."""

from __future__ import annotations

import numpy as np

from ..assumptions.condition import Condition, Violation
from ..assumptions.signs import Signs
from ..problem.arrays import Vector, hat
from ..problem.forms import at_x
from ..problem.sets.copies import Copies
from ..problem.statement import Criterion, Family
from ..programs.linear import box_floor, least_value


def refuse_zero_denominator(objective: Family, x: Vector, signs: Signs) -> None:
    """Raise `Violation` for such a plan. It is asked of one that seems to beat all the others.

    Assumes that no denominator is negative.
    """
    total = objective.denominator.certain.moved(member=0).collected
    copy = Copies.of(signs.Y, 1, total)
    form, Y = copy.form(total, signs.X.size), copy.product
    function = at_x(form, hat(x))
    if box_floor(function, Y) > 0:
        return
    is_risk = objective.criterion is Criterion.MINIMUM_RISK
    if not is_risk or least_value(-function, Y, signs.solver)[0] >= 0:
        condition = Condition(0, "denominator", form, Y, copy.origin)
        raise Violation(condition, 0.0, x, signs.lowest_y(np.zeros(1), Y))
