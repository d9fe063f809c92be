"""The two constraints."""

from __future__ import annotations

from typing import Any

from pyomo.core.expr.relational_expr import InequalityExpression, RangedExpression

from ..arrays.problem import Criterion
from ..errors import ModelError
from .statement import StatementBlock, StatementData


class ConstraintData(StatementData):
    def sides(self) -> tuple[Any, Any]:
        """(the smaller side, the larger side)."""
        expr = self.expr
        if isinstance(expr, InequalityExpression) and not expr.strict:
            return expr.args[0], expr.args[1]
        parts = expr.args if isinstance(expr, RangedExpression) else expr
        if (
            isinstance(parts, tuple)
            and len(parts) == 3
            and (parts[0] is None) != (parts[2] is None)
        ):
            return parts[1:] if parts[0] is None else parts[:2]
        kind = {
            "EqualityExpression": "an equality",
            "RangedExpression": "a range",
            "tuple": "a range",
        }
        raise ModelError(
            f"'{self.name}' is {kind.get(type(expr).__name__, 'no inequality with <= or >=')}: "
            f"{str(expr)[:200]}. Write one inequality, or two constraints for two sides; "
            "a rule may return Constraint.Skip."
        )

    def check(self) -> None:
        super().check()
        self.sides()


class WorstCaseConstraintData(ConstraintData):
    criterion = Criterion.WORST_CASE


class ChanceConstraintData(ConstraintData):
    criterion = Criterion.KATAOKA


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
