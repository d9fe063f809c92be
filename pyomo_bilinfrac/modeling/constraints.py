"""The constraints."""

from __future__ import annotations

from contextlib import suppress
from math import inf

import pyomo.environ as pyo
from pyomo.core.expr.relational_expr import (
    EqualityExpression,
    InequalityExpression,
    RangedExpression,
    RelationalExpression,
)

from ..data.labels import Source
from ..errors import BilinfracError, ModelError
from ..problem.family import Criterion
from .functions import evaluate, probability_of
from .guard import Numeric
from .statement import StatementBlock, StatementData, checked_numeric


class ConstraintData(StatementData):
    """Its arguments are two or three expressions in rising order.

    An equality a = b is a ≤ b ≤ a.
    """

    @property
    def is_equality(self) -> bool:
        assert self.declared is not None
        sides = self.declared.arguments[:-1]
        return len(sides) == 3 and sides[0] is sides[-1]

    def slack(self) -> float:
        """The margin under its criterion at the current x, which is negative if the row fails."""
        return float(evaluate(self))

    def probability(self) -> float:
        """The probability that the row holds for every y, at the current x."""
        return probability_of(self)

    def summary(self) -> str:
        words = []
        with suppress(BilinfracError):
            words.append(f"slack {self.slack():.6g}")
            if self.criterion is Criterion.KATAOKA:
                words.append(f"probability {self.probability():.6g}")
        return ", ".join(words)

    def _arguments(self, expr: Source) -> tuple[Numeric, ...]:
        if expr is pyo.Constraint.Infeasible:
            return 1, 0
        sides = _sides_of(expr)
        if sides is None:
            raise ModelError(
                f"'{self.name}' is no relation with <=, >= or ==: {str(expr)[:200]}. "
                "Write one; a rule may return Constraint.Skip."
            )
        return tuple(checked_numeric(side, f"A side of '{self.name}'") for side in sides)

    def _assembled(self, arguments: tuple[Numeric, ...]) -> RelationalExpression:
        if self.is_equality:
            return EqualityExpression(arguments[:2])
        if len(arguments) == 3:
            return RangedExpression(arguments, strict=(False, False))
        return InequalityExpression(arguments, strict=False)


def _sides_of(expr: Source) -> list[Source] | None:
    """The sides of a relation in rising order, without absent limits; None for anything else."""
    if isinstance(expr, InequalityExpression | RangedExpression):
        if expr.strict not in (False, (False, False)):
            return None
        sides = list(expr.args)
    elif isinstance(expr, EqualityExpression):
        left, right = expr.args
        sides = [left, right, left]
    elif isinstance(expr, tuple) and len(expr) == 2:
        left, right = expr
        sides = [left, right, left]
    elif isinstance(expr, tuple) and len(expr) == 3:
        sides = list(expr)
    else:
        return None
    if len(sides) == 2:
        return sides
    lower, body, upper = sides
    if _is_absent(lower, -inf):
        return [body, inf if _is_absent(upper, inf) else upper]
    return [lower, body] if _is_absent(upper, inf) else sides


def _is_absent(side: Source, infinity: float) -> bool:
    return side is None or (isinstance(side, float) and side == infinity)


class WorstCaseConstraintData(ConstraintData):
    criterion = Criterion.WORST_CASE


class ChanceConstraintData(ConstraintData):
    criterion = Criterion.KATAOKA
    settings = ("confidence",)


class CVaRConstraintData(ConstraintData):
    criterion = Criterion.CVAR
    settings = ("confidence",)


class WorstCaseConstraint(StatementBlock, data=WorstCaseConstraintData):
    """A row that holds for every y, and in every scenario.

    After a solve, `.worst_case` maps each adversary variable to the value that tests it most.
    At the current plan, `.slack()` is the margin under the row's criterion, and `.probability()` is
    the chance that it holds. All our constraints have these, an indexed one for each member.

    Args:
        index: Index sets, for an indexed constraint.
        expr: An inequality, a range or an equality whose sides differ by one ratio, such as
            `n / d >= z`. An array, a list, a dict or a Series of them gives a member for each.
        rule: A function of the parent block and the index. It may return `Constraint.Skip`.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(0, 1))
        >>> m.Y = bf.AdversaryBlock()
        >>> m.Y.y = pyo.Var(bounds=(1, 2))
        >>> m.room = bf.WorstCaseConstraint(expr=m.Y.y * m.x <= 1)
        >>> m.goal = pyo.Objective(expr=m.x, sense=pyo.maximize)
        >>> round(bf.solve(m).value, 3)
        0.5
    """

    def __init__(
        self, *index: Source, expr: Source = None, rule: Source = None, **options: Source
    ) -> None:
        super().__init__(index, expr, rule, options)


class ChanceConstraint(StatementBlock, data=ChanceConstraintData):
    """A row that holds for every y at once, with a given probability.

    Args:
        index: Index sets, for an indexed constraint.
        expr: As for `WorstCaseConstraint`, with random data. The two sides of a range hold jointly.
        rule: A function of the parent block and the index. It may return `Constraint.Skip`.
        confidence: That probability, in (0, 1]: a number, a `Param`, a list, a dict or a rule.
        joint: Whether all the members must hold together, with one confidence. That needs scenario
            data, or one shock that hurts them all in the same direction.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(0, 1))
        >>> m.t = bf.RandomParam(distribution=stats.uniform(0, 10))
        >>> m.room = bf.ChanceConstraint(expr=m.t * m.x <= 2, confidence=0.8)
        >>> m.goal = pyo.Objective(expr=m.x, sense=pyo.maximize)
        >>> round(bf.solve(m).value, 3)
        0.25
    """

    def __init__(
        self,
        *index: Source,
        expr: Source = None,
        rule: Source = None,
        confidence: Source = None,
        joint: bool = False,
        **options: Source,
    ) -> None:
        if joint not in (True, False):
            raise ModelError(f"ChanceConstraint got joint={joint!r}. Use True or False.")
        super().__init__(index, expr, rule, options, confidence=confidence)
        self.joint = joint


class CVaRConstraint(StatementBlock, data=CVaRConstraintData):
    """A row that holds on average over the worst share of the outcomes, for the worst y of each.

    Args:
        index: Index sets, for an indexed constraint.
        expr: An inequality with random data, as for `CVaRObjective`. A range is two such rows.
        rule: A function of the parent block and the index. It may return `Constraint.Skip`.
        confidence: The share is 1 − `confidence`: a number, a `Param`, a list, a dict or a rule.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(0, 1))
        >>> m.r = bf.ScenarioParam(data=[1, 2, 3, 6])
        >>> m.room = bf.CVaRConstraint(expr=m.r * m.x <= 0.9, confidence=0.5)
        >>> m.goal = pyo.Objective(expr=m.x, sense=pyo.maximize)
        >>> round(bf.solve(m).value, 3)
        0.2
    """

    def __init__(
        self,
        *index: Source,
        expr: Source = None,
        rule: Source = None,
        confidence: Source = None,
        **options: Source,
    ) -> None:
        super().__init__(index, expr, rule, options, confidence=confidence)
