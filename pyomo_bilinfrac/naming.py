"""The way back: outcomes and violations in the user's own components."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap

from .arrays.forms import Vector
from .arrays.problem import Criterion
from .equivalents.golstein import original_y
from .equivalents.signs import Violation
from .errors import AssumptionError, SolverError
from .loop.outcome import Outcome
from .modeling.objectives import ObjectiveData
from .modeling.statement import StatementData
from .programs.linear import Unverified
from .reading.model import Reading
from .result import Assumption, Result

QUANTITIES = {
    Criterion.WORST_CASE: "value",
    Criterion.MINIMUM_RISK: "probability",
    Criterion.KATAOKA: "level",
}
MOST_VALUES_QUOTED = 8


@dataclass(frozen=True, eq=False)
class _WorstCase:
    """A statement's worst y, filled out to its whole blocks only when someone asks for it."""

    variables: list[Any]
    owner: Vector
    some_y: Vector
    columns: Vector
    values: Vector

    def __call__(self) -> ComponentMap:
        y = self.some_y.copy()
        y[self.columns] = self.values
        shown = np.flatnonzero(np.isin(self.owner, self.owner[self.columns]))
        return ComponentMap(zip((self.variables[j] for j in shown), y[shown].tolist(), strict=True))


def named_result(reading: Reading, outcome: Outcome, solver: str, suffix: Any = None) -> Result:
    solution = ComponentMap()
    if outcome.x is not None:
        solution.update(zip(reading.x, (outcome.x + 0.0).tolist(), strict=True))
        solution.update(_worst_case(reading, outcome, 0)())
    components = {s.name: c for s, c in zip(reading.statements, reading.components, strict=True)}
    prices = () if outcome.duals is None else zip(reading.rows, outcome.duals.tolist(), strict=True)
    message = outcome.message.replace(
        "{adversary}", ", ".join(f"'{block.name}'" for block in reading.adversaries[:5])
    )
    if outcome.runaway is not None:
        message = message.replace("{variable}", reading.x[outcome.runaway].name)
    return Result(
        status=outcome.status,
        message=message,
        value=outcome.value,
        lower_bound=outcome.lower_bound,
        upper_bound=outcome.upper_bound,
        gap=float(outcome.gap),
        equivalent_value=outcome.equivalent_value,
        solution=solution,
        history=list(outcome.history),
        assumptions=[Assumption(components[name], *rest) for name, *rest in outcome.assumptions],
        solver=solver,
        method=outcome.method,
        seconds=outcome.seconds,
        _objective=reading.problem.objective.name,
        _quantity=QUANTITIES[reading.problem.objective.criterion],
        _duals=None if suffix is None else (suffix, ComponentMap(prices)),
    )


def report_on_components(reading: Reading, outcome: Outcome, result: Result) -> None:
    for position, component in enumerate(reading.components):
        if isinstance(component, StatementData):
            component.report_worst_case(_worst_case(reading, outcome, position))
        if isinstance(component, ObjectiveData):
            component.result = result


@contextmanager
def named_errors(reading: Reading, solver: str = "highspy") -> Iterator[None]:
    """Raise what the mathematics raises as the errors that users catch."""
    try:
        yield
    except Violation as violation:
        raise _assumption_error(reading, violation) from None
    except Unverified as trouble:
        raise SolverError(
            f"Solver '{solver}' could not solve a program of '{reading.problem.objective.name}': "
            f"{trouble}. Check `solver_options`, try another solver, or bring the model's largest "
            "and smallest coefficients closer together."
        ) from None


def _worst_case(reading: Reading, outcome: Outcome, position: int) -> Any:
    y = outcome.worst_cases[position] if outcome.worst_cases else None
    if y is None or outcome.some_y is None:
        return ComponentMap
    columns = reading.problem.constraints[position - 1] if position else reading.problem.objective
    return _WorstCase(reading.y, reading.owner, outcome.some_y, columns.y_columns, y + 0.0)


def _assumption_error(reading: Reading, violation: Violation) -> AssumptionError:
    condition = violation.condition
    statement = condition.statement
    x = violation.x[: len(reading.x)] if violation.x.size else reading.current_x()
    witness = ComponentMap(zip(reading.x, (x + 0.0).tolist(), strict=True))
    if (y := original_y(statement, violation.y_hat)) is not None:
        witness.update(
            zip((reading.y[j] for j in statement.y_columns), (y + 0.0).tolist(), strict=True)
        )
    where, name = _quoted(witness), statement.name
    if condition.kind == "shock":
        message = (
            f"The shock in '{name}' helps at some points and hurts at others: its effect is "
            f"{statement.sign * violation.value:.6g} per unit at {where}, and has the other sign "
            "elsewhere. The theorems need one sign. Restrict X or Y to one side, or check the data."
        )
    elif violation.value == 0:
        message = (
            f"The denominator of '{name}' is 0 for every y at {where}, so the ratio has no value "
            "there, and nothing makes that plan bad. Exclude it with a constraint or a bound."
        )
    elif condition.outcome is None:
        message = (
            f"The denominator of '{name}' falls to {violation.value:.6g} at {where}. It must stay "
            "positive, or the ratio cannot be cleared into an LP. Exclude that point with a "
            "constraint or a bound, or negate both parts if the denominator is always negative."
        )
    else:
        message = (
            f"The denominator of '{name}' falls to {violation.value:.6g} at {where}, when the "
            f"shock is {condition.outcome:.6g}. It must stay positive for every outcome. Use a "
            "truncated distribution, or exclude that point with a constraint or a bound."
        )
    return AssumptionError(message, witness)


def _quoted(point: ComponentMap) -> str:
    """A few of a point's values, the nonzero ones first."""
    items = sorted(point.items(), key=lambda item: item[1] == 0)
    text = ", ".join(
        f"{variable.name} = {value:.6g}" for variable, value in items[:MOST_VALUES_QUOTED]
    )
    more = len(items) - MOST_VALUES_QUOTED
    return f"{text} (and {more} more in .witness)" if more > 0 else text or "every point"
