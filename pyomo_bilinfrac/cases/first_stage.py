"""The variables that `first_stage=` names, and those that are left to wait."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from contextlib import suppress
from typing import TypeAlias

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.base.var import VarData

from ..errors import ModelError
from ..modeling.members import variables_of, warn_of_borrowed

Name: TypeAlias = str | Component | ComponentData


def waiting_variables(model: BlockData, first_stage: Name | Iterable[Name]) -> list[VarData]:
    is_one = isinstance(first_stage, str | Component | ComponentData)
    names = [first_stage] if is_one else first_stage
    given = [member for name in names for member in _named(model, name)]
    variables = []
    for member in given:
        variables += variables_of(member) if isinstance(member, BlockData) else [member]
    warn_of_borrowed(given, variables, "first_stage=")
    first = set(map(id, variables))
    return [variable for variable in variables_of(model) if id(variable) not in first]


def _named(model: BlockData, given: Name) -> list[VarData | BlockData]:
    """A component of another model, such as an abstract one, stands for its name."""
    name = str(getattr(given, "name", given))
    found = None
    with suppress(OSError, KeyError):  # It is no name that Pyomo can parse.
        found = model.find_component(name)
    if found is None:
        known = [each.name for each in model.component_objects((pyo.Var, pyo.Block))]
        close = difflib.get_close_matches(name, known, n=1)
        remedy = f"Did you mean '{close[0]}'?" if close else "Name Vars, their members, or blocks."
        raise ModelError(f"first_stage= names '{name}', which the model does not have. {remedy}")
    members = list(found.values()) if found.is_indexed() else [found]
    if all(isinstance(member, VarData | BlockData) for member in members):
        return members
    raise ModelError(
        f"first_stage= names '{name}', which is a {found.ctype.__name__}. Name Vars, their "
        "members, or blocks."
    )
