"""LPs that answer what a solver leaves open about another LP."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays.forms import Vector
from ..arrays.polyhedron import Polyhedron
from ..programs.duality import dual_rows, without_constants
from ..programs.linear import Program


def least_violation(program: Program) -> Program:
    """Always solvable. Its optimum is negative exactly when the program is infeasible."""
    X = program.polyhedron
    identity = sparse.eye_array(X.rows, format="csr")
    elastic = replace(
        X.with_columns(np.zeros(2 * X.rows), np.inf),
        A=sparse.hstack([X.A, identity, -identity], format="csr"),
    )
    return Program(np.concatenate((np.zeros(X.size), -np.ones(2 * X.rows))), elastic)


def steepest_ray(program: Program) -> Program:
    """Always solvable. Its optimum is positive exactly when a feasible program is unbounded."""
    cone = program.polyhedron.recession()
    lower, upper = np.maximum(cone.lower, -1.0), np.minimum(cone.upper, 1.0)
    return Program(program.cost, replace(cone, lower=lower, upper=upper))


def mirror(program: Program) -> Program:
    """The LP dual, for solvers that return no duals. For PL(t) it is the adversary's PL(t)."""
    form = sparse.csc_array(np.concatenate(([0.0], -program.cost))[None, :])
    dual = dual_rows(form, program.polyhedron)
    rows = without_constants(dual.matrix[1:], dual.lower[1:], dual.upper[1:])
    polyhedron = Polyhedron.from_bounds(dual.mu_lower, np.full(dual.mu_lower.size, np.inf))
    return Program(dual.matrix[:1].toarray().ravel()[1:], polyhedron.with_rows(*rows))


def duals_from_mirror(program: Program, mu: Vector) -> Vector:
    X = program.polyhedron
    return (X.inequalities[0].T @ mu)[: X.rows]
