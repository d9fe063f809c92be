"""The values of the model as written, at given decisions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from typing import NamedTuple

import numpy as np
from pyomo.core.base.param import Param, ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import NumericValue

from ..data.history import History
from ..modeling.expressions import Spread
from ..modeling.random.scenarios import ScenarioParam
from ..modeling.random.shock import RandomParam
from ..problem.arrays import Vector, hat
from ..problem.plan import AffineResponse, Plan
from ..reading.components import Reading
from ..tolerances import AS_WRITTEN, NOISE
from .arithmetic import Sized, Slots, over_scenarios
from .expression_graph import Operation, Step, steps_behind
from .written_model import WrittenModel

NUMBERS_AT_ONCE = 400_000
NOISE_SHARE = 10 * NOISE / AS_WRITTEN
"""A variable's size is at least this share of the largest value, so that noise at 0 is no fault."""


class _Leaves(NamedTuple):
    plan: Plan
    sizes: Plan
    y: Vector


class WrittenValues:
    """It keeps the values that the Params and the fixed variables have now.

    The scenario data come from the user's own tables, and only their labels from the reading.
    """

    def __init__(self, written: WrittenModel, reading: Reading) -> None:
        self._written = written
        self._labels = reading.problem.randomness.scenarios.labels
        self._has_table = reading.data.tables.is_used
        self._data = reading.data
        self._variances_of_laws = reading.variances_of_laws
        self._histories: dict[int, History] = dict(reading.data.outcomes.tables or {})
        self._vector_means: dict[int, dict[object, float]] = {}
        graph = written.graph
        self._has_means = graph.has_means
        place_of = {id(symbol): place for place, symbol in enumerate((*reading.x, *reading.y))}
        places = np.array([place_of.get(id(leaf), -1) for leaf in graph.leaves], int)
        slots = np.array(graph.leaf_slots, int)
        is_x = (places >= 0) & (places < len(reading.x))
        is_y = places >= len(reading.x)
        waits = reading.problem.stages.waits[np.where(is_x, 1 + places, 0)]
        self._steady = slots[is_x & ~waits], places[is_x & ~waits]
        self._waiting = slots[waits], places[waits]
        self._y = slots[is_y], places[is_y] - len(reading.x)

        self._constants: dict[int, float] = {}
        self._columns: dict[int, Vector] = {}
        self.means: dict[int, float] = {}
        """Of the shocks and the members of vectors, by the ids of the random members."""
        self._law_slots: dict[int, int] = {}
        for at in np.flatnonzero(places < 0).tolist():
            self._add_leaf(graph.leaves[at], graph.leaf_slots[at])
        self.probabilities = self._probabilities()
        self._varies = np.zeros(graph.size, bool)
        self._varies[self._waiting[0]] = True
        self._varies[list(self._columns)] = True
        self._steps = graph.ordered_steps(self._varies)
        self._over_scenarios = [
            (step, steps_behind(step, self._steps[:at], graph.size))
            for at, step in enumerate(self._steps)
            if step.is_over_scenarios
        ]
        count = self.probabilities.size
        runs = min(1 + count * int(self._varies.sum()) // NUMBERS_AT_ONCE, 1 + count // 8)
        ends = [count * run // runs for run in range(runs + 1)]
        self._runs = [slice(start, end) for start, end in pairwise(ends)]

    def at(
        self, plan: Plan, y: Vector, shifts: Mapping[int, float] | None = None
    ) -> Iterator[Slots]:
        """For one run of scenarios after the other, so that the memory does not grow with them.

        The shocks and the vectors are at their means. With shifts, by the ids of `means`, they are
        moved from there, and only one sample of the scenarios is taken.
        """
        y_hat = hat(y)
        leaves = _Leaves(plan.at(y_hat), variable_sizes(plan, y_hat), y)
        known: list[tuple[Vector, Sized]] = []
        for step, behind in self._over_scenarios:
            own = shifts if step.operation is Operation.SPREAD else None
            parts = (self._evaluated(behind, run, leaves, own, known) for run in self._runs)
            known.append(
                (step.slots, over_scenarios(step, [part.share_of(step) for part in parts]))
            )
        runs = self._runs if shifts is None else [slice(None, None, len(self._runs))]
        return (self._evaluated(self._steps, run, leaves, shifts, known) for run in runs)

    def _evaluated(
        self,
        steps: Sequence[Step],
        run: slice,
        leaves: _Leaves,
        shifts: Mapping[int, float] | None,
        known: Sequence[tuple[Vector, Sized]],
    ) -> Slots:
        slots = Slots(self._varies, run, self.probabilities[run])
        for own, numbers in self._written.graph.numbers:
            slots.put(own, numbers.reshape(-1, 1))
        _put_numbers(slots, self._constants)
        columns = [column[run] for column in self._columns.values()]
        slots.put(np.array(list(self._columns), int), np.array(columns))
        plan = leaves.plan.in_scenarios(run)
        sizes = leaves.sizes.in_scenarios(run)
        for own, places in (self._steady, self._waiting):
            slots.put(own, plan.values(places).T, sizes.values(places).T)
        own_y = leaves.y[self._y[1], None]
        noise = NOISE_SHARE * np.abs(leaves.y).max(initial=0.0)
        slots.put(self._y[0], own_y, np.abs(own_y) + noise)
        shifts = shifts or {}
        laws = {
            slot: self.means[key] + shifts.get(key, 0.0) for slot, key in self._law_slots.items()
        }
        _put_numbers(slots, laws)
        for own, values in known:
            slots.put(own, *values)
        slots.evaluate(steps)
        return slots

    def _add_leaf(self, leaf: NumericValue, slot: int) -> None:
        if isinstance(leaf, Spread):
            variance = self._variances_of_laws[id(leaf)]
            self._constants[slot] = variance if leaf.is_squared else variance**0.5
            return
        member = self._written.random_member(leaf) if isinstance(leaf, ParamData) else None
        if member is None:
            # A variable that the reading lacks must have no effect, whatever its value.
            is_stray = isinstance(leaf, VarData) and not leaf.fixed
            self._constants[slot] = 1 + 1 / (2 + slot) if is_stray else _number(leaf)
            return
        owner = member.parent_component()
        if isinstance(owner, ScenarioParam):
            self._add_column(member, owner, slot)
        elif self._data.outcomes.sample is not None:
            self._columns[slot] = self._data.draws_of(member)
        else:
            key = self._law_slots[slot] = id(member)
            self.means[key] = self._centre(member, owner)

    def _add_column(self, member: ParamData, owner: ScenarioParam, slot: int) -> None:
        rows = self._rows(owner)
        column = self._history(owner).values[:, owner.position_of(member.index())]
        if rows is None:
            self._constants[slot] = float(column[0])
        else:
            self._columns[slot] = column[rows]

    def _centre(self, member: ParamData, owner: Param) -> float:
        """Its mean; but any value serves if no mean is taken."""
        if isinstance(owner, RandomParam):
            if not self._has_means:
                return float(member())
            mean = owner.distribution_of(member.index()).mean
            return mean if np.isfinite(mean) else float(member.value)
        if id(owner) not in self._vector_means:
            place_of, means, _ = owner.moments()
            self._vector_means[id(owner)] = dict(zip(place_of, means.tolist(), strict=True))
        return self._vector_means[id(owner)][member.index()]

    def _history(self, param: ScenarioParam) -> History:
        if id(param) not in self._histories:
            self._histories[id(param)] = param.history()
        return self._histories[id(param)]

    def _rows(self, param: ScenarioParam) -> slice | Sequence[int] | None:
        """Where the reading's scenarios stand in a table; None if it describes other ones."""
        history = self._history(param)
        if not self._has_table or len(history.values) != len(self._labels):
            return None
        if history.rows is None or history.rows == self._labels:
            return slice(None)
        row_of = {label: row for row, label in enumerate(history.rows)}
        return (
            [row_of[label] for label in self._labels]
            if row_of.keys() == set(self._labels)
            else None
        )

    def _probabilities(self) -> Vector:
        leaves = (leaf for leaf in self._written.graph.leaves if isinstance(leaf, ParamData))
        used = (leaf.parent_component() for leaf in leaves) if self._has_table else ()
        for param in {id(each): each for each in (*self._written.random_params, *used)}.values():
            if self._has_table and isinstance(param, ScenarioParam):
                given = self._history(param).probabilities
                rows = self._rows(param)
                if given is not None and rows is not None:
                    return given[rows]
        return np.full(len(self._labels), 1 / len(self._labels))


def variable_sizes(plan: Plan, y_hat: Vector) -> Plan:
    """The size of each decision: that of the terms of its rule, and a share of the largest."""
    response = plan.response
    sizes = Plan(np.abs(plan.x), plan.waiting, np.abs(plan.by_scenario))
    if isinstance(response, AffineResponse):
        sizes = replace(response, slopes=np.abs(response.slopes)).applied(sizes, np.abs(y_hat))
    elif response is not None:
        return variable_sizes(plan.at(y_hat), y_hat)
    largest = max(np.fmax.reduce(each, None, initial=0.0) for each in (sizes.x, sizes.by_scenario))
    noise = NOISE_SHARE * largest
    return Plan(sizes.x + noise, sizes.waiting, sizes.by_scenario + noise)


def _put_numbers(slots: Slots, numbers: dict[int, float]) -> None:
    if numbers:
        values = np.fromiter(numbers.values(), float, len(numbers))
        slots.put(np.fromiter(numbers, int, len(numbers)), values[:, None])


def _number(leaf: NumericValue) -> float:
    """NaN for one that has no value, and so can stand only where it has no effect."""
    is_empty = isinstance(leaf, Param) and not len(leaf)  # Asking it would give it a member.
    try:
        value = None if is_empty else leaf(exception=False)
    except (ArithmeticError, ValueError):
        return np.nan
    return float(value) if isinstance(value, Real | np.bool_ | Decimal) else np.nan
