"""Each public name has an example in its docstring, and it prints what it shows."""

import doctest

import pyomo.environ as pyo
import pytest
from scipy import stats

import pyomo_bilinfrac as bf


@pytest.mark.parametrize("name", bf.__all__)
def test_the_example_of_a_public_name(name):
    names = {"pyo": pyo, "stats": stats, "bf": bf}
    test = doctest.DocTestParser().get_doctest(getattr(bf, name).__doc__, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert attempted and not failed
