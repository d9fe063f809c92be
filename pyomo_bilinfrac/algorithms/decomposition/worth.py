"""Whether a decomposition is likely to beat the extensive form.

The extensive form's time grows with its columns, faster than linearly. A decomposition's grows
mostly with its first stage. The constants are where the two crossed on the benchmark's families.
"""

from __future__ import annotations

import numpy as np

from ...problem.compact import CompactProblem
from ...reductions.two_stage import TwoStage, two_stage
from .neighbours import is_binary

COLUMNS = 4_000
"""Of the extensive form, for a small and continuous first stage."""
FEWER_COLUMNS = 1_500
"""With integer variables, or with a CVaR of many scenarios, the extensive form is slow sooner."""
FEWEST_COLUMNS = 600
"""With a few binaries, or with integers and any criterion but the mean, sooner still."""
FEW_BINARIES = 12
MANY_FOR_A_TAIL = 200
SMALL_FIRST_STAGE = 6
FIRST_STAGE_POWER = 1.5
WITHOUT_SHARED_DUALS = 10
"""Every round then solves every scenario."""
WITH_SIMPLE_RECOURSE = 10
"""Where each row has one recourse variable, the extensive form's dual is short."""


def is_likely_faster(problem: CompactProblem) -> bool:
    """Assumes that it applies."""
    columns = problem.randomness.scenarios.count * problem.stages.waiting.size
    return columns >= FEWEST_COLUMNS and columns >= _break_even(two_stage(problem))


def extensive_entries(problem: TwoStage) -> int:
    """Roughly. A master with more than the extensive form has cannot pay."""
    return problem.count * (problem.rows.W.size + problem.rows.T.size + problem.U.size)


def _break_even(problem: TwoStage) -> float:
    has_long_tail = problem.confidence > 0 and problem.count >= MANY_FOR_A_TAIL
    columns: float = COLUMNS
    if has_long_tail or not problem.X.is_continuous:
        columns = FEWER_COLUMNS
    is_mean = not (problem.confidence > 0 or problem.is_ratio)
    has_few_plans = is_binary(problem.X) and problem.X.size <= FEW_BINARIES
    if has_few_plans or not (problem.X.is_continuous or is_mean):
        columns = FEWEST_COLUMNS
    columns *= max(1.0, problem.X.size / SMALL_FIRST_STAGE) ** FIRST_STAGE_POWER
    if not problem.shares_duals:
        columns *= WITHOUT_SHARED_DUALS
    if np.bincount(problem.rows.W.member).max(initial=0) <= 1:
        columns *= WITH_SIMPLE_RECOURSE
    return columns
