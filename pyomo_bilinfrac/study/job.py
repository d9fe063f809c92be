"""A solve as plain data, which any process can run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..arrays.forms import Vector
from ..arrays.problem import Problem
from ..backends.pyomo_solver import solver_name
from ..errors import ModelError
from ..loop.monitor import Monitor, Settings
from ..loop.outcome import Outcome
from ..solving import checked_settings, solve, solve_problem


@dataclass(frozen=True, eq=False)
class Job:
    """It holds arrays and no Pyomo model, so a model's lambda rules never need to be pickled."""

    solver: Any
    solver_options: Mapping[str, Any] | None
    settings: Settings

    @staticmethod
    def of(solve_options: Mapping[str, Any]) -> Job:
        options = dict(solve_options)
        for name in options.keys() - {"solver", *solve.__kwdefaults__}:  # type: ignore[misc]
            raise ModelError(
                f"{name}= is not an argument of solve. Remove it, or check its spelling."
            )
        options.pop("load_solutions", None)
        solver, solver_options = (
            options.pop("solver", "highspy"),
            options.pop("solver_options", None),
        )
        return Job(solver, solver_options, checked_settings(Settings(**options)))

    @property
    def solver_name(self) -> str:
        return solver_name(self.solver)

    def using(self, solver: Any, method: str) -> Job:
        return replace(
            self, solver=solver, settings=checked_settings(replace(self.settings, method=method))
        )

    def run(self, problem: Problem, start: Vector) -> Outcome:
        return solve_problem(
            problem, self.solver, self.solver_options, Monitor(self.settings), start
        )
