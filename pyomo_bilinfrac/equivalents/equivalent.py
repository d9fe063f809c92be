"""A deterministic equivalent, and the way back from its ratio to what the user asked for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays.distribution import Distribution
from ..arrays.forms import Form, Matrix, Vector, at_x, hat, product, resized
from ..arrays.polyhedron import Polyhedron
from ..programs.parametric import Game
from ..programs.region import Region
from .signs import Condition


@dataclass(frozen=True)
class Units:
    """The loop maximises a ratio r. The paper's t is shift + sign·r."""

    sign: float = 1.0
    shift: float = 0.0
    distribution: Distribution | None = None
    """For minimum risk, t is a threshold of this distribution."""

    def t(self, ratio: float) -> float:
        return float(self.shift + self.sign * ratio)

    def value(self, ratio: float) -> float:
        """The criterion: t itself, or the probability that the shock is on its good side."""
        if self.distribution is None:
            return self.t(ratio)
        side = self.distribution.below if self.sign > 0 else self.distribution.above
        return side(self.t(ratio))

    def bounds(self, lower: float, upper: float) -> tuple[float, float]:
        low, high = sorted((self.value(lower), self.value(upper)))
        return low, high

    def slope(self, ratio: float) -> float:
        """d(value)/d(ratio)."""
        return self.sign if self.distribution is None else self.distribution.density(self.t(ratio))

    def ratio_with_risk(self, risk: float) -> float:
        """The ratio at which the level is missed with this probability."""
        assert self.distribution is not None
        threshold = self.distribution.quantile(1 - risk if self.sign > 0 else risk)
        return self.sign * (threshold - self.shift)


@dataclass(frozen=True, eq=False)
class Equivalent:
    """max over x of min over y in Y of x̂ᵀPŷ / x̂ᵀQŷ. With R, x̂ ends in σ = ‖R(1, x)‖."""

    P: Form
    Q: Form
    Y: Polyhedron
    units: Units
    R: Matrix | None = None
    conditions: tuple[Condition, ...] = ()
    level_condition: Callable[[float], Condition] | None = None
    """A condition that depends on the optimal ratio, and so is checked afterwards."""

    @property
    def rewards_risk(self) -> bool:
        """Whether σ adds to the numerator, which makes the problem non-convex."""
        return self.R is not None and bool(self.P[self.P.shape[0] - 1, 0] > 0)

    def at(self, x: Vector) -> tuple[Vector, Vector]:
        """The coefficients of ŷ in Num and in Den at a plan, with its exact σ."""
        x_hat = hat(x)
        if self.R is not None:
            x_hat = x_hat[: self.R.shape[1]]
            x_hat = np.append(x_hat, np.linalg.norm(product(self.R, x_hat)))
        return at_x(self.P, x_hat), at_x(self.Q, x_hat)

    def game(self, region: Region) -> Game:
        P, Q = self.P, self.Q
        if self.R is not None:
            region, (P, Q) = region.with_norm(self.R, [P, Q])
        return Game(resized(P, 1 + region.size), resized(Q, 1 + region.size), region, self.Y)
