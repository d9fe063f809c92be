"""An answer as a `Result`, and as what our components report."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.core.base.component import ComponentData
from pyomo.core.base.var import VarData

from ..algorithms.interface import Answer, Prices
from ..algorithms.records import Record, Settings, Status
from ..algorithms.termination import Reason
from ..job import Job, Outcome
from ..modeling.objectives import ObjectiveData
from ..modeling.statement import StatementData
from ..problem.family import Criterion
from ..problem.plan import Plan
from ..programs.program import Solver
from ..reading.components import Reading, named
from ..reading.current_plan import policies_of
from ..reductions.chain import Chain
from ..solvers.opening import open_solver
from .diagnosis import Diagnosis
from .headline import criterion_sentence, quoted_values
from .iteration import Iteration
from .last_steps import remember_steps
from .messages import message_of
from .prices import NamedPrices
from .result import Assumption, Details, Outline, Result

QUANTITIES = {
    Criterion.WORST_CASE: "value",
    Criterion.MINIMUM_RISK: "probability",
    Criterion.KATAOKA: "level",
    Criterion.CVAR: "CVaR",
}


class NamedWorstCases(Mapping[ComponentData, ComponentMap]):
    """The worst y of the objective, and of each uncertain row or bound, over whole blocks."""

    def __init__(self, reading: Reading, chain: Chain, answer: Answer) -> None:
        self._reading = reading
        self._chain = chain
        self._worst_cases = answer.worst_cases

    def of_source(self, source: int) -> ComponentMap:
        if self._worst_cases is None:
            return ComponentMap()
        block_of = np.array(self._reading.adversary.block_of, int)
        columns = self._worst_cases.columns(source)
        shown = np.flatnonzero(np.isin(block_of, block_of[columns[columns < block_of.size]]))
        y = self._worst_cases.of(source, open_solver()) if shown.size else None
        if y is None:
            return ComponentMap()
        return named(
            (self._reading.y[at] for at in shown.tolist()), self._chain.original_y(y)[shown]
        )

    def __getitem__(self, component: ComponentData) -> ComponentMap:
        return self.of_source(self._sources[component])

    def __iter__(self) -> Iterator[ComponentData]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)

    @cached_property
    def _sources(self) -> ComponentMap:
        return ComponentMap((each, source) for source, each in enumerate(self._reading.sources))


def named_iteration(reading: Reading, chain: Chain, record: Record) -> Iteration:
    x = np.zeros(0) if record.x is None else chain.original_x(record.x)
    y = np.zeros(0) if record.y is None else chain.original_y(record.y)
    return Iteration(
        record.t,
        record.beta,
        record.lower_bound,
        record.upper_bound,
        record.seconds,
        partial(named, reading.first_stage, x),
        partial(named, reading.y, y),
    )


def named_result(
    reading: Reading, chain: Chain, outcome: Outcome, plan: Plan | None, job: Job
) -> Result:
    """`plan` is the answer's, over the columns of the reading."""
    answer = outcome.answer
    objective = chain.problem.objective
    worst_cases = NamedWorstCases(reading, chain, answer)
    solution = ComponentMap()
    policies = ComponentMap()
    headline = []
    if plan is not None and answer.value is not None and answer.some_y is not None:
        solution = named(reading.first_stage, plan.x)
        headline.append(
            ("criterion", criterion_sentence(reading.sources[0], objective, answer.value))
        )
        if solution:
            headline.append(("plan", quoted_values(solution, ".solution")))
        solution.update(worst_cases.of_source(0))
        policies = policies_of(reading, plan)
        y = chain.original_y(answer.some_y if answer.y is None else answer.y)
        for policy in policies.values():
            solution.update(policy.on_average(named(reading.y, y)))

    status = answer.termination.status
    floor = answer.least_denominator
    is_empty_y = answer.termination.reason is Reason.EMPTY_Y
    # A result is cloned and pickled with its model, so it keeps no callback and no solver.
    quiet = replace(job.settings, tee=False, callback=None)
    details = Details(
        objective=objective.name(),
        quantity=QUANTITIES[objective.criterion],
        headline=headline,
        weights=[] if answer.weights is None else answer.weights.tolist(),
        policies=policies,
        prices=NamedPrices(reading, chain, answer.prices, partial(_prices, quiet, chain, status)),
        diagnosis=Diagnosis(reading, chain.problem, is_empty_y)
        if status is Status.INFEASIBLE
        else None,
        least_denominator=None if floor is None else partial(_with_default_solver, floor),
        is_from_keyboard=answer.termination.reason is Reason.KEYBOARD,
        outline=_outline(reading),
    )
    return Result(
        status=status,
        message=message_of(reading, chain, answer, len(outcome.history)),
        value=answer.value,
        lower_bound=answer.lower_bound,
        upper_bound=answer.upper_bound,
        gap=float(answer.gap),
        equivalent_value=answer.equivalent_value,
        solution=solution,
        history=[named_iteration(reading, chain, record) for record in outcome.history],
        assumptions=[
            Assumption(reading.sources[source], kind, certainty)
            for (source, kind), certainty in sorted(answer.assumptions.items())
        ],
        solver=outcome.solver,
        method=answer.method,
        seconds=outcome.seconds,
        worst_cases=worst_cases,
        _details=details,
    )


def report_on_components(reading: Reading, result: Result) -> None:
    assert isinstance(result.worst_cases, NamedWorstCases)
    find = result.worst_cases.of_source
    for source, component in enumerate(reading.sources):
        if isinstance(component, StatementData):
            component.report(find, source)
    for param in reading.data.params:
        param.last_sample = reading.data.outcomes.sample
    objective = reading.sources[0]
    remember_steps(objective, result.history)
    if isinstance(objective, ObjectiveData):
        objective.result = result
        objective.report_weights(list(result._details.weights))


def _outline(reading: Reading) -> Outline:
    box = reading.problem.X.box
    is_binary = box.binary
    rows = (*reading.rows, *reading.y_rows, *reading.sources[1:])
    return Outline(
        is_maximised=reading.problem.objective.sign > 0,
        constraints=len({id(row) for row in rows if not isinstance(row, VarData)}),
        variables=len(reading.x) + len(reading.y),
        integers=int(box.integer.sum() + reading.problem.Y.box.integer.sum()),
        binaries=int(is_binary.sum()),
    )


def _prices(settings: Settings, chain: Chain, status: Status) -> Prices | None:
    if settings.wants_duals or status is not Status.OPTIMAL:
        return None
    return Job(replace(settings, wants_duals=True)).run(chain.problem).answer.prices


def _with_default_solver(find: Callable[[Solver], float | None]) -> float | None:
    return find(open_solver())
