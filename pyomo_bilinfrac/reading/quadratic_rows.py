"""Ordinary constraints that are quadratic, as a norm below an affine function."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import ModelError
from ..problem.arrays import Vector, hat
from ..problem.sets.quadratic import NotConvex, Quadratic
from ..problem.terms import Terms
from ..tolerances import CONTRADICTION, ROUNDING
from .algebra import Reader
from .norms import Norm
from .sums import brief
from .symbols import Symbols

MISFIT = 10.0
"""The factor by which γ may be off. A cone loses about that much accuracy."""


@dataclass(frozen=True, eq=False)
class QuadraticRow:
    """sign·(body − limit) ≤ 0."""

    constraint: Any
    sign: float
    quadratic: Quadratic
    positions: Vector
    axis: str

    @staticmethod
    def read(
        constraint: Any,
        terms: list[tuple[float, Any]],
        limits: tuple[float, float],
        symbols: Symbols,
    ) -> QuadraticRow | None:
        """None if the row is not a quadratic in the variables of one player."""
        sign, limit = (1.0, limits[1]) if limits[1] < np.inf else (-1.0, limits[0])
        reader = Reader(symbols, constraint, "the constraint")
        if (
            found := reader.quadratic(
                *((sign * weight, expr) for weight, expr in terms), (-sign, limit)
            )
        ) is None:
            return None
        if np.isfinite(limits).all():
            raise not_convex(constraint, "it is quadratic, and limited on both sides")
        quadratic, positions, axis = found
        for position in set(positions[quadratic.linear < 0].tolist()) & symbols.norms[axis].keys():
            raise not_convex(constraint, f"{symbols.name(axis, position)} is on its large side")
        return QuadraticRow(constraint, sign, quadratic, positions, axis)

    def lifted(self, box: tuple[Vector, Vector], symbols: Symbols) -> tuple[Terms, int, float]:
        """σ − a·x̂, which must be at most 0, the position of the new σ, and its cone's γ."""
        own = self.positions[1:] - 1
        try:
            R, axis, gamma = self.quadratic.as_cone(
                (box[0][own], box[1][own]), symbols.sizes.get(id(self.constraint))
            )
        except NotConvex as fault:
            evidence = (
                f"its quadratic part has the eigenvalue {fault.args[0]:.3g} on the small side"
            )
            raise not_convex(self.constraint, evidence) from None
        norm = Norm.of(R, self.positions, self.axis, f"the norm in {self.constraint.name}")
        sigma = symbols.norm_position(norm, self.axis)
        terms = Terms.of(np.append(-axis, 1.0), **{self.axis: np.append(self.positions, sigma)})
        return terms, sigma, gamma

    def better_size(self, point: Vector, gamma: float) -> float | None:
        """The size of its squares at a point, if γ is so far from that as to let the row fail."""
        squares, linear = self.quadratic.parts(hat(point)[self.positions])
        fails = squares + linear > CONTRADICTION * squares
        is_off = (
            ROUNDING * gamma < squares and not 1 / MISFIT < squares / (gamma or squares) < MISFIT
        )
        return squares if fails and is_off else None


def not_convex(constraint: Any, evidence: str) -> ModelError:
    return ModelError(
        f"The constraint '{constraint.name}' is nonlinear and not convex: {evidence}, in "
        f"{brief(constraint.expr)}. Write abs, a norm or a convex quadratic on the small side of "
        "an inequality. For sum(w**2) <= s**2, give s a lower bound of 0."
    )
