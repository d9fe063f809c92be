"""The limits of rows, and the bounds and domains of variables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numvalue import native_numeric_types

from ..errors import ModelError
from ..internals import own_bounds
from ..problem.sets.conic import ConicSet
from ..tolerances import FEASIBILITY, INFINITE_BOUND
from .algebra import Reader
from .symbols import Auxiliary, Symbols

_PLAIN = (float, int, type(None))


def infinity_of(expr: Any) -> float:
    """∞ or −∞ if that is the value of a number or of an expression of Params; else 0."""
    if expr.__class__ not in native_numeric_types:
        # Asking an empty scalar Param for its value would give it a member.
        is_empty = isinstance(expr, pyo.Param) and not len(expr)
        expr = None if is_empty or expr.is_potentially_variable() else expr(exception=False)
    return float(expr) if expr in (math.inf, -math.inf) else 0.0


def limit(side: Any, absent: float, component: Any, symbols: Symbols) -> float:
    """One side of a row or of a variable's bounds. `absent` is the infinity that is no limit."""
    if side is None:
        return absent
    if side.__class__ in native_numeric_types and side == side:
        return float(side)
    return infinity_of(side) or Reader(symbols, component, "the bound of").number(side)


def box_of(variables: Sequence[Any], symbols: Symbols, *, is_adversary: bool) -> ConicSet:
    integer = np.array([not _is_continuous(each, is_adversary) for each in variables], dtype=bool)
    bounds = [_bounds_of(variable, symbols) for variable in variables]
    lower, upper = np.array(bounds, dtype=float).reshape(-1, 2).T
    lower = np.where(lower > -INFINITE_BOUND, lower, -np.inf)
    upper = np.where(upper < INFINITE_BOUND, upper, np.inf)
    lower[integer] = np.ceil(lower[integer] - FEASIBILITY)
    upper[integer] = np.floor(upper[integer] + FEASIBILITY)
    return ConicSet.from_bounds(lower + 0.0, upper + 0.0, integer)


def _bounds_of(variable: Any, symbols: Symbols) -> tuple[Any, Any]:
    if isinstance(variable, Auxiliary):
        return variable.bounds
    try:
        if all(side.__class__ in _PLAIN for side in own_bounds(variable)):
            return variable.bounds
        lower, upper = variable.lower, variable.upper
    except (ValueError, TypeError) as error:
        raise ModelError(
            f"A bound of '{variable.name}' has no finite value: {error} Give it a number."
        ) from None
    return limit(lower, -np.inf, variable, symbols), limit(upper, np.inf, variable, symbols)


def _is_continuous(variable: Any, is_adversary: bool) -> bool:
    if isinstance(variable, Auxiliary):
        return not variable.is_integer
    if variable.is_continuous():
        return True
    if is_adversary or not variable.is_integer():
        remedy = "Use an interval of reals or integers"
        remedy = "The adversary's variables must be continuous" if is_adversary else remedy
        raise ModelError(
            f"'{variable.name}' has the domain {variable.domain}. {remedy}: change its domain."
        )
    return False
