"""A whole model as a `CompactProblem`, with the components that its numbers stand for."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.var import VarData

from ..modeling.constraints import ConstraintData
from ..modeling.statement import StatementData
from ..problem.arrays import Vector
from ..problem.compact import CompactProblem, Means
from ..problem.family import Family
from ..problem.names import Names
from ..problem.ratio_columns import RatioColumns
from ..problem.sets.conic import ConicSet, cartesian
from ..problem.sets.described import DescribedSet, WrittenNorms
from ..problem.size import FEWER_SCENARIOS, require_room
from ..problem.stages import Observation, Stages
from ..problem.terms import Terms
from .bounds_and_domains import box_of, certain_bounds, uncertain_bounds
from .components import Reading, Subject
from .contents import Contents, Sides
from .disjunctions import require_faithful_disjuncts
from .leaves import Symbol
from .observations import declare_recourse, is_exact, observations_of
from .ownership import check_ownership
from .random_data import OWN_DATA, OtherOutcomes
from .rows import Rows
from .sampled import require_meaningful_sample
from .statements import NO_OBJECTIVE, Quantity, Statements
from .symbols import Axis, MeanSymbol, NormSymbol, RatioSymbol, Symbols

_Other = NormSymbol | MeanSymbol | RatioSymbol


def read_model(
    model: BlockData, deadline: float = math.inf, outcomes: OtherOutcomes = OWN_DATA
) -> Reading:
    """The active objective and rows of a model or a block. At the deadline it is `OutOfTime`."""
    with PauseGC():
        contents = Contents(model)
        reader = ModelReader(Symbols(model, deadline, outcomes))
        reader.read(contents, contents.objective)
        reading = reader.reading()
        require_faithful_disjuncts(reader.symbols)
        check_ownership(reader.symbols)
        if outcomes.sample is not None and not outcomes.sample.is_averaged:
            require_meaningful_sample(reading)
        return reading


def read_objective(
    objective: ComponentData | Quantity, model: BlockData, outcomes: OtherOutcomes = OWN_DATA
) -> Reading:
    """One objective, active or not, as a problem with no rows."""
    reader = ModelReader(Symbols(model, outcomes=outcomes))
    reader.statements = Statements(reader.symbols, objective)
    return reader.reading()


def read_constraints(
    constraints: Sequence[ConstraintData], outcomes: OtherOutcomes = OWN_DATA
) -> Reading:
    """Some of our constraints, active or not, as a problem with nothing else."""
    reader = ModelReader(Symbols(constraints[0], outcomes=outcomes))
    for constraint in constraints:
        reader.statements.add_constraint(constraint.guarded)
    return reader.reading()


class ModelReader:
    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.recourse = declare_recourse(symbols)
        self.rows = Rows(symbols, "x")
        self._certain_bounds: set[int] = set()
        self._uncertain_bounds: list[Sides] = []
        self.statements = Statements(symbols, NO_OBJECTIVE)
        self.subjects: list[Statements] = []

    def read(self, contents: Contents, objective: ComponentData | Quantity) -> None:
        symbols = self.symbols
        for variable in contents.declared_decisions:
            if not variable.fixed:
                symbols.code(variable)
        of_y = set(map(id, symbols.adversary.rows))
        self.rows.add_constraints(row for row in contents.rows if id(row) not in of_y)
        statements = self.statements = Statements(symbols, objective)
        moved = {id(guarded.statement) for _, guarded in self.rows.moved}
        for constraint in contents.constraints:
            if id(constraint) not in moved or constraint.guard_row.active:
                statements.add_constraint(constraint.guarded)
        for _, guarded in self.rows.moved:
            statements.add_constraint(guarded)
        for component, sides in self.rows.uncertain:
            statements.add_row(component, sides)
        self._read_uncertain_bounds()

    def reading(self) -> Reading:
        symbols = self.symbols
        y_rows = self._rows_of_y()
        ratios = self.statements.ratios()
        subjects = [each.ratios() for each in self.subjects]
        columns = _Columns(symbols, len(self.recourse))
        X = self._described_x(columns)
        Y = self._described_y(y_rows)
        used_data = list(symbols.data.members)
        for table in symbols.data.ambiguous.params:
            assert table.ambiguity is not None
            symbols.note_params(table.ambiguity.radius)
        stages = self._stages(columns)
        means = list(symbols.means.values())
        objective, *constraints = ratios.families
        sources = self.statements.components
        problem = CompactProblem(
            X,
            Y,
            objective,
            tuple(constraints),
            stages,
            symbols.data.randomness(),
            Means(
                columns.position[list(symbols.means)],
                _one_after_another([mean.terms for mean in means], [1] * len(means)),
                [mean.owner for mean in means],
            ),
            np.array([not isinstance(each, StatementData | Quantity) for each in sources]),
            linking=y_rows.linking_rows(),
            forbids_empty=symbols.adversary.forbids_empty,
            ratios=self._ratios(columns),
        )
        count = problem.randomness.scenarios.count
        subject = f"The recourse variables have, over {count:,} scenarios,"
        require_room(count * stages.waiting.size, subject, FEWER_SCENARIOS)
        if columns.are_moved:
            problem = problem.mapped(columns.renumbered)
        problem.X.require_convex_rows()
        problem.with_fixed_set(np.ones(1 + X.size)).Y.require_convex_rows()
        return Reading(
            problem=problem,
            model=symbols.model,
            x=columns.variables,
            recourse=self.recourse,
            adversary=symbols.adversary,
            data=symbols.data,
            used_data=used_data,
            values_read=ComponentMap(
                (each, each.value) for each in symbols.params.values() if isinstance(each, Symbol)
            ),
            sources=sources,
            limits=ratios.limits[1:],
            certain_bounds=self._certain_bounds,
            uncertain_bounds=self._uncertain_bounds,
            equalities=self.statements.equalities,
            rows=self.rows.components,
            y_rows=y_rows.components,
            moved_rows=[row for row, _ in self.rows.moved],
            with_means=symbols.with_means,
            variances_of_laws=symbols.variances_of_laws,
            subjects=[columns.subject(each.families) for each in subjects],
        )

    def _read_uncertain_bounds(self) -> None:
        """Every bound of a variable that observes the adversary must hold in each outcome too."""
        symbols = self.symbols
        for waiting in self.recourse:
            if waiting.observed.y:
                lower, upper = certain_bounds(waiting.variable, symbols)
                if math.isfinite(lower) or math.isfinite(upper):
                    self._certain_bounds.add(len(self.statements.components))
                    sides = Sides(_finite(lower), waiting.variable, _finite(upper))
                    self.statements.add_row(waiting.variable, sides)
        # An uncertain bound is a row in each outcome, so it binds a fixed variable too.
        fixed = [each for key, each in symbols.params.items() if key not in symbols.adversary.fixed]
        for variable in [each for each in (*symbols.x, *fixed) if isinstance(each, VarData)]:
            bounds = uncertain_bounds(variable, symbols)
            if bounds is not None:
                self._uncertain_bounds.append(Sides(bounds[0], variable, bounds[1]))
                self.statements.add_row(variable, self._uncertain_bounds[-1])

    def _rows_of_y(self) -> Rows:
        symbols = self.symbols
        rows = Rows(symbols, "y")
        rows.add_constraints(symbols.adversary.rows)
        free = symbols.adversary.symbols[: symbols.adversary.variable_count]
        for variable in (*free, *symbols.adversary.fixed.values()):
            bounds = uncertain_bounds(variable, symbols)
            if bounds is not None:
                rows.add(variable, Sides(bounds[0], variable, bounds[1]))
        return rows

    def _described_x(self, columns: _Columns) -> DescribedSet:
        symbols = self.symbols
        box = box_of(columns.variables, symbols)
        followers = [bool(each.observed.y) for each in self.recourse]
        is_free = np.append(np.zeros(columns.first_stage, bool), np.array(followers, bool))
        box.lower[is_free] = -np.inf
        box.upper[is_free] = np.inf
        floors = [0.0 if isinstance(each, NormSymbol) else -np.inf for each in columns.others]
        every = [*columns.variables, *columns.others]
        return DescribedSet(
            cartesian([box, ConicSet.from_bounds(floors, np.inf)]),
            Names(len(every), lambda at: every[at].name),
            self.rows.linear_rows(),
            self.rows.quadratic_rows(),
            self._norms("x", columns.position[list(symbols.norms["x"])]),
        )

    def _described_y(self, rows: Rows) -> DescribedSet:
        symbols = self.symbols
        positions = np.array(list(symbols.norms["y"]), int)
        box = box_of(symbols.adversary.symbols, symbols)
        return DescribedSet(
            cartesian([box, ConicSet.from_bounds(np.zeros(positions.size), np.inf)]),
            Names(len(symbols.y), lambda at: symbols.y[at].name),
            rows.linear_rows(),
            rows.quadratic_rows(),
            self._norms("y", positions),
        )

    def _norms(self, axis: Axis, positions: Vector) -> WrittenNorms:
        norms = list(self.symbols.norms[axis].values())
        if not norms:
            return WrittenNorms()
        counts = [norm.count for norm in norms]
        return WrittenNorms(
            positions,
            np.array([norm.kind for norm in norms]),
            np.array([norm.is_squared for norm in norms]),
            _one_after_another([norm.functions for norm in norms], counts),
            np.arange(len(norms)).repeat(counts),
        )

    def _ratios(self, columns: _Columns) -> RatioColumns:
        ratios = self.symbols.ratios
        counts = [1] * len(ratios)
        return RatioColumns(
            columns.position[list(ratios)],
            _one_after_another([ratio.top for ratio in ratios.values()], counts),
            _one_after_another([ratio.bottom for ratio in ratios.values()], counts),
        )

    def _stages(self, columns: _Columns) -> Stages:
        symbols = self.symbols
        observations, places = observations_of(self.recourse, symbols)
        observation_of = np.zeros(len(columns.variables) + len(columns.others), int)
        observation_of[columns.first_stage : len(columns.variables)] = places
        varying = list(symbols.waiting & (symbols.norms["x"].keys() | symbols.ratios.keys()))
        if varying and symbols.data.columns:
            observation_of[columns.position[varying] - 1] = len(observations)
            each = np.arange(symbols.data.law.count)
            observations.append(Observation(groups=each, sees_whole_table=True))
        exact = is_exact(self.recourse, symbols)
        return Stages(
            columns.first_stage, len(self.recourse), tuple(observations), observation_of, exact
        )


class _Columns:
    """The order of the problem's columns: the first stage, the recourse, then all the others."""

    def __init__(self, symbols: Symbols, recourse: int) -> None:
        """The recourse variables were given the first codes."""
        met = symbols.x
        variables = [at for at, each in enumerate(met) if isinstance(each, VarData)]
        variables = variables[recourse:] + variables[:recourse]
        others = [at for at, each in enumerate(met) if isinstance(each, _Other)]
        self.variables: list[VarData] = [met[at] for at in variables]
        self.others: list[_Other] = [met[at] for at in others]  # type: ignore[misc]
        self.first_stage = len(variables) - recourse
        order = np.array(variables + others, int)
        self.position = np.zeros(1 + len(met), np.int32)
        """From the position that a symbol had while the model was read."""
        self.position[1 + order] = 1 + np.arange(order.size)
        self.are_moved = bool((order != np.arange(order.size)).any())

    def subject(self, families: Sequence[Family]) -> Subject:
        objective, *constraints = (family.mapped(self.renumbered) for family in families)
        return Subject(objective, tuple(constraints))

    def renumbered(self, terms: Terms) -> Terms:
        return terms.moved(x=self.position[terms.x])


def _one_after_another(parts: Sequence[Terms], counts: Sequence[int]) -> Terms:
    """The members of all the parts, of which each has so many."""
    terms = Terms.chain(parts)
    starts = np.cumsum([0, *counts])[:-1]
    return terms.moved(member=terms.member + starts.repeat([part.size for part in parts]))


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None
