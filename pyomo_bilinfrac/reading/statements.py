"""Objectives and our constraints, as ratios."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from ..errors import ModelError
from ..modeling.expressions import WorstOf
from ..modeling.guard import Guarded
from ..modeling.objectives import ObjectiveData
from ..modeling.statement import StatementData, checked_confidence
from ..problem.statement import Criterion, Family
from .algebra import Reader
from .batch import Batch
from .limits import infinity_of
from .symbols import Symbols


class Statements:
    """Each is a source, numbered in the order of adding. The first is taken as the objective."""

    def __init__(self, symbols: Symbols) -> None:
        self.components: list[Any] = []
        self._symbols, self._batch = symbols, Batch(symbols)
        self._members: list[tuple[int, int, float]] = []
        """The source, the event and the confidence of each."""
        self._sign, self._level = 1.0, 0.0

    def add_objective(self, objective: Any) -> None:
        is_ours, confidence = isinstance(objective, ObjectiveData), 1.0
        *expressions, setting = (
            self._arguments(objective.guarded) if is_ours else (objective.expr, 1)
        )
        self._sign = 1.0 if objective.sense == pyo.maximize else -1.0
        if _criterion_of(objective) is Criterion.MINIMUM_RISK:
            self._level = self._sign * Reader(self._symbols, objective, "the level of").number(
                setting
            )
        else:
            confidence = self._confidence(objective, setting)
        for ratio in _ratios(expressions):
            self._batch.add(objective, (self._sign, ratio))
            self._members.append((0, 0, confidence))
        self.components.append(objective)

    def add_constraint(self, guarded: Guarded) -> None:
        constraint, source = guarded.statement, len(self.components)
        if isinstance(constraint, ObjectiveData):
            raise ModelError(
                f"A transformation has moved the objective '{constraint.name}' into a row. "
                "Declare it outside any Disjunct."
            )
        *sides, setting = self._arguments(guarded)
        confidence = self._confidence(constraint, setting)
        offset = [] if guarded is constraint.declared else [(-1.0, guarded.offset)]
        for smaller, larger in pairwise(sides):
            # An infinite side makes the row hold, or fail, whatever the other is.
            if room := infinity_of(larger) - infinity_of(smaller):
                self._batch.add(constraint, (1.0, math.copysign(1.0, room)))
            else:
                self._batch.add(constraint, (-1.0, smaller), (1.0, larger), *offset)
            self._members.append((source, source, confidence))
        self.components.append(constraint)

    def families(self) -> Iterator[Family]:
        """The objective, then the constraints of each criterion."""
        source, event, confidence = map(np.array, zip(*self._members, strict=True))
        criteria = [_criterion_of(component) for component in self.components]
        parts = self._batch.numerators().collected, self._batch.denominators().collected
        names = [component.name for component in self.components]
        every = Family(criteria[0], *parts, None, source, event, confidence, names)
        self._require_no_norm_of_y(every)
        objective = replace(every.select(source == 0), sign=self._sign, level=self._level)
        if not isinstance(self.components[0], StatementData):
            self._require_linear(objective)
        yield objective
        for criterion in dict.fromkeys(criteria[1:]):
            is_chosen = np.array([each is criterion for each in criteria])[source] & (source > 0)
            yield replace(every.select(is_chosen), criterion=criterion)

    def _arguments(self, guarded: Guarded) -> tuple[Any, ...]:
        """Refuses a transformation that took an adversary's variable for the modeller's."""
        declared, codes = guarded.statement.declared, self._symbols.codes
        if guarded is not declared:
            kept = {id(each) for each in _variables(guarded.arguments)}
            for variable in _variables(declared.arguments):
                if codes.get(id(variable), 0) < 0 and id(variable) not in kept:
                    raise ModelError(
                        f"A transformation has replaced the adversary's variable '{variable.name}' "
                        f"in '{guarded.statement.name}'. Deactivate the AdversaryBlock while you "
                        "apply it, or apply it before you add that block."
                    )
        return guarded.arguments

    def _confidence(self, component: Any, setting: Any) -> float:
        confidence = Reader(self._symbols, component, "the confidence of").number(setting)
        return confidence if 0 < confidence <= 1 else checked_confidence(confidence, component.name)

    def _require_no_norm_of_y(self, ratios: Family) -> None:
        for terms in (ratios.numerator, ratios.denominator) if self._symbols.norms["y"] else ():
            for at in np.flatnonzero(np.isin(terms.y, list(self._symbols.norms["y"])))[:1]:
                raise ModelError(
                    f"'{ratios.name(terms.member[at])}' holds "
                    f"{self._symbols.name('y', terms.y[at])}, but the adversary's variables may "
                    "stand inside abs, norm or sqrt only in a row of Y. To limit an absolute "
                    "value for every y, write one row for each sign."
                )

    def _require_linear(self, objective: Family) -> None:
        y = objective.numerator.y.max(initial=0)
        if y or objective.count > 1 or 0 in self._batch.ratios:
            evidence = (
                f"holds the adversary's variable {self._symbols.name('y', y)}"
                if y
                else "is nonlinear"
            )
            raise ModelError(
                f"The ordinary objective '{objective.name()}' {evidence}. Make it a "
                "WorstCaseObjective."
            )


def _criterion_of(component: Any) -> Criterion:
    return component.criterion if isinstance(component, StatementData) else Criterion.WORST_CASE


def _variables(expressions: Sequence[Any]) -> Iterator[Any]:
    for expr in expressions:
        yield from identify_variables(expr, include_fixed=False)


def _ratios(expressions: Sequence[Any]) -> list[Any]:
    """The expressions, with each `worst_of` among them opened, however it is named or nested."""
    pending, ratios = list(reversed(expressions)), []
    while pending:
        inner = node = pending.pop()
        while getattr(inner, "is_named_expression_type", bool)():
            inner = inner.args[0]
        if isinstance(inner, WorstOf):
            pending += reversed(inner.args)
        else:
            ratios.append(node)
    return ratios
