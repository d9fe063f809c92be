"""The variables that the reading added, and the ordinary rows that hold them, as components."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..emission import emit_rows, emit_sums, emit_variables
from ..reading.model import Reading
from ..reading.symbols import Auxiliary
from .dual_block import emit_norm


def emit_auxiliaries(block: Any, reading: Reading) -> tuple[list[Any], list[Any]]:
    """Returns a variable for each x, and the user's constraints that now have a stand-in."""
    X, norms, x = reading.problem.X, reading.problem.norms, list(reading.x)
    is_added = np.array([isinstance(variable, Auxiliary) for variable in x], bool)
    if not is_added.any():
        return x, []
    added = np.flatnonzero(is_added)
    block.auxiliary = emit_variables(X.lower[added], X.upper[added], X.integer[added])
    for position, variable in zip(added, block.auxiliary.values(), strict=True):
        x[position] = variable
    if norms is not None:
        block.norms = pyo.Block(range(norms.positions.size))
        x_hat = [None, *x]
        for k, own in block.norms.items():
            emit_norm(own, norms, k, x_hat)
    rows = np.flatnonzero((X.absolute @ is_added)[: len(reading.rows)])
    A = X.A[rows]
    block.rewritten = emit_rows(
        emit_sums(A, A.data.tolist(), x), X.row_lower[rows], X.row_upper[rows]
    )
    return x, [reading.rows[row] for row in rows]
