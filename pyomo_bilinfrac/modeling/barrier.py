"""What keeps an ordinary solver from ignoring a `Recourse`, or a Param that the adversary picks."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import ScalarBlock

from .guard import guard_row


class Barrier(ScalarBlock):
    """A block that holds a guard row with no expression. Our own reading passes over it."""


def add_barrier(block: Any) -> None:
    if not any(isinstance(inner, Barrier) for inner in block.component_map(pyo.Block).values()):
        block.bilinfrac_barrier = barrier = Barrier(concrete=True)
        barrier.marker = pyo.Var(initialize=0, bounds=(0, 1))
        barrier.guard = pyo.Constraint(expr=guard_row(None, barrier.marker, ()))
