"""Recourse, as a change of variables.

An expression first holds a placeholder for each recourse variable. An affine rule then turns that
into u₀ + Σ Uⱼyⱼ over the y that it observes. Each of those coefficients, or the variable itself if
it observes no y, has a copy for each group of scenarios that it cannot tell apart.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..problem.arrays import Vector, ranges
from ..problem.terms import Terms
from .auxiliary import Auxiliary


@dataclass(frozen=True, eq=False)
class Rule:
    """How one recourse variable is decided."""

    variable: Any
    block: Any
    y: Vector
    """The positions in ŷ of the constant, and of what it observes."""
    positions: Vector
    """In x̂: a row for each scenario, or just one, and a column for each of those."""
    data: frozenset[int]
    """The scenario data that it observes."""


class Substitutions:
    """`x` is the list of decision variables, to which it adds."""

    def __init__(self, x: list[Any]) -> None:
        self.rules: dict[int, Rule] = {}
        """By the positions of their placeholders."""
        self.copies: dict[int, Vector] = {}
        """For each placeholder that varies by scenario, its position in each."""
        self._x = x
        self._affine: dict[int, tuple[Vector, Vector]] = {}

    def add(self, variable: Auxiliary) -> int:
        self._x.append(variable)
        return len(self._x)

    def by_scenario(self, name: str, positions: Vector) -> int:
        """A placeholder for a variable that stands at one position in each scenario."""
        placeholder = self.add(Auxiliary(name, (0.0, 0.0), value=0.0))
        self.copies[placeholder] = positions
        return placeholder

    def add_rule(
        self,
        variable: Any,
        block: Any,
        y: Vector,
        data: frozenset[int],
        group: Vector,
        make: Callable[[int, int], Auxiliary],
    ) -> int:
        """`group` numbers the scenarios that look alike.

        `make` takes a group and a position in ŷ.
        """
        count = 1 + group.max()
        own = np.array([[self.add(make(g, j)) for j in y.tolist()] for g in range(count)])[group]
        factors = [
            self.by_scenario(variable.name, column) if data else column[0] for column in own.T
        ]
        placeholder = self.add(Auxiliary(variable.name, (0.0, 0.0), value=0.0))
        self._affine[placeholder] = np.array(factors), y
        self.rules[placeholder] = Rule(variable, block, y, own, data)
        return placeholder

    def affine_among(self, positions: Vector) -> Vector:
        """Whether each position is the placeholder of a variable that observes the adversary."""
        return np.isin(positions, [at for at, rule in self.rules.items() if rule.y.size > 1])

    def with_rules(self, terms: Terms) -> Terms:
        """Assumes that no term multiplies an affine rule by y."""
        is_held = np.isin(terms.x, list(self._affine))
        if not is_held.any():
            return terms
        held, (factors, observed) = terms.where(is_held), zip(*self._affine.values(), strict=True)
        lengths = np.array([each.size for each in factors])
        rule = np.searchsorted(list(self._affine), held.x)
        chosen = ranges((lengths.cumsum() - lengths)[rule], lengths[rule])
        held = held.where(np.arange(held.size).repeat(lengths[rule]))
        held = held.moved(
            x=np.concatenate(factors)[chosen], y=held.y + np.concatenate(observed)[chosen]
        )
        return Terms.chain([terms.where(~is_held), held])

    def varies(self, terms: Terms) -> Vector:
        """Whether each term's variable has a copy for each scenario."""
        return np.isin(terms.x, list(self.copies))

    def in_scenarios(self, terms: Terms, scenario: Vector) -> Terms:
        """Each term with the copy that its own scenario has."""
        if not (varies := self.varies(terms)).any():
            return terms
        table, x = np.array(list(self.copies.values())), terms.x.copy()
        x[varies] = table[np.searchsorted(list(self.copies), x[varies]), scenario[varies]]
        return terms.moved(x=x)


def groups_of(columns: Sequence[Vector]) -> Vector:
    """For each scenario, a number that it shares with those that equal it in all the columns."""
    return np.unique(np.column_stack(columns) + 0.0, axis=0, return_inverse=True)[1].ravel()
