"""The set that a player picks from: a polyhedron, with any worst-case and chance rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays.forms import Form, Matrix, Vector, hat, resized, sizes_of, typical, without_noise
from ..arrays.polyhedron import Polyhedron
from ..tolerances import FEASIBILITY
from .cuts import Norm
from .duality import dual_rows, without_constants
from .linear import OutOfTime, Program, Solution, Solver, Unverified, Verdict

CUT_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Requirement:
    """x̂ᵀFŷ ≥ 0 for all y in Y. With R, the form has one more row, for σ = ‖Rx̂‖."""

    form: Form
    Y: Polyhedron
    R: Matrix | None = None


class Region:
    """A polyhedron whose first variables are x, and whose others are multipliers and norms.

    With norms, the polyhedron is a relaxation, which `cut` tightens.
    """

    def __init__(self, polyhedron: Polyhedron, norms: Sequence[Norm] = ()) -> None:
        self.polyhedron = self.uncut = polyhedron
        self.norms = tuple(norms)

    @property
    def size(self) -> int:
        return self.polyhedron.size

    def requiring(self, requirements: Sequence[Requirement]) -> Region:
        """The part of the region that meets the requirements."""
        extension = _Extension(self)
        for requirement in requirements:
            form = requirement.form
            if requirement.R is not None:
                (form,) = extension.add_norm(requirement.R, [form], in_objective=False)
            extension.add_dual(form / typical(form.data), requirement.Y)
        return extension.region() if requirements else self

    def with_norm(self, R: Matrix, forms: Sequence[Form]) -> tuple[Region, list[Form]]:
        """The region with σ ≥ ‖Rx̂‖, and forms whose last row is σ's, over its variables."""
        extension = _Extension(self)
        placed = extension.add_norm(R, forms, in_objective=True)
        return extension.region(), placed

    def with_row(self, function: Vector, lower: float, upper: float) -> Region:
        """The part of the region where lower ≤ function·x̂ ≤ upper."""
        row = self._padded(function)[None, 1:]
        polyhedron = self.polyhedron.with_rows(row, lower - function[0], upper - function[0])
        return Region(polyhedron, self.norms)

    def with_x(self, x: Vector) -> Region:
        """The part of the region whose first variables are x."""
        lower, upper = self.polyhedron.lower.copy(), self.polyhedron.upper.copy()
        lower[: x.size] = upper[: x.size] = x
        return Region(replace(self.polyhedron, lower=lower, upper=upper), self.norms)

    def recession(self) -> Region:
        """The directions in which the region has no end."""

        def homogeneous(R: Matrix) -> Matrix:
            return sparse.csr_array(R.multiply(np.arange(R.shape[1]) > 0))

        norms = [replace(norm, R=homogeneous(norm.R)) for norm in self.norms]
        return Region(self.polyhedron.recession(), norms)

    def exact(self, point: Vector) -> Vector:
        """The point within its bounds, and with the true value of every norm."""
        exact = np.clip(point, self.polyhedron.lower, self.polyhedron.upper)
        for norm in self.norms:
            exact[norm.column : norm.end] = norm.exact(exact)
        return exact

    def cut(self, point: Vector) -> tuple[bool, bool]:
        """Cut off a point of the relaxation: (whether its x is feasible, whether it was cut)."""
        if not self.norms:
            return True, False
        exact, base = self.exact(point), self.uncut
        slack = base.A @ exact - base.row_lower + FEASIBILITY * (sizes_of(base.A) @ np.abs(exact))
        feasible, found = True, []
        for norm in self.norms:
            is_broken = bool(np.any(slack[list(norm.rows)] < 0))
            if (is_broken or norm.in_objective) and (cuts := norm.cuts(point)) is not None:
                feasible &= not is_broken
                found.append(cuts)
        if found:
            self.polyhedron = self.polyhedron.with_rows(sparse.vstack(found), -np.inf, 0.0)
        return feasible, bool(found)

    def point(self, solver: Solver) -> Vector | None:
        """A point of the region; None if it is empty."""
        found = self._maximise(np.zeros(self.size), solver)
        return found.x if found.is_optimal else None

    def lowest(self, function: Vector, solver: Solver) -> Vector:
        """A point of a non-empty region at which function·x̂ is least, or else negative."""
        cost = -self._padded(function)[1:]
        found = self._maximise(cost, solver)
        if found.verdict is Verdict.UNBOUNDED:
            start = self._maximise(np.zeros(self.size), solver)
            depth = np.abs(function) @ np.abs(hat(start.x)[: function.size]) + typical(function)
            found = self.with_row(function, -depth, np.inf)._maximise(cost, solver)
        if not found.is_optimal:
            raise Unverified("it found no point in a set that it had shown to have one")
        return found.x

    def box_floor(self, function: Vector) -> float:
        """A lower bound on function·x̂ that needs no LP."""
        lower, upper = self.uncut.box
        used = np.flatnonzero(function[1:])
        slopes = function[1:][used]
        terms = np.append(slopes * np.where(slopes > 0, lower[used], upper[used]), function[0])
        total = terms.sum()
        return float(total if np.isinf(total) else without_noise(total, np.abs(terms).sum()))

    def floor(self, function: Vector, solver: Solver) -> float:
        """A lower bound on function·x̂, from the linear relaxation if the box shows no sign."""
        if (easy := self.box_floor(function)) > 0:
            return easy
        function = self._padded(function)
        found = solver.solve(Program(-function[1:], self.polyhedron.relaxed()), "floor")
        if not found.is_optimal:
            return -np.inf
        terms = np.abs(function) @ np.abs(hat(found.x))
        return float(without_noise(function[0] - found.bound, terms, FEASIBILITY))

    def _maximise(self, cost: Vector, solver: Solver) -> Solution:
        for _ in range(CUT_ROUNDS):
            found = solver.solve(Program(cost, self.polyhedron), f"region of {self.size}")
            if not found.is_optimal:
                return found
            if self.cut(found.x)[0]:
                return replace(found, x=self.exact(found.x))
            if solver.is_late():
                raise OutOfTime
        raise Unverified(f"{CUT_ROUNDS} rounds of cuts did not settle the chance constraints")

    def _padded(self, function: Vector) -> Vector:
        return np.concatenate((function, np.zeros(1 + self.size - function.size)))


class _Extension:
    """New variables and rows for a region, joined at the end so that the cost stays linear."""

    def __init__(self, region: Region) -> None:
        self._base = region.polyhedron
        self._norms = {1 + norm.column: norm for norm in region.norms}
        self._size, self._rows = self._base.size, self._base.rows
        self._lower: list[Vector] = []
        self._blocks: list[tuple[Matrix, Vector, Vector]] = []

    def add_norm(self, R: Matrix, forms: Sequence[Form], *, in_objective: bool) -> list[Form]:
        unit = typical(R.data)
        norm = Norm(R / unit, self._size, in_objective)
        rows, lower = norm.first_rows()
        self._add(norm.lower_bounds(), rows, lower, np.zeros(lower.size))
        self._norms[1 + norm.column] = norm
        placed = []
        for form in forms:
            is_sigma = form.indices == R.shape[1]
            data = np.where(is_sigma, unit * form.data, form.data)
            indices = np.where(is_sigma, 1 + norm.column, form.indices)
            shape = (1 + self._size, form.shape[1])
            placed.append(sparse.csc_array((data, indices, form.indptr), shape=shape))
        return placed

    def add_dual(self, form: Form, Y: Polyhedron) -> None:
        for position in self._norms.keys() & form.indices.tolist():
            norm = self._norms[position]
            self._norms[position] = replace(norm, rows=(*norm.rows, self._rows))
        dual = dual_rows(resized(form, 1 + self._size), Y)
        self._add(dual.mu_lower, dual.matrix, dual.lower, dual.upper)

    def region(self) -> Region:
        blocks, lowers, uppers = zip(*self._blocks, strict=True)
        for block in blocks:
            block.resize((block.shape[0], 1 + self._size))
        rows = without_constants(
            sparse.vstack(blocks, format="csr"), np.concatenate(lowers), np.concatenate(uppers)
        )
        wider = self._base.with_columns(np.concatenate(self._lower), np.inf)
        return Region(wider.with_rows(*rows), list(self._norms.values()))

    def _add(self, new_lower: Vector, rows: Matrix, lower: Vector, upper: Vector) -> None:
        self._lower.append(new_lower)
        self._blocks.append((rows, lower, upper))
        self._size += new_lower.size
        self._rows += lower.size
