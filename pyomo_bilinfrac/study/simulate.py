"""`simulate`: draw the random data, and find the worst case for each draw."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from scipy import stats

from ..arrays.forms import Vector, at_x, hat, magnitude
from ..arrays.polyhedron import Polyhedron
from ..arrays.problem import Criterion, Payoff
from ..backends.choice import open_solver
from ..display import html_table, plot_samples
from ..equivalents.golstein import single_ratio
from ..equivalents.routes import positive_denominator
from ..equivalents.signs import Signs
from ..errors import ModelError
from ..modeling.objectives import ObjectiveData
from ..modeling.statement import StatementData
from ..naming import named_errors
from ..programs.region import Region
from ..reading.model import read_statement
from ..solving import score
from ..tolerances import LP_ACCEPTANCE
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
    statement, x = reading.problem.objective, reading.plan()
    payoff = single_ratio(statement)
    if (some_y := Region(payoff.Y).point(solver)) is None:
        raise ModelError(
            f"The adversary of '{statement.name}' has no y. Correct its rows or bounds."
        )
    with named_errors(reading):
        nothing = Signs(Region(Polyhedron.from_bounds([], [])), np.zeros(0), solver)
        positive_denominator(statement, payoff.at(x), nothing)
        line, outcomes = _draw(payoff, hat(x), samples, np.random.default_rng(seed))
        worst = line.worst_cases(outcomes, solver)

    is_objective = isinstance(component, ObjectiveData)
    level = (
        score(component)
        if is_objective and statement.criterion is Criterion.KATAOKA
        else statement.level
    )
    # A riskless plan sits exactly at its level, up to the accuracy of the solve that found it.
    terms = magnitude(payoff.numerator, hat(x), hat(some_y)) / (
        line.down[0] @ hat(some_y) or np.inf
    )
    met = int(np.sum(worst >= statement.sign * level - LP_ACCEPTANCE * max(abs(level), terms)))
    low, high = stats.binomtest(met, int(samples)).proportion_ci(INTERVAL_CONFIDENCE)
    labels = statement.name, "worst case" if is_objective else "slack in the worst case"
    return Simulation(
        statement.sign * worst, level, met / samples, (float(low), float(high)), labels
    )


def _draw(
    payoff: Payoff, x_hat: Vector, samples: int, generator: np.random.Generator
) -> tuple[Line, Vector]:
    """The plan's ratio as a function of one number, and that number in each draw."""
    up, down = np.zeros((2, 2, 1 + payoff.Y.size))
    up[0], down[0] = at_x(payoff.numerator, x_hat), at_x(payoff.denominator, x_hat)
    outcomes = np.zeros(samples)
    if (shock := payoff.shock) is not None:
        up[1], down[1] = at_x(shock.numerator, x_hat), at_x(shock.denominator, x_hat)
        outcomes = shock.distribution.sample(samples, generator) - shock.distribution.median
    elif payoff.R is not None:
        up[1, 0], loadings = 1.0, payoff.R @ x_hat
        for chunk in np.array_split(outcomes, 1 + samples * loadings.size // NUMBERS_AT_ONCE):
            chunk[:] = generator.standard_normal((chunk.size, loadings.size)) @ loadings
    return Line(up, down, payoff.Y), outcomes
