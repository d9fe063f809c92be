"""One interface to SciPy's two kinds of continuous distribution."""

from __future__ import annotations

import io
import pickle
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import stats

from ...internals import unshifted
from ...tolerances import PROBABILITY, TAIL
from ..arrays import Vector

BISECTIONS = 60


def is_distribution(source: Any) -> bool:
    """Whether this is one of SciPy's continuous distributions, with its parameters."""
    if isinstance(source, stats.rv_continuous):
        return not source.shapes
    if hasattr(source, "icdf"):
        return all(cls.__name__ != "DiscreteDistribution" for cls in type(source).__mro__)
    return isinstance(getattr(source, "dist", None), stats.rv_continuous)


class Distribution:
    """A frozen (`stats.norm(1, 2)`) or new-style (`stats.Normal(mu=1, sigma=2)`) distribution."""

    def __init__(self, source: Any) -> None:
        self.source = source() if isinstance(source, stats.rv_continuous) else source
        self._is_frozen = hasattr(source, "ppf")

    def below(self, t: float) -> float:
        """P(shock ≤ t)."""
        return float(self.source.cdf(t))

    def above(self, t: float) -> float:
        """P(shock ≥ t)."""
        return float(self.source.sf(t) if self._is_frozen else self.source.ccdf(t))

    def density(self, t: float) -> float:
        return float(self.source.pdf(t))

    def assured(self, confidence: float, side: float) -> float:
        """The best q with P(side·shock ≥ side·q) ≥ confidence.

        That is the bad-side quantile. Where the distribution function is flat the quantile is an
        interval, of which SciPy may return any point, so this seeks its favourable end.
        """
        probability = 1 - confidence if side > 0 else confidence
        start, beyond = self._quantile(
            np.clip([probability, probability + side * PROBABILITY], 0, 1)
        )
        inside = (start + beyond) / 2
        if not np.isfinite(inside) or start == beyond or self.source.logpdf(inside) > -np.inf:
            return float(start)
        for _ in range(BISECTIONS):
            middle = (inside + beyond) / 2
            is_flat = self.source.logpdf(middle) == -np.inf
            inside, beyond = (middle, beyond) if is_flat else (inside, middle)
        return float(inside)

    def _quantile(self, probabilities: Any) -> Any:
        return (self.source.ppf if self._is_frozen else self.source.icdf)(probabilities)

    def sample(self, count: int, generator: np.random.Generator) -> Vector:
        if self._is_frozen:
            return np.asarray(self.source.rvs(size=count, random_state=generator))
        return np.asarray(self.source.sample(count, rng=generator))

    @cached_property
    def median(self) -> float:
        return float(self.source.median())

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self.source.support()
        return float(low), float(high)

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The ends of the support, or far quantiles where it has none."""
        low, high = self.support
        return (
            low if np.isfinite(low) else float(self._quantile(TAIL)),
            high if np.isfinite(high) else float(self._quantile(1 - TAIL)),
        )

    @cached_property
    def normal_std(self) -> float | None:
        """The standard deviation if the distribution is normal, else None."""
        if self._is_frozen:
            is_normal = isinstance(self.source.dist, type(stats.norm))
            return float(self.source.std()) if is_normal else None
        is_normal = isinstance(unshifted(self.source), stats.Normal)
        return float(self.source.standard_deviation()) if is_normal else None

    # Copying a `stats.Normal` in the usual way turns it into the standard normal.
    def __deepcopy__(self, memo: Any) -> Distribution:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        stream = io.BytesIO()
        _ExactPickler(stream).dump(self.source)
        return _unpickled, (stream.getvalue(),)


@cache
def standard_normal() -> Distribution:
    return Distribution(stats.norm())


class _ExactPickler(pickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, stats.Normal):
            return _blank, (type(obj),), vars(obj)
        return NotImplemented


def _blank(cls: type) -> Any:
    return object.__new__(cls)


def _unpickled(payload: bytes) -> Distribution:
    return Distribution(pickle.loads(payload))
