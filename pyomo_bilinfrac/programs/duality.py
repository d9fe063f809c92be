"""The adversary's LP dual, which turns "for all y" into linear rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays.forms import Form, Matrix, Vector
from ..arrays.polyhedron import Polyhedron


@dataclass(frozen=True, eq=False)
class DualRows:
    """lower ≤ matrix·(1, x, μ) ≤ upper and μ ≥ mu_lower, with a row for each entry of ŷ."""

    matrix: Matrix
    lower: Vector
    upper: Vector
    mu_lower: Vector


def dual_rows(form: Form, Y: Polyhedron) -> DualRows:
    """The rows that hold, for some μ, exactly when x̂ᵀFŷ ≥ 0 for all y in Y.

    With g = Fᵀx̂ and Y = {y ≥ 0 : Dy ≤ h},

        min over Y of g·ŷ = max {g₀ − hμ : gⱼ + (μD)ⱼ ≥ 0 for each j, μ ≥ 0}.

    So rows 1 to m are (7.3), and the greatest value of row 0 is the minimum itself. A free yⱼ
    makes its row an equality, an equality of Y makes its μ free, and a nonzero bound is a row
    of D. Assumes that Y is not empty. Way back: the rows' multipliers are a worst ŷ.
    """
    cone = Y.cone
    return DualRows(
        matrix=sparse.hstack([sparse.csr_array(form.T), cone.A.T.tocsr()], format="csr"),
        lower=np.where(cone.upper > 0, 0.0, -np.inf),
        upper=np.where(cone.lower < 0, 0.0, np.inf),
        mu_lower=np.where(cone.row_lower == 0, -np.inf, 0.0),
    )


def without_constants(rows: Matrix, lower: Vector, upper: Vector) -> tuple[Matrix, Vector, Vector]:
    """Rows over (1, x) as rows over x, with their constants moved into the bounds."""
    constants = rows[:, :1].toarray().ravel()
    return rows[:, 1:], lower - constants, upper - constants
