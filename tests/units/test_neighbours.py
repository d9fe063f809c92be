import numpy as np

from pyomo_bilinfrac.algorithms.decomposition.neighbours import neighbours_of
from pyomo_bilinfrac.problem.sets.conic import ConicSet


def test_neighbours_differ_in_one_or_two_variables_and_meet_the_rows():
    X = ConicSet.from_bounds(np.zeros(3), 1, True).with_rows([[1, 1, 1]], 1, 2)
    found = neighbours_of([np.array([1.0, 0.0, 0.0])], X)
    assert sorted(found.tolist()) == [[0, 0, 1], [0, 1, 0], [1, 0, 1], [1, 1, 0]]
