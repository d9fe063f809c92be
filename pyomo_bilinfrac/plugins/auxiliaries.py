"""The variables that the reading added, and the ordinary rows that hold them, as components."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import polynomial_degree

from ..emission import emit_rows, emit_sums, emit_variables
from ..reading.auxiliary import Auxiliary
from ..reading.model import Reading
from .dual_block import emit_norm


def emit_auxiliaries(block: Any, reading: Reading) -> tuple[list[Any], list[Any]]:
    """Returns a variable for each x, and the user's constraints that now have a stand-in."""
    X, norms, x = reading.problem.X, reading.problem.norms, list(reading.x)
    is_added = np.array([isinstance(variable, Auxiliary) for variable in x], bool)
    constraints, added = reading.rows.constraints, np.flatnonzero(is_added)
    # A row that holds a mean is linear to us, but not to Pyomo.
    is_opaque = np.array([polynomial_degree(row.expr) not in (0, 1) for row in constraints], bool)
    rows = np.flatnonzero(is_opaque | ((X.absolute @ is_added)[: len(constraints)] > 0))
    if not (added.size or rows.size):
        return x, []
    block.auxiliary = emit_variables(X.lower[added], X.upper[added], X.integer[added])
    for position, variable in zip(added, block.auxiliary.values(), strict=True):
        x[position] = variable
    if norms is not None:
        block.norms = pyo.Block(range(norms.positions.size))
        x_hat = [None, *x]
        for k, own in block.norms.items():
            emit_norm(own, norms, k, x_hat)
    A = X.A[rows]
    block.rewritten = emit_rows(
        emit_sums(A, A.data.tolist(), x), X.row_lower[rows], X.row_upper[rows]
    )
    return x, [constraints[row] for row in rows]
