"""A value for each decision variable, in every outcome."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from scipy import sparse

from .arrays import Vector


class Response(Protocol):
    """How the variables that observe the adversary answer it."""

    def applied(self, plan: Plan, y_hat: Vector) -> Plan:
        """The plan with those variables at their values for one y."""


@dataclass(frozen=True, eq=False)
class Plan:
    x: Vector
    """For each column. The entry of one that varies by scenario has no meaning."""
    waiting: Vector = field(default_factory=lambda: np.zeros(0, int))
    """The columns that vary by scenario, in rising order."""
    by_scenario: Vector = field(default_factory=lambda: np.zeros((1, 0)))
    """Their values, with a row for each scenario."""
    response: Response | None = None

    def at(self, y_hat: Vector) -> Plan:
        """The decisions for one choice of the adversary."""
        if self.response is None:
            return self
        return self.response.applied(replace(self, response=None), y_hat)

    def values(self, columns: Vector) -> Vector:
        """Those of some columns: a row for each scenario, or one row if none of them varies."""
        is_waiting = np.isin(columns, self.waiting) if self.waiting.size else np.zeros(0, bool)
        if not is_waiting.any():
            return self.x[None, columns]
        values = np.tile(self.x[columns], (len(self.by_scenario), 1))
        places = np.searchsorted(self.waiting, columns[is_waiting])
        values[:, is_waiting] = self.by_scenario[:, places]
        return values

    def with_values(self, columns: Vector, values: Vector) -> Plan:
        """The same with other values for some columns, given as `values` returns them."""
        is_waiting = np.isin(columns, self.waiting)
        x = self.x.copy()
        x[columns] = values[0]
        by_scenario = self.by_scenario
        if is_waiting.any():
            by_scenario = by_scenario.copy()
            places = np.searchsorted(self.waiting, columns[is_waiting])
            by_scenario[:, places] = values[:, is_waiting]
        return replace(self, x=x, by_scenario=by_scenario)

    def in_scenarios(self, chosen: Vector | slice) -> Plan:
        """Assumes that it has no response."""
        if len(self.by_scenario) == 1 and isinstance(chosen, slice):
            return self
        return replace(self, by_scenario=self.by_scenario[chosen])

    def resized(self, size: int, waiting: Vector) -> Plan:
        """The same over fewer or more columns. New ones are NaN. `waiting` lists all anew."""
        x = np.full(size, np.nan)
        x[: self.x.size] = self.x[:size]
        by_scenario = np.full((len(self.by_scenario), waiting.size), np.nan)
        shared = min(waiting.size, self.waiting.size)
        by_scenario[:, :shared] = self.by_scenario[:, :shared]
        return Plan(x, waiting, by_scenario, self.response)


@dataclass(frozen=True, eq=False)
class AffineResponse:
    """u = u₀ + Σ Uⱼyⱼ, where u₀ is the plan's own value. There is an entry for each Uⱼ."""

    column: Vector
    y: Vector
    slopes: Vector
    """A row for each scenario, or just one."""

    def applied(self, plan: Plan, y_hat: Vector) -> Plan:
        columns, place = np.unique(self.column, return_inverse=True)
        each = np.arange(place.size)
        weights = sparse.csr_array((y_hat[self.y], (each, place)), (place.size, columns.size))
        return plan.with_values(columns, plan.values(columns) + self.slopes @ weights)
