"""The values of a compact problem's sums, at given decisions and data.

Each result has a row for each outcome, or just one if it is the same in all of them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from .arrays import Vector, hat
from .compact import CompactProblem
from .family import Family
from .plan import Plan
from .ratio_columns import RatioColumns
from .sets.described import DescribedSet, NormKind, QuadraticRows
from .terms import Terms

NUMBERS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Point:
    """Both players' decisions, and the random data, in each of several outcomes."""

    plan: Plan
    y_hat: Vector
    data: Callable[[Vector, slice], Vector]
    """From positions in ξ̂, and some outcomes, to their table. The position 0 holds 1."""
    probabilities: Vector
    outcomes: slice = field(default_factory=lambda: slice(None))

    def in_outcomes(self, chosen: slice) -> Point:
        """Assumes that it has all of them now."""
        plan = self.plan.in_scenarios(chosen)
        return Point(plan, self.y_hat, self.data, self.probabilities[chosen], chosen)

    def sums(self, terms: Terms, count: int) -> Vector:
        """A column for each member."""
        x_hat = hat(self.plan.x)
        varies = terms.datum > 0
        if self.plan.waiting.size:
            waits = np.zeros(x_hat.size, bool)
            waits[1 + self.plan.waiting] = True
            varies |= waits[terms.x]
        has_varying = varies.any()
        steady = terms.where(~varies) if has_varying else terms
        sums = np.bincount(steady.member, steady.values_at(x_hat, self.y_hat), count)[None, :]
        if not has_varying:
            return sums
        varying = np.flatnonzero(varies)
        parts = 1 + varying.size * self.probabilities.size // NUMBERS_AT_ONCE
        for part in np.array_split(varying, min(parts, varying.size)):
            sums = sums + self._varying_sums(terms.where(part), count)
        return sums

    def ratios(self, family: Family | RatioColumns) -> Vector:
        """Assumes that the family has no law yet, so that its data are the user's own."""
        with np.errstate(divide="ignore", invalid="ignore"):
            numerators = self.sums(family.numerator, family.count)
            return np.asarray(numerators / self.sums(family.denominator, family.count))

    def quadratics(self, rows: QuadraticRows) -> Vector:
        """The value of each row, which must be at most 0."""
        factor_count = 1 + max(rows.left.max(initial=0), rows.right.max(initial=0))
        factors = self.sums(rows.factors, factor_count)[0]
        products = rows.weight * factors[rows.left] * factors[rows.right]
        return np.bincount(rows.row, products, rows.count) + self.sums(rows.linear, rows.count)

    def _varying_sums(self, terms: Terms, count: int) -> Vector:
        data, place = np.unique(terms.datum, return_inverse=True)
        products = self.data(data, self.outcomes)[:, place]
        has_x = terms.x > 0
        products[:, has_x] *= self.plan.values(terms.x[has_x] - 1)
        weights = terms.value * self.y_hat[terms.y]
        each = np.arange(terms.size)
        by_member = sparse.csr_array((weights, (terms.member, each)), (count, terms.size))
        return np.asarray((by_member @ products.T).T)


def completed(problem: CompactProblem, point: Point) -> Point:
    """The point with the values of the problem's means, norms and ratio columns.

    One may hold another, so they are worked out again until none changes.
    """
    means = problem.means
    ratios = problem.ratios
    columns = np.concatenate((means.positions, problem.X.norms.positions, ratios.positions)) - 1
    if not columns.size:
        return point
    point = replace(point, plan=point.plan.with_values(columns, np.zeros((1, columns.size))))
    inner = np.concatenate((means.terms.x, problem.X.norms.terms.x, ratios.terms.x)) - 1
    is_nested = np.isin(inner, columns).any()
    for _ in range(columns.size):
        before = point.plan.values(columns)
        sums = point.sums(means.terms, means.positions.size)
        values = sums if len(sums) == 1 else (point.probabilities @ sums)[None, :]
        point = replace(point, plan=point.plan.with_values(means.positions - 1, values))
        point = with_norms(problem.X, point)
        if ratios.count:
            plan = point.plan.with_values(ratios.positions - 1, point.ratios(ratios))
            point = replace(point, plan=plan)
        if not is_nested or np.array_equal(before, point.plan.values(columns), equal_nan=True):
            break
    return point


def with_norms(described: DescribedSet, point: Point) -> Point:
    """The point with each norm's variable at the value of that norm."""
    norms = described.norms
    if not norms.positions.size:
        return point
    functions = np.abs(point.sums(norms.terms, norms.owner.size))
    starts = np.searchsorted(norms.owner, np.arange(norms.positions.size))
    largest = np.maximum.reduceat(functions, starts, axis=1)
    lengths = np.sqrt(np.add.reduceat(functions**2, starts, axis=1))
    values = np.where(norms.kind == NormKind.MAXIMUM, largest, lengths)
    is_spread = norms.kind == NormKind.SPREAD
    if len(values) > 1:
        values[:, is_spread] = np.sqrt(point.probabilities @ values[:, is_spread] ** 2)
    values = np.where(norms.is_squared, values**2, values)
    return replace(point, plan=point.plan.with_values(norms.positions - 1, values))
