"""Random vectors that are described by a mean and a covariance."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from pyomo.core.base.initializer import Initializer

from ...data import coefficients, labels
from ...data.cells import Units, in_units, units_of
from ...data.coefficients import Coefficients
from ...data.labels import Label, Source
from ...data.tables import objects
from ...errors import ModelError
from ...problem.arrays import Vector
from ...problem.laws.covariance import Covariance
from ...problem.laws.elliptical import Generator
from .base import RandomData, require_certain


class MeanAndCovariance(NamedTuple):
    positions: dict[Label, int]
    means: Vector
    covariance: Covariance


class RandomVector(RandomData):
    """Its `value`s are the means that it was last given."""

    def __init__(
        self,
        index: Sequence[Source],
        options: dict[str, Source],
        mean: Source,
        cov: Source,
        std: Source,
    ) -> None:
        super().__init__(index, options)
        self._sources: dict[str, Source] = {"mean": mean, "cov": cov, "std": std}
        """The arguments that have not been read yet."""
        self._tables: dict[str, Coefficients] = {}
        self._covariance: Covariance | None = None
        """None if it holds Params, and so may change."""

    @property
    def mean(self) -> float | Mapping[Label, float] | None:
        return self._read_only("mean")

    @property
    def cov(self) -> float | Vector | None:
        if "cov" not in self._tables:
            return None
        table = self._current("cov")
        if not self.is_indexed():
            return float(table.item())
        table = table.view() if isinstance(table, np.ndarray) else table.toarray()
        table.flags.writeable = False
        return table

    @property
    def std(self) -> float | Mapping[Label, float] | None:
        return self._read_only("std")

    def stated_with(self) -> list[Source]:
        return list(self._tables.values())

    def generator(self) -> Generator:
        """The law of the vector, once it is standardised. It checks its own arguments."""
        raise NotImplementedError

    def moments(self) -> MeanAndCovariance:
        """Each label's position, the means and the covariance, as they are now."""
        positions = {label: position for position, label in enumerate(self._index_used.labels)}
        means = self._current("mean")
        covariance = self._covariance or self._spread()
        return MeanAndCovariance(positions, means, covariance.without_rounding(means))

    @property
    def _spread_name(self) -> str:
        return "cov" if "cov" in self._tables else "std"

    def _assign(self, name: str, value: Source) -> None:
        outdated = ("mean",) if name == "mean" else ("cov", "std")
        self._sources = {**self._sources, **dict.fromkeys(outdated), name: value}
        self._tables = {part: t for part, t in self._tables.items() if part not in outdated}

    def _read_arguments(self) -> dict[Label, float]:
        new = {part: source for part, source in self._sources.items() if source is not None}
        given = [part for part in ("mean", "cov", "std") if part in new or part in self._tables]
        if given not in (["mean", "cov"], ["mean", "std"]):
            raise ModelError(
                f"'{self.name}' has {' and '.join(given) or 'no data'}. "
                "Give it mean= and exactly one of cov= and std=."
            )
        self.generator()
        self._index_used = self._data_index()
        tables = {part: self._table(part, source) for part, source in new.items()}
        self._tables = self._in_common_units(self._tables | tables)
        self._sources = {}
        is_fixed = self._tables[self._spread_name].dtype != object
        self._covariance = self._spread() if is_fixed else None
        return dict(zip(self._index_used.labels, self._current("mean").tolist(), strict=True))

    def _table(self, part: str, source: Source) -> Coefficients:
        index = self._index_used
        what = self._what(part)
        if labels.is_rule(source):
            source = self._from_rule(part, source)
        if part != "cov":
            table = coefficients.vector(source, index, what)
        elif not self.is_indexed():
            table = coefficients.vector(source, index, what)[:, None]
        else:
            hint = "For independent members, pass their standard deviations as std=."
            table = coefficients.matrix(source, index, index, what, are_terms=False, if_flat=hint)
        if table.dtype == object:
            for item in table.flat:
                require_certain(item, what)
        return table

    def _from_rule(self, part: str, function: Source) -> Source:
        rule = Initializer(function)
        block = self.parent_block()
        if rule.constant() or not self.is_indexed():
            return rule(block, None)
        keys = self._index_used.labels
        if part == "cov":
            keys = [labels.joined(i, j) for i in keys for j in keys]
        return {key: rule(block, key) for key in keys}

    def _in_common_units(self, tables: dict[str, Coefficients]) -> dict[str, Coefficients]:
        """Each member is in the units that were declared, or else in those of its mean."""
        if all(table.dtype != object for table in tables.values()):
            return tables
        means = zip(tables["mean"], self._data_units(), strict=True)
        units = [units_of(mean) if declared is None else declared for mean, declared in means]
        if all(each is None for each in units):
            return tables
        converted = dict(tables)
        for part, table in tables.items():
            if table.dtype == object:
                wanted = _products(units) if part == "cov" else units
                pairs = zip(table.flat, wanted, strict=True)
                cells = objects(in_units(cell, own, self._what(part)) for cell, own in pairs)
                converted[part] = cells.reshape(table.shape)
        return converted

    def _what(self, part: str) -> str:
        return f"The {part} of '{self.name}'"

    def _current(self, part: str) -> Coefficients:
        table = self._tables[part]
        return coefficients.current(table, [self._index_used] * table.ndim, self._what(part))

    def _spread(self) -> Covariance:
        part = self._spread_name
        build = Covariance.from_matrix if part == "cov" else Covariance.from_std
        return build(self._current(part), self._index_used.labels, self._what(part))

    def _read_only(self, part: str) -> float | Mapping[Label, float] | None:
        """An argument's current numbers. Changing a copy in place would have no effect."""
        if part not in self._tables:
            return None
        table = self._current(part)
        if not self.is_indexed():
            return float(table.item())
        return MappingProxyType(dict(zip(self._index_used.labels, table.tolist(), strict=True)))


def _products(units: Sequence[Units | None]) -> Iterator[Units | None]:
    """The units of each entry of a covariance, row by row."""
    for first in units:
        for second in units:
            yield None if first is None or second is None else units_of(first * second)
