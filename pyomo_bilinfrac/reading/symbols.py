"""The variables and random data that a reading has met so far, each with its number."""

from __future__ import annotations

import math
import operator
import time
from dataclasses import dataclass
from itertools import repeat
from typing import Literal

import numpy as np
from pyomo.core.base.block import BlockData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData

from ..errors import ModelError
from ..problem.arrays import Vector
from ..problem.sets.described import NormKind
from ..problem.terms import Terms
from ..programs.program import OutOfTime
from .adversary import Adversary
from .contents import plain_blocks
from .leaves import Symbol, leaves
from .random_data import OWN_DATA, Data, OtherOutcomes

Axis = Literal["x", "y"]


@dataclass(frozen=True, eq=False)
class NormSymbol:
    """A variable above the norm of some affine functions, which are the members of `functions`."""

    name: str
    kind: NormKind
    functions: Terms
    """Whichever player it belongs to, the variables stand along the x axis."""
    count: int
    is_squared: bool = False


@dataclass(frozen=True, eq=False)
class MeanSymbol:
    name: str
    owner: str
    terms: Terms


@dataclass(frozen=True, eq=False)
class RatioSymbol:
    """A term of a sum of ratios."""

    name: str
    top: Terms
    bottom: Terms


@dataclass(frozen=True, eq=False)
class ProductSymbol:
    """The product of two of `Symbols.factors`. It stands along the x axis until its row is read."""

    axis: Axis
    left: int
    right: int


class Symbols:
    """A variable's code is its position in x̂, or minus its position in ŷ."""

    def __init__(
        self,
        model: BlockData,
        deadline: float = math.inf,
        outcomes: OtherOutcomes = OWN_DATA,
    ) -> None:
        self.model = model.model()
        self.blocks = list(plain_blocks(self.model, active=True))
        self.data = Data(self.model, outcomes)
        self.adversary = Adversary(self.model, self.blocks, self.data)
        self.x: list[VarData | NormSymbol | MeanSymbol | RatioSymbol | ProductSymbol] = []
        self.y: list[Symbol | NormSymbol] = list(self.adversary.symbols)
        self.codes = {id(symbol): -position for position, symbol in enumerate(self.y, 1)}
        self.params: dict[int, Symbol] = {}
        """The certain mutable Params and the fixed variables that were read, by their ids."""
        self.norms: dict[Axis, dict[int, NormSymbol]] = {"x": {}, "y": {}}
        self.means: dict[int, MeanSymbol] = {}
        self.ambiguous_means: set[int] = set()
        """The positions of those that are taken over a law that is in doubt."""
        self.ratios: dict[int, RatioSymbol] = {}
        self.products: dict[int, ProductSymbol] = {}
        self.factors: list[Terms] = []
        """Affine functions of one player, with its variables along the x axis."""
        self.waiting: set[int] = set()
        """The positions in x̂ that may vary by scenario."""
        self.following: set[int] = set()
        """Those that observe the adversary, or hold a variable that does."""
        self.uncertain: set[int] = set()
        """Those that make a row one that must hold in every outcome."""
        self.curved: set[int] = set()
        """Those that are not affine in the user's own: norms, products, ratios and their means."""
        self.with_means: set[int] = set()
        """The ids of the components that take a mean."""
        self.variances_of_laws: dict[int, float] = {}
        """Those that hold no variable, and so are numbers, by the ids of their nodes."""
        self._deadline = deadline
        self._last_sum: tuple[list[object], int, Vector] = [], 0, np.zeros(0, int)
        self._known: dict[tuple[object, ...], int] = {}

    def require_time(self) -> None:
        if time.perf_counter() >= self._deadline:
            raise OutOfTime

    def code(self, variable: VarData) -> int:
        """The code of a variable that is not fixed. One that is new belongs to x."""
        code = self.codes.get(id(variable))
        if code is None:
            block = self.adversary.switched_off.get(id(variable))
            if block is not None:
                raise ModelError(
                    f"'{variable.name}' is in use, but its AdversaryBlock '{block.name}' is "
                    "deactivated, so nobody picks it. Activate the block, or fix the variable."
                )
            self.x.append(variable)
            code = self.codes[id(variable)] = len(self.x)
        return code

    def known_codes(self, factors: list[object]) -> Vector:
        """0 for one that has none yet. A dense sum often has the variables of the one before."""
        earlier, count, codes = self._last_sum
        is_alike = len(factors) == len(earlier) and count == len(self.codes)
        if not (is_alike and all(map(operator.is_, factors, earlier))):
            codes = np.fromiter(map(self.codes.get, map(id, factors), repeat(0)), int, len(factors))
            self._last_sum = factors, len(self.codes), codes
        return codes.copy()

    def is_uncertain(self, param: ParamData) -> bool:
        """Whether a Param is random or the adversary's, so that its own value means nothing."""
        return id(param) in self.codes or self.data.stand_in(param) is not None

    def uncertain_params(self, expr: object) -> list[ParamData]:
        if isinstance(expr, ParamData):
            return [expr] if self.is_uncertain(expr) else []
        params = (leaf for leaf in leaves([expr]) if isinstance(leaf, ParamData))
        return [param for param in params if self.is_uncertain(param)]

    def note_params(self, expr: object) -> None:
        """Count the Params of a certain expression as read."""
        self.params.update((id(leaf), leaf) for leaf in leaves([expr]))

    def norm(self, norm: NormSymbol, axis: Axis) -> int:
        """The position of a norm's variable in x̂ or in ŷ. Equal norms share one."""
        key = ("norm", axis, norm.kind, norm.is_squared, *_contents(norm.functions))
        if key in self._known:
            return self._known[key]
        if axis == "y":
            self.y.append(norm)
            position = len(self.y)
        else:
            self.x.append(norm)
            position = len(self.x)
            self.curved.add(position)
            if not self.ambiguous_means.isdisjoint(norm.functions.x.tolist()):
                self.uncertain.add(position)
            if norm.kind is not NormKind.SPREAD and self.varies(norm.functions):
                self.waiting.add(position)
                self.uncertain.add(position)
        self.norms[axis][position] = norm
        self._known[key] = position
        return position

    def mean(self, mean: MeanSymbol) -> int:
        """The position in x̂ of a mean of terms without y. Equal means share one."""
        key = ("mean", *_contents(mean.terms))
        if key not in self._known:
            self.x.append(mean)
            position = self._known[key] = len(self.x)
            self.means[position] = mean
            held = mean.terms.x.tolist()
            if not self.curved.isdisjoint(held):
                self.curved.add(position)
            if not self.following.isdisjoint(held):
                self.following.add(position)
                self.uncertain.add(position)
            if self.is_ambiguous(mean.terms):
                self.ambiguous_means.add(position)
                self.uncertain.add(position)
        return self._known[key]

    def ratio(self, ratio: RatioSymbol) -> int:
        """The position in x̂ of a ratio. Equal ratios share one."""
        key = ("ratio", *_contents(ratio.top), *_contents(ratio.bottom))
        if key not in self._known:
            self.x.append(ratio)
            position = self._known[key] = len(self.x)
            self.ratios[position] = ratio
            self.curved.add(position)
            if self.varies(ratio.top) or self.varies(ratio.bottom):
                self.waiting.add(position)
                self.uncertain.add(position)
        return self._known[key]

    def product(self, left: Terms, right: Terms, axis: Axis) -> int | None:
        """The position in x̂ of a product of affine functions; None if they are not affine."""
        factors = [self._factor(terms, axis) for terms in (left, right)]
        return self._product(factors[0], factors[1], axis)

    def product_of_variables(self, left: int, right: int, axis: Axis) -> int | None:
        """The same for two positions along an axis."""
        factors = []
        for position in (left, right):
            key = ("variable", axis, position)
            if key not in self._known:
                factor = self._factor(Terms.of(1.0, x=position), axis)
                if factor is None:
                    return None
                self._known[key] = factor
            factors.append(self._known[key])
        return self._product(factors[0], factors[1], axis)

    def varies(self, terms: Terms) -> bool:
        """Whether a sum may differ between outcomes of the random data."""
        return bool(terms.datum.any()) or not self.waiting.isdisjoint(terms.x.tolist())

    def is_ambiguous(self, terms: Terms) -> bool:
        """Whether the mean of a sum depends on a law that is in doubt."""
        if not self.data.ambiguous.params:
            return False
        held = set(terms.x.tolist())
        if self.data.ambiguous.has_variation and held & self.waiting:
            return True
        inner = [self.norms["x"][at].functions for at in held & self.norms["x"].keys()]
        return bool(held & self.ambiguous_means) or any(
            map(self.data.is_ambiguous, (terms, *inner))
        )

    def is_affine(self, terms: Terms, axis: Axis) -> bool:
        """Whether a sum may stand in a norm or a square, with its variables along the x axis."""
        if terms.y.any():
            return False
        held = terms.x.tolist()
        if axis == "y":
            return not terms.datum.any() and self.norms["y"].keys().isdisjoint(held)
        has_only_tables = self.data.columns.keys() >= set(terms.random.datum.tolist())
        return has_only_tables and self.curved.isdisjoint(held) and self.following.isdisjoint(held)

    def name(self, axis: str, position: int) -> str:
        """The quoted name of a position along an axis of `Terms`."""
        if axis == "datum":
            return f"'{self.data.members[position - 1].name}'"
        symbol = self.x[position - 1] if axis == "x" else self.y[position - 1]
        if isinstance(symbol, ProductSymbol):
            return " times ".join(self.factor_names(symbol))
        return f"'{symbol.name}'"

    def names(self, terms: Terms, at: int) -> list[str]:
        """The names of one term's factors."""
        positions = {"datum": terms.datum[at], "x": terms.x[at], "y": terms.y[at]}
        return [self.name(axis, position) for axis, position in positions.items() if position]

    def factor_names(self, product: ProductSymbol) -> list[str]:
        """The name of one variable from each factor."""
        factors = (self.factors[product.left], self.factors[product.right])
        return [self.name(product.axis, int(factor.x.max())) for factor in factors]

    def _factor(self, terms: Terms, axis: Axis) -> int | None:
        terms = terms.collected
        key = ("factor", axis, *_contents(terms))
        if key not in self._known:
            if not self.is_affine(terms, axis):
                return None
            self._known[key] = len(self.factors)
            self.factors.append(terms)
        return self._known[key]

    def _product(self, left: int | None, right: int | None, axis: Axis) -> int | None:
        if left is None or right is None:
            return None
        key = ("product", min(left, right), max(left, right))
        if key not in self._known:
            product = ProductSymbol(axis, left, right)
            self.x.append(product)
            position = self._known[key] = len(self.x)
            self.products[position] = product
            self.curved.add(position)
        return self._known[key]


def along_x(terms: Terms, axis: Axis) -> Terms:
    """One player's terms, with its variables along the x axis and the other's along y."""
    return terms if axis == "x" else terms.moved(x=terms.y, y=terms.x)


def _contents(terms: Terms) -> tuple[bytes, bytes]:
    return terms.keys.tobytes(), terms.value.tobytes()
