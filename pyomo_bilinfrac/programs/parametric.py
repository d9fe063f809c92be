"""PL(t), the LP for β(t) = max over x of min over y of Num − t·Den (Step 3′ of the paper)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from ..arrays.forms import (
    Form,
    Matrix,
    Vector,
    aligned,
    at_x,
    dot,
    hat,
    magnitude,
    typical,
    with_data,
    without_noise,
)
from ..arrays.polyhedron import Polyhedron
from ..tolerances import ZERO_FLOOR
from .charnes_cooper import greatest_ratio, worst_ratio
from .duality import dual_rows, without_constants
from .linear import Program, Solution, Solver, Verdict
from .region import CUT_ROUNDS, Region


@dataclass(frozen=True, eq=False)
class Game:
    """The paper's problem P: max over x in the region of min over y in Y of x̂ᵀPŷ / x̂ᵀQŷ."""

    P: Form
    Q: Form
    region: Region
    Y: Polyhedron

    @cached_property
    def pencil(self) -> tuple[Form, Form]:
        return aligned(self.P, self.Q)

    @cached_property
    def unit(self) -> float:
        """A rough size of the ratio, for when no point gives a better one."""
        return typical(self.P.data) / self.typical_denominator

    @cached_property
    def typical_denominator(self) -> float:
        return typical(self.Q.data)

    @cached_property
    def least_unit(self) -> float:
        """A size that no large coefficient can inflate, for a plan worth 0 that has no terms."""
        if not (self.P.nnz and self.Q.nnz):
            return self.unit
        return float(np.abs(self.P.data).min() / np.abs(self.Q.data).max())

    def surplus(self, t: float, unit: float = 1.0) -> Form:
        """(Num − t·Den)/unit, on one sparsity pattern for every t."""
        P, Q = self.pencil
        return with_data(P, without_noise(P.data - t * Q.data, np.abs(P.data)) / unit)

    def worst_case(self, x_hat: Vector, solver: Solver) -> tuple[float, Vector | None]:
        """The value of a plan, and the adversary's best reply to it."""
        return worst_ratio(at_x(self.P, x_hat), at_x(self.Q, x_hat), self.Y, solver)

    def parts(self, x_hat: Vector, y_hat: Vector) -> tuple[float, float]:
        """Num and Den at a pair."""
        up = without_noise(dot(x_hat, self.P @ y_hat), magnitude(self.P, x_hat, y_hat))
        return float(up), dot(x_hat, self.Q @ y_hat)

    def terms(self, x_hat: Vector, y_hat: Vector) -> float:
        """The size that the ratio would have at a pair if nothing cancelled.

        It sets the floor of the gap, so it must not grow without limit near a 0/0.
        """
        up, down = magnitude(self.P, x_hat, y_hat), magnitude(self.Q, x_hat, y_hat)
        return min(up / down, self.unit / ZERO_FLOOR) if down > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Variant:
    """How a step departs from the paper's PL(t). With no field set, it is PL(t) itself.

    The step maximises τ such that Num − t·Den ≥ τ·(x_weight·x̂)(y_weight·ŷ) for all y. Whatever
    the weights, as long as they are not negative, τ < 0 shows that no x reaches t.
    """

    y_weight: Vector | None = None
    x_weight: Vector | None = None
    cap: float = np.inf
    """A limit on τ, which needs a y_weight."""
    resolution: float = np.inf

    def weight_at(self, x: Vector, y_hat: Vector | None) -> float:
        """What τ is multiplied by at a pair."""
        weight = 1.0
        if self.x_weight is not None:
            weight *= dot(self.x_weight, hat(x)[: self.x_weight.size])
        if self.y_weight is not None and y_hat is not None and y_hat[0] > 0:
            weight *= dot(self.y_weight, y_hat) / y_hat[0]
        return weight


@dataclass(frozen=True, eq=False)
class Step:
    """The answer to PL(t)."""

    verdict: Verdict
    value: float
    bound: float
    x: Vector | None = None
    y_hat: Vector | None = None
    """From the duals: Num − t·Den ≤ bound·(x_weight·x̂) at this ŷ, for every x."""
    duals: Vector | None = None
    """Of the region's rows."""


def parametric_program(surplus: Form, game: Game, variant: Variant) -> tuple[Program, float]:
    """PL(t) over (x, μ), or (x, μ, τ), and the constant of its objective.

    Its rows are the dual rows of the form Num − t·Den, then the region's.
    """
    X, dual = game.region.polyhedron, dual_rows(surplus, game.Y)
    rows, lower, upper = dual.matrix, dual.lower, dual.upper
    columns = X.with_columns(dual.mu_lower, np.inf)
    moving = partial(_moving, game.Q, variant.y_weight is not None)
    if variant.y_weight is None:
        objective = rows[:1].toarray().ravel()
        rows, lower, upper = rows[1:], lower[1:], upper[1:]
    else:
        objective = np.append(np.zeros(rows.shape[1]), 1.0)
        rows = sparse.hstack([rows, sparse.csr_array(-variant.y_weight[:, None])], format="csr")
        columns = columns.with_columns([-np.inf], variant.cap)
    A, lower, upper = without_constants(rows, lower, upper)
    polyhedron = replace(columns, A=A, row_lower=lower, row_upper=upper).with_rows(
        columns.A, X.row_lower, X.row_upper
    )
    return Program(objective[1:], polyhedron, moving, variant.resolution), float(objective[0])


def _moving(Q: Form, has_tau: bool, shape: tuple[int, int]) -> Matrix:
    """The pattern of the coefficients that change from step to step: Q's, and those of τ."""
    moving = sparse.csr_array(Q.T)[0 if has_tau else 1 :, 1:]
    if has_tau:
        moving.resize((moving.shape[0], shape[1] - 1))
        moving = sparse.hstack([moving, np.ones((moving.shape[0], 1))], format="csr")
    moving.resize(shape)
    return sparse.csr_array(moving)


def solve_step(game: Game, t: float, variant: Variant, solver: Solver) -> Step:
    """Solve PL(t), or a variant of it, in units that make its coefficients about 1."""
    size = max(typical(game.P.data), abs(t) * game.typical_denominator)
    weight = 1.0 if variant.y_weight is None else typical(variant.y_weight)
    unit = size / weight
    scaled = Variant(
        y_weight=None if variant.y_weight is None else variant.y_weight / weight,
        cap=variant.cap / unit,
        resolution=variant.resolution / unit,
    )
    program, constant = parametric_program(game.surplus(t, size), game, scaled)
    if variant.x_weight is None:
        found = solver.solve(program, "PL" if variant.y_weight is None else "PL with τ")
        found = replace(found, value=found.value + constant, bound=found.bound + constant)
        x = found.x if found.is_optimal else None
    else:
        found, x = _solve_substituted(program, constant, variant.x_weight, solver)
    step = Step(found.verdict, unit * found.value, unit * found.bound)
    if x is not None:
        step = replace(step, x=x[: game.region.size])
    if found.duals is None:
        return step
    own = found.duals.size - game.region.polyhedron.rows
    y_hat = np.concatenate(([1.0] if variant.y_weight is None else [], -found.duals[:own])) / weight
    cone = game.Y.cone
    return replace(
        step, y_hat=np.clip(y_hat, cone.lower, cone.upper), duals=unit * found.duals[own:]
    )


def converged_step(game: Game, t: float, variant: Variant, solver: Solver) -> Step:
    """`solve_step`, repeated at one t until its x calls for no more cuts."""
    for _ in range(CUT_ROUNDS):
        step = solve_step(game, t, variant, solver)
        if step.x is None or not game.region.cut(step.x)[1]:
            return step
    return replace(step, x=None)


def _solve_substituted(
    program: Program, constant: float, x_weight: Vector, solver: Solver
) -> tuple[Solution, Vector | None]:
    """Theorem 3: with u = θx, dividing the objective by x_weight·x̂ leaves an LP.

    A y_weight is the dual of the same substitution, v = sy, on the adversary's side.
    """
    denominator = np.concatenate((x_weight, np.zeros(1 + program.cost.size - x_weight.size)))
    numerator = np.concatenate(([constant], program.cost))
    found = greatest_ratio(numerator, denominator, program.polyhedron, solver, "PRL")
    is_point = found.is_optimal and found.x[0] > 0
    return found, found.x[1:] / found.x[0] if is_point else None
