"""abs, norm and sqrt, each read as a new variable that lies above it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..problem.arrays import Matrix, Vector, by_rows, hat, major_indices
from ..problem.norms import Norms
from ..problem.sets.conic import ConicSet
from ..problem.terms import Terms

HEADROOM = 1.01
"""A σ's upper bound is this many times the most that its norm can be, so that it takes no dual."""


@dataclass(frozen=True, eq=False)
class Norm:
    """The norm of some affine functions of one player, which are the members of `rows`."""

    rows: Terms
    is_maximum: bool
    name: str

    @staticmethod
    def of(R: Matrix, positions: Vector, axis: str, name: str) -> Norm:
        """From a matrix whose columns stand at some positions of x̂ or of ŷ."""
        rows = Terms.of(R.data, major_indices(R), **{axis: positions[R.indices]})
        return Norm(rows.collected, False, name)


def as_norms(found: dict[int, Norm], size: int) -> Norms:
    """One player's norms, given by the positions of their variables."""
    # A norm with no terms left still needs a row.
    parts = [norm.rows if norm.rows.size else Terms.of(0.0) for norm in found.values()]
    every = Terms.chain(parts)
    owner = np.arange(len(parts)).repeat([part.size for part in parts])
    _, first, row = np.unique(owner * (1 + every.member.max(initial=0)) + every.member, True, True)
    return Norms(
        np.array(list(found), int),
        by_rows(row, every.x + every.y, every.value, (first.size, 1 + size)),
        owner[first],
        np.array([norm.is_maximum for norm in found.values()], bool),
        tuple(norm.name for norm in found.values()),
    )


def with_norms(X: ConicSet, norms: Norms) -> ConicSet:
    """X with the norms' rows, and with a bound on each σ that would otherwise have none."""
    if not norms.positions.size:
        return X
    X, R, columns = norms.imposed_on(X), norms.R, norms.positions - 1
    lower, upper = (R.data * hat(side)[R.indices] for side in X.box)
    ends = (np.bincount(major_indices(R), end(lower, upper)) for end in (np.minimum, np.maximum))
    ceilings = X.upper.copy()
    ceilings[columns] = HEADROOM * norms.of_rows(np.maximum(*map(np.abs, ends)))
    return replace(X, upper=np.where(np.isinf(X.box[1]), ceilings, X.upper))
