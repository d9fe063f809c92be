"""What every law of the random data supplies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Vector
from ..terms import Terms


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Some members' sums at particular outcomes, each as a member of its own."""

    terms: Terms
    member: Vector
    """The member that each comes from."""
    labels: Vector | None = None
    """The outcome of each, for messages."""


class Law:
    def extremes(self, terms: Terms, count: int) -> Outcomes:
        """Outcomes at which a denominator must be checked. By default, only the centre."""
        return Outcomes(terms.certain, np.arange(count))
