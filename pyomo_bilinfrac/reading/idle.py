"""Declarations that are legal, but do nothing."""

from __future__ import annotations

import pyomo.environ as pyo
from pyomo.core.base.param import ParamData
from pyomo.gdp import Disjunct

from ..errors import warn
from ..modeling.cases_block import CasesBlock
from ..modeling.random.base import RandomData
from ..modeling.statement import StatementData
from ..problem.family import Criterion
from .components import Reading
from .contents import expression_of, members_of, plain_blocks
from .leaves import leaves
from .random_data import params_of_law


def warn_of_idle_parts(reading: Reading) -> None:
    for place, block in enumerate(reading.adversary.blocks):
        block.warn_of_discrete_sets()
        variables = members_of(list(plain_blocks(block, active=None)), pyo.Var)
        if place not in reading.adversary.block_of and not variables:
            warn(
                f"The AdversaryBlock '{block.name}' holds no variable, so there is no worst case "
                "to take. Declare the adversary's variables on it, or hand them over by "
                "pyo.Reference."
            )
    objective = reading.problem.objective
    if objective.criterion is not Criterion.WORST_CASE and not reading.is_random(objective):
        warn(
            f"'{objective.name()}' holds nothing random, so its criterion has no effect. A Param "
            "that is initialised from random data is only a number: use the random data "
            "themselves, or name them by a pyo.Expression."
        )
    for param in _unread_data(reading):
        if param.replaces is None:
            warn(
                f"'{param.name}' is random, but occurs in no row, bound or objective. fix(), "
                "set_value() and initialize= keep only a number of it. To tie a variable to it, "
                "write an equality, and let that variable wait in a Recourse."
            )
        else:
            warn(
                f"'{param.name}' replaces '{param.replaces!s}', which occurs in no active row "
                "or objective. Check that the model's rows were built from that Param."
            )
    for param in reading.data.params:
        _warn_of_edits(param, reading)
    _warn_of_guards_switched_off(reading)


def _warn_of_guards_switched_off(reading: Reading) -> None:
    """A transformation that moves a guard row switches it off too."""
    ours = [each for each in reading.sources[1:] if isinstance(each, StatementData)]
    bare = [each for each in ours if not each.guard_row.active]
    if bare and not reading.moved_rows:
        warn(
            f"'{bare[0].guard_row.name}' has been switched off, as by a loop over Constraints, but "
            f"'{bare[0].name}' is still in force. Call activate() or deactivate() on it."
        )


def _warn_of_edits(param: RandomData, reading: Reading) -> None:
    """A replaced Param counts only where it states a law, as its own mean may."""
    edited = param.edited_members()
    if not edited:
        return
    in_laws = {id(each) for law in reading.data.params for each in params_of_law(law)}
    unused = [member for member in edited if id(member) not in in_laws]
    if unused:
        warn(
            f"'{unused[0].name}' has been edited, but its own value has no effect, as "
            f"'{param.name}' stands in for it. Change the data of '{param.name}' instead."
        )


def _unread_data(reading: Reading) -> list[RandomData]:
    """One that replaces nothing may be meant for a component that is not active now."""
    members = (each for each in reading.used_data if isinstance(each, ParamData))
    used = {id(member.parent_component()) for member in members}
    params = (each for each in reading.data.params if id(each) not in used)
    unread = [param for param in params if not isinstance(param.parent_block(), CasesBlock)]
    if any(param.replaces is None for param in unread):
        kinds = (pyo.Constraint, pyo.Objective, pyo.Expression)
        components = reading.model.component_data_objects(kinds, descend_into=(pyo.Block, Disjunct))
        expressions = (expression_of(each) for each in components)
        held = {id(leaf.parent_component()) for leaf in leaves(expressions)}
        unread = [param for param in unread if param.replaces is not None or id(param) not in held]
    return unread
