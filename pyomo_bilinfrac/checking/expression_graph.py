"""Many Pyomo expressions as one graph, whose nodes of one kind are evaluated together.

Pyomo's `value` takes longer than a whole solve, and knows one outcome and no sizes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import NumericValue

from ..internals import left_and_right
from ..modeling.expressions import Bilinear, Expected, Spread, expected, is_brackets
from ..problem.arrays import Vector, ranges
from .long_lists import MISSING, by_class, looked_up

_NUMBERS = {float, int, np.float64}


class Operation(Enum):
    SUM = auto()
    PRODUCT = auto()
    DIVISION = auto()
    POWER = auto()
    NEGATION = auto()
    ABSOLUTE = auto()
    MEAN = auto()
    SPREAD = auto()
    BILINEAR = auto()
    FUNCTION = auto()
    """Any other. Pyomo evaluates it, for one outcome at a time."""


BINARY_OPERATIONS = (Operation.PRODUCT, Operation.DIVISION, Operation.POWER)
_OPERATIONS = (
    (nodes.SumExpression, Operation.SUM),
    (nodes.ProductExpression, Operation.PRODUCT),
    (nodes.DivisionExpression, Operation.DIVISION),
    (nodes.PowExpression, Operation.POWER),
    (nodes.NegationExpression, Operation.NEGATION),
    (nodes.AbsExpression, Operation.ABSOLUTE),
    (Expected, Operation.MEAN),
    (Spread, Operation.SPREAD),
    (Bilinear, Operation.BILINEAR),
)


@dataclass(frozen=True, eq=False)
class Step:
    """Nodes with one operation. Every node has a slot, in which its value is kept."""

    operation: Operation
    nodes: Sequence[NumericValue]
    """All of them if they are evaluated one by one."""
    slots: Vector
    counts: Vector
    operands: Vector
    """The slots of each node's arguments, one node after the other."""
    weights: Vector | None = None
    """For sums and binary operations, what each operand is multiplied by."""

    @cached_property
    def starts(self) -> Vector:
        return self.counts.cumsum() - self.counts

    @property
    def is_over_scenarios(self) -> bool:
        return self.operation in (Operation.MEAN, Operation.SPREAD)

    def greatest(self, by_slot: Vector) -> Vector:
        """For each node, the greatest entry of its operands."""
        entries = by_slot.take(self.operands)
        if self.operation in BINARY_OPERATIONS:
            return np.asarray(np.maximum(entries[::2], entries[1::2]))
        return np.maximum.reduceat(entries, self.starts)

    def part(self, chosen: Vector) -> Step:
        is_single = self.operation in (Operation.SPREAD, Operation.BILINEAR, Operation.FUNCTION)
        own = [self.nodes[at] for at in chosen.tolist()] if is_single else ()
        places = ranges(self.starts[chosen], self.counts[chosen])
        weights = None if self.weights is None else self.weights[places]
        counts = self.counts[chosen]
        return Step(self.operation, own, self.slots[chosen], counts, self.operands[places], weights)


def steps_behind(last: Step, steps: Sequence[Step], size: int) -> list[Step]:
    """Those of some ordered steps, or the parts of them, on which a step's operands depend."""
    is_needed = np.zeros(size, bool)
    is_needed[last.operands] = True
    needed = []
    for step in reversed(steps):
        chosen = np.flatnonzero(is_needed[step.slots])
        if chosen.size and not step.is_over_scenarios:
            needed.append(step.part(chosen))
            is_needed[needed[-1].operands] = True
    return needed[::-1]


class ExpressionGraph:
    """`is_constant` recognises a function of certain Params, which is then a leaf."""

    def __init__(self, is_constant: Callable[[NumericValue], bool]) -> None:
        self.size = 0
        self.leaves: list[NumericValue] = []
        """The variables, the Params and the constant functions."""
        self.leaf_slots: list[int] = []
        self.numbers: list[tuple[Vector, Vector]] = []
        """Slots, with the numbers in them."""
        self._is_constant = is_constant
        self._slot_of: dict[int, int] = {}
        self._pending: dict[Operation, list[tuple[Sequence[NumericValue], Vector]]] = defaultdict(
            list
        )
        self._steps: list[Step] = []
        self._kept: list[object] = []
        """Whatever has an id in use must stay alive."""

    @property
    def has_means(self) -> bool:
        return any(step.operation is Operation.MEAN for step in self._steps)

    def add(self, expressions: Sequence[object]) -> Vector:
        """The slots of some expressions. None counts as NaN."""
        slots = self._slots(expressions)
        while self._pending:
            operation, parts = self._pending.popitem()
            self._open(operation, parts)
        return slots

    def ordered_steps(self, varies: Vector) -> list[Step]:
        """Each after those of its operands, and with nodes that all vary by scenario or none.

        `varies` flags the slots of the leaves that do, and is given the flags of the others.
        """
        height = np.zeros(self.size, np.int32)
        steps = self._steps[::-1]
        is_settled = not steps
        has_varying = varies.any()
        while not is_settled:
            is_settled = True
            for step in steps:
                heights = 1 + step.greatest(height)
                is_settled = is_settled and (heights == height[step.slots]).all()
                height[step.slots] = heights
                if has_varying and not step.is_over_scenarios:
                    flags = step.greatest(varies)
                    is_settled = is_settled and (flags == varies[step.slots]).all()
                    varies[step.slots] = flags
        parts = []
        for step in steps:
            rank = 2 * height[step.slots] + varies[step.slots]
            if rank.min() == rank.max():
                parts.append((rank[0], step))
                continue
            order = np.argsort(rank, kind="stable")
            for chosen in np.split(order, 1 + np.flatnonzero(np.diff(rank[order]))):
                parts.append((rank[chosen[0]], step.part(chosen)))
        return [step for _, step in sorted(parts, key=lambda part: part[0])]

    def _open(
        self, operation: Operation, parts: list[tuple[Sequence[NumericValue], Vector]]
    ) -> None:
        own = _joined(part[0] for part in parts)
        slots = np.concatenate([part[1] for part in parts])
        if operation in BINARY_OPERATIONS:
            # Apart, the two sides are usually each of one class, which is much faster.
            sides = [self._weighted_slots(side) for side in left_and_right(own)]
            operands, weights = (np.ravel(pair, order="F") for pair in zip(*sides, strict=True))
            counts = np.full(slots.size, 2)
            self._steps.append(Step(operation, own, slots, counts, operands, weights))
            return
        arguments = [node.args or (0,) for node in own]
        if operation is Operation.SPREAD:
            arguments = [(node.args[0] - expected(node.args[0]),) for node in own]
            self._kept.append(arguments)
        counts = np.fromiter(map(len, arguments), int, slots.size)
        every = _joined(arguments)
        if operation is Operation.SUM:
            self._steps.append(Step(operation, own, slots, counts, *self._weighted_slots(every)))
        else:
            self._steps.append(Step(operation, own, slots, counts, self._slots(every)))

    def _weighted_slots(self, terms: Sequence) -> tuple[Vector, Vector]:
        """The commonest term, a number times a variable, needs no node of its own."""
        weights = np.ones(len(terms))
        known = self._all_known(terms)
        if known is not None:
            return known, weights
        slots = np.empty(len(terms), int)
        for alike, places in by_class(terms):
            if type(alike[0]) is nodes.MonomialTermExpression:
                coefficients, variables = left_and_right(alike)
                if _NUMBERS.issuperset(map(type, coefficients)):
                    weights[places] = np.fromiter(coefficients, float, len(coefficients))
                    slots[places] = self._slots(variables)
                    continue
            slots[places] = self._slots_of_one_class(alike)
        return slots, weights

    def _slots(self, expressions: Sequence) -> Vector:
        known = self._all_known(expressions)
        if known is not None:
            return known
        slots = np.empty(len(expressions), int)
        for alike, places in by_class(expressions):
            slots[places] = self._slots_of_one_class(alike)
        return slots

    def _all_known(self, expressions: Sequence) -> Vector | None:
        """Their slots, if all have one. The two ends show whether that is worth asking."""
        if expressions and all(id(expressions[end]) in self._slot_of for end in (0, -1)):
            slots = looked_up(expressions, self._slot_of)
            if slots.min() != MISSING:
                return slots
        return None

    def _slots_of_one_class(self, expressions: Sequence) -> Vector:
        first = expressions[0]
        if not hasattr(first, "is_expression_type"):
            slots = self._new_slots(len(expressions))
            numbers = np.nan if isinstance(first, str) else np.array(expressions, float)
            self.numbers.append((slots, np.asarray(numbers)))
            return slots
        if isinstance(first, nodes.ProductExpression):  # It costs less than a look-up.
            slots = self._new_slots(len(expressions))
            self._pending[Operation.PRODUCT].append((expressions, slots))
            return slots
        slots = looked_up(expressions, self._slot_of)
        places = (slots == MISSING).nonzero()[0]
        if not places.size:
            return slots
        if places.size < slots.size:
            expressions = [expressions[at] for at in places.tolist()]
        new = dict(zip(map(id, expressions), expressions, strict=True))
        new_slots = self._new_slots(len(new))
        self._slot_of.update(zip(new, new_slots.tolist(), strict=True))
        self._register(list(new.values()), new_slots)
        is_each_once = len(new) == places.size
        slots[places] = new_slots if is_each_once else looked_up(expressions, self._slot_of)
        return slots

    def _register(self, new: list[NumericValue], slots: Vector) -> None:
        first = new[0]
        self._kept.append(new)
        if not first.is_expression_type():
            self.leaves += new
            self.leaf_slots += slots.tolist()
            return
        known = (operation for kind, operation in _OPERATIONS if isinstance(first, kind))
        operation = Operation.SUM if first.is_named_expression_type() else next(known, None)
        if operation is not None and operation is not Operation.SPREAD:
            self._pending[operation].append((new, slots))
            return
        for at, node in enumerate(new):
            if self._is_constant(node):
                self.leaves.append(node)
                self.leaf_slots.append(int(slots[at]))
            else:
                own = operation or (Operation.SUM if is_brackets(node) else Operation.FUNCTION)
                self._pending[own].append(([node], slots[[at]]))

    def _new_slots(self, count: int) -> Vector:
        self.size += count
        return np.arange(self.size - count, self.size)


def _joined(parts: Iterable[Sequence]) -> list:
    whole: list = []
    for part in parts:
        whole += part
    return whole
