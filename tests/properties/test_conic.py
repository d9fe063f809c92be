from .conic_problems import DrawnConic
from .judging import assert_few_give_up, judge_all


def test_normal_data_gaps_and_our_constraints(solver):
    assert_few_give_up(judge_all(DrawnConic, solver, share=0.5))
