"""The random data that a reading has met, as laws; and its ratios, sorted by their laws."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import ModelError
from ..modeling.random.shock import RandomParam
from ..problem.arrays import Vector
from ..problem.laws.covariance import Covariance
from ..problem.laws.elliptical import Elliptical
from ..problem.laws.law import Law
from ..problem.laws.normal import Normal
from ..problem.laws.shocks import Shocks
from ..problem.statement import Criterion, Family
from ..problem.terms import Terms
from .symbols import Symbols

_CERTAIN, _SHOCK = -1, -2


class Laws:
    """Built once all the random data are numbered."""

    def __init__(self, symbols: Symbols) -> None:
        self._symbols, count = symbols, 1 + len(symbols.datum)
        self._centres = np.ones(count)
        self._shocks: dict[int, Any] = {}
        self._kinds: dict[Hashable, int] = {Normal(): 0}
        self._kind = np.zeros(count, int)
        """For each datum, the number of its generator: data of one kind may share an expression."""
        self._block, self._position = np.zeros(count, int), np.arange(count)
        self._blocks = [Covariance(np.zeros(count))]
        """The first holds the normal shocks."""
        owners: dict[int, list[int]] = {}
        for k, member in enumerate(symbols.datum, 1):
            owners.setdefault(id(member.parent_component()), []).append(k)
        for data in owners.values():
            owner = symbols.datum[data[0] - 1].parent_component()
            labels = [symbols.datum[k - 1].index() for k in data]
            (self._add_shocks if isinstance(owner, RandomParam) else self._add_vector)(
                owner, data, labels
            )

    def families(self, ratios: Family) -> Iterator[Family]:
        """The ratios of each law, with their random data measured from their centres."""
        ratios = replace(
            ratios,
            numerator=self._centred(ratios.numerator),
            denominator=self._centred(ratios.denominator),
        )
        kinds = self._kinds_of(ratios)
        for kind in np.unique(kinds):
            family = replace(ratios.select(kinds == kind), law=self._law(kind))
            if family.law is not None and family.criterion is Criterion.WORST_CASE:
                self._refuse_random_data(family)
            if isinstance(family.law, Elliptical):
                self._require_vector_form(family)
            yield family

    def _add_shocks(self, owner: Any, data: list[int], labels: list[Any]) -> None:
        distributions = [owner.distribution_of(label) for label in labels]
        self._shocks.update(zip(data, distributions, strict=True))
        self._centres[data] = [each.median for each in distributions]

    def _add_vector(self, owner: Any, data: list[int], labels: list[Any]) -> None:
        positions, means, covariance = owner.moments()
        for label in (label for label in labels if label not in positions):
            raise ModelError(
                f"'{owner[label].name}' has no mean: its index was added after '{owner.name}' was "
                "built. Declare it once its index set is complete."
            )
        self._position[data] = [positions[label] for label in labels]
        self._centres[data], self._block[data] = means[self._position[data]], len(self._blocks)
        self._kind[data] = self._kinds.setdefault(owner.generator(), len(self._kinds))
        self._blocks.append(covariance)

    def _centred(self, terms: Terms) -> Terms:
        if not (random := terms.random).size:
            return terms.collected
        return terms.plus(
            Terms(random.moved(datum=0).keys, random.value * self._centres[random.datum])
        )

    def _kinds_of(self, ratios: Family) -> Vector:
        """The kind of law of each member's event: one shock, or vectors with one generator."""
        random = Terms.chain([ratios.numerator.random, ratios.denominator.random])
        if not random.size:
            return np.full(ratios.count, _CERTAIN)
        first = ratios.first_of_event
        event, datum = first[random.member], random.datum
        some = np.zeros(ratios.count, int)
        some[event] = datum
        has_several = np.bincount(event, datum != some[event], ratios.count) > 0
        is_shock = np.isin(some, list(self._shocks)) & ~has_several
        for k in np.unique(datum[~is_shock[event] & (self._block[datum] == 0)]).tolist():
            if (std := self._shocks[k].normal_std) is None:
                own = event[(datum == k) & ~is_shock[event]][0]
                other = datum[(event == own) & (datum != k)][0]
                self._require_equal_terms(ratios.select(first == own))
                raise self._mixed(ratios.name(own), other, k, "is not normal")
            self._blocks[0].std[k] = std
        for at in np.flatnonzero(self._kind[datum] != self._kind[some[event]])[:1]:
            raise self._mixed(ratios.name(event[at]), some[event[at]], datum[at], "has another law")
        return np.where(some == 0, _CERTAIN, np.where(is_shock, _SHOCK, self._kind[some]))[first]

    def _law(self, kind: int) -> Law | None:
        if kind < 0:
            return Shocks(self._shocks) if kind == _SHOCK else None
        generator: Any = list(self._kinds)[kind]
        return Elliptical(generator, self._blocks, self._block, self._position)

    def _mixed(self, owner: str, first: int, second: int, fault: str) -> ModelError:
        one, other = (self._symbols.name("datum", k) for k in (first, second))
        return ModelError(
            f"'{owner}' holds {one} and {other}, and {other} {fault}. In one expression use a "
            "single shock, or normal data only, or one StudentParam, or MomentParams only."
        )

    def _refuse_random_data(self, family: Family) -> None:
        random = Terms.chain([family.numerator.random, family.denominator.random])
        raise ModelError(
            f"'{family.name(random.member[0])}' takes no random data, but holds "
            f"{self._symbols.name('datum', random.datum[0])}. Use a KataokaObjective, a "
            "MinimumRiskObjective or a ChanceConstraint, or use a number."
        )

    def _require_equal_terms(self, family: Family) -> None:
        first = family.first_of_event
        parts = (family.numerator, family.denominator)[: 1 + family.is_objective]
        for random in (part.random for part in parts if (first != np.arange(family.count)).any()):
            for member in np.flatnonzero(~random.equals_member(first))[:1]:
                data = np.unique(random.datum[first[random.member] == first[member]])[:2]
                listed = " and ".join(self._symbols.name("datum", k) for k in data)
                raise ModelError(
                    f"The ratios of '{family.name(member)}' have different random terms, in "
                    f"{listed}, which makes a joint chance constraint. "
                    "Let them share one shock, or identical normal terms."
                )

    def _require_vector_form(self, family: Family) -> None:
        self._require_equal_terms(family)
        random = Terms.chain([family.numerator.random, family.denominator.random])
        for at in np.flatnonzero(
            (random.y > 0) | np.isin(random.x, list(self._symbols.norms["x"]))
        )[:1]:
            datum, *_, other = self._symbols.names(random, at)
            role = "the adversary's variable" if random.y[at] else "the norm"
            raise ModelError(
                f"In '{family.name(random.member[at])}' the random vector {datum} multiplies "
                f"{role} {other}. Let it multiply x or stand alone, or use one RandomParam."
            )
