"""A game whose worst cases cannot be dualised, once its randomness has been removed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...assumptions.signs import Signs
from ...problem.arrays import Matrix, Vector, by_rows, entry_sizes, hat
from ...problem.family import Family
from ...problem.sets.conic import ConicSet
from ...problem.sets.dependent import DependentSet
from ...problem.terms import Terms
from ...tolerances import LEVEL
from ..equivalent import Equivalent
from ..value_map import ValueMap


@dataclass(frozen=True, eq=False)
class Members:
    """The objective's ratios, and then the rows, which have no denominator.

    A plan reaches the level t if up − t·down ≥ 0 in every member, for every y.
    """

    up: Terms
    down: Terms
    ratios: int
    """How many are the objective's."""
    source: Vector

    @property
    def count(self) -> int:
        return self.source.size

    @property
    def terms(self) -> Terms:
        return Terms.chain([self.up, self.down])

    @property
    def is_linear(self) -> bool:
        return self.down.is_constant

    def at_level(self, t: float) -> Terms:
        return self.up.plus(self.down.times(-t))

    def at_x(self, x: Vector, size: int) -> tuple[Matrix, Matrix]:
        """Both parts, with a row for each member, over a ŷ of so many variables."""
        up = self.up.at_x(hat(x))
        down = self.down.at_x(hat(x))
        shape = self.count, 1 + size
        top = by_rows(up.member, up.y, up.value, shape)
        return top, by_rows(down.member, down.y, down.value, shape)

    def size_of(self, member: int, x: Vector, y_hat: Vector) -> float:
        """That of a numerator's terms at a pair."""
        own = self.up.of_members(np.array([member]))
        return float(np.abs(own.values_at(hat(x), y_hat)).sum())

    def is_broken(self, member: int, slack: float, x: Vector, y_hat: Vector) -> bool:
        """Whether a row fails by more than a solver's plan may miss it."""
        sizes = entry_sizes(x, LEVEL)
        return slack < 0 and slack < -LEVEL * self.size_of(member, sizes, y_hat)


@dataclass(frozen=True, eq=False)
class HardGame:
    X: ConicSet
    """With the dual rows of the constraints that have any."""
    choices: DependentSet
    members: Members
    x_box: tuple[Vector, Vector]
    y_box: tuple[Vector, Vector]
    """They are finite for each x that moves the adversary's set, and for each y that matters."""
    signs: Signs
    """Over sets that hold X and every Y(x)."""
    objective: Family
    """The user's, with no denominator negative."""
    equivalents: Sequence[Equivalent]
    """Those that the members come from, with the objective's first."""
    dualised: Sequence[Equivalent]
    least_denominator: float
    """The paper's s′, or 0 if none was found."""
    x_names: Sequence[str]
    recourse: Vector
    """The columns that are decided once y is known. X has only their bounds."""

    @property
    def value_map(self) -> ValueMap:
        return self.equivalents[0].value_map

    @cached_property
    def moving(self) -> Vector:
        """The columns of x that can change the adversary's set."""
        columns = self.choices.decisions
        return np.asarray(columns[self.X.lower[columns] < self.X.upper[columns]])

    @property
    def has_only_switches(self) -> bool:
        lower, upper = self.x_box
        is_binary = self.X.integer & (lower > -1) & (upper < 2)
        return bool(is_binary[self.moving].all())

    @cached_property
    def tightest(self) -> Vector:
        """The greatest right-hand side that a plan may give each linking row."""
        return self.choices.tightest(*self.x_box)

    @property
    def can_mix_plans(self) -> bool:
        """Whether the plans that reach a level form a convex set, and are cheap to score."""
        return self.X.is_continuous and not self.moving.size and not self.recourse.size
