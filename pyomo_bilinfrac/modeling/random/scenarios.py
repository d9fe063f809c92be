"""`ScenarioParam`: random data given as a table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.indexed_component import IndexedComponent

from ...data import labels, slips
from ...data.history import History, read_history, with_probabilities
from ...data.labels import Label, Source
from ...errors import ModelError, warn
from ...problem.arrays import Vector
from .ambiguity import Ambiguity, Geometry, Wasserstein
from .base import RandomData, unknown_in


class ScenarioParam(RandomData, arguments=("data", "probabilities", "ambiguity")):
    """Random data given as a table, with a row for each scenario.

    Its `value`s are the means by its own `probabilities`, which are equal if it has none.

    All the ScenarioParams of a model describe the same scenarios, matched by row label. The rows
    of an array follow the order of a labelled table's, or are numbered from 0.

    Args:
        index: Index sets. Their members label the table's columns.
        data: A DataFrame of pandas or polars, what its `to_dict()` gives, an xarray object, a 2-D
            array whose columns follow the index, or a Param indexed by the scenario and then the
            index. A scalar takes a Series or a 1-D array.
        probabilities: One for each row. One ScenarioParam may give them for all. Without any, the
            scenarios are equally likely.
        ambiguity: A `TotalVariation` or a `Wasserstein`, for a table that is not quite trusted.
            Each objective and each row then takes the worst law that lies so near to it.
        options: `replaces=` names a mutable Param, or a slice or a list of its members, for which
            this one stands in, and whose index it takes. The others are those of a `Param`, such
            as `doc=` and `units=`.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.r = bf.ScenarioParam(["a", "b"], data={"a": [1, 3], "b": [0, 8]})
        >>> m.r["b"].value
        4.0
    """

    def __init__(
        self,
        *index: Source,
        data: Source = None,
        probabilities: Source = None,
        ambiguity: Ambiguity | None = None,
        **options: Source,
    ) -> None:
        if data is None:
            raise ModelError(
                "ScenarioParam needs a table. Pass data=, with a row for each scenario."
            )
        super().__init__(index, options)
        self._sources: dict[str, Source] = {}
        self._assign("data", data)
        self._assign("probabilities", probabilities)
        self._assign("ambiguity", ambiguity)

    @property
    def data(self) -> Vector:
        """The table, as a read-only array whose columns follow the index."""
        values = self.history().values.view()
        values.flags.writeable = False
        return values if self.is_indexed() else values[:, 0]

    @property
    def probabilities(self) -> tuple[float, ...] | None:
        given = self.history().probabilities
        return None if given is None else tuple(given.tolist())

    @property
    def ambiguity(self) -> Ambiguity | None:
        return self._ambiguity

    def radius(self) -> float:
        """That of its ambiguity, as it is now."""
        if self._ambiguity is None:
            return 0.0
        what = f"The radius of the ambiguity of '{self.name}'"
        return self._ambiguity.current_radius(what, self._history.units)

    def geometry(self) -> Geometry:
        assert isinstance(self._ambiguity, Wasserstein)
        return self._ambiguity.geometry(self.history(), self._index_used, self.name)

    def history(self) -> History:
        """The table, with the values that any Params in it have now."""
        has_components = any(isinstance(each, IndexedComponent) for each in self._sources.values())
        if has_components or self._history.symbols:
            return self._read(warns=False)
        return self._history

    def stated_with(self) -> list[Source]:
        return list(self._history.symbols)

    def table_of(self, data: Source, what: str) -> History:
        """Other scenarios for the same members."""
        return read_history(data, self._index_used, what, self._data_units())

    def position_of(self, label: Label) -> int:
        if label not in self._positions:
            raise self.added_later(label)
        return self._positions[label]

    def _assign(self, name: str, value: Source) -> None:
        if name == "ambiguity":
            if not isinstance(value, Ambiguity | None):
                raise ModelError(
                    f"ScenarioParam got ambiguity={value!r}. Pass bf.TotalVariation(radius), "
                    "bf.Wasserstein(radius), or None."
                )
            self._ambiguity = value
            return
        # It may be read more than once.
        value = list(value) if isinstance(value, Iterator) else value
        self._sources = {**self._sources, name: value}

    def _read_arguments(self) -> dict[Label, float]:
        for name, source in self._sources.items():
            if labels.is_rule(source):
                # A rule gets the parent block, and returns the whole table.
                self._assign(name, source(self.parent_block()))
        self._index_used = self._data_index()
        self._positions = {label: at for at, label in enumerate(self._index_used.labels)}
        history = self._read(warns=True)
        self._history = history
        self._warn_of_unknown_cells()
        if isinstance(self._ambiguity, Wasserstein):
            self.geometry()
        if history.spare and not self._are_probabilities_given():
            slips.warn_of_unused_probabilities(history.spare, f"The data of '{self.name}'")
        means = np.average(history.values, axis=0, weights=history.probabilities)
        return dict(zip(self._index_used.labels, means.tolist(), strict=True))

    def _read(self, *, warns: bool) -> History:
        what = f"The data of '{self.name}'"
        history = read_history(
            self._sources["data"], self._index_used, what, self._data_units(), warns=warns
        )
        probabilities = self._sources["probabilities"]
        if probabilities is None:
            return history
        what = f"The probabilities of '{self.name}'"
        return with_probabilities(history, probabilities, what, warns=warns)

    def _pprint(self) -> tuple[Any, ...]:
        heading, *rest = super()._pprint()
        if self._ambiguity is not None:
            heading = [*heading, ("Ambiguity", repr(self._ambiguity))]
        return heading, *rest

    def _warn_of_unknown_cells(self) -> None:
        for symbol in self._history.symbols:
            unknown = unknown_in(symbol)
            if unknown is not None:
                warn(
                    f"The table of '{self.name}' holds '{unknown.name}', which is not known, and "
                    "is read at its current value. Write it beside the table in the expression."
                )
                return

    def _are_probabilities_given(self) -> bool:
        """By this table, or by another of the model, which gives them for all."""
        model = self.model()
        params = [self] if model is None else model.component_objects(pyo.Param)
        return any(
            isinstance(param, ScenarioParam) and param._sources["probabilities"] is not None
            for param in params
        )
