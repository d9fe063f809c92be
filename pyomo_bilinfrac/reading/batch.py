"""Many expressions, read into one set of arrays so that none needs arrays of its own."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..problem.terms import Terms
from .algebra import Reader
from .polynomial import Quotient, listed
from .symbols import Symbols


class Batch:
    """Each expression becomes a member, numbered in the order of `add`."""

    def __init__(self, symbols: Symbols, role: str = "") -> None:
        self.components: list[Any] = []
        self._symbols, self._role = symbols, role
        self._flat: list[float] = []
        self._lengths: list[int] = []
        self._tops: list[Terms] = []
        self._bottoms: dict[int, Terms] = {}

    def add(self, component: Any, *terms: tuple[float, Any]) -> None:
        """Read the sum of weight·expression over the terms."""
        self.keep(component, *self.read(component, *terms))

    def read(
        self, component: Any, *terms: tuple[float, Any]
    ) -> tuple[list[float], Quotient | None]:
        flat: list[float] = []
        return flat, Reader(self._symbols, component, self._role).read_into(flat, *terms)

    def keep(self, component: Any, flat: list[float], quotient: Quotient | None) -> None:
        if quotient is None:
            self._flat += flat
        else:
            self._tops.append(quotient.top.moved(member=len(self.components)))
            if quotient.bottom is not None:
                member = len(self.components)
                self._bottoms[member] = quotient.bottom.moved(member=member)
        self._lengths.append(len(flat) // 4 if quotient is None else 0)
        self.components.append(component)

    def keep_many(self, components: list[Any], terms: Terms, lengths: list[int]) -> None:
        """Keep the terms of several sums, which stand end to end."""
        members = len(self.components) + np.arange(len(components))
        self._tops.append(terms.moved(member=members.repeat(lengths)))
        self._lengths += [0] * len(components)
        self.components += components

    def numerators(self) -> Terms:
        """With like terms left apart."""
        plain = listed(self._flat)
        plain.keys[0] = np.arange(len(self._lengths)).repeat(self._lengths)
        return self._finite(Terms.chain([plain, *self._tops]))

    def denominators(self) -> Terms:
        without = np.ones(len(self.components), bool)
        without[list(self._bottoms)] = False
        ones = Terms.of(1.0, member=np.flatnonzero(without))
        return self._finite(Terms.chain([ones, *self._bottoms.values()]))

    @property
    def ratios(self) -> list[int]:
        """The members that have a denominator."""
        return list(self._bottoms)

    def _finite(self, terms: Terms) -> Terms:
        for member in terms.member[~np.isfinite(terms.value)][:1]:
            reader = Reader(self._symbols, self.components[member], self._role)
            reader.require_finite(terms.where(terms.member == member))
        return terms
