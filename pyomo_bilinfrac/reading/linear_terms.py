"""The commonest terms, a number times a variable, read many at a time."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, repeat

import numpy as np
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import MonomialTermExpression
from pyomo.core.expr.numvalue import NumericValue

from ..internals import left_and_right
from ..problem.terms import Terms
from .symbols import Symbols

MANY_TERMS = 24
"""Fewer are read faster one by one."""
NUMBERS = {float, int, np.float64}


def linear_terms(terms: Sequence[NumericValue], symbols: Symbols) -> Terms | None:
    """One term for each, in order; None unless each is a number, a free variable or a multiple."""
    coefficients: list = []
    variables: list = []
    for kind, run in groupby(terms, type):
        alike = list(run)
        if kind is MonomialTermExpression:
            left, right = left_and_right(alike)
            coefficients += left
            variables += right
        else:
            coefficients += repeat(1.0, len(alike))
            variables += alike
    if not NUMBERS.issuperset(map(type, coefficients)):
        return None
    values = np.fromiter(coefficients, float, len(terms))
    codes = symbols.known_codes(variables)
    for at in np.flatnonzero(codes == 0).tolist():
        other = variables[at]
        if type(other) in NUMBERS:
            values[at] *= other
        elif isinstance(other, VarData) and not other.fixed:
            codes[at] = symbols.code(other)
        else:
            return None
    return Terms.of(values, x=np.maximum(codes, 0), y=np.maximum(-codes, 0))
