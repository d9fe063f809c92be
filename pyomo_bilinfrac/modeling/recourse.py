"""`Recourse`: variables that are decided after the outcome."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.base.initializer import Initializer
from pyomo.core.base.var import VarData

from ..data.labels import Label, Source
from ..errors import ModelError, warn
from .barrier import add_barrier
from .component import CustomBlock, withdrawn_on_error
from .members import items_in, members_in, reference_keys, variables_of, warn_of_borrowed
from .players import AdversaryData
from .policy import Policy

if TYPE_CHECKING:
    import pandas


class RecourseData(BlockData):
    exact = False
    _policy: Policy | None = None
    _offer: tuple[Policy, ComponentMap] | None = None

    @property
    def policy(self) -> Policy | None:
        """That of the last solve that was loaded."""
        if self._offer is not None:
            policy, values = self._offer
            if all(variable.value == value for variable, value in values.items()):
                self.policy = policy
        return self._policy

    @policy.setter
    def policy(self, policy: Policy | None) -> None:
        self._policy = policy
        self._offer = None

    def offer(self, policy: Policy, values: ComponentMap) -> None:
        """It counts once the variables have these values, as Pyomo's `load_from` sets only them."""
        self._policy = self.policy
        self._offer = policy, values

    def at(self, outcome: object) -> ComponentMap:
        """The decisions for a scenario's label, or for a `ComponentMap` of the adversary's values.

        A policy that observes both takes the pair (label, values).
        """
        return self._solved().at(outcome)

    def to_frame(self) -> pandas.DataFrame:
        """The whole policy as a pandas `DataFrame`.

        By scenario, it has a row for each scenario and a column for each variable. An affine rule
        has a row for each variable, with its constant and a coefficient for each thing observed.
        Exact recourse has a row for each outcome that mattered, from the worst on.
        """
        return self._solved().to_frame()

    def _solved(self) -> Policy:
        if self.policy is None:
            raise ModelError(f"'{self.name}' has no policy yet. Solve the model first.")
        return self.policy


class Recourse(CustomBlock, data=RecourseData):
    """Lets variables of the model be decided after the outcome is known.

    A variable that observes scenario data gets a value for each scenario. One that observes the
    adversary becomes an affine function of what it observes, unless it is `exact`. The rows and
    bounds that hold it must then hold in every outcome. After a solve, `at(outcome)` and
    `to_frame()` give the policy.

    Args:
        var: A `Var`, a slice or a list of members, or a block, which stands for its own Vars
            and not for those of blocks within it.
        observes: A component or a list, or a rule of the parent block and the variable's index
            that returns one. The default is everything uncertain.
        all_but: In the place of `var`. Every variable of the modeller's then waits, except these
            and those of another `Recourse`, as the model stands at each solve.
        exact: Against an adversary, let the variables take their best values once all of y is
            known, by no rule. They must be continuous, and may not multiply y.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(0, 1))
        >>> m.r = bf.ScenarioParam(data=[1, 2, 3, 6])
        >>> m.enough = pyo.Constraint(expr=10 * m.x >= m.r)
        >>> m.later = bf.Recourse(m.x)
        >>> m.goal = pyo.Objective(expr=bf.expected(m.x))
        >>> round(bf.solve(m).value, 3)
        0.3
    """

    @classmethod
    def _is_indexed_by(cls, index: tuple[Source, ...], keywords: dict[str, Source]) -> bool:
        return False

    def __init__(
        self,
        var: Source = None,
        observes: Source = None,
        *,
        all_but: Source = None,
        exact: bool = False,
        rule: Source = None,
        **options: Source,
    ) -> None:
        if observes is not None and rule is not None:
            raise ModelError("Recourse got both observes= and a rule. Give one of them.")
        if (var is None) == (all_but is None):
            raise ModelError(
                "Recourse needs either the variables that wait, or all_but= with those that do "
                "not. Give exactly one of the two."
            )
        super().__init__(**options)
        # A block would adopt a component that is assigned to it, so these stand in a dict.
        self._given = {
            "var": _repeatable(var),
            "all_but": _repeatable(all_but),
            "observes": _repeatable(observes) if rule is None else rule,
        }
        self._observations = ComponentMap()
        self.exact = exact

    def __setattr__(self, name: str, value: Source) -> None:
        if name in ("var", "observes", "all_but"):
            raise ModelError(
                f"'{self.name}' has been built, so its {name} is fixed. Declare it again."
            )
        if name == "exact" and not (isinstance(value, bool | np.bool_)):
            raise ModelError(f"exact={value!r} is no switch. Use True or False.")
        super().__setattr__(name, value)

    def construct(self, data: Source = None) -> None:
        if self.is_constructed():
            return
        with withdrawn_on_error(self):
            super().construct(data)
            self.observations()
            add_barrier(self)

    def observations(self) -> Mapping[VarData, Sequence[ComponentData] | None]:
        """Each variable, with what it observes; None for everything. A rule runs once for each."""
        observes = self._given["observes"]
        is_component = hasattr(observes, "parent_component")
        is_rule = callable(observes) and not is_component
        is_rule = is_rule and not isinstance(observes, IndexedComponent_slice)
        shared = None if observes is None or is_rule else list(members_in(observes))
        takes_the_rest = self._given["all_but"] is not None
        variables = self._the_rest() if takes_the_rest else self._variables_in(self._given["var"])
        known = self._observations
        keys = reference_keys(self._given["var"]) if is_rule else {}
        for variable in variables:
            if variable not in known:
                known[variable] = self._observed_by_rule(variable, keys) if is_rule else shared
        if takes_the_rest and len(known) > len(variables):
            self._observations = ComponentMap((each, known[each]) for each in variables)
        return self._observations

    def display(
        self, filename: str | None = None, ostream: TextIO | None = None, prefix: str = ""
    ) -> None:
        count = len(self._observations)
        print(f"{prefix}{self.name} : recourse of {count} variables", file=ostream)

    def _variables_in(self, source: Source, *, is_nested: bool = False) -> list[VarData]:
        """With `is_nested`, a block stands for the variables of the blocks within it too."""
        given = list(items_in(source))
        variables = []
        for item in given:
            if is_nested and isinstance(item, BlockData):
                variables += variables_of(item)
            else:
                variables += members_in(item, of_blocks=(pyo.Var,))
        for variable in variables:
            if not isinstance(variable, VarData):
                raise ModelError(
                    f"'{self.name}' got {variable!s}, which is not a Var. Pass variables only."
                )
        warn_of_borrowed(given, variables, f"'{self.name}'")
        return variables

    def _the_rest(self) -> list[VarData]:
        model = self.model()
        taken = set(map(id, self._variables_in(self._given["all_but"], is_nested=True)))
        for block in model.block_data_objects(active=True):
            if isinstance(block, AdversaryData):
                taken.update(map(id, block.component_data_objects(pyo.Var)))
            elif isinstance(block, Recourse) and block is not self:
                if block._given["all_but"] is not None:
                    raise ModelError(
                        f"Both '{block.name}' and '{self.name}' have all_but=, so each would take "
                        "the other's variables. List the variables of one of them."
                    )
                taken.update(map(id, block.observations()))
        return [variable for variable in variables_of(model) if id(variable) not in taken]

    def _observed_by_rule(self, variable: VarData, keys: dict[int, Label]) -> list[ComponentData]:
        index = self._index_for_rule(variable, keys.get(id(variable)))
        observed = Initializer(self._given["observes"])(self.parent_block(), index)
        if observed is None:
            raise ModelError(
                f"The rule of '{self.name}' returned None for '{variable.name}'. "
                "Return a list of what it observes, which may be empty."
            )
        return list(members_in(observed))

    def _index_for_rule(self, variable: VarData, key: Label) -> Label:
        """Its own index, unless only its `key` in a Reference or a slice can be meant."""
        own = variable.index()
        rule = self._given["observes"]
        if key is None or key == own or not _accepts(rule, key):
            return own
        if own is None or not _accepts(rule, own):
            return key
        warn(
            f"The rule of '{self.name}' is given each variable's own index, such as {own!r} for "
            f"'{variable.name}', and not its key {key!r} in the Reference or slice. To go by the "
            "keys, declare a Recourse for each. To go by the own indices, pass a list of members."
        )
        return own

    def _pprint(self) -> tuple[Any, ...]:
        def row(_: str, observed: Sequence[ComponentData] | None) -> list[str]:
            if observed is None:
                return ["everything"]
            return [", ".join(map(str, observed)) or "nothing"]

        pairs = [(variable.name, observed) for variable, observed in self._observations.items()]
        return [("Size", len(pairs)), ("Active", self.active)], pairs, ["Observes"], row


def _repeatable(source: Source) -> Source:
    return list(source) if isinstance(source, Iterator) else source


def _accepts(rule: Source, index: Label) -> bool:
    """Whether a rule has room for a block and that index."""
    parts = index if isinstance(index, tuple) else (index,)
    try:
        inspect.signature(rule).bind(None, *parts)
    except (TypeError, ValueError):
        return False
    return True
