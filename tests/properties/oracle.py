"""Exact answers to tiny problems with whole-number data. It shares no code with the package.

A set is a list of rows g, each meaning g·(1, z) ≥ 0. The vertices and directions of Y are
enumerated, and "some x reaches t" is decided by Fourier–Motzkin elimination in fractions.
"""

from fractions import Fraction
from itertools import combinations, product
from math import gcd, lcm

import numpy as np


def generators(rows, size):
    """Vertices (s > 0) and directions (s = 0) of each orthant's part of the set, as (s, v)."""
    cone = np.array([*rows, np.eye(1 + size)[0]], dtype=float).reshape(-1, 1 + size)
    planes = np.vstack((cone, np.eye(1 + size)[1:]))
    tight = planes[np.array(list(combinations(range(len(planes)), size)), dtype=int)]
    minors = [(-1) ** j * np.linalg.det(np.delete(tight, j, axis=2)) for j in range(1 + size)]
    rays = np.round(np.column_stack(minors)).astype(int)
    rays = np.vstack((rays, -rays))
    rays = rays[rays.any(axis=1) & (rays @ cone.T >= 0).all(axis=1)]
    return np.unique(rays // np.gcd.reduce(rays, axis=1, keepdims=True), axis=0)


def lattice(rows, size, reach):
    """The whole-number points (1, x) of a set within ±reach."""
    points = np.array([(1, *x) for x in product(range(-reach, reach + 1), repeat=size)])
    return points[(points @ np.array(rows).T >= 0).all(axis=1)]


def is_solvable(rows):
    rows = {_reduced(row) for row in rows}
    while rows and len(next(iter(rows))) > 2:
        above = [row for row in rows if row[-1] > 0]
        below = [row for row in rows if row[-1] < 0]
        sums = (
            [p * -b[-1] + q * a[-1] for p, q in zip(a, b, strict=True)]
            for a in above
            for b in below
        )
        rows = {_reduced(row[:-1]) for row in (*(r for r in rows if r[-1] == 0), *sums)}
    least = max((Fraction(-c, a) for c, a in rows if a > 0), default=-np.inf)
    most = min((Fraction(-c, a) for c, a in rows if a < 0), default=np.inf)
    return least <= most and all(c >= 0 for c, a in rows if a == 0)


def _reduced(row):
    scale = lcm(*(Fraction(entry).denominator for entry in row))
    whole = [int(entry * scale) for entry in row]
    common = gcd(*whole) or 1
    return tuple(entry // common for entry in whole)


class Oracle:
    """Questions about forms (1, x)F(1, y). With `reach`, x is a whole point within ±reach."""

    def __init__(self, X, n, Y, m, reach=None):
        self.X = self.rows = X
        self.is_integer = reach is not None
        self.xs = lattice(X, n, reach) if self.is_integer else generators(X, n)
        self.ys = generators(Y, m)
        self.is_empty = not (self.xs[:, 0].any() and self.ys[:, 0].any())

    def corners(self, form):
        return self.xs.astype(object) @ np.asarray(form, dtype=object) @ self.ys.T.astype(object)

    def is_never_negative(self, form):
        return bool((self.corners(form) >= 0).all())

    def leave_out_zeros_of(self, form):
        """From now on, `some_x_meets` skips the x at which a non-negative form is always 0."""
        total = np.asarray(form, dtype=object) @ self.ys.astype(object).sum(axis=0)
        row = [int(entry) * 2**80 - (at == 0) for at, entry in enumerate(total)]
        self.X = [*self.X, row]
        if self.is_integer:
            self.xs = self.xs[self.xs.astype(object) @ total > 0]

    def some_x_meets(self, *forms):
        """Whether some x keeps every form non-negative for all y."""
        if self.is_integer:
            return bool(np.hstack([self.corners(form) >= 0 for form in forms]).all(axis=1).any())
        rows = [
            np.asarray(form, dtype=object) @ y.astype(object) for form in forms for y in self.ys
        ]
        return is_solvable([*(list(map(int, row)) for row in self.X), *map(list, rows)])
