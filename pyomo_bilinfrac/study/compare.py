"""`compare`: one model on several solvers and methods."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..backends.pyomo_solver import installed_solvers
from ..equivalents.golstein import single_ratio
from ..equivalents.separable import obstacle
from ..result import Result
from ..solving import read_untransformed
from .frontier import collect
from .job import Job
from .table import Table, summary


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Table):
    """The results of `compare`. It prints as a table.

    Attributes:
        results: A `Result` for each `(solver, method)`. One whose solver is missing or failed has
            the status `error`.
    """

    results: dict[tuple[str, str], Result]

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"solver": solver, "method": method, **summary(result)}
            for (solver, method), result in self.results.items()
        ]


def compare(
    model: Any,
    *,
    solvers: Iterable[Any] | None = None,
    methods: Iterable[str] | None = None,
    **solve_options: Any,
) -> Comparison:
    """Solve a model with each solver and method, and leave it as it was.

    Args:
        model: The model.
        solvers: Names or solver objects. By default, every installed solver that we know.
        methods: By default, `newton`, `paper`, and `separable` where it applies.
        **solve_options: The other arguments of `solve`.
    """
    base, reading = Job.of(solve_options), read_untransformed(model)
    problem = reading.problem
    if methods is None:
        applies = obstacle(single_ratio(problem.objective), problem.X) is None
        methods = ["newton", "paper", *["separable"] * applies]
    jobs = [
        base.using(solver, method)
        for listed in [_listed(methods)]
        for solver in _listed(installed_solvers() if solvers is None else solvers)
        for method in listed
    ]
    results = {}
    for job in jobs:
        outcome = partial(job.run, problem, reading.current_x())
        results[job.solver_name, job.settings.method] = collect(reading, outcome, job.solver_name)
    return Comparison(results)


def _listed(names: Iterable[Any]) -> list[Any]:
    return [names] if isinstance(names, str) else list(names)
