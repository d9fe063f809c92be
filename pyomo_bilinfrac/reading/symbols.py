"""The variables and random data that a reading has met, each with its number."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from ..errors import ModelError
from ..modeling.players import AdversaryData
from ..modeling.random.base import RandomData
from ..problem.terms import AXES, Terms
from .contents import members_of, plain_blocks
from .norms import Norm


@dataclass(frozen=True, eq=False)
class Auxiliary:
    """A variable that the reading adds, and that the user's model does not have."""

    name: str
    bounds: tuple[float, float] = (0.0, float("inf"))
    is_integer: bool = False
    value: float | None = None


class Symbols:
    """A variable's code is its position in x̂, or minus its position in ŷ."""

    def __init__(self, model: Any) -> None:
        self.codes: dict[int, int] = {}
        self.x: list[Any] = []
        self.y: list[Any] = []
        self.datum: list[Any] = []
        self.adversaries: list[AdversaryData] = []
        self.owner: list[int] = []
        """For each y, the position of its block among the adversaries; −1 for an auxiliary one."""
        self.norms: dict[str, dict[int, Norm]] = {"x": {}, "y": {}}
        """Each player's, by the positions of their variables."""
        self._norm_positions: dict[tuple[Any, ...], int] = {}
        self._random_codes: dict[int, int] = {}
        self._switched_off: dict[int, AdversaryData] = {}

        root = model.model()
        active = {id(block) for block in plain_blocks(root, active=True)}
        for block in plain_blocks(root, active=None):
            if isinstance(block, AdversaryData):
                self._add_adversary(block, is_active=id(block) in active)

    def code(self, variable: Any) -> int:
        """The code of a variable that is not fixed. One that is new belongs to x."""
        if (code := self.codes.get(id(variable))) is None:
            if (block := self._switched_off.get(id(variable))) is not None:
                raise ModelError(
                    f"'{variable.name}' is in use, but its AdversaryBlock '{block.name}' is "
                    "deactivated, so nobody picks it. Activate the block, or fix the variable."
                )
            self.x.append(variable)
            code = self.codes[id(variable)] = len(self.x)
        return code

    def random_code(self, param: Any) -> int:
        """The position of a random Param from 1; 0 if the Param is not random."""
        if (code := self._random_codes.get(id(param))) is None:
            if not isinstance(param.parent_component(), RandomData):
                return 0
            self.datum.append(param)
            code = self._random_codes[id(param)] = len(self.datum)
        return code

    def norm_position(self, norm: Norm, axis: str) -> int:
        """The position of a norm's variable in x̂ or in ŷ. Equal norms share one."""
        key = axis, norm.is_maximum, norm.rows.keys.tobytes(), norm.rows.value.tobytes()
        if key not in self._norm_positions:
            variables = getattr(self, axis)
            variables.append(Auxiliary(norm.name))
            if axis == "y":
                self.owner.append(-1)
            self._norm_positions[key] = len(variables)
            self.norms[axis][len(variables)] = norm
        return self._norm_positions[key]

    def name(self, axis: str, position: int) -> str:
        return f"'{getattr(self, axis)[position - 1].name}'"

    def names(self, terms: Terms, at: Any) -> list[str]:
        """The names of one term's factors."""
        positions = zip(AXES[1:], terms.keys[1:, at], strict=True)
        return [self.name(axis, position) for axis, position in positions if position]

    def _add_adversary(self, block: AdversaryData, *, is_active: bool) -> None:
        if not is_active:
            # Variables that it only borrowed by Reference go back to the modeller.
            for component in block.component_objects(pyo.Var):
                if not component.is_reference():
                    self._switched_off.update(dict.fromkeys(map(id, component.values()), block))
            return
        for variable in members_of(list(plain_blocks(block, active=None)), pyo.Var):
            if not variable.fixed and id(variable) not in self.codes:
                self.y.append(variable)
                self.owner.append(len(self.adversaries))
                self.codes[id(variable)] = -len(self.y)
        self.adversaries.append(block)
