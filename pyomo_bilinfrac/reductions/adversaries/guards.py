"""Guards, which switch some y off, replaced by a penalty on using those y.

A guard is a linking row with one binary x. In one state it forces its y to 0, and in the other it
is an ordinary row. Keep that ordinary row for all plans, and add Mⱼ·off(x)·yⱼ to each numerator.
The penalty is 0 on Y(x). So this is exact if a forbidden yⱼ never gains the adversary more than Mⱼ
for each unit. Let g be the coefficients of y in Num − t·Den, over all x and all t that can matter.

- If lowering any such yⱼ to 0 never leaves Y, the adversary can just do that: Mⱼ = max(0, −gⱼ).
- If Y is totally unimodular and Y(x) has a point y°, then y − y° is a sum of edge directions with
  entries in {−1, 0, 1} and no cancellation. Those that hold a forbidden yⱼ weigh at most the sum
  of these yⱼ, and leaving them out gives a point of Y(x). So Mⱼ = Σ|gᵢ|.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...assumptions.floor import least_denominator
from ...assumptions.intervals import floors
from ...problem.arrays import Vector, major_indices
from ...problem.compact import CompactProblem
from ...problem.family import Criterion, Family
from ...problem.sets.conic import ConicSet
from ...problem.sets.dependent import DependentSet
from ...problem.sets.described import LinearRows
from ...problem.sets.unimodular import is_unimodular
from ...problem.terms import NOTHING, Terms
from ...programs.linear import some_point
from ...programs.program import Solver


@dataclass(frozen=True, eq=False)
class _Guards:
    columns: Vector
    """Of the y that can be switched off."""
    off: Terms
    """For each of those, the sum of off(x)·y over its guards."""
    open_limits: Vector
    """The right-hand side of each linking row while it switches nothing off."""


def with_penalties(
    problem: CompactProblem, choices: DependentSet, solver: Solver
) -> CompactProblem | None:
    """None unless every linking row is a guard, and each M can be proved."""
    guards = _guards(choices, problem.X.box)
    if guards is None or choices.fixed.has_cones:
        return None
    Y = choices.with_limits(guards.open_limits)
    can_be_lowered = _can_be_lowered(Y, guards.columns)
    if not (can_be_lowered or is_unimodular(Y.relaxed()) and Y.is_continuous):
        return None
    if some_point(Y.fixing(guards.columns, np.zeros(guards.columns.size)), solver, "Y") is None:
        return None
    X = problem.X.polyhedron()
    counted = guards.columns if can_be_lowered else np.flatnonzero(choices.is_hard)
    families = []
    for family in problem.families:
        gains = _gains(family, counted, X, Y, solver)
        if gains is None:
            return None
        penalty = _by_own_gain(gains, guards) if can_be_lowered else _by_all_gains(gains, guards)
        if not np.isfinite(penalty.value).all():
            return None
        families.append(replace(family, numerator=family.numerator.plus(penalty)))
    D = choices.D
    terms = Terms.of(D.data, major_indices(D), x=1 + D.indices)
    names = ["a guard"] * choices.count
    open_rows = LinearRows(terms, guards.open_limits, np.full(choices.count, np.inf), names)
    return replace(
        problem,
        Y=problem.Y.with_rows(open_rows),
        linking=LinearRows(),
        objective=families[0],
        constraints=tuple(families[1:]),
    )


def _guards(choices: DependentSet, box: ConicSet) -> _Guards | None:
    D = choices.D
    F = choices.F
    is_switch = F.indices > 0
    row_of_entry = major_indices(F)
    if (np.bincount(row_of_entry[is_switch], minlength=choices.count) != 1).any():
        return None
    switch = F.indices[is_switch] - 1
    is_binary = box.binary
    if not is_binary[switch].all() or (D.data > 0).any() or choices.fixed.lower[D.indices].any():
        return None
    at_zero = np.bincount(row_of_entry[~is_switch], F.data[~is_switch], choices.count)
    slope = F.data[is_switch]
    if np.maximum(at_zero, at_zero + slope).any():
        return None
    row = major_indices(D)
    columns, member = np.unique(D.indices, return_inverse=True)
    products = Terms.of(np.sign(slope[row]), member, x=1 + switch[row], y=1 + D.indices)
    constants = Terms.of(np.where(slope[row] < 0, 1.0, 0.0), member, y=1 + D.indices)
    return _Guards(columns, products.plus(constants), -np.abs(slope))


def _can_be_lowered(Y: ConicSet, columns: Vector) -> bool:
    limits = np.where(Y.A.data > 0, Y.row_lower[Y.entry_rows], Y.row_upper[Y.entry_rows])
    return bool(np.isinf(limits[np.isin(Y.A.indices, columns)]).all())


@dataclass(frozen=True, eq=False)
class _Gains:
    """For pairs of a member and a y, the range of that y's coefficient in Num − t·Den."""

    member: Vector
    column: Vector
    least: Vector
    greatest: Vector


def _gains(
    family: Family, columns: Vector, X: ConicSet, Y: ConicSet, solver: Solver
) -> _Gains | None:
    up = family.numerator.where(np.isin(family.numerator.y, 1 + columns))
    down = family.denominator.where(np.isin(family.denominator.y, 1 + columns))
    both = Terms.chain([up, down])
    pairs, number = np.unique(both.keys[[0, 3]], axis=1, return_inverse=True)
    count = pairs.shape[1]
    if not count:
        return _Gains(pairs[0], pairs[1], np.zeros(0), np.zeros(0))
    if both.datum.any():
        return None
    levels = _levels(family.select(np.unique(both.member)), bool(down.size), X, Y, solver)
    if levels is None:
        return None
    up_number, down_number = np.split(number.ravel(), [up.size])
    up = up.moved(member=up_number, y=0)
    down = down.moved(member=down_number, y=0)
    ends = [up.plus(down.times(-level)) for level in levels]
    least = np.min([floors(end, count, X.box, Y.box) for end in ends], axis=0)
    greatest = -np.min([floors(end.times(-1.0), count, X.box, Y.box) for end in ends], axis=0)
    return _Gains(pairs[0], pairs[1] - 1, least, greatest)


def _levels(
    family: Family, do_matter: bool, X: ConicSet, Y: ConicSet, solver: Solver
) -> list[float] | None:
    """The ends of the range of t. None unless the denominators are shown to be positive."""
    down = family.denominator
    if down.datum.any():
        return None
    least = float(floors(down, family.count, X.box, Y.box).min())
    if least <= 0:
        least = least_denominator(family, X, Y, solver) or 0.0
    if least <= 0:
        return None
    if not (do_matter and family.is_objective) or family.criterion is Criterion.MINIMUM_RISK:
        return [family.level]
    up = family.numerator
    if up.datum.any():
        return None
    lowest = min(floors(up, family.count, X.box, Y.box).min(), 0.0) / least
    highest = -min(floors(up.times(-1.0), family.count, X.box, Y.box).min(), 0.0) / least
    return [lowest, highest] if np.isfinite(highest - lowest) else None


def _by_own_gain(gains: _Gains, guards: _Guards) -> Terms:
    guarded = np.searchsorted(guards.columns, gains.column)
    return _penalty(gains.member, guarded, np.maximum(-gains.least, 0.0), guards)


def _by_all_gains(gains: _Gains, guards: _Guards) -> Terms:
    members, place = np.unique(gains.member, return_inverse=True)
    totals = np.bincount(place, np.maximum(-gains.least, gains.greatest))
    count = guards.columns.size
    guarded = np.tile(np.arange(count), members.size)
    return _penalty(members.repeat(count), guarded, totals.repeat(count), guards)


def _penalty(member: Vector, guarded: Vector, M: Vector, guards: _Guards) -> Terms:
    """With an entry of each array for each pair of a member and a guarded y."""
    if not member.size:
        return NOTHING
    terms = guards.off.of_members(guarded).times(M)
    return terms.moved(member=member[terms.member])
