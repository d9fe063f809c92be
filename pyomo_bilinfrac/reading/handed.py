"""Which of the Params that an AdversaryBlock refers to are the adversary's to pick."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..errors import warn
from ..internals import own_bounds
from ..modeling.players import handed_members
from ..modeling.statement import StatementData
from .contents import adversary_rows, members_of, plain_blocks


def handed_params(
    adversaries: Sequence[Any], blocks: Sequence[Any], y: set[int]
) -> list[tuple[int, Any]]:
    """Each with the position of its block. `y` has the ids of the adversary's variables.

    A Param that occurs only beside those variables is plain data, such as the size of a budget.
    """
    references = [
        (position, reference, members)
        for position, adversary in enumerate(adversaries)
        for block in plain_blocks(adversary, active=True)
        for reference in block.component_map(pyo.Param).values()
        if (members := handed_members(reference))
    ]
    if not references:
        return []
    of_y, alone, beside_y, outside_y = (
        {id(row) for row in adversary_rows(adversaries)},
        set[int](),
        set[int](),
        set[int](),
    )
    for component, expressions in _expressions(blocks):
        found = leaves(expressions)
        (alone if found.isdisjoint(y) else beside_y).update(found)
        if id(component) not in of_y:
            outside_y |= found
    handed = []
    for position, reference, members in references:
        own = set(map(id, members))
        if own.isdisjoint(alone) and not own.isdisjoint(beside_y):
            continue
        handed += [(position, member) for member in members]
        if own.isdisjoint(outside_y) and own.isdisjoint(beside_y):
            warn(
                f"'{reference.name}' hands a Param to the adversary, but no other row, bound or "
                "objective holds it. If its value was used when they were built, use the Param "
                "itself."
            )
    return handed


def items_in(source: Any) -> Iterator[Any]:
    """The entries of nested tables, without those of an array of plain numbers."""
    if isinstance(source, np.ndarray) or hasattr(source, "loc"):
        cells = np.asarray(source)
        yield from cells.flat if cells.dtype == object else ()
    elif isinstance(source, dict | list | tuple | pyo.Param) and not (
        isinstance(source, pyo.Param) and not source.is_indexed()
    ):
        for inner in source if isinstance(source, list | tuple) else source.values():
            yield from items_in(inner)
    else:
        yield source


def leaves(expressions: Sequence[Any]) -> set[int]:
    """The ids of the free variables and of the Params in some expressions."""
    pending, seen, found = list(expressions), set[int](), set[int]()
    while pending:
        node = pending.pop()
        if not hasattr(node, "is_expression_type") or id(node) in seen:
            continue
        seen.add(id(node))
        if node.is_expression_type():
            pending += node.args
        elif not (node.is_variable_type() and node.fixed):
            found.add(id(node))
    return found


def _expressions(blocks: Sequence[Any]) -> Iterator[tuple[Any, Sequence[Any]]]:
    """Inactive objectives count, so that `pyo.value` reads a model as `solve` does."""
    for row in members_of(blocks, pyo.Constraint):
        yield row, [row.expr]
    for variable in members_of(blocks, pyo.Var):
        yield variable, [variable, *own_bounds(variable)]
    for block in blocks:
        for component in block.component_map((pyo.Objective, pyo.Block)).values():
            for member in component.values():
                if isinstance(member, StatementData):
                    yield member, member.guarded.arguments
                elif component.ctype is pyo.Objective:
                    yield member, [member]
        for row in getattr(block, "dualised_rows", ()):
            yield row, [row.expr]
