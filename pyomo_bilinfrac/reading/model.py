"""A whole model as a `Problem`, with the names that lead back to its components."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent

from ..arrays.forms import Vector
from ..arrays.problem import Criterion, Problem, Statement
from ..errors import ModelError
from ..modeling.constraints import ConstraintData
from ..modeling.expressions import WorstOf
from ..modeling.objectives import ObjectiveData, sign_of
from ..modeling.players import AdversaryData, DecisionData
from ..modeling.statement import StatementData, checked_confidence
from .adversaries import Adversaries
from .algebra import Reader
from .payoffs import Payoffs
from .polyhedra import Rows
from .polynomial import Quotient
from .symbols import Symbols

_READABLE = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)
_AWAITING_DISCRETISATION = ("DerivativeVar", "Integral")


@dataclass(frozen=True, eq=False)
class Reading:
    problem: Problem
    x: list[Any]
    y: list[Any]
    owner: Vector
    """For each y, the position of its block in `adversaries`."""
    adversaries: list[AdversaryData]
    rows: list[Any]
    """The constraints behind X's rows."""
    components: list[Any]
    """The objective, then the constraints."""

    @property
    def statements(self) -> list[Statement]:
        return [self.problem.objective, *self.problem.constraints]

    def current_x(self) -> Vector:
        """The values of the decision variables, with NaN for none."""
        return np.array([variable.value for variable in self.x], dtype=float)

    def plan(self) -> Vector:
        """The values of the decision variables, which must all have one."""
        x = self.current_x()
        for position in np.flatnonzero(~np.isfinite(x))[:1]:
            raise ModelError(
                f"'{self.problem.objective.name}' is evaluated at the current x, but "
                f"'{self.x[position].name}' has no value. Solve the model, or set the variable."
            )
        return x


def read_model(model: Any) -> Reading:
    """The active objective and constraints of a model or a block."""
    if not isinstance(model, BlockData) or not model.is_constructed():
        name = getattr(model, "name", type(model).__name__)
        raise ModelError(
            f"'{name}' is not a constructed Pyomo model. "
            "Pass a ConcreteModel, or the result of an AbstractModel's create_instance()."
        )
    with PauseGC():
        blocks = list(model.block_data_objects(active=True))
        _refuse_unreadable(blocks)
        symbols = Symbols(model)
        of_y = {id(row) for row in adversary_rows(symbols.adversaries)}
        rows = [
            row
            for row in model.component_data_objects(pyo.Constraint, active=True)
            if id(row) not in of_y and not isinstance(row.parent_block(), StatementData)
        ]
        for block in blocks:
            if isinstance(block, DecisionData):
                for variable in block.component_data_objects(pyo.Var, active=True):
                    if not variable.fixed and not isinstance(
                        variable.parent_block(), StatementData
                    ):
                        symbols.code(variable)
        constraints = [b for b in blocks if isinstance(b, ConstraintData) and b.expr is not None]
        return _read(symbols, rows, [active_objective(model), *constraints])


def read_statement(component: StatementData) -> Reading:
    """One objective or constraint, active or not, as the objective of a problem with no rows."""
    return _read(Symbols(component), [], [component])


def adversary_rows(blocks: Sequence[AdversaryData]) -> list[Any]:
    """Y's rows. One that two blocks share counts once."""
    found = {}
    for block in blocks:
        for row in (
            *block.component_data_objects(pyo.Constraint, active=True),
            *block.dualised_rows,
        ):
            if isinstance(row.parent_block(), StatementData):
                raise ModelError(
                    f"'{row.parent_block().name}' is inside the AdversaryBlock '{block.name}', "
                    "which holds only Y's variables and rows. Move it out of that block."
                )
            found[id(row)] = row
    return list(found.values())


def active_objective(model: Any) -> Any:
    blocks = model.block_data_objects(active=True)
    found = [
        block for block in blocks if isinstance(block, ObjectiveData) and block.expr is not None
    ]
    found += model.component_data_objects(pyo.Objective, active=True)
    if not found:
        raise ModelError(f"'{model.name}' has no active objective. Add one, or activate one.")
    if len(found) > 1:
        names = ", ".join(f"'{objective.name}'" for objective in found[:5])
        raise ModelError(
            f"'{model.name}' has {len(found)} active objectives: {names}. "
            "Call deactivate() on all but one."
        )
    return found[0]


def _refuse_unreadable(blocks: Sequence[Any]) -> None:
    """Refuse an active component that would otherwise be ignored."""
    for block in blocks:
        for ctype in block.collect_ctypes(descend_into=False):
            acts = issubclass(ctype, ActiveComponent) and ctype not in _READABLE
            if acts or ctype.__name__ in _AWAITING_DISCRETISATION:
                for component in block.component_data_objects(
                    ctype, active=True, descend_into=False
                ):
                    raise ModelError(
                        f"'{component.name}' is an active {ctype.__name__}, and X holds only "
                        "linear rows. Apply a transformation that makes it so, or deactivate it."
                    )


def _read(symbols: Symbols, rows: list[Any], components: list[Any]) -> Reading:
    x_rows = Rows(rows, symbols, 1)
    y_rows = Rows(adversary_rows(symbols.adversaries), symbols, -1)
    names = [component.name for component in components]
    quotients = [
        _quotients(each, name, symbols) for each, name in zip(components, names, strict=True)
    ]
    settings = [
        _settings(each, name, symbols) for each, name in zip(components, names, strict=True)
    ]
    adversaries = Adversaries(y_rows.polyhedron(symbols.y))
    X, payoffs = x_rows.polyhedron(symbols.x), Payoffs(symbols)
    statements = []
    for name, ratios, own in zip(names, quotients, settings, strict=True):
        parts = [part for ratio in ratios for part in (ratio.top, ratio.bottom) if part is not None]
        mentioned = np.flatnonzero(np.bincount(np.concatenate([part.keys[2] for part in parts])))
        columns, Y = adversaries.part(mentioned[mentioned > 0] - 1)
        built = payoffs.build(name, ratios, columns, Y)
        statements.append(Statement(name, ratios=built, y_columns=columns, **own))
    problem = Problem(X, adversaries.Y, statements[0], tuple(statements[1:]))
    owner = np.array(symbols.owner, dtype=int)
    return Reading(problem, symbols.x, symbols.y, owner, symbols.adversaries, rows, components)


def _quotients(component: Any, name: str, symbols: Symbols) -> list[Quotient]:
    reader = Reader(symbols, f"'{name}'")
    if isinstance(component, ConstraintData):
        smaller, larger = component.sides()
        found = [reader.read((-1.0, smaller), (1.0, larger))]
    else:
        found = [reader.read((1.0, ratio)) for ratio in _ratios(component.expr)]
    is_ours = isinstance(component, StatementData)
    if is_ours and component.criterion is not Criterion.WORST_CASE:
        return found
    for part in (part for ratio in found for part in (ratio.top, ratio.bottom) if part is not None):
        for k in part.keys[0][part.keys[0] > 0][:1]:
            raise ModelError(
                f"'{name}' takes no random data, but holds {symbols.names(k, 0, 0)[0]}. Use a "
                "KataokaObjective, a MinimumRiskObjective or a ChanceConstraint, or use a number."
            )
    if not is_ours and (
        len(found) > 1 or found[0].bottom is not None or found[0].top.keys[2].any()
    ):
        y = symbols.names(0, 0, found[0].top.keys[2].max(initial=0))
        evidence = f"holds the adversary's variable {y[0]}" if y else "is nonlinear"
        raise ModelError(
            f"The ordinary objective '{name}' {evidence}. Make it a WorstCaseObjective."
        )
    return found


def _ratios(expr: Any) -> list[Any]:
    """The arguments of a `worst_of`, however it is named or nested; else the expression itself."""
    pending, ratios = [expr], []
    while pending:
        inner = node = pending.pop()
        while getattr(inner, "is_named_expression_type", bool)():
            inner = inner.args[0]
        if isinstance(inner, WorstOf):
            pending += reversed(inner.args)
        else:
            ratios.append(node)
    return ratios


def _settings(component: Any, name: str, symbols: Symbols) -> dict[str, Any]:
    settings: dict[str, Any] = {"criterion": getattr(component, "criterion", Criterion.WORST_CASE)}
    if not isinstance(component, ConstraintData):
        settings["sign"] = sign_of(component)
    if settings["criterion"] is Criterion.MINIMUM_RISK:
        settings["level"] = Reader(symbols, f"the level of '{name}'").number(component.level)
    if settings["criterion"] is Criterion.KATAOKA:
        confidence = Reader(symbols, f"the confidence of '{name}'").number(component.confidence)
        settings["confidence"] = checked_confidence(confidence, name)
    return settings
