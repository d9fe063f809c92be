"""Random data, as mutable Params that stay symbolic in expressions."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.component import ModelComponentFactory
from pyomo.core.base.initializer import Initializer
from pyomo.core.base.param import IndexedParam, ScalarParam
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables
from scipy import sparse, stats

from ..arrays.covariance import Covariance
from ..arrays.distribution import Distribution
from ..arrays.forms import Vector
from ..errors import ModelError
from . import data
from .custom_block import is_scalar, withdrawn_on_error


class RandomData(pyo.Param):
    """A Param whose value is only the centre of a distribution."""

    _variants: ClassVar[tuple[type, type]]

    def __new__(cls, *index: Any, **_: Any) -> Any:
        if "_variants" in vars(cls):
            return object.__new__(cls._variants[not is_scalar(index)])
        return object.__new__(cls)

    def construct(self, data: Any = None) -> None:
        if self.is_constructed():
            return
        with withdrawn_on_error(self):
            if data:
                raise ModelError(
                    f"The data file gives values to '{self.name}', which is random. "
                    "Put them in ordinary Params, and describe the distribution with those."
                )
            super().construct()
            for index, centre in self._centres().items():
                self[index] = centre

    def _centres(self) -> dict[Any, float]:
        raise NotImplementedError


@ModelComponentFactory.register("A scalar shock with a continuous distribution.")
class RandomParam(RandomData):
    """A scalar shock. Its `value` is its median, and the members of an indexed one are independent.

    Args:
        index: Index sets, for an indexed shock.
        distribution: A continuous `scipy.stats` distribution, frozen or new-style; or a dict of
            them, or a rule that returns one.
    """

    def __init__(
        self, *index: Any, distribution: Any = None, rule: Any = None, **options: Any
    ) -> None:
        if (distribution is None) == (rule is None):
            raise ModelError(
                "RandomParam needs one distribution. Pass distribution=stats.norm(0, 1)."
            )
        super().__init__(*index, mutable=True, within=pyo.Reals, **options)
        self._source = _shielded(rule if distribution is None else distribution)
        self._distributions: dict[Any, Distribution] = {}

    def distribution_of(self, index: Any) -> Distribution:
        if index not in self._distributions:
            source = self._source
            if data.is_labelled(source):
                source = source.get(index)
            elif callable(source):
                source = _shielded(Initializer(source)(self.parent_block(), index))
            name = self.name if index is None else f"{self.name}[{index}]"
            self._distributions[index] = _checked(source, name)
        return self._distributions[index]

    def _centres(self) -> dict[Any, float]:
        return {index: self.distribution_of(index).median for index in self.index_set()}


class ScalarRandomParam(RandomParam, ScalarParam):
    pass


class IndexedRandomParam(RandomParam, IndexedParam):
    pass


RandomParam._variants = ScalarRandomParam, IndexedRandomParam


@ModelComponentFactory.register("A vector of jointly normal data.")
class NormalParam(RandomData):
    """A vector of jointly normal data. Its `value`s are the means that it was built with.

    Data are arrays in the index's order, or dicts, pandas objects, Params or rules, matched by
    label. Mutable Params among them are read afresh at each solve.

    Args:
        index: Index sets.
        mean: The means.
        cov: The covariance matrix, which may be singular.
        std: In place of `cov`, the standard deviations of independent members.
    """

    def __init__(
        self, *index: Any, mean: Any = None, cov: Any = None, std: Any = None, **options: Any
    ) -> None:
        super().__init__(*index, mutable=True, within=pyo.Reals, **options)
        self._sources = {"mean": mean, "cov": cov, "std": std}
        self._labels: list[Any] = []
        self._covariance: Covariance | None = None

    def moments(self) -> tuple[dict[Any, int], Vector, Covariance]:
        """Each label's position, the means and the covariance, as they are now."""
        positions = {label: position for position, label in enumerate(self._labels)}
        return positions, self._current("mean"), self._covariance or self._spread()

    def _centres(self) -> dict[Any, float]:
        given = {part: source for part, source in self._sources.items() if source is not None}
        if set(given) not in ({"mean", "cov"}, {"mean", "std"}):
            raise ModelError(
                f"'{self.name}' has {' and '.join(given) or 'no data'}. "
                "Give it mean= and exactly one of cov= and std=."
            )
        self._labels = list(self.index_set())
        self._sources = {part: self._table(part, source) for part, source in given.items()}
        if self._sources["cov" if "cov" in given else "std"].dtype != object:
            self._covariance = self._spread()
        return dict(zip(self._labels, self._current("mean").tolist(), strict=True))

    def _table(self, part: str, source: Any) -> Any:
        labels, what = self._labels, f"The {part} of '{self.name}'"
        if (
            callable(source)
            and not isinstance(source, NumericValue)
            and not data.is_labelled(source)
        ):
            rule, block = Initializer(source), self.parent_block()
            if rule.constant() or not self.is_indexed():
                source = rule(block, None)
            elif part == "cov":
                source = [[rule(block, data.joined(i, j)) for j in labels] for i in labels]
            else:
                source = [rule(block, label) for label in labels]
        if part != "cov":
            table = data.vector(source, labels, what)
        elif not self.is_indexed():
            table = data.vector(source, labels, what)[:, None]
        else:
            table = data.matrix(source, labels, labels, what, complete=True)
        if table.dtype == object:
            for item in table.flat:
                _require_certain(item, what)
        return table

    def _current(self, part: str) -> Any:
        table = self._sources[part]
        labels = [self._labels] * table.ndim
        return (
            table
            if sparse.issparse(table)
            else data.current(table, labels, f"The {part} of '{self.name}'")
        )

    def _spread(self) -> Covariance:
        part = "cov" if "cov" in self._sources else "std"
        build = Covariance.from_matrix if part == "cov" else Covariance.from_std
        return build(self._current(part), self._labels, f"The {part} of '{self.name}'")


class ScalarNormalParam(NormalParam, ScalarParam):
    pass


class IndexedNormalParam(NormalParam, IndexedParam):
    pass


NormalParam._variants = ScalarNormalParam, IndexedNormalParam


def _require_certain(item: Any, what: str) -> None:
    if not isinstance(item, NumericValue):
        return
    params = [item] if item.is_parameter_type() else identify_mutable_parameters(item)
    unsure = [param for param in params if isinstance(param.parent_component(), RandomData)]
    if item.is_potentially_variable():
        unsure += identify_variables(item, include_fixed=False)
    if unsure:
        raise ModelError(
            f"{what} depends on '{unsure[0].name}', which is not known. Use plain Params."
        )


def _shielded(source: Any) -> Any:
    """Wrap distributions at once: an AbstractModel would copy them, and some copy wrongly."""
    if isinstance(source, stats.rv_continuous) and not source.shapes:
        source = source()
    if hasattr(source, "cdf"):
        is_frozen_continuous = isinstance(getattr(source, "dist", None), stats.rv_continuous)
        is_new_continuous = hasattr(source, "icdf") and not any(
            cls.__name__ == "DiscreteDistribution" for cls in type(source).__mro__
        )
        return Distribution(source) if is_frozen_continuous or is_new_continuous else [source]
    if data.is_labelled(source):
        return {label: _shielded(entry) for label, entry in source.items()}
    return source


def _checked(source: Any, name: str) -> Distribution:
    if not isinstance(source, Distribution):
        found = source[0] if isinstance(source, list) and source else source
        kind = getattr(getattr(found, "dist", found), "name", type(found).__name__)
        raise ModelError(
            f"The distribution of '{name}' is {'missing' if found is None else kind}, not one "
            "continuous distribution with its parameters. Give one such as stats.norm(0, 1)."
        )
    try:
        is_valid = np.isfinite(source.median)
    except TypeError:
        is_valid = False
    if not is_valid:
        raise ModelError(
            f"The distribution of '{name}' has no single finite median, so its parameters are "
            "invalid or are arrays. Give it valid numbers, with a positive scale."
        )
    return source
