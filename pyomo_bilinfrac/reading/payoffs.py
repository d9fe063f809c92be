"""Quotients as payoffs: sparse forms, with their random data sorted into a shock or normal data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays.covariance import Covariance
from ..arrays.forms import Form, Matrix, Vector, entry, uses_x, without_noise
from ..arrays.polyhedron import Polyhedron
from ..arrays.problem import Payoff, Shock, additive_shock
from ..errors import ModelError
from ..modeling.random import NormalParam, RandomParam
from ..tolerances import NOISE, ROUNDING
from .polynomial import Polynomial, Quotient
from .symbols import Symbols


class Payoffs:
    """Builds payoffs once all the variables are numbered."""

    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols
        self._moments: dict[int, tuple[dict[Any, int], Vector, Covariance]] = {}
        self._centres = np.array([1.0, *map(self._centre, symbols.random)])

    def build(
        self, name: str, quotients: Sequence[Quotient], columns: Vector, Y: Polyhedron
    ) -> tuple[Payoff, ...]:
        """A statement's ratios over its own Y, whose variables stand at `columns` of all the y."""
        shape = (1 + len(self._symbols.x), 1 + Y.size)

        is_all_of_y = columns.size == len(self._symbols.y)

        def form(terms: Polynomial | None, *, centred: bool = False) -> Form:
            if terms is None:
                return entry(shape)
            k, i, j = terms.keys
            values = terms.values * self._centres[k] if centred else terms.values
            return _form(
                values, i, j if is_all_of_y else np.searchsorted(1 + columns, j, "right"), shape
            )

        tops = [_random_part(quotient.top) for quotient in quotients]
        bottoms = [_random_part(quotient.bottom) for quotient in quotients]
        codes = np.unique(np.concatenate([part.keys[0] for part in (*tops, *bottoms)]))
        members = [self._symbols.random[code - 1] for code in codes]
        shocks: list[Shock | None] = [None] * len(quotients)
        R = None
        if len(members) == 1 and isinstance(owner := members[0].parent_component(), RandomParam):
            distribution = owner.distribution_of(members[0].index())
            shocks = [
                Shock(distribution, form(a), form(b)) for a, b in zip(tops, bottoms, strict=True)
            ]
        elif members:
            self._require_normal_form(name, members, tops, bottoms)
            k, i, _ = tops[0].keys
            loadings = sparse.csr_array(
                (tops[0].values, (np.searchsorted(codes, k), i)), (codes.size, shape[0])
            )
            R = self._factor(members, loadings)
            if not uses_x(R.T):
                shocks, R = (
                    [additive_shock(float(np.linalg.norm(R.data)), shape)] * len(shocks),
                    None,
                )
        return tuple(
            Payoff(form(each.top, centred=True), form(each.bottom, centred=True), Y, shock, R)
            for each, shock in zip(quotients, shocks, strict=True)
        )

    def _require_normal_form(
        self, name: str, members: list[Any], tops: list[Polynomial], bottoms: list[Polynomial]
    ) -> None:
        names = self._symbols.names
        for top in tops[1:]:
            if abs((top.over(tops[0]) or 0.0) - 1) > NOISE:
                listed = " and ".join(f"'{member.name}'" for member in members[:2])
                raise ModelError(
                    f"The ratios of '{name}' have different random terms, in {listed}, which "
                    "makes a joint chance constraint. "
                    "Let them share one shock, or identical normal terms."
                )
        for member in members:
            if self._independent_std(member) is None and isinstance(
                member.parent_component(), RandomParam
            ):
                other = next(each for each in members if each is not member)
                raise ModelError(
                    f"'{name}' holds '{other.name}' and '{member.name}', and '{member.name}' is "
                    "not normal. Use a single shock in one expression, or normal data only."
                )
        for bottom in bottoms:
            if bottom.values.size:
                raise ModelError(
                    f"'{name}' has the normal data {names(*bottom.keys[:, 0])[0]} in its "
                    "denominator. Keep normal data in the numerator, or use one RandomParam."
                )
        for at in np.flatnonzero(tops[0].keys[2])[:1]:
            random, *_, y = names(*tops[0].keys[:, at])
            raise ModelError(
                f"In '{name}' the normal data {random} multiply the adversary's variable {y}. "
                "Let normal data multiply x or stand alone, or use one RandomParam."
            )

    def _factor(self, members: list[Any], loadings: Matrix) -> Matrix:
        """R, with ‖Rx̂‖ the standard deviation of Σ memberₖ·(loadingsₖ·x̂)."""
        groups: dict[int, list[int]] = {}
        for row, member in enumerate(members):
            groups.setdefault(id(member.parent_component()), []).append(row)
        blocks = []
        for rows in groups.values():
            owner = members[rows[0]].parent_component()
            if isinstance(owner, NormalParam):
                positions, _, covariance = self._moments_of(owner)
                factor = covariance.factor(
                    np.array([positions[members[row].index()] for row in rows])
                )
            else:
                factor = sparse.diags_array(
                    [self._independent_std(members[row]) for row in rows], format="csr"
                )
            blocks.append(factor @ loadings[rows])
        R = sparse.vstack(blocks, format="csr")
        return R[np.diff(R.indptr) > 0]

    def _independent_std(self, member: Any) -> float | None:
        owner = member.parent_component()
        return (
            owner.distribution_of(member.index()).normal_std
            if isinstance(owner, RandomParam)
            else None
        )

    def _centre(self, member: Any) -> float:
        owner = member.parent_component()
        if isinstance(owner, RandomParam):
            return owner.distribution_of(member.index()).median
        positions, means, _ = self._moments_of(owner)
        if member.index() not in positions:
            raise ModelError(
                f"'{member.name}' has no mean: its index was added after '{owner.name}' was built. "
                "Declare the NormalParam once its index set is complete."
            )
        return float(means[positions[member.index()]])

    def _moments_of(self, owner: NormalParam) -> tuple[dict[Any, int], Vector, Covariance]:
        if id(owner) not in self._moments:
            self._moments[id(owner)] = owner.moments()
        return self._moments[id(owner)]


def _random_part(terms: Polynomial | None) -> Polynomial:
    return Polynomial.of([]) if terms is None else terms.where(terms.keys[0] > 0).collected


def _form(values: Vector, rows: Vector, columns: Vector, shape: tuple[int, int]) -> Form:
    """Sum like terms, leaving no entry where they cancel."""
    form = sparse.csc_array((values, (rows, columns)), shape=shape)
    if form.nnz < values.size:
        sizes = sparse.csc_array((np.abs(values), (rows, columns)), shape=shape)
        form.data = without_noise(form.data, sizes.data, ROUNDING)
    form.eliminate_zeros()
    return form
