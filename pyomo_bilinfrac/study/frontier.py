"""`frontier`: one solve for each value of a level, a confidence or a Param."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pyomo.environ as pyo
from tqdm.auto import tqdm

from ..arrays.problem import Criterion
from ..display import plot_frontier
from ..errors import ModelError
from ..loop.monitor import Status
from ..loop.outcome import Outcome
from ..modeling.random import RandomData
from ..modeling.statement import checked_confidence
from ..naming import QUANTITIES, named_errors, named_result
from ..plugins.reformulation import refuse_transformed
from ..reading.algebra import Reader
from ..reading.model import Reading, active_objective, read_model
from ..reading.symbols import Symbols
from ..result import Result
from .job import Job
from .table import Table, failure, summary

PROGRESS_DELAY = 2.0
"""Seconds before the progress bar appears, so that short sweeps print nothing."""


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(Table):
    """The results of a sweep. It prints as a table.

    Attributes:
        values: The values that were swept, in the order given.
        results: A `Result` for each. One whose solve raised has the status `error`.
    """

    values: list[Any]
    results: list[Result]
    _labels: tuple[str, str, str]

    def plot(self, ax: Any = None) -> Any:
        """Draw the optimum against the swept value, and return the Matplotlib axes."""
        optima = [result.value for result in self.results]
        is_optimal = [result.status is Status.OPTIMAL for result in self.results]
        return plot_frontier(self.values, optima, is_optimal, self._labels, ax)

    def _rows(self) -> list[dict[str, Any]]:
        columns = [summary(result) for result in self.results]
        swept = self._labels[1] + "_" * any(self._labels[1] in each for each in columns)
        return [{swept: value, **each} for value, each in zip(self.values, columns, strict=True)]


def frontier(
    model: Any,
    values: Iterable[float],
    *,
    over: Any = None,
    executor: Executor | None = None,
    **solve_options: Any,
) -> Frontier:
    """Solve a model for each of several values, and leave it as it was.

    Args:
        model: The model.
        values: Values of the objective's level or confidence, or of `over`.
        over: A mutable `Param`, or one member of one, to sweep instead.
        executor: Any `concurrent.futures` executor, such as a process pool or a Dask client's
            `get_executor()`. It is sent arrays, never the model.
        **solve_options: The arguments of `solve`.
    """
    refuse_transformed(model)
    job, values, objective = Job.of(solve_options), list(values), active_objective(model)
    criterion = getattr(objective, "criterion", Criterion.WORST_CASE)
    swept, read_at = _setting(model, objective, criterion) if over is None else _param(model, over)

    def begin(value: float) -> Callable[[], Result]:
        try:
            reading = read_at(value)
        except ValueError as error:
            return partial(failure, error)
        arguments = reading.problem, reading.current_x()
        if executor is None:
            return partial(collect, reading, partial(job.run, *arguments), job.solver_name)
        futures.append(executor.submit(job.run, *arguments))
        return partial(collect, reading, futures[-1].result, job.solver_name)

    futures: list[Any] = []
    points = map(begin, values) if executor is None else [begin(value) for value in values]
    results: list[Result] = []
    try:
        for point in tqdm(points, desc=swept, total=len(values), delay=PROGRESS_DELAY):
            results.append(point())
            if results[-1].status is Status.INTERRUPTED and job.settings.callback is None:
                break
    except KeyboardInterrupt:
        pass
    for future in futures:
        future.cancel()
    skipped = Result(Status.INTERRUPTED, "The sweep was interrupted before this point.")
    results += [skipped] * (len(values) - len(results))
    return Frontier(values, results, (objective.name, swept, QUANTITIES[criterion]))


def collect(reading: Reading, outcome: Callable[[], Outcome], solver: str) -> Result:
    """A solve's result, or a record of its failure."""
    try:
        with named_errors(reading, solver):
            return named_result(reading, outcome(), solver)
    except Exception as error:
        return failure(error)


def _setting(
    model: Any, objective: Any, criterion: Criterion
) -> tuple[str, Callable[[float], Reading]]:
    """The model is read once, as only a number of its objective changes."""
    if criterion is Criterion.WORST_CASE:
        raise ModelError(
            f"'{objective.name}' has no level or confidence to sweep. Pass over=, a mutable Param."
        )
    name = "level" if criterion is Criterion.MINIMUM_RISK else "confidence"
    reading, reader = read_model(model), Reader(Symbols(model), f"the {name} of '{objective.name}'")

    def read_at(value: float) -> Reading:
        number = reader.number(value)
        changes: Any = {
            name: number if name == "level" else checked_confidence(number, objective.name)
        }
        statement = replace(reading.problem.objective, **changes)
        return replace(reading, problem=replace(reading.problem, objective=statement))

    return name, read_at


def _param(model: Any, over: Any) -> tuple[str, Callable[[float], Reading]]:
    is_member = getattr(over, "is_parameter_type", bool)() and not over.is_indexed()
    owner = over.parent_component() if is_member else None
    if (
        owner is None
        or not owner.mutable
        or isinstance(owner, RandomData)
        or over.model() is not model.model()
    ):
        raise ModelError(
            f"over='{over}' is not one mutable Param of '{model.name}'. "
            "Declare it with mutable=True, and pass a single member of an indexed one."
        )

    def read_at(value: float) -> Reading:
        original = over(exception=False)
        original = pyo.Param.NoValue if original is None else original
        try:
            over.set_value(value)
            return read_model(model)
        finally:
            over.set_value(original)

    return over.name, read_at
