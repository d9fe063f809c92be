"""The model as written: its active components, and their expressions as one graph."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.visitor import identify_mutable_parameters
from pyomo.gdp import Disjunct, GDP_Error
from pyomo.gdp.util import get_transformed_constraints

from ..internals import own_bounds
from ..modeling.barrier import Barrier
from ..modeling.expressions import WorstOf, is_brackets
from ..modeling.guard import Guarded, unguarded
from ..modeling.objectives import ObjectiveData
from ..modeling.players import AdversaryData
from ..modeling.random.base import RandomData
from ..modeling.recourse import RecourseData
from ..modeling.statement import StatementBlock, StatementData
from ..problem.arrays import Vector
from ..problem.family import Criterion
from ..reading.components import Reading
from .arithmetic import Sized, Slots
from .expression_graph import ExpressionGraph

_NUMBERS = {float, int, type(None)}


@dataclass(frozen=True, eq=False)
class Limits:
    """larger − smaller − offset ≥ 0, as slots. Each constraint has a lower and an upper one."""

    smaller: Vector
    larger: Vector
    offset: Vector


class WrittenModel:
    """From the reading it takes only which variables there are, and which rows hold a guard."""

    def __init__(self, model: BlockData, reading: Reading) -> None:
        self.constraints: list[ComponentData] = []
        """Ordinary rows, our own constraints, and variables with uncertain bounds."""
        self.settings: list[object] = []
        """The confidence of each."""
        self.conditions: dict[int, VarData] = {}
        """For the rows of transformed Disjuncts, by their places, the indicator variables."""
        self.of_adversary: set[int] = set()
        """The ids of the variables and the rows on AdversaryBlocks."""
        self.waiting: set[int] = set()
        self.stand_ins: dict[int, ParamData] = {}
        self.random_params: list[RandomData] = []
        self._sides: list[object] = []
        self._handed = set(map(id, reading.y))
        self._variances_of_laws = reading.variances_of_laws
        self._guarded = set(map(id, reading.moved_rows))
        self._seen: set[int] = set()
        self._objectives: list[ComponentData] = []
        blocks = list(_blocks(reading.model))
        self._walk(blocks if model is reading.model else list(_blocks(model)), blocks)
        self.bounds = self._bounds([*reading.x, *reading.y])
        """The certain lower and upper bound of each x and each y, and whether it is integer."""
        bounded = (sides.body for sides in reading.uncertain_bounds)
        for variable in (*bounded, *reading.adversary.fixed.values()):
            if isinstance(variable, VarData) and variable.fixed:
                self._add_uncertain_bounds(variable)
        if any(Disjunct in block.collect_ctypes(descend_into=False) for block in blocks):
            self._add_disjuncts(reading.model)

        self.objective = self._objectives[0]
        *ratios, setting = _objective_parts(self.objective)
        self.graph = ExpressionGraph(self._is_constant)
        for symbols in (reading.x, reading.y):
            self.graph.add(symbols)  # Leaves that are known are found faster.
        # Side by side, not row by row, so that expressions of one class stand together.
        by_side = [side for first in range(4) for side in self._sides[first::4]]
        slots = self.graph.add([*by_side, *self.settings, setting, *ratios])
        count = len(self.constraints)
        lower, body, upper, offset, self.confidences = slots[: 5 * count].reshape(5, count)
        self.setting = slots[5 * count : 5 * count + 1]
        self.ratios = slots[5 * count + 1 :]
        self.limits = Limits(
            np.column_stack((lower, body)).ravel(),
            np.column_stack((body, upper)).ravel(),
            offset.repeat(2),
        )

    def criterion(self, place: int) -> Criterion:
        constraint = self.constraints[place]
        is_ours = isinstance(constraint, StatementData)
        return constraint.criterion if is_ours else Criterion.WORST_CASE

    def slacks(self, slots: Slots, limits: Vector) -> Sized:
        own = self.limits
        with np.errstate(invalid="ignore"):
            difference = slots.get(own.larger[limits]).minus(slots.get(own.smaller[limits]))
            return difference.minus(slots.get(own.offset[limits]))

    def random_member(self, param: ParamData) -> ParamData | None:
        """The random member that a Param is, or is replaced by."""
        if isinstance(param.parent_component(), RandomData):
            return param
        return self.stand_ins.get(id(param))

    def _walk(self, solved: Sequence[BlockData], whole: Sequence[BlockData]) -> None:
        """The adversary and the random data are the whole model's, also if one block is solved."""
        for block in whole:
            for param in block.component_map(pyo.Param).values():
                if isinstance(param, RandomData):
                    self.random_params.append(param)
                    self.stand_ins.update((id(old), new) for old, new in param.stand_ins())
            if isinstance(block, RecourseData):
                self.waiting.update(id(each) for each in block.observations() if not each.fixed)
            if isinstance(block, AdversaryData):
                self._add_adversary(block)
        statements = []
        for block in solved:
            for row in _members(block, pyo.Constraint):
                self._add_row(row)
            self._objectives += _members(block, pyo.Objective)
            statements += [
                each for each in _members(block, pyo.Block) if isinstance(each, StatementData)
            ]
        for statement in statements:
            if isinstance(statement, ObjectiveData):
                self._objectives.append(statement)
            elif self._is_new(statement):
                self._add_statement(statement.guarded)

    def _add_adversary(self, adversary: AdversaryData) -> None:
        for block in _blocks(adversary, active=None):
            for variables in block.component_map(pyo.Var).values():
                self.of_adversary.update(map(id, variables.values()))
        for block in _blocks(adversary):
            for row in _members(block, pyo.Constraint):
                self.of_adversary.add(id(row))
                self._add_row(row)

    def _add_row(self, row: ConstraintData) -> None:
        if not self._is_new(row):
            return
        if id(row) in self._guarded:
            guarded = unguarded(row)
            if not guarded.statement.guard_row.active:
                self._seen.add(id(guarded.statement))
            self._add_statement(guarded)
        elif hasattr(row, "canonical_form"):  # It is a member of a MatrixConstraint.
            self._add(row, row.lower, row.body, row.upper)
        else:
            self._add(row, *row.to_bounded_expression())

    def _add_statement(self, guarded: Guarded) -> None:
        arguments = guarded.arguments
        upper = arguments[2] if len(arguments) == 4 else None
        self._add(
            guarded.statement, arguments[0], arguments[1], upper, guarded.offset, arguments[-1]
        )

    def _add(
        self,
        constraint: ComponentData,
        lower: object,
        body: object,
        upper: object,
        offset: object = 0.0,
        confidence: object = 1.0,
    ) -> None:
        self.constraints.append(constraint)
        self.settings.append(confidence)
        lower = -np.inf if lower is None else lower
        self._sides += (lower, body, np.inf if upper is None else upper, offset)

    def _bounds(self, symbols: Sequence[VarData | ParamData]) -> Vector:
        """It adds the uncertain ones to the constraints."""
        rows: list[tuple] = []
        known: dict[tuple, tuple] = {}
        for symbol in symbols:
            if not isinstance(symbol, VarData):
                domain = symbol.parent_component().domain
                interval = None if "Any" in domain.name else domain.get_interval()
                rows.append(
                    (None, None, False) if interval is None else (*interval[:2], interval[2] == 1)
                )
                continue
            lower, upper = own_bounds(symbol)
            if lower.__class__ in _NUMBERS and upper.__class__ in _NUMBERS:
                kind = id(symbol.domain), lower, upper
                if kind not in known:
                    known[kind] = (*symbol.bounds, symbol.is_integer())
                rows.append(known[kind])
            else:
                rows.append((*self._certain_bounds(symbol), symbol.is_integer()))
        table = np.array(rows, float).reshape(-1, 3)
        return np.where(np.isnan(table), [-np.inf, np.inf, 0.0], table)

    def _add_uncertain_bounds(self, variable: VarData) -> list[object]:
        uncertain = [side if self._holds_uncertain(side) else None for side in own_bounds(variable)]
        if any(side is not None for side in uncertain):
            self._add(variable, uncertain[0], variable, uncertain[1])
        return uncertain

    def _certain_bounds(self, variable: VarData) -> tuple[float, float]:
        own = own_bounds(variable)
        uncertain = self._add_uncertain_bounds(variable)
        certain = [
            None if side is None or other is not None else pyo.value(side)
            for side, other in zip(own, uncertain, strict=True)
        ]
        lower, upper = np.array([certain, variable.domain.bounds()], float).T
        return np.fmax.reduce(lower), np.fmin.reduce(upper)

    def _add_disjuncts(self, model: BlockData) -> None:
        """Where its indicator is 1, a Disjunct's own rows must hold too."""
        for disjunct in model.component_data_objects(Disjunct, descend_into=(pyo.Block, Disjunct)):
            if disjunct.transformation_block is None:
                continue
            for block in _blocks(disjunct, active=None):
                for row in block.component_data_objects(pyo.Constraint, descend_into=False):
                    if self._is_in_force(row):
                        self.conditions[len(self.constraints)] = disjunct.binary_indicator_var
                        self._add(row, *row.to_bounded_expression())

    def _is_in_force(self, row: ConstraintData) -> bool:
        try:
            return all(id(each) in self._seen for each in get_transformed_constraints(row))
        except GDP_Error:
            return False

    def _is_new(self, component: ComponentData) -> bool:
        """A Reference repeats a component."""
        key = id(component)
        if key in self._seen:
            return False
        self._seen.add(key)
        return True

    def _holds_uncertain(self, expr: object) -> bool:
        if not isinstance(expr, NumericValue):
            return False
        params = [expr] if expr.is_parameter_type() else identify_mutable_parameters(expr)
        return any(
            id(each) in self._handed
            or (isinstance(each, ParamData) and self.random_member(each) is not None)
            for each in params
        )

    def _is_constant(self, node: NumericValue) -> bool:
        if id(node) in self._variances_of_laws:
            return True
        is_numeric = isinstance(node, NumericValue)
        return is_numeric and not node.is_potentially_variable() and not self._holds_uncertain(node)


def _blocks(top: BlockData, active: bool | None = True) -> Iterator[BlockData]:
    """A block and those in it, but not our statements, which may be many."""
    yield top
    for component in top.component_map(pyo.Block, active).values():
        if isinstance(component, StatementBlock):
            continue
        for block in component.values():
            is_plain = not isinstance(block, StatementData | Barrier)
            if is_plain and active in (None, block.active) and block is not top:
                yield from _blocks(block, active)


def _members(block: BlockData, ctype: type) -> list[ComponentData]:
    components = block.component_map(ctype, active=True).values()
    return [member for component in components for member in component.values() if member.active]


def _objective_parts(objective: ComponentData) -> list[object]:
    """Its ratios, and last its level or confidence."""
    *pending, setting = (
        objective.guarded.arguments if isinstance(objective, ObjectiveData) else (objective.expr, 1)
    )
    ratios = []
    while pending:
        expr = pending.pop(0)
        inner: NumericValue = expr
        while is_brackets(inner) or (
            isinstance(inner, NumericValue) and inner.is_named_expression_type()
        ):
            inner = inner.args[0]
        if isinstance(inner, WorstOf):
            pending[:0] = inner.args
        else:
            ratios.append(expr)
    return [*ratios, setting]
