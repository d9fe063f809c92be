"""The two constraints."""

from __future__ import annotations

from math import inf
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.relational_expr import InequalityExpression, RangedExpression

from ..errors import ModelError
from ..problem.statement import Criterion
from .statement import StatementBlock, StatementData, checked_numeric


class ConstraintData(StatementData):
    """Its arguments are expressions in rising order: (smaller, larger)."""

    def _arguments(self, expr: Any) -> tuple[Any, ...]:
        if expr is pyo.Constraint.Infeasible:
            return 1, 0
        is_relation = isinstance(expr, InequalityExpression | RangedExpression)
        is_strict = is_relation and expr.strict not in (False, (False, False))
        sides = expr.args if is_relation else expr
        if isinstance(sides, tuple | list) and len(sides) == 3:
            lower, body, upper = sides
            sides = (body, upper) if _is_absent(lower, -inf) else sides
            sides = (lower, body) if _is_absent(upper, inf) and lower is not None else sides
            is_relation = len(sides) == 2
        if is_relation and not is_strict:
            sides = (inf if side is None else side for side in sides)
            return tuple(checked_numeric(side, f"A side of '{self.name}'") for side in sides)
        kind = {"EqualityExpression": "an equality", "RangedExpression": "a range"}
        found = "a range" if isinstance(expr, tuple) else kind.get(type(expr).__name__)
        raise ModelError(
            f"'{self.name}' is {found or 'no inequality with <= or >='}: {str(expr)[:200]}. Write "
            "one inequality, or two constraints for two sides; a rule may return Constraint.Skip."
        )

    def _assembled(self, arguments: tuple[Any, ...]) -> Any:
        return InequalityExpression(arguments, strict=False)


def _is_absent(side: Any, infinity: float) -> bool:
    return side is None or (isinstance(side, float) and side == infinity)


class WorstCaseConstraintData(ConstraintData):
    criterion = Criterion.WORST_CASE


class ChanceConstraintData(ConstraintData):
    criterion = Criterion.KATAOKA
    settings = ("confidence",)


class WorstCaseConstraint(StatementBlock, data=WorstCaseConstraintData):
    """An inequality that holds for every y.

    After a solve, `.worst_case` maps each adversary variable to the value that tests it most.

    Args:
        index: Index sets, for an indexed constraint.
        expr: An inequality whose two sides differ by one ratio, such as `n / d >= z`.
        rule: A function of the parent block and the index. It may return `Constraint.Skip`.
    """

    def __init__(self, *index: Any, expr: Any = None, rule: Any = None, **options: Any) -> None:
        super().__init__(index, expr, rule, options)


class ChanceConstraint(StatementBlock, data=ChanceConstraintData):
    """An inequality that holds for every y at once, with a given probability.

    Each member of an indexed constraint holds individually, not jointly with the others.

    Args:
        index: Index sets, for an indexed constraint.
        expr: An inequality whose two sides differ by one ratio, with a shock or normal data.
        rule: A function of the parent block and the index. It may return `Constraint.Skip`.
        confidence: That probability, in (0, 1]: a number, a `Param`, a dict or a rule.
    """

    def __init__(
        self,
        *index: Any,
        expr: Any = None,
        rule: Any = None,
        confidence: Any = None,
        **options: Any,
    ) -> None:
        super().__init__(index, expr, rule, options, confidence=confidence)
