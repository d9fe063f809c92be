"""Numbers that matter, but lie below the accuracy to which a solve meets their rows."""

from __future__ import annotations

import numpy as np

from ..assumptions.intervals import floors
from ..errors import warn
from ..problem.arrays import Vector, hat
from ..problem.compact import CompactProblem
from ..problem.family import Criterion
from ..problem.sets.conic import ConicSet
from ..problem.sets.described import DescribedSet
from ..tolerances import CLOSE_SCENARIOS, FAR_OUT, LEVEL, LP_ACCEPTANCE, NOISE


def warn_of_lost_digits(problem: CompactProblem) -> None:
    _warn_of_narrow_ranges(problem.X)
    _warn_of_narrow_ranges(problem.Y)
    _warn_of_tiny_denominator(problem)
    _warn_of_close_scenarios(problem)


def _warn_of_close_scenarios(problem: CompactProblem) -> None:
    """A probability jumps by a whole scenario when a near miss is taken for a hit."""
    counting = (Criterion.MINIMUM_RISK, Criterion.KATAOKA)
    if not any(family.criterion in counting for family in problem.families):
        return
    for position, column in problem.randomness.columns.items():
        size = np.abs(column).max()
        if size > FAR_OUT and NOISE * size < np.ptp(column) < CLOSE_SCENARIOS * size:
            warn(
                f"'{problem.randomness.names[position - 1]}' is near {size:.3g} in all scenarios, "
                f"so one that misses its level by about {2 * LEVEL * size:.2g} may count as "
                "meeting it. Subtract the common offset from the data and the variables."
            )
            return


def _warn_of_narrow_ranges(described: DescribedSet) -> None:
    box = described.box
    far = np.flatnonzero(np.isfinite(box.lower) & (np.abs(box.lower) > FAR_OUT))
    widths = box.upper[far] - box.lower[far]
    narrow = far[(widths > 0) & (widths < LP_ACCEPTANCE * np.abs(box.lower[far]))]
    if narrow.size:
        at = narrow[0]
        warn(
            f"'{described.names[at]}' lies between {box.lower[at]:.15g} and {box.upper[at]:.15g}. "
            f"That range is less than {LP_ACCEPTANCE:g} of its size, so the solve cannot be "
            "trusted within it. Use its distance from the lower bound as the variable."
        )


def _warn_of_tiny_denominator(problem: CompactProblem) -> None:
    """As when a small number is added to keep it from 0, where its other terms cancel."""
    objective = problem.objective
    terms = objective.denominator
    if terms.datum.any() or not terms.has_variables:
        return
    X = problem.X.box
    Y = problem.Y.box
    # Only terms of both signs, or of negative variables, can cancel.
    if (terms.value > 0).all() and (X.lower >= 0).all() and (Y.lower >= 0).all():
        return
    least = np.abs(terms.value) * _nearest_to_zero(X)[terms.x] * _nearest_to_zero(Y)[terms.y]
    sizes = np.bincount(terms.member, least)
    for sign in (1.0, -1.0):
        floor = floors(terms.times(sign), sizes.size, (X.lower, X.upper), (Y.lower, Y.upper))
        is_tiny = (floor > 0) & (floor < LP_ACCEPTANCE * sizes)
        if is_tiny.any():
            member = int(np.argmax(is_tiny))
            warn(
                f"The denominator of '{objective.name(member)}' may come within "
                f"{floor[member]:.2g} of 0, which is less than {LP_ACCEPTANCE:g} of its terms. The "
                "solve cannot tell such plans from 0/0, and may miss them. If you added a small "
                "number to keep it from 0, leave that out or make it larger."
            )


def _nearest_to_zero(box: ConicSet) -> Vector:
    return hat(np.abs(np.clip(0.0, box.lower, box.upper)))
