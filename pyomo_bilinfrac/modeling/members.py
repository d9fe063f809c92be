"""The members that a component, a slice, a block or a list of those stands for."""

from __future__ import annotations

from collections.abc import Iterator

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.base.var import VarData

from ..data import labels
from ..data.labels import Label, Source
from ..errors import warn
from .barrier import Barrier
from .players import AdversaryData
from .statement import StatementData
from .transformed import TransformedData

_NOT_THE_MODELLERS = (AdversaryData, Barrier, StatementData, TransformedData)


def members_in(
    source: Source, of_blocks: tuple[type, ...] = (pyo.Var, pyo.Param)
) -> Iterator[Source]:
    """The members of components, slices and lists of them. A block gives its own of some kinds."""
    for item in items_in(source):
        if isinstance(item, BlockData):
            yield from item.component_data_objects(of_blocks, descend_into=False)
        else:
            yield item


def items_in(source: Source) -> Iterator[Source]:
    """The same, with each block left whole."""
    source = list(source) if isinstance(source, IndexedComponent_slice) else source
    if isinstance(source, BlockData):
        yield source
    elif labels.is_labelled(source):
        keys = source.index_set() if isinstance(source, pyo.Param) else source
        yield from items_in([source[key] for key in keys])
    elif labels.is_sequence(source):
        for item in source:
            yield from items_in(item)
    else:
        yield source


def variables_of(top: BlockData) -> list[VarData]:
    """Those on a block and within it, active or not, except the adversary's and our own."""
    found: dict[int, VarData] = {}
    pending = [top]
    seen = {id(top)}
    while pending:
        block = pending.pop()
        for component in block.component_map().values():
            if component.ctype is pyo.Var:
                found.update((id(member), member) for member in component.values())
            elif isinstance(component, pyo.Block):
                inner = (each for each in component.values() if id(each) not in seen)
                pending += [each for each in inner if not isinstance(each, _NOT_THE_MODELLERS)]
                seen.update(map(id, component.values()))
    return list(found.values())


def reference_keys(source: Source) -> dict[int, Label]:
    """By their ids, the keys that variables have in the References and slices of a source."""
    if isinstance(source, IndexedComponent_slice):
        source = pyo.Reference(source)
    if isinstance(source, list | tuple):
        return {member: key for item in source for member, key in reference_keys(item).items()}
    if isinstance(source, pyo.Var) and source.is_reference():
        return {id(member): key for key, member in source.items()}
    return {}


def warn_of_borrowed(given: list[Source], variables: list[VarData], taker: str) -> None:
    """A block may hold a Reference only to shorten a name, yet it stands for that variable too."""
    blocks = {id(item) for item in given if isinstance(item, BlockData)}
    if not blocks:
        return
    named = set(map(id, given))
    for variable in variables:
        if id(variable) not in named and not variable.fixed and not _is_within(variable, blocks):
            warn(
                f"{taker} takes '{variable.name}' too, because a block that it names holds a "
                "Reference to it. If that is meant, name the variable beside the block. If not, "
                "name the block's variables instead of the block."
            )
            return


def _is_within(variable: VarData, blocks: set[int]) -> bool:
    block = variable.parent_block()
    while block is not None and id(block) not in blocks:
        block = block.parent_block()
    return block is not None
