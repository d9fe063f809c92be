"""Sums that depend on the scenario: one for each scenario, or their mean."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import ModelError
from ..problem.terms import Terms
from ..tolerances import MAX_COEFFICIENTS
from .norms import Norm
from .symbols import Symbols


def with_rules(terms: Terms, symbols: Symbols, owner: Callable[[int], str]) -> Terms:
    """The terms with each affine rule in the place of its variable. `owner` names a member."""
    if not symbols.recourse.rules:
        return terms
    for at in np.flatnonzero(symbols.recourse.affine_among(terms.x) & (terms.y > 0))[:1]:
        *_, variable, y = symbols.names(terms, at)
        raise ModelError(
            f"{owner(terms.member[at])} multiplies {variable}, which follows the adversary by an "
            f"affine rule, by {y}. That is quadratic in y. Decide it beforehand, or describe the "
            "uncertainty by a ScenarioParam."
        )
    return symbols.recourse.with_rules(terms)


def in_scenarios(terms: Terms, count: int, symbols: Symbols, owner: str, also: int = 0) -> Terms:
    """The sums of `count` members in the first scenario, then in the second, and so on.

    `also` is the number of coefficients that each scenario will need besides.
    """
    codes, column = np.unique(np.append(0, terms.datum), return_inverse=True)
    scenarios = len(symbols.data.tables.law.labels)
    places = np.unique(terms.moved(datum=0).keys, axis=1).shape[1]
    if (size := scenarios * (places + also)) > MAX_COEFFICIENTS:
        raise ModelError(
            f"{owner} has {size:,} coefficients over its {scenarios:,} scenarios, above the "
            f"limit of {MAX_COEFFICIENTS:,}. Use a sample of the scenarios."
        )
    expanded = terms.moved(datum=column[1:]).at_outcomes(symbols.data.table(codes), count)
    return symbols.recourse.in_scenarios(expanded, expanded.member // count).collected


def mean_of(terms: Terms, symbols: Symbols, owner: str) -> Terms:
    """E[terms], for the terms of one member."""
    terms = with_rules(terms.collected, symbols, lambda _: owner)
    varies, data = symbols.recourse.varies(terms), symbols.data
    own, means = terms.where(~varies), {0: 1.0}
    for code in set(own.datum.tolist()) - {0}:
        means[code] = data.mean(code)
        if not np.isfinite(means[code]):
            raise ModelError(
                f"{owner} takes the mean of {symbols.name('datum', code)}, which has none. "
                "Use a truncated distribution."
            )
    factors = np.array([means[code] for code in own.datum.tolist()])
    parts = [Terms(own.moved(datum=0).keys, own.value * factors)]
    if varies.any():
        held = terms.where(varies)
        for code in set(held.datum.tolist()) - {0} - data.columns.keys():
            raise ModelError(
                f"{owner} multiplies a recourse variable by {symbols.name('datum', code)}, which "
                "is not scenario data. Put that in a ScenarioParam too."
            )
        each = in_scenarios(held, 1, symbols, owner)
        parts.append(each.times(data.tables.law.probabilities).moved(member=0))
    return Terms.chain(parts)


def norm_variable(norm: Norm, axis: str, symbols: Symbols, owner: str) -> int:
    """The position of the variable above a norm; or of a placeholder, if the norm varies by
    scenario.
    """
    rows = with_rules(norm.rows, symbols, lambda _: owner).collected
    if not (rows.datum.any() or symbols.recourse.varies(rows).any()):
        return symbols.norm_position(replace(norm, rows=rows), axis)
    count = 1 + int(rows.member.max())
    expanded, each = in_scenarios(rows, count, symbols, owner), np.arange(count)
    copies = (
        replace(norm, rows=expanded.of_members(scenario * count + each))
        for scenario in range(len(symbols.data.tables.law.labels))
    )
    positions = np.array([symbols.norm_position(copy, axis) for copy in copies])
    return symbols.recourse.by_scenario(norm.name, positions)
