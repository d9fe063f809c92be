"""Running many drawn problems. $BILINFRAC_EXAMPLES sets how many each suite draws in all."""

import os
from collections import Counter

EXAMPLES = int(os.environ.get("BILINFRAC_EXAMPLES", 40))
FIRST_SEED = int(os.environ.get("BILINFRAC_FIRST_SEED", 0))
PERCENT = {"highspy": 55, "highs": 20, "glpk": 15, "cbc": 10, "auto": 20}


def judge_all(draw, solver, share=1.0):
    """The count of each kind of answer. `draw(seed).judge(solver)` asserts that none is wrong."""
    counts = Counter()
    first = FIRST_SEED + 10**6 * list(PERCENT).index(solver)
    for seed in range(first, first + int(share * EXAMPLES * PERCENT[solver] / 100)):
        try:
            counts[draw(seed).judge(solver)] += 1
        except Exception as error:
            raise AssertionError(f"seed {seed} on {solver}") from error
    print(f"\n{draw.__name__} on {solver}: {dict(counts.most_common())}")
    return counts


def assert_few_give_up(counts):
    given_up = counts["feasible"] + counts["iteration_limit"] + counts["SolverError"]
    assert given_up <= 1 + counts.total() / 100
