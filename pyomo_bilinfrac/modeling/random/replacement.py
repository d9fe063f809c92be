"""What `replaces=` names: a mutable Param, one member of it, or a slice or a list of members."""

from __future__ import annotations

import pyomo.environ as pyo
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.base.param import ParamData

from ...data import labels
from ...data.alignment import listed
from ...data.cells import is_blank
from ...data.labels import Label, Source
from ...errors import ModelError
from ..solver_warning import RandomComponent


class Replacement:
    """The members that some random data replace, each under a label."""

    def __init__(self, source: Source, owner: str) -> None:
        self.source = source
        self.members = _members_by_label(source, owner)
        self.has_own_labels = not labels.is_sequence(source)
        self._components = labels.owners_of(self.members.values())
        self._sizes = self._current_sizes()
        self._values = [member(exception=False) for member in self.members.values()]

    @property
    def is_ordered(self) -> bool:
        """A list has the user's order, and a slice has that of the sets that it runs over."""
        if isinstance(self.source, IndexedComponent | IndexedComponent_slice):
            return all(map(labels.has_order, self._components))
        return True

    @property
    def is_stale(self) -> bool:
        """Whether a Param or a slice may have gained members, as by a discretisation."""
        is_open = isinstance(self.source, IndexedComponent | IndexedComponent_slice)
        return is_open and self._current_sizes() != self._sizes

    def edited_members(self) -> list[ParamData]:
        """Those whose values have been changed since."""
        pairs = zip(self.members.values(), self._values, strict=True)
        return [
            member
            for member, before in pairs
            if member(exception=False) != before and not is_blank(before)
        ]

    def _current_sizes(self) -> list[int]:
        sets = [each.index_set() for each in self._components if each.index_set().isfinite()]
        return [len(each) for each in (*self._components, *sets)]


class Selection(tuple[ParamData, ...]):
    """The members in a slice or a list, which has a name as a Param does."""

    __slots__ = ()

    @property
    def name(self) -> str:
        first = self[0].name
        return first if len(self) == 1 else f"{first}, ..., {self[-1].name}"

    def __str__(self) -> str:
        return self.name


def is_whole_param(source: Source) -> bool:
    """Whether it is an indexed Param with an index set of its own, which can be shared."""
    return isinstance(source, pyo.Param) and source.is_indexed() and not source.is_reference()


def _members_by_label(source: Source, owner: str) -> dict[Label, ParamData]:
    keys: list[Label] | None
    if isinstance(source, pyo.Param) and not source.is_reference():
        _require_replaceable(source, source, owner)
        keys = list(source.index_set() if source.index_set().isfinite() else source)
        return {key: source[key] for key in keys}
    keys, members = listed(source, f"replaces= of '{owner}'")
    if not members:
        raise ModelError(
            f"replaces= of '{owner}' names no member. Check its labels. A slice passes over the "
            "members that have no value and stand in no row yet, so list those."
        )
    seen: set[int] = set()
    for member in members:
        is_member = isinstance(member, ParamData)
        _require_replaceable(member.parent_component() if is_member else None, member, owner)
        if id(member) in seen:
            raise ModelError(f"'{owner}' replaces '{member.name}' twice. List it once.")
        seen.add(id(member))
    return dict(zip(keys or _own_labels(members), members, strict=True))


def _own_labels(members: list[ParamData]) -> list[Label]:
    """The members' indices if they are all of one indexed Param, and else their names."""
    param = members[0].parent_component()
    if param.is_indexed() and all(member.parent_component() is param for member in members):
        return [member.index() for member in members]
    return [member.name for member in members]


def _require_replaceable(param: pyo.Param | None, given: Source, owner: str) -> None:
    if param is not None and param.mutable and not isinstance(param, RandomComponent):
        return
    if is_whole_param(given) and param is None:
        raise ModelError(
            f"'{owner}' has the whole Param '{given.name}' among the members that it replaces. "
            "List its members instead, or give it random data of its own."
        )
    raise ModelError(
        f"'{owner}' replaces {given!s}, which is not an ordinary mutable Param. One that is not "
        "mutable has already become a number in the rows: declare it with mutable=True."
    )
