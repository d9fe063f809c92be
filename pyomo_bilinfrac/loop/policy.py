"""Choosing the next t: the method's own guess while it works, else a search that cannot fail."""

from __future__ import annotations

import numpy as np

from ..tolerances import NOISE
from .bracket import Bracket

GROWTH = (1, 2, 8, 64, 1024, 16384)
"""The steps toward a missing bound, as multiples of t. Beyond them Num drowns in t·Den."""
MOST_IDLE = 6
MOST_IDLE_WITH_CUTS = 40


class Policy:
    """Gives each t from the last one and a guess, or None when no bound can be moved.

    If `probes`, every t lies a margin above the best plan, so that β(t) < 0 ends the search.
    If `trusts`, any guess that moves is taken, as the paper's Step 4 has it.
    """

    def __init__(self, bracket: Bracket, *, probes: bool, trusts: bool, least_t: float) -> None:
        self._bracket, self._probes, self._trusts, self._least_t = bracket, probes, trusts, least_t
        self._widths: list[float] = []
        self._moves: list[float] = []
        self._unsettled: list[float] = []
        self._bounds = (np.nan, np.nan)
        self._idle = self._expansions = 0
        self._guessed = True

    def first(self, guess: float) -> float:
        if self._trusts:
            return max(guess, self._least_t)
        return self._inside(guess) if guess else max(0.0, self._least_t)

    def next(self, t: float, guess: float | None, *, has_new_cuts: bool) -> float | None:
        bracket = self._bracket
        self._idle = self._idle + 1 if (bracket.lower, bracket.upper) == self._bounds else 0
        self._bounds = bracket.lower, bracket.upper
        if self._idle >= (MOST_IDLE_WITH_CUTS if has_new_cuts else MOST_IDLE):
            return None
        if has_new_cuts:
            self._unsettled.clear()
            return self._inside(t if guess is None else guess)
        self._unsettled.append(t)
        chosen = None if guess is None or np.isinf(guess) else self._from_guess(t, guess)
        self._widths.append(bracket.width)
        if chosen is None or chosen in self._unsettled:
            self._guessed = False
            return self._search()
        return chosen

    def _from_guess(self, t: float, guess: float) -> float | None:
        bracket = self._bracket
        margin, move = bracket.margin(guess), abs(guess - t)
        if self._trusts and move > (margin if self._probes else NOISE * abs(t)):
            return max(guess, self._least_t)
        self._moves.append(move)
        if move > 1.5 * margin:
            self._guessed = True
            return self._inside(guess) if self._is_converging() else None
        if not self._guessed:
            return None
        # The guesses have settled, so ask for the bound that is still missing.
        self._guessed = False
        if (
            not self._probes
            and self._inside(guess) not in self._unsettled
            and move > NOISE * abs(t)
        ):
            return self._inside(guess)
        if t - bracket.lower <= bracket.upper - t:
            return self._inside(bracket.lower + bracket.margin(bracket.lower))
        return self._inside(bracket.upper - bracket.margin(bracket.upper))

    def _is_converging(self) -> bool:
        """Whether the steps or the bracket have halved over two iterations."""
        if len(self._moves) < 3 or len(self._widths) < 2:
            return True
        return self._moves[-1] < self._moves[-3] / 2 or self._bracket.width < self._widths[-2] / 2

    def _inside(self, t: float) -> float:
        bracket = self._bracket
        lowest = bracket.lower
        if self._probes and np.isfinite(lowest):
            lowest += bracket.margin(lowest)
        return float(max(min(max(t, lowest), bracket.upper), self._least_t))

    def _search(self) -> float | None:
        """Bisect the wider end of the bracket beyond the t that settled nothing."""
        bracket = self._bracket
        lower, upper = max(bracket.lower, self._least_t), bracket.upper
        tried = [t for t in self._unsettled if lower < t < upper]
        if np.isinf(upper):
            return self._expand(max([lower, *tried]), 1.0)
        if np.isinf(lower):
            return self._expand(min([upper, *tried]), -1.0)
        ends = (lower, min([upper, *tried])), (max([lower, *tried]), upper)
        low, high = max(ends, key=lambda end: end[1] - end[0])
        if high - low < (upper - lower) / 8 or high - low <= NOISE * max(abs(low), abs(high)):
            return None
        return middle(low, high)

    def _expand(self, start: float, direction: float) -> float | None:
        if self._expansions == len(GROWTH):
            return None
        start = start if np.isfinite(start) else 0.0
        size = self._bracket.size_near(start)
        self._expansions += 1
        return float(start + direction * size * GROWTH[self._expansions - 1])


def middle(low: float, high: float) -> float:
    """The midpoint; geometric where the ends differ by orders of magnitude."""
    if low < 0 < high and abs(low + high) < (high - low) / 4:
        return 0.0  # Not a t near 0, whose coefficients t·Q would be next to nothing.
    unit = min(abs(low), abs(high))
    if not NOISE * (high - low) < unit < (high - low) / 100:
        return (low + high) / 2
    return float(unit * np.sinh((np.arcsinh(low / unit) + np.arcsinh(high / unit)) / 2))
