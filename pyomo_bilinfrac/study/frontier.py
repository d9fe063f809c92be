"""`frontier`: one solve for each value of a level, a confidence or a Param."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.param import ParamData

from ..algorithms.memory import Memory
from ..algorithms.records import Status
from ..errors import BilinfracError, ModelError, warn
from ..job import Job
from ..modeling.objectives import ObjectiveData
from ..modeling.random.base import RandomData
from ..modeling.statement import checked_confidence
from ..pipeline import Pending, Prepared, begin, prepare
from ..problem.family import Criterion
from ..reading.contents import Contents, described
from ..reading.expression_reader import Reader
from ..reading.scope import Scope
from ..reading.symbols import Symbols
from ..results.display import FrontierLabels, plot_frontier
from ..results.mapping import QUANTITIES
from ..results.result import Result
from ..solvers.workers import as_executor
from .series import failure, results_of, with_progress
from .table import Table, summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(Table):
    """The results of a sweep. It prints as a table.

    Attributes:
        values: The values that were swept, in the order given.
        results: A `Result` for each. One whose solve raised has the status `error`.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(0, 1))
        >>> m.t = bf.RandomParam(distribution=stats.uniform(0, 10))
        >>> m.goal = bf.KataokaObjective(expr=m.t * m.x, confidence=0.9, sense=pyo.maximize)
        >>> round(bf.frontier(m, [0.7]).results[0].value)
        3
    """

    values: list[float]
    results: list[Result]
    _labels: FrontierLabels

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the optimum against the swept value, and return the Matplotlib axes."""
        optima = [result.value for result in self.results]
        is_optimal = [result.status is Status.OPTIMAL for result in self.results]
        return plot_frontier(self.values, optima, is_optimal, self._labels, ax)

    def _rows(self) -> list[dict[str, object]]:
        columns = [summary(result) for result in self.results]
        swept = self._labels.swept
        if any(swept in each for each in columns):
            swept += "_"
        return [{swept: value, **each} for value, each in zip(self.values, columns, strict=True)]


def frontier(
    model: BlockData,
    values: Iterable[float],
    *,
    over: ParamData | None = None,
    executor: object = None,
    **solve_options: object,
) -> Frontier:
    """Solve a model for each of several values, and leave it as it was.

    Args:
        model: The model.
        values: Values of the objective's level or confidence, or of `over`.
        over: A mutable `Param`, or one member of one, to sweep instead.
        executor: Any `concurrent.futures` executor, such as a process pool, or a Dask `Client`.
            It is sent arrays, never the model.
        **solve_options: The arguments of `solve`.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(0, 1))
        >>> m.t = bf.RandomParam(distribution=stats.uniform(0, 10))
        >>> m.goal = bf.KataokaObjective(expr=m.t * m.x, confidence=0.9, sense=pyo.maximize)
        >>> [round(each.value) for each in bf.frontier(m, [0.5, 0.8]).results]
        [5, 2]
    """
    job = Job.of(solve_options)
    values = list(values)
    objective = Contents(model).objective
    criterion = (
        objective.criterion if isinstance(objective, ObjectiveData) else Criterion.WORST_CASE
    )
    if over is None:
        sweep = _of_setting(model, job, objective, criterion)
    else:
        sweep = _of_param(model, job, over)
    pool = None if executor is None else as_executor(executor)
    memory = Memory()
    begun: list[Pending] = []

    def begin_at(value: float) -> Pending:
        try:
            prepared = sweep.prepare_at(value)
        except (BilinfracError, ValueError) as error:
            return Pending(partial(failure, error))
        pending = begin(prepared, job, memory, pool=pool)
        if executor is not None:
            begun.append(pending)
        return pending

    try:
        solves = map(begin_at, values) if executor is None else list(map(begin_at, values))
        results = results_of(with_progress(solves, len(values), sweep.name), len(values))
    finally:
        for pending in begun:
            pending.cancel()
    labels = FrontierLabels(objective.name, sweep.name, QUANTITIES[criterion])
    return Frontier(values, results, labels)


class _Sweep(NamedTuple):
    name: str
    prepare_at: Callable[[float], Prepared]


def _of_setting(
    model: BlockData, job: Job, objective: ComponentData, criterion: Criterion
) -> _Sweep:
    """The model is read once, as only a number of its objective changes."""
    if criterion is Criterion.WORST_CASE:
        raise ModelError(
            f"'{objective.name}' has no level or confidence to sweep. Pass over=, a mutable Param."
        )
    name = "level" if criterion is Criterion.MINIMUM_RISK else "confidence"
    prepared = prepare(model, job)
    family = prepared.chain.problem.objective
    scope = Scope(Symbols(model), objective, f"the {name} of")

    def prepare_at(value: float) -> Prepared:
        number = Reader(scope).number(value)
        if criterion is Criterion.MINIMUM_RISK:
            chain = prepared.chain.with_setting(level=family.sign * number)
        else:
            confidence = np.full(family.count, checked_confidence(number, objective.name))
            chain = prepared.chain.with_setting(confidence=confidence)
        return replace(prepared, chain=chain)

    return _Sweep(name, prepare_at)


def _of_param(model: BlockData, job: Job, over: ParamData) -> _Sweep:
    _require_plain_param(model, over)

    def prepare_at(value: float) -> Prepared:
        original = over(exception=False)
        try:
            over.set_value(value)
            return prepare(model, job)
        finally:
            over.set_value(pyo.Param.NoValue if original is None else original)

    return _Sweep(over.name, prepare_at)


def _require_plain_param(model: BlockData, over: ParamData) -> None:
    owner = over.parent_component() if isinstance(over, ParamData) else None
    is_plain = owner is not None and owner.mutable and not isinstance(owner, RandomData)
    if not is_plain or over.model() is not model.model():
        raise ModelError(
            f"over='{over}' is not one mutable Param of {described(model).replace('The', 'the')}. "
            "Declare it with mutable=True, and pass a single member of an indexed one."
        )
    symbols = Symbols(model)
    if symbols.is_uncertain(over) and not symbols.data.states_a_law(over):
        warn(
            f"over='{over}' is random or the adversary's, so its own value has no effect. Sweep a "
            "Param of its law, or of the adversary's rows."
        )
