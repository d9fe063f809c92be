"""A model as numbers: what the reader hands to the mathematics."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
from scipy import sparse

from .distribution import Distribution, standard_normal
from .forms import Form, Matrix, Vector, at_x, entry, hat, product
from .polyhedron import Polyhedron


class Criterion(Enum):
    """What a statement asks of its payoff. A chance constraint is a Kataoka level of at least 0."""

    WORST_CASE = "worst case"
    MINIMUM_RISK = "minimum risk"
    KATAOKA = "Kataoka"


@dataclass(frozen=True, eq=False)
class Shock:
    """The forms that (t − median of t) multiplies, in the numerator and the denominator."""

    distribution: Distribution
    numerator: Form
    denominator: Form


@dataclass(frozen=True, eq=False)
class Payoff:
    """One ratio over y in Y, with its random data at their medians.

    It has a shock, or normal data that add ξᵀRx̂ to the numerator for a standard normal
    vector ξ, or neither.
    """

    numerator: Form
    denominator: Form
    Y: Polyhedron
    shock: Shock | None = None
    R: Matrix | None = None

    def at(self, x: Vector) -> Payoff:
        """The payoff of one plan: the same over no decision variables."""

        def fixed(form: Form) -> Form:
            return sparse.csc_array(at_x(form, hat(x))[None, :])

        shock = self.shock
        if shock is not None:
            shock = Shock(shock.distribution, fixed(shock.numerator), fixed(shock.denominator))
        elif self.R is not None:
            sigma = float(np.linalg.norm(product(self.R, hat(x))))
            shock = additive_shock(sigma, (1, 1 + self.Y.size))
        return Payoff(fixed(self.numerator), fixed(self.denominator), self.Y, shock)


def additive_shock(sigma: float, shape: tuple[int, int]) -> Shock | None:
    """Normal data that do not multiply x are one standard normal shock, times σ."""
    if sigma == 0:
        return None
    return Shock(standard_normal(), entry(shape, value=sigma), sparse.csc_array(shape))


@dataclass(frozen=True, eq=False)
class Statement:
    """An objective, or a constraint whose payoff must not be negative."""

    name: str
    criterion: Criterion
    ratios: tuple[Payoff, ...]
    """More than one for `worst_of`."""
    y_columns: Vector
    """Where the variables of the ratios' Y stand among all the adversary's variables."""
    sign: float = 1.0
    """1 to maximise, −1 to minimise."""
    level: float = 0.0
    confidence: float = 1.0

    def at(self, x: Vector) -> Statement:
        return replace(self, ratios=tuple(ratio.at(x) for ratio in self.ratios))


@dataclass(frozen=True, eq=False)
class Problem:
    X: Polyhedron
    Y: Polyhedron
    """All the adversary's variables. Each statement has its own part of them."""
    objective: Statement
    constraints: tuple[Statement, ...] = ()
