"""`value_of_information`: what planning for the scenarios gains, and what a forecast would."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.core.base.block import BlockData

from ..algorithms.records import Status
from ..errors import ModelError, SolverError
from ..job import Job
from ..pipeline import Prepared, begin, prepare
from ..problem.family import Criterion
from ..reading.components import Reading
from ..reductions.chain import reduced
from ..reductions.foresight import with_foresight
from ..results.display import html_table
from ..results.refusals import named_errors
from ..results.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class ValueOfInformation:
    """The answer of `value_of_information` prints as a few sentences, and has these attributes.

    Attributes:
        stochastic: The optimum.
        mean_plan: What `plan` is worth over the scenarios. It is infinitely bad if some scenario
            then has no feasible recourse.
        wait_and_see: The optimum if every variable may wait for the scenario.
        vss: The value of the stochastic solution: by how much `stochastic` beats `mean_plan`.
        evpi: The expected value of perfect information: by how much `wait_and_see` beats
            `stochastic`.
        plan: The first stage that is best when the data are at their means.
    """

    stochastic: float
    mean_plan: float
    wait_and_see: float
    vss: float
    evpi: float
    plan: ComponentMap
    _objective: str

    def __repr__(self) -> str:
        return "\n".join(self._sentences())

    def _repr_html_(self) -> str:
        return html_table([[sentence] for sentence in self._sentences()])

    def _sentences(self) -> list[str]:
        for_the_mean = (
            f"is worth {self.mean_plan:,.8g}, so the value of the stochastic solution is "
            f"{self.vss:,.6g}"
        )
        if np.isinf(self.mean_plan):
            for_the_mean = "is infeasible in some scenario"
        return [
            f"The best plan for '{self._objective}' is worth {self.stochastic:,.8g}.",
            f"The plan for the mean data {for_the_mean}.",
            f"With a perfect forecast the optimum is {self.wait_and_see:,.8g}, so that forecast is "
            f"worth {self.evpi:,.6g}.",
        ]


def value_of_information(model: BlockData, **solve_options: object) -> ValueOfInformation:
    """The value of the stochastic solution, and that of perfect information.

    It takes four solves, and leaves the model as it was.

    Args:
        model: A model with scenario recourse, under the mean, CVaR, the worst case or a ratio of
            means.
        **solve_options: The arguments of `solve`.

    Raises:
        ModelError: The model is of another kind, or it has no optimum, on its scenarios or at the
            means of its data.
        SolverError: A solve ended before its bounds met.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.demand = bf.ScenarioParam(data=[1, 2, 9])
        >>> m.order = pyo.Var(bounds=(0, 10))
        >>> m.sold = pyo.Var(bounds=(0, m.demand))
        >>> m.stock = pyo.Constraint(expr=m.sold <= m.order)
        >>> m.later = bf.Recourse(m.sold)
        >>> m.profit = pyo.Objective(expr=bf.expected(6 * m.sold - 3 * m.order), sense=pyo.maximize)
        >>> found = bf.value_of_information(m)
        >>> round(found.vss, 3), round(found.evpi, 3)
        (2.0, 8.0)
    """
    job = Job.of(solve_options)
    prepared = prepare(model, job)
    reading = prepared.reading
    _require_scenario_recourse(reading)
    stochastic = _optimum(begin(prepared, job).result(), "over its scenarios")
    at_means = prepare(model, job, outcomes=reading.data.at_means())
    for_the_mean = begin(at_means, job).result()
    _optimum(for_the_mean, "at the means of its data")
    # A variable that the mean data leave out of the model may have any value.
    known = [variable for variable in reading.first_stage if variable in for_the_mean.solution]
    plan = ComponentMap((variable, for_the_mean.solution[variable]) for variable in known)
    mean_plan = _worth(prepared, job, plan)
    wait_and_see = _with_foresight(prepared, job)
    sign = reading.problem.objective.sign
    return ValueOfInformation(
        stochastic,
        mean_plan,
        wait_and_see,
        vss=max(sign * (stochastic - mean_plan), 0.0),
        evpi=max(sign * (wait_and_see - stochastic), 0.0),
        plan=plan,
        _objective=reading.problem.objective.name(),
    )


def _require_scenario_recourse(reading: Reading) -> None:
    objective = reading.problem.objective
    if objective.criterion in (Criterion.KATAOKA, Criterion.MINIMUM_RISK):
        raise ModelError(
            f"'{objective.name()}' has the criterion '{objective.criterion.value}'. "
            "value_of_information takes a mean, a CVaR, a worst case or a ratio of means."
        )
    if reading.problem.randomness.is_ambiguous:
        raise ModelError(
            f"'{objective.name()}' is solved over an ambiguous table, and value_of_information "
            "compares plans under one law. Set the radius to 0 for it."
        )
    if reading.problem.ratios.count:
        raise ModelError(
            f"'{objective.name()}' is a sum of ratios, whose denominators a forecast would turn "
            "into recourse. value_of_information takes a mean, a CVaR, a worst case or a ratio of "
            "means."
        )
    if not (reading.problem.stages.waiting < len(reading.x)).any():
        raise ModelError(
            f"No variable of '{objective.name()}' waits for scenario data, so value_of_information "
            "has no two stages to compare. Declare a Recourse and a ScenarioParam."
        )


def _optimum(result: Result, where: str) -> float:
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        raise ModelError(
            f"The model is {result.status} {where}, so there is no value of information. Solve "
            "it on those data to see why."
        )
    _require_settled(result.status, where)
    assert result.value is not None
    return result.value


def _worth(prepared: Prepared, job: Job, plan: ComponentMap) -> float:
    problem = prepared.reading.problem
    first_stage = prepared.reading.first_stage
    columns = [column for column, variable in enumerate(first_stage) if variable in plan]
    box = problem.X.box.fixing(columns, np.array([plan[first_stage[at]] for at in columns]))
    chain = reduced(replace(problem, X=replace(problem.X, box=box)))
    result = begin(replace(prepared, chain=chain, start=None), job).result()
    _require_settled(result.status, "with the plan for the mean data")
    return result.lower_bound if result.value is None else result.value


def _with_foresight(prepared: Prepared, job: Job) -> float:
    chain = reduced(with_foresight(prepared.reading.problem))
    with named_errors(prepared.reading, chain, job.solver_name):
        answer = job.run(chain.problem).answer
    _require_settled(answer.termination.status, "with a perfect forecast")
    return answer.lower_bound if answer.value is None else answer.value


def _require_settled(status: Status, where: str) -> None:
    if status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
        raise SolverError(
            f"The solve {where} ended as {status}, so the value of information is not known. "
            "Allow it more time or more iterations, or a larger tol."
        )
