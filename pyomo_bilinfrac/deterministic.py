"""A model's deterministic equivalents, for the transformation and for `explain`."""

from __future__ import annotations

from dataclasses import dataclass, replace

from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from .checking.model_check import ModelCheck
from .errors import ModelError
from .problem.compact import CompactProblem
from .problem.flat import Problem
from .programs.program import Unverified
from .reading.components import Reading
from .reading.leaves import Symbol
from .reading.model import read_model
from .reductions.adversaries.refusals_of_games import require_supported
from .reductions.adversaries.separation import separated
from .reductions.chain import IN_USERS_VARIABLES, reduced
from .reductions.equivalent import Equivalent
from .reductions.extensive_form import ExtensiveForm, extensive_form
from .reductions.reformulate import Reformulation, reformulate
from .results.refusals import named_errors
from .scoring import solved_or_raised
from .solvers.opening import open_solver


@dataclass(frozen=True, eq=False)
class Deterministic:
    reading: Reading
    form: ExtensiveForm
    reformulation: Reformulation

    @property
    def objective(self) -> Equivalent:
        return self.reformulation.objectives[0]

    @property
    def constraints(self) -> list[Equivalent]:
        return [imposed.equivalent for imposed in self.reformulation.constraints]

    @property
    def x(self) -> list[VarData | None]:
        """The user's variable for each column of the extensive form; None for one of ours."""
        stages = self.reading.problem.stages
        is_own = ~(stages.waits | stages.follows_y)[1 : 1 + len(self.reading.x)]
        variables: list[VarData | None] = [None] * self.form.problem.X.size
        for column, origin in enumerate(self.form.layout.steady.tolist()):
            if origin < is_own.size and is_own[origin]:
                variables[column] = self.reading.x[origin]
        return variables

    @property
    def y(self) -> list[Symbol | None]:
        ours = self.form.problem.Y.size - len(self.reading.y)
        return [*self.reading.y, *[None] * ours]


def deterministic_model(model: BlockData) -> Deterministic:
    reading = read_model(model)
    ModelCheck(model, reading)  # There is no plan to check, but a fault of the reading raises.
    chain = reduced(reading.problem, IN_USERS_VARIABLES)
    if chain.problem.has_sum_of_ratios:
        raise ModelError(
            f"'{chain.problem.objective.name()}' is a sum of ratios, which has no equivalent "
            "PL(t). Use bf.solve, which solves it by branch and bound."
        )
    with named_errors(reading, chain):
        form = extensive_form(_separated(chain.problem))
        return Deterministic(reading, form, _with_one_objective(form.problem))


def _separated(problem: CompactProblem) -> CompactProblem:
    """The same game against one fixed, continuous set."""
    if not problem.has_hard_adversary:
        return problem
    solver = open_solver()
    require_supported(problem, solver)
    simpler = separated(problem, solver)
    if not simpler.has_hard_adversary:
        return simpler
    if simpler.stages.is_exact:
        fault = f"'{simpler.X.names[int(simpler.stages.follows_y.argmax()) - 1]}' is exact recourse"
    elif simpler.linking.count:
        fault = f"'{simpler.linking.names[0]}' makes the adversary's set depend on the plan"
    else:
        fault = f"'{simpler.Y.names[int(simpler.Y.box.integer.argmax())]}' is integer"
    raise ModelError(
        f"'{problem.objective.name()}' has no equivalent PL(t), as {fault}, and no fixed set of "
        "continuous choices was shown to give the same game. Use bf.solve, which needs none."
    )


def _with_one_objective(problem: Problem) -> Reformulation:
    """With a random denominator, only the optimum says which of two equivalents holds."""
    reformulation = reformulate(problem, open_solver())
    if reformulation.objectives[0].at_level is None or reformulation.signs.start is None:
        return reformulation
    found = solved_or_raised(problem).found
    if found is None or found.equivalent.at_level is not None:
        raise Unverified("it did not find out which quantile of the shock is the bad one")
    return replace(reformulation, objectives=[found.equivalent])
