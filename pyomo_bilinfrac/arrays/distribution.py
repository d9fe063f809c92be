"""One interface to SciPy's two kinds of continuous distribution."""

from __future__ import annotations

import io
import pickle
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import stats

from ..tolerances import TAIL
from .forms import Vector


class Distribution:
    """A frozen (`stats.norm(1, 2)`) or new-style (`stats.Normal(mu=1, sigma=2)`) distribution."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self._is_frozen = hasattr(source, "ppf")

    def below(self, t: float) -> float:
        """P(shock ≤ t)."""
        return float(self._source.cdf(t))

    def above(self, t: float) -> float:
        """P(shock ≥ t)."""
        return float(self._source.sf(t) if self._is_frozen else self._source.ccdf(t))

    def density(self, t: float) -> float:
        return float(self._source.pdf(t))

    def quantile(self, probability: float) -> float:
        source = self._source
        return float(source.ppf(probability) if self._is_frozen else source.icdf(probability))

    def sample(self, count: int, generator: np.random.Generator) -> Vector:
        if self._is_frozen:
            return np.asarray(self._source.rvs(size=count, random_state=generator))
        return np.asarray(self._source.sample(count, rng=generator))

    @cached_property
    def median(self) -> float:
        return float(self._source.median())

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self._source.support()
        return float(low), float(high)

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The ends of the support, or far quantiles where it has none."""
        low, high = self.support
        return (
            low if np.isfinite(low) else self.quantile(TAIL),
            high if np.isfinite(high) else self.quantile(1 - TAIL),
        )

    @cached_property
    def normal_std(self) -> float | None:
        """The standard deviation if the distribution is normal, else None."""
        if self._is_frozen:
            is_normal = isinstance(self._source.dist, type(stats.norm))
            return float(self._source.std()) if is_normal else None
        return float(self._source.standard_deviation()) if _is_normal(self._source) else None

    # Copying a `stats.Normal` in the usual way turns it into the standard normal.
    def __deepcopy__(self, memo: Any) -> Distribution:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        stream = io.BytesIO()
        _ExactPickler(stream).dump(self._source)
        return _unpickled, (stream.getvalue(),)


@cache
def standard_normal() -> Distribution:
    return Distribution(stats.norm())


def _is_normal(source: Any) -> bool:
    """Whether a new-style distribution is a normal one, perhaps shifted and scaled."""
    while type(source).__name__ == "ShiftedScaledDistribution":
        source = source._dist
    return isinstance(source, stats.Normal)


class _ExactPickler(pickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, stats.Normal):
            return _blank, (type(obj),), vars(obj)
        return NotImplemented


def _blank(cls: type) -> Any:
    return object.__new__(cls)


def _unpickled(payload: bytes) -> Distribution:
    return Distribution(pickle.loads(payload))
