"""The three objectives."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from ..arrays.problem import Criterion
from ..errors import ModelError
from .statement import StatementBlock, StatementData


class ObjectiveData(StatementData):
    result: Any = None
    """The `Result` of the last solve."""

    def __call__(self, exception: bool = True) -> float | None:
        """The criterion at the current values of x and the Params: `pyo.value(objective)`."""
        from ..solving import score  # Solving reads these components, so it is imported late.

        try:
            return score(self)
        except ModelError:
            if exception:
                raise
            return None

    def is_numeric_type(self) -> bool:
        return False

    def check(self) -> None:
        super().check()
        sign_of(self)


def sign_of(objective: Any) -> float:
    """1 to maximise, −1 to minimise."""
    for sense, sign in ((pyo.maximize, 1.0), (pyo.minimize, -1.0)):
        if objective.sense in (sense, sense.name):
            return sign
    raise ModelError(
        f"The sense of '{objective.name}' is {objective.sense!r}. Use pyo.maximize or pyo.minimize."
    )


class WorstCaseObjectiveData(ObjectiveData):
    criterion = Criterion.WORST_CASE


class MinimumRiskObjectiveData(ObjectiveData):
    criterion = Criterion.MINIMUM_RISK


class KataokaObjectiveData(ObjectiveData):
    criterion = Criterion.KATAOKA


class WorstCaseObjective(StatementBlock, data=WorstCaseObjectiveData):
    """The best worst case of a ratio: max over x of min over y, or min over x of max over y.

    After a solve, `.result` is the `Result` and `.worst_case` maps each adversary variable to its
    value. `pyo.value(objective)` scores the current x. The other two objectives do the same.

    Args:
        index: Index sets, for an indexed objective. Exactly one member may be active in a solve.
        expr: One ratio, whose two parts are affine in x and in y, or a `worst_of`.
        rule: A function of the parent block and the index, in place of `expr`.
        sense: `pyo.maximize` or `pyo.minimize`. There is no default.
    """

    def __init__(
        self, *index: Any, expr: Any = None, rule: Any = None, sense: Any = None, **options: Any
    ) -> None:
        super().__init__(index, expr, rule, options, sense=sense)


class MinimumRiskObjective(StatementBlock, data=MinimumRiskObjectiveData):
    """The greatest probability that the worst case over y meets a level.

    Args:
        index: Index sets, for an indexed objective.
        expr: One ratio with a shock or normal data, or a `worst_of`.
        rule: A function of the parent block and the index, in place of `expr`.
        level: The level to meet. It may be a mutable `Param`.
        sense: `pyo.maximize` for at least `level`, `pyo.minimize` for at most `level`.
    """

    def __init__(
        self,
        *index: Any,
        expr: Any = None,
        rule: Any = None,
        level: Any = None,
        sense: Any = None,
        **options: Any,
    ) -> None:
        super().__init__(index, expr, rule, options, sense=sense, level=level)


class KataokaObjective(StatementBlock, data=KataokaObjectiveData):
    """The best level that the worst case over y meets with a given probability.

    Args:
        index: Index sets, for an indexed objective.
        expr: One ratio with a shock or normal data, or a `worst_of`.
        rule: A function of the parent block and the index, in place of `expr`.
        confidence: That probability, in (0, 1]. It may be a mutable `Param`.
        sense: `pyo.maximize` or `pyo.minimize`.
    """

    def __init__(
        self,
        *index: Any,
        expr: Any = None,
        rule: Any = None,
        confidence: Any = None,
        sense: Any = None,
        **options: Any,
    ) -> None:
        super().__init__(index, expr, rule, options, sense=sense, confidence=confidence)
