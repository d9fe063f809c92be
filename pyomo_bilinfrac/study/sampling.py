"""Draws of the random data, and the worst case over y of one plan at each."""

from __future__ import annotations

import numpy as np

from ..problem.arrays import Vector
from ..problem.laws.elliptical import Elliptical
from ..problem.laws.shocks import Shocks, effect
from ..problem.sets.conic import ConicSet
from ..problem.sets.copies import Copies
from ..problem.statement import Family
from ..problem.terms import Terms
from ..programs.program import Solver
from ..programs.responses import worst_ratios
from ..reformulation.golstein import Mixture
from ..reformulation.shocks import shock_of_event
from .line import Line

NUMBERS_AT_ONCE = 1_000_000


def draw(family: Family, samples: int, rng: np.random.Generator) -> tuple[Terms, Terms, Vector]:
    """One event's numerators and denominators at a plan, in new data; and a row of those a draw.

    The first new datum is the shock, or all that is random in Num. The second is that in Den.
    """
    law, parts, each = family.law, (family.numerator, family.denominator), np.arange(family.count)
    if isinstance(law, Elliptical):
        loaded = law.standardised(*(part.of_members(each[:1]) for part in parts))
        loadings = np.zeros((1 + Terms.chain(loaded).datum.max(initial=0), 2))
        for column, terms in enumerate(loaded):
            loadings[terms.datum, column] = terms.value
        counts = map(
            len, np.array_split(np.arange(samples), 1 + samples * loadings.size // NUMBERS_AT_ONCE)
        )
        outcomes = np.vstack(
            [law.generator.sample(n, len(loadings), rng) @ loadings for n in counts]
        )
        up, down = (
            part.certain.plus(Terms.of(1.0 * bool(own.size), each, datum))
            for datum, (part, own) in enumerate(zip(parts, loaded, strict=True), 1)
        )
        return up, down, outcomes[:, : 1 + bool(loaded[1].size)]
    outcomes = np.zeros(samples)
    if isinstance(law, Shocks) and (datum := shock_of_event(family)[0]):
        outcomes = law.distributions[datum].sample(samples, rng) - law.distributions[datum].median
    up, down = (part.moved(datum=part.datum > 0).collected for part in parts)
    return up, down, outcomes[:, None]


def worst_cases(
    up: Terms, down: Terms, count: int, outcomes: Vector, Y: ConicSet, solver: Solver
) -> Vector:
    """The least of `count` ratios over y, for each row of outcomes."""
    mixture = Mixture(Copies.of(Y, count, up, down))
    is_curved = mixture.Y.has_cones and (up.random.y.any() or down.y.any() or down.datum.any())
    if outcomes.shape[1] == 1 and not is_curved:
        lines = (
            np.vstack([mixture.form(t, 0).toarray() for t in (part.certain, effect(part))])
            for part in (up, down)
        )
        return Line(next(lines), next(lines), mixture.Y).worst_cases(outcomes[:, 0], solver)
    table = np.column_stack((np.ones(len(outcomes)), outcomes))
    up, down = (part.at_outcomes(table, count) for part in (up, down))
    total = len(table) * count
    side = np.where(np.bincount(down.member, down.value * (down.y == 0), total) < 0, -1.0, 1.0)
    side[down.member[down.y > 0]] = 1.0
    worst = worst_ratios(up.times(side), down.times(side), total, Y, solver)
    return np.asarray(worst.reshape(-1, count).min(axis=1))
