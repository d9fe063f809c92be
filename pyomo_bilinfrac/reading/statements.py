"""Objectives, our constraints and the ordinary rows that are not plain, as ratios."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.component import ComponentData
from pyomo.core.expr.numvalue import NumericValue

from ..errors import ModelError
from ..modeling.expressions import WorstOf, is_brackets
from ..modeling.guard import Guarded
from ..modeling.objectives import ObjectiveData
from ..modeling.statement import StatementData, checked_confidence
from ..problem.arrays import Vector
from ..problem.family import Criterion, Family
from ..problem.names import Names
from .batch import Batch
from .bounds_and_domains import infinity_of
from .contents import Sides
from .expression_reader import Reader, Weighted
from .leaves import Expression, leaves
from .quotients import Quotient, TermList
from .scope import Scope
from .squares import with_squared_norms
from .symbols import Symbols

LOWER = 0
UPPER = 1
"""The two limits of a constraint. One of ours that has only one counts it as the lower."""


@dataclass(frozen=True, eq=False)
class Quantity:
    """Expressions that are read as the ratios of an objective would be."""

    name: str
    expressions: Sequence[Expression]
    sense: int = pyo.maximize


NO_OBJECTIVE = Quantity("", [0])


class _Member(NamedTuple):
    source: int
    event: int
    confidence: float
    rhs_effect: float = 0.0
    limit: int = LOWER


@dataclass(frozen=True, eq=False)
class Ratios:
    """The objective, then the constraints of each criterion."""

    families: list[Family]
    limits: list[Vector]
    """For each member of each family, whether it is a constraint's `LOWER` or `UPPER` limit."""


class Statements:
    """Each is a source, numbered in the order of adding. The objective comes first."""

    def __init__(self, symbols: Symbols, objective: ComponentData | Quantity) -> None:
        self.components: list[ComponentData] = [objective]
        self.equalities: list[int] = []
        self._symbols = symbols
        self._batch = Batch(symbols)
        self._members: list[_Member] = []
        self._first_of_joint: dict[int, int] = {}
        self._sign = -1.0 if objective.sense == pyo.minimize else 1.0
        self._level = 0.0
        confidence = 1.0
        if isinstance(objective, ObjectiveData):
            *expressions, setting = self._arguments(objective.guarded)
            if objective.criterion is Criterion.MINIMUM_RISK:
                level = Reader(Scope(symbols, objective, "the level of")).number(setting)
                self._level = self._sign * level
            else:
                confidence = self._confidence(objective, setting)
        elif isinstance(objective, Quantity):
            expressions = list(objective.expressions)
        else:
            expressions = [objective.expr]
        for ratio in ratios_of(expressions):
            self._add(objective, _Member(0, 0, confidence), (self._sign, ratio))

    def add_constraint(self, guarded: Guarded) -> None:
        constraint = guarded.statement
        if isinstance(constraint, ObjectiveData):
            raise ModelError(
                f"A transformation has moved the objective '{constraint.name}' into a row. "
                "Declare it outside any Disjunct."
            )
        *sides, setting = self._arguments(guarded)
        confidence = self._confidence(constraint, setting)
        is_together = constraint.criterion is Criterion.KATAOKA
        self._add_sides(
            constraint,
            sides,
            is_equality=constraint.is_equality,
            confidence=confidence,
            event=self._event(constraint, confidence) if is_together else None,
            offset=None if guarded is constraint.declared else guarded.offset,
        )

    def add_row(self, component: ComponentData, sides: Sides) -> None:
        """An ordinary constraint, or the bounds of a variable, that must hold in every outcome."""
        lower, _, upper = sides
        given = [side for side in sides if side is not None]
        if len(given) > 1:
            first_limit = UPPER if lower is None else LOWER
            self._add_sides(component, given, is_equality=lower is upper, first_limit=first_limit)

    def is_random(self) -> bool:
        """Whether what has been added so far may differ between outcomes of the random data."""
        parts = (self._batch.numerators(), self._batch.denominators())
        return any(self._symbols.varies(terms.collected) for terms in parts)

    def ratios(self) -> Ratios:
        source, event, confidence, rhs_effect, limit = map(
            np.array, zip(*self._members, strict=True)
        )
        components = self.components
        criteria = [_criterion_of(component) for component in components]
        every = Family(
            criteria[0],
            self._batch.numerators().collected,
            self._batch.denominators().collected,
            law=None,
            source=source,
            event=event,
            confidence=confidence,
            names=Names(len(components), lambda at: components[at].name),
            rhs_effect=rhs_effect,
        )
        self._require_owned_y(every)
        self._require_trusted_equalities(every)
        families = [replace(every.select(source == 0), sign=self._sign, level=self._level)]
        limits = [limit[source == 0]]
        for criterion in dict.fromkeys(criteria[1:]):
            is_chosen = np.array([each is criterion for each in criteria])[source] & (source > 0)
            families.append(replace(every.select(is_chosen), criterion=criterion))
            limits.append(limit[is_chosen])
        return Ratios(families, limits)

    def _add_sides(
        self,
        component: ComponentData,
        sides: Sequence[Expression],
        *,
        is_equality: bool,
        confidence: float = 1.0,
        event: int | None = None,
        offset: Expression | None = None,
        first_limit: int = LOWER,
    ) -> None:
        """A member for each two neighbours. Without an `event`, each holds on its own."""
        symbols = self._symbols
        symbols.require_time()
        source = len(self.components)
        effects = _rhs_effects(sides, is_equality)
        for number, (smaller, larger) in enumerate(pairwise(sides)):
            own_event = len(self._members) if event is None else event
            member = _Member(source, own_event, confidence, effects[number], first_limit + number)
            room = infinity_of(larger, symbols) - infinity_of(smaller, symbols)
            if room:
                # An infinite side makes the row hold, or fail, whatever the other is.
                constant = (1.0, math.copysign(1.0, room))
                self._add(component, member._replace(rhs_effect=0.0), constant)
            elif offset is None:
                self._add(component, member, (-1.0, smaller), (1.0, larger))
            else:
                self._add(component, member, (-1.0, smaller), (1.0, larger), (-1.0, offset))
        self.components.append(component)
        if is_equality:
            self.equalities.append(source)

    def _add(self, component: ComponentData, member: _Member, *terms: Weighted) -> None:
        scope = self._batch.scope(component)
        scope.takes_sums = member.source == 0
        found = Reader(scope).read_briefly(*terms)
        products = self._symbols.products
        if products and isinstance(found, TermList) and not products.keys().isdisjoint(found.x):
            found = Quotient(found.terms())
        if products and isinstance(found, Quotient):
            bottom = None if found.bottom is None else with_squared_norms(scope, found.bottom)
            found = Quotient(with_squared_norms(scope, found.top), bottom)
        self._batch.add(component, found)
        self._members.append(member)

    def _event(self, constraint: StatementData, confidence: float) -> int:
        """The members of a joint constraint share the event of the first."""
        whole = constraint.parent_component()
        own = len(self._members)
        event = self._first_of_joint.setdefault(id(whole), own) if whole.joint else own
        if event < own and self._members[event].confidence != confidence:
            raise ModelError(
                f"'{whole.name}' is joint, but its members have the confidences "
                f"{self._members[event].confidence:g} and {confidence:g}. Give it one confidence, "
                "or drop joint=True."
            )
        return event

    def _require_owned_y(self, ratios: Family) -> None:
        """Refuse a norm of y, and the adversary's variable in an otherwise plain ordinary row."""
        if not ratios.has_y:
            return
        symbols = self._symbols
        terms = ratios.terms
        source = ratios.source[terms.member]
        in_norms = np.flatnonzero(terms.y > len(symbols.adversary.symbols))
        if in_norms.size:
            at = in_norms[0]
            raise ModelError(
                f"'{ratios.names[source[at]]}' holds {symbols.name('y', terms.y[at])}, but what "
                "the adversary picks may stand inside abs, norm or sqrt only in a row of Y. "
                "To limit an absolute value for every y, write one row for each sign."
            )
        is_robust = np.array(
            [isinstance(each, StatementData | Quantity) for each in self.components]
        )
        is_handed = terms.y > symbols.adversary.variable_count
        is_robust[source[is_handed | np.isin(terms.x, list(symbols.uncertain))]] = True
        strays = np.flatnonzero((terms.y > 0) & ~is_robust[source])
        if not strays.size:
            return
        name = ratios.names[source[strays[0]]]
        y = symbols.name("y", terms.y[strays[0]])
        if source[strays[0]] == 0:
            raise ModelError(
                f"The ordinary objective '{name}' holds the adversary's variable {y}. "
                "Make it a WorstCaseObjective."
            )
        raise ModelError(
            f"The ordinary constraint '{name}' holds the adversary's variable {y}. Make it a "
            "WorstCaseConstraint, or move it to the AdversaryBlock if it limits y alone."
        )

    def _require_trusted_equalities(self, ratios: Family) -> None:
        if not (self.equalities and self._symbols.ambiguous_means):
            return
        terms = ratios.terms
        holders = ratios.source[terms.member[np.isin(terms.x, list(self._symbols.ambiguous_means))]]
        faults = np.intersect1d(holders, self.equalities)
        if faults.size:
            raise ModelError(
                f"'{ratios.names[faults[0]]}' is an equality with a mean over an ambiguous table, "
                "which differs from law to law. Make it an inequality."
            )

    def _arguments(self, guarded: Guarded) -> tuple[Expression, ...]:
        """Refuses a transformation that took an adversary's variable for the modeller's."""
        declared = guarded.statement.declared
        if guarded is declared:
            return guarded.arguments
        kept = set(map(id, leaves(guarded.arguments)))
        for symbol in leaves(declared.arguments):
            if self._symbols.codes.get(id(symbol), 0) < 0 and id(symbol) not in kept:
                raise ModelError(
                    f"A transformation has replaced the adversary's variable '{symbol.name}' "
                    f"in '{guarded.statement.name}'. Deactivate the AdversaryBlock while you "
                    "apply it, or apply it before you add that block."
                )
        return guarded.arguments

    def _confidence(self, component: StatementData, setting: Expression) -> float:
        if setting.__class__ is float and 0 < setting <= 1:
            return setting
        confidence = Reader(Scope(self._symbols, component, "the confidence of")).number(setting)
        return confidence if 0 < confidence <= 1 else checked_confidence(confidence, component.name)


def ratios_of(expressions: Sequence[Expression]) -> list[Expression]:
    """The expressions, with each `worst_of` among them opened, however it is named or nested."""
    pending = list(reversed(expressions))
    ratios = []
    while pending:
        node = pending.pop()
        inner: NumericValue = node
        while is_brackets(inner) or _is_named(inner):
            inner = inner.args[0]
        if isinstance(inner, WorstOf):
            pending += reversed(inner.args)
        else:
            ratios.append(node)
    return ratios


def _is_named(node: Expression) -> bool:
    return isinstance(node, NumericValue) and node.is_named_expression_type()


def _rhs_effects(sides: Sequence[Expression], is_equality: bool) -> list[float]:
    """What one more unit of the right-hand side adds to each larger side less its smaller.

    As in Pyomo, that side is the one without variables, and else the one that is written last.
    """
    is_first = _may_vary(sides[1]) and not _may_vary(sides[0])
    if len(sides) == 2:
        return [-1.0 if is_first else 1.0]
    return [1.0, -1.0] if is_equality and not is_first else [-1.0, 1.0]


def _may_vary(side: Expression) -> bool:
    return isinstance(side, NumericValue) and side.is_potentially_variable()


def _criterion_of(component: ComponentData) -> Criterion:
    return component.criterion if isinstance(component, StatementData) else Criterion.WORST_CASE
