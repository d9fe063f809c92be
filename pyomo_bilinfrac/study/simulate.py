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
from ..problem.sets.conic import POINT
from ..problem.statement import Criterion
from ..problem.terms import ones
from ..reading.model import read_statement
from ..reformulation import denominators
from ..reformulation.ellipsoid import has_vector_denominator
from ..reformulation.reformulate import adversary_point
from ..results.display import html_table, plot_samples
from ..results.refusals import named_errors
from ..scoring import score
from ..tolerances import LP_ACCEPTANCE
from ..verification.choice import open_solver
from .sampling import draw, worst_cases

INTERVAL_CONFIDENCE = 0.99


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
        numerator, denominator, outcomes = draw(family, int(samples), np.random.default_rng(seed))
        worst = worst_cases(numerator, denominator, family.count, outcomes, problem.Y, solver)

    is_kataoka = is_objective and family.criterion is Criterion.KATAOKA
    level = score(component) if is_kataoka else family.sign * family.level + 0.0
    # A riskless plan sits exactly at its level, up to the accuracy of the solve that found it.
    written, x_hat = reading.problem.objective, hat(reading.current_x())
    up, down = (
        np.abs(terms.value * x_hat[terms.x] * y_hat[terms.y]).sum()
        for terms in (written.numerator.certain, written.denominator.certain)
    )
    margin = LP_ACCEPTANCE * max(abs(level), up / (down or np.inf))
    is_met = worst >= family.sign * level - margin
    if has_vector_denominator(family):
        # Such a denominator can be negative, and the event is Num ≥ level·Den even then.
        excess = numerator.plus(denominator.times(margin - family.sign * level))
        is_met = (
            worst_cases(excess, ones(family.count), family.count, outcomes, problem.Y, solver) >= 0
        )
    met = int(is_met.sum())
    low, high = stats.binomtest(met, int(samples)).proportion_ci(INTERVAL_CONFIDENCE)
    labels = family.name(), "worst case" if is_objective else "slack in the worst case"
    return Simulation(family.sign * worst, level, met / samples, (float(low), float(high)), labels)
