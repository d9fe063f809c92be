"""`TransformationFactory("bilinfrac.parametric")`: the model becomes the paper's PL(t)."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.transformation import Transformation
from scipy import sparse

from ..arrays.forms import Form, aligned, plus
from ..arrays.problem import Problem
from ..backends.choice import open_solver
from ..backends.emitter import emit_rows, emit_sums, emit_variables
from ..equivalents.equivalent import Equivalent
from ..equivalents.golstein import single_ratio
from ..equivalents.routes import constrained, objective_equivalents
from ..errors import ModelError
from ..loop.driver import Driver
from ..loop.monitor import Monitor, Settings
from ..modeling.statement import StatementData
from ..naming import named_errors
from ..programs.duality import dual_rows
from ..programs.region import Region
from ..reading.model import Reading, adversary_rows, read_model
from .reformulation import Reformulation, Source, refuse_transformed


@pyo.TransformationFactory.register(
    "bilinfrac.parametric", doc="Turn a max-min ratio model into the linear program PL(t)."
)
class Parametric(Transformation):
    def apply_to(self, model: Any) -> Any:
        """Transform the model in place, and return the block that holds PL(t)."""
        refuse_transformed(model)
        reading = read_model(model)
        with named_errors(reading):
            objective, constraints = _equivalents(reading)

        block = Reformulation()
        model.add_component(unique_component_name(model, "bilinfrac"), block)
        source = None
        if objective is not None:
            statement = reading.problem.objective
            source = Source(
                statement, objective, reading.x, [reading.y[j] for j in statement.y_columns]
            )
            _emit_objective(block, objective, reading.x)
        if constraints:
            block.constraints = pyo.Block([each.name for each in reading.problem.constraints])
            for own, equivalent in zip(block.constraints.values(), constraints, strict=True):
                _emit_constraint(own, equivalent, reading.x)
        ours = [each for each in reading.components if isinstance(each, StatementData)]
        rows = ComponentMap((each, adversary_rows([each])) for each in reading.adversaries)
        block.take_over(source, ours, rows)
        return block

    def create_using(self, model: Any) -> Any:
        """A transformed clone of the model."""
        refuse_transformed(model)
        clone = model.clone()
        self.apply_to(clone)
        return clone


def _equivalents(reading: Reading) -> tuple[Equivalent | None, list[Equivalent]]:
    """Those of our objective, if there is one, and of the constraints, with their signs checked."""
    problem, solver = reading.problem, open_solver()
    if Region(problem.Y).point(solver) is None:
        names = ", ".join(f"'{block.name}'" for block in reading.adversaries[:5])
        raise ModelError(f"Y is empty: no y meets the rows and bounds of {names}. Correct them.")
    signs, constraints = constrained(problem, solver)
    if not isinstance(reading.components[0], StatementData):
        return None, constraints
    statement = problem.objective
    objective = objective_equivalents(statement, single_ratio(statement), signs)[0]
    if objective.level_condition is not None:
        objective = _decided_by_solving(problem) or objective
    if objective.rewards_risk:
        raise ModelError(
            f"'{statement.name}' has confidence {statement.confidence:g} with normal data. "
            "Below 0.5 it is not convex, and no cone row describes it. "
            "Use bf.solve, or a higher confidence."
        )
    return objective, constraints


def _decided_by_solving(problem: Problem) -> Equivalent | None:
    """With a random denominator, only the optimal level says which quantile is the bad one."""
    driver = Driver(problem, open_solver(), Monitor(Settings()))
    driver.run()
    return None if driver.findings.search is None else driver.findings.search[0]


def _emit_objective(block: Any, equivalent: Equivalent, x: list[Any]) -> None:
    """In the paper's t = shift + sign·r, the form P − r·Q is (P + sign·shift·Q) − t·sign·Q."""
    sign, shift = equivalent.units.sign, equivalent.units.shift
    block.t = pyo.Param(initialize=0.0, mutable=True, within=pyo.Reals)
    fixed, slope = aligned(plus(equivalent.P, sign * shift, equivalent.Q), -sign * equivalent.Q)
    sums, lower, upper = _emit_dual(block, equivalent, x, fixed, slope)
    block.rows = emit_rows(sums[1:], lower[1:], upper[1:])
    block.beta = pyo.Objective(
        expr=sign * sums[0], sense=pyo.maximize if sign > 0 else pyo.minimize
    )


def _emit_constraint(block: Any, equivalent: Equivalent, x: list[Any]) -> None:
    block.rows = emit_rows(*_emit_dual(block, equivalent, x, equivalent.P))


def _emit_dual(
    block: Any, equivalent: Equivalent, x: list[Any], fixed: Form, slope: Form | None = None
) -> tuple[list[Any], Any, Any]:
    """Add μ, and σ if there is one. Returns the dual rows of fixed + t·slope, with their bounds."""
    dual = dual_rows(fixed, equivalent.Y)
    block.mu = emit_variables(dual.mu_lower, np.full(dual.mu_lower.size, np.inf))
    own = [] if equivalent.R is None else [_emit_cone(block, equivalent.R, x)]
    matrix, variables = _compact(dual.matrix, x, [*own, *block.mu.values()])
    coefficients = matrix.data.tolist()
    if slope is not None:
        rates = dual_rows(slope, equivalent.Y).matrix
        rates = np.where(rates.indices < slope.shape[0], rates.data, 0.0)
        for at in np.flatnonzero(rates):
            coefficients[at] += float(rates[at]) * block.t
    sums = emit_sums(matrix, coefficients, variables)
    # A row without variables must still hold, and solvers want a variable in it.
    constant_only = np.flatnonzero(np.diff(matrix[:, 1:].indptr) == 0)
    if constant_only.size:
        block.zero = pyo.Var(bounds=(0, 0))
        for i in constant_only:
            sums[i] = sums[i] + block.zero
    return sums, dual.lower, dual.upper


def _emit_cone(block: Any, R: Any, x: list[Any]) -> Any:
    """σ ≥ ‖Rx̂‖: as two linear rows if R has one, else as a second-order cone row in w = Rx̂."""
    matrix, variables = _compact(R, x, [])
    sums = emit_sums(matrix, matrix.data.tolist(), variables)
    block.sigma = pyo.Var(within=pyo.NonNegativeReals)
    if len(sums) == 1:
        block.cone = pyo.Constraint(
            [1, -1], rule={sign: sign * sums[0] <= block.sigma for sign in (1, -1)}
        )
        return block.sigma
    block.w = pyo.Var(range(len(sums)))
    block.factor = pyo.Constraint(
        range(len(sums)), rule={i: w == sums[i] for i, w in block.w.items()}
    )
    block.cone = pyo.Constraint(expr=sum(w**2 for w in block.w.values()) <= block.sigma**2)
    return block.sigma


def _compact(matrix: Any, x: list[Any], own: list[Any]) -> tuple[Any, list[Any]]:
    """Rows over (1, x, own), as rows over the constant and just the variables that they use."""
    used = np.union1d(matrix.indices, [0])
    variables = [None if j == 0 else x[j - 1] if j <= len(x) else own[j - 1 - len(x)] for j in used]
    arrays = matrix.data, np.searchsorted(used, matrix.indices), matrix.indptr
    return sparse.csr_array(arrays, shape=(matrix.shape[0], used.size)), variables
