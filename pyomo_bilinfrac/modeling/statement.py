"""What our objectives and constraints share: rules, settings, the guard and the report."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.block import BlockData
from pyomo.core.base.initializer import Initializer

from ..arrays.problem import Criterion
from ..errors import ModelError
from . import data
from .custom_block import CustomBlock, withdrawn_on_error
from .expressions import solve_this_with_bilinfrac

_EXAMPLES = {
    "sense": "sense=pyo.maximize or sense=pyo.minimize",
    "confidence": "one such as confidence=0.95",
    "level": "level=, the value to meet",
}


class StatementData(BlockData):
    """One objective or constraint."""

    criterion: ClassVar[Criterion]
    expr: Any = None
    sense: Any = None
    level: Any = None
    confidence: Any = None
    _worst_case: Callable[[], ComponentMap] = staticmethod(ComponentMap)

    def __setattr__(self, name: str, value: Any) -> None:
        # A block would try to adopt a Var or a Param that it is given.
        if name in ("expr", "sense", "level", "confidence"):
            object.__setattr__(self, name, value)
        else:
            super().__setattr__(name, value)

    @property
    def worst_case(self) -> ComponentMap:
        """The adversary's variables and their worst values in the last solve."""
        return self._worst_case()

    def report_worst_case(self, source: Callable[[], ComponentMap]) -> None:
        self._worst_case = source

    def check(self) -> None:
        """Refuse, as soon as it is declared, what no later change of a Param can mend."""
        if isinstance(self.confidence, (int, float)):
            checked_confidence(self.confidence, self.name)


def checked_confidence(confidence: float, name: str) -> float:
    if not 0 < confidence <= 1:
        remedy = f"Write {confidence / 100:g} for {confidence:g}%." if 1 < confidence <= 100 else ""
        raise ModelError(
            f"The confidence of '{name}' is {confidence:g}, but a confidence is a probability "
            f"in (0, 1]. {remedy or 'Give one in that range, such as 0.95.'}"
        )
    return confidence


class StatementBlock(CustomBlock):
    """A scalar or indexed statement, built as Pyomo builds a `Constraint`."""

    def __init__(
        self, index: tuple[Any, ...], expr: Any, rule: Any, options: dict[str, Any], **settings: Any
    ) -> None:
        kind = type(self).__name__.removeprefix("Scalar").removeprefix("Indexed")
        if (expr is None) == (rule is None):
            raise ModelError(f"{kind} needs an expression. Give exactly one of expr= and rule=.")
        for setting, source in settings.items():
            if source is None:
                raise ModelError(f"{kind} has no default {setting}. Pass {_EXAMPLES[setting]}.")
        super().__init__(*index, dense=False, **options)
        sources = {"expr": rule if expr is None else expr, **settings}
        self._sources = {name: _initializer(source) for name, source in sources.items()}

    def construct(self, data: Any = None) -> None:
        if self.is_constructed():
            return
        with withdrawn_on_error(self):
            super().construct(data)
            if self.is_indexed():
                self.update_after_discretization()
            elif not self._fill(None):
                self._data.clear()

    def _add_member(self, index: Any) -> None:
        self._fill(index)

    def _getitem_when_not_present(self, index: Any) -> Any:
        if self.is_indexed():
            raise KeyError(index)
        return self

    def _fill(self, index: Any) -> bool:
        """Build one member; False if its rule skips it."""
        parent, sources = self.parent_block(), dict(self._sources)
        expression = sources.pop("expr")
        if expression.contains_indices() and index not in expression.indices():
            return False
        expr = expression(parent, index)
        if expr is pyo.Constraint.Skip or expr is pyo.Constraint.Feasible:
            return False
        member = self._setitem_when_not_present(index)
        member.expr = expr
        for setting, source in sources.items():
            try:
                setattr(member, setting, source(parent, index))
            except (KeyError, IndexError):
                raise ModelError(
                    f"The {setting} of '{self.name}' is missing the label {index!r}. "
                    "Add a value for it."
                ) from None
        member.check()
        member.bilinfrac_marker = pyo.Var(initialize=0)
        member.bilinfrac_guard = pyo.Constraint(
            expr=solve_this_with_bilinfrac([member.bilinfrac_marker]) == 0
        )
        return True

    def display(self, filename: Any = None, ostream: Any = None, prefix: str = "") -> None:
        """The last value, in place of the guard that the block holds."""
        for member in self.values():
            result = getattr(member, "result", None)
            found = "" if result is None else f" : {result.status}, value {result.value}"
            print(f"{prefix}{member.name} : {member.criterion.value}{found}", file=ostream)

    def _pprint(self) -> Any:
        settings = [setting for setting in self._sources if setting != "expr"]
        heading = [
            ("Size", len(self)),
            ("Index", self.index_set() if self.is_indexed() else None),
            ("Active", self.active),
            ("Criterion", self._ComponentDataClass.criterion.value),
        ]

        def row(_: Any, member: StatementData) -> list[Any]:
            return [member.active, *(getattr(member, name) for name in settings), member.expr]

        return heading, self.items(), ["Active", *map(str.title, settings), "Expression"], row


def _initializer(source: Any) -> Any:
    if hasattr(source, "loc") and not data.is_frame(source):
        source = dict(source.items())
    return Initializer(source, treat_sequences_as_mappings=isinstance(source, (list, np.ndarray)))
