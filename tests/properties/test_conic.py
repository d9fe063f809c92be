from .conic_problems import DrawnConic
from .judging import assert_few_give_up, judge_all


def test_sets_laws_gaps_and_our_constraints(conic_solver):
    assert_few_give_up(judge_all(DrawnConic, conic_solver, share=0.5))
