"""`simulate`: draw the random data, and find the worst case for each draw."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from scipy import stats

from ..assumptions.signs import Signs
from ..errors import ModelError
from ..modeling.objectives import ObjectiveData
from ..modeling.statement import StatementData
from ..problem.arrays import Vector, hat
from ..problem.laws.elliptical import Elliptical
from ..problem.laws.shocks import Shocks, effect
from ..problem.sets.conic import POINT, ConicSet
from ..problem.sets.copies import Copies
from ..problem.statement import Criterion, Family
from ..problem.terms import NOTHING, ones
from ..reading.model import read_statement
from ..reformulation import denominators
from ..reformulation.golstein import Mixture
from ..reformulation.reformulate import adversary_point
from ..reformulation.shocks import shock_of_event
from ..results.display import html_table, plot_samples
from ..results.refusals import named_errors
from ..scoring import score
from ..tolerances import LP_ACCEPTANCE
from ..verification.choice import open_solver
from .sampling import Line

INTERVAL_CONFIDENCE = 0.99
NUMBERS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """The outcomes of one plan.

    Attributes:
        samples: The worst case over y for each draw. For a constraint it is the slack: the larger
            side less the smaller.
        level: What the samples are held against: the objective's level, the Kataoka level of the
            current x, or 0 for a constraint.
        probability: The share of the draws that meet the level.
        interval: A 99% Clopper–Pearson interval for the true probability.
    """

    samples: Vector
    level: float
    probability: float
    interval: tuple[float, float]
    _labels: tuple[str, str]

    def plot(self, ax: Any = None) -> Any:
        """Draw a histogram with the level marked, and return the Matplotlib axes."""
        return plot_samples(self.samples, self.level, self.probability, *self._labels, ax)

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"'{self._labels[0]}' meets the level {self.level:.6g} in {self.probability:.2%} of "
            f"{self.samples.size:,} draws "
            f"({INTERVAL_CONFIDENCE:.0%} interval: {low:.2%} to {high:.2%})"
        )

    def _repr_html_(self) -> str:
        return html_table([[repr(self)]])


def simulate(component: Any, *, samples: int = 10_000, seed: Any = None) -> Simulation:
    """Check a promised probability by sampling, at the current values of x.

    The samples owe nothing to the deterministic equivalents, so they test them.

    Args:
        component: A `KataokaObjective`, a `MinimumRiskObjective`, or a `ChanceConstraint` or one
            member of one.
        samples: The number of draws.
        seed: Anything that `numpy.random.default_rng` takes.
    """
    if not isinstance(component, StatementData) or component.criterion is Criterion.WORST_CASE:
        raise ModelError(
            f"'{component}' is not one stochastic objective or constraint. Pass a "
            "KataokaObjective, a MinimumRiskObjective, or one member of a ChanceConstraint."
        )
    if not isinstance(samples, Integral) or samples < 1:
        raise ModelError(f"samples={samples!r} is no count. Use a positive whole number.")
    reading, solver = read_statement(component), open_solver()
    problem, is_objective = reading.at_current_x(), isinstance(component, ObjectiveData)
    family = problem.objective
    with named_errors(reading):
        y_hat = hat(adversary_point(problem, solver))
        found = denominators.orientation(family, Signs(POINT, problem.Y, (), solver))
        for violation in found.violations:
            raise violation
        family = denominators.with_positive_denominators(family, found.side)
        line, outcomes = _draw(family, problem.Y, int(samples), np.random.default_rng(seed))
        worst = line.worst_cases(outcomes, solver)

    is_kataoka = is_objective and family.criterion is Criterion.KATAOKA
    level = score(component) if is_kataoka else family.sign * family.level + 0.0
    # A riskless plan sits exactly at its level, up to the accuracy of the solve that found it.
    written, x_hat = reading.problem.objective, hat(reading.current_x())
    up, down = (
        np.abs(terms.value * x_hat[terms.x] * y_hat[terms.y]).sum()
        for terms in (written.numerator.certain, written.denominator.certain)
    )
    margin = LP_ACCEPTANCE * max(abs(level), up / (down or np.inf))
    met = int(np.sum(worst >= family.sign * level - margin))
    low, high = stats.binomtest(met, int(samples)).proportion_ci(INTERVAL_CONFIDENCE)
    labels = family.name(), "worst case" if is_objective else "slack in the worst case"
    return Simulation(family.sign * worst, level, met / samples, (float(low), float(high)), labels)


def _draw(
    family: Family, Y: ConicSet, samples: int, rng: np.random.Generator
) -> tuple[Line, Vector]:
    """The plan's ratio as a function of one number, and that number in each draw."""
    law, parts, outcomes = family.law, (family.numerator, family.denominator), np.zeros(samples)
    slopes = [effect(part) for part in parts]
    if isinstance(law, Shocks) and (datum := shock_of_event(family)[0]):
        distribution = law.distributions[datum]
        outcomes = distribution.sample(samples, rng) - distribution.median
    elif isinstance(law, Elliptical):
        slopes = [ones(family.count), NOTHING]
        loadings = law.standardised(family.numerator.of_members(np.zeros(1, int)))[0].value
        for chunk in np.array_split(outcomes, 1 + samples * loadings.size // NUMBERS_AT_ONCE):
            chunk[:] = law.generator.sample(chunk.size, loadings.size, rng) @ loadings
    mixture = Mixture(Copies.of(Y, family.count, *parts))
    up, down = (
        np.vstack([mixture.form(terms, 0).toarray() for terms in (part.certain, slope)])
        for part, slope in zip(parts, slopes, strict=True)
    )
    return Line(up, down, mixture.Y), outcomes
