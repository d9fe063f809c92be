"""`TransformationFactory("bilinfrac.parametric")`: the model becomes the paper's PL(t)."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.transformation import Transformation

from ..errors import ModelError
from ..modeling.statement import StatementData
from ..reading.contents import adversary_rows
from ..reading.model import Reading, read_model
from ..reformulation.equivalent import Equivalent
from ..scoring import settled_reformulation
from .dual_block import emit_constraints, emit_objective
from .reformulation import Reformulation, Source


@pyo.TransformationFactory.register(
    "bilinfrac.parametric", doc="Turn a max-min ratio model into the linear program PL(t)."
)
class Parametric(Transformation):
    def apply_to(self, model: Any) -> Any:
        """Transform the model in place, and return the block that holds PL(t)."""
        reading = read_model(model)
        found = settled_reformulation(reading)
        objective = (
            found.objectives[0] if isinstance(reading.components[0], StatementData) else None
        )
        if objective is not None:
            _require_convex(objective)
        ours = [
            each for each in reading.components if isinstance(each, StatementData) and each.active
        ]
        rows = ComponentMap((each, adversary_rows([each])) for each in reading.adversaries)

        block = Reformulation()
        model.add_component(unique_component_name(model, "bilinfrac"), block)
        try:
            _emit(block, reading, objective, [each.equivalent for each in found.constraints])
            source = objective and Source(objective, reading.x, reading.y, found.some_y)
            block.take_over(source, ours + reading.moved_rows, rows)
        except BaseException:
            block.revert()
            raise
        return block

    def create_using(self, model: Any) -> Any:
        """A transformed clone of the model."""
        clone = model.clone()
        self.apply_to(clone)
        return clone


def _require_convex(objective: Equivalent) -> None:
    if objective.convex_range[0] == float("inf"):
        ratios = objective.ratios
        raise ModelError(
            f"'{ratios.name()}' has confidence {ratios.confidence[0]:g} with normal data. "
            "Below 0.5 it is not convex, and no cone row describes it. "
            "Use bf.solve, or a higher confidence."
        )


def _emit(
    block: Any, reading: Reading, objective: Equivalent | None, constraints: list[Equivalent]
) -> None:
    if objective is not None:
        emit_objective(block, objective, reading.x)
    if constraints:
        block.constraints = pyo.Block(reading.problem.objective.names[1:])
        blocks = dict(enumerate(block.constraints.values(), 1))
        for equivalent in constraints:
            emit_constraints(blocks, equivalent, reading.x)
