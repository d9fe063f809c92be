"""Every private name of Pyomo and SciPy that we read or write.

Each function has a test that fails when its name moves. Neither library is imported here.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any


def external_function(node: Any) -> Any:
    """The function that an `ExternalFunctionExpression` calls."""
    return node._fcn


def left_and_right(nodes: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """The two arguments of each of many binary nodes. Asking each for `args` is far slower."""
    try:
        return [node._l_arg for node in nodes], [node._r_arg for node in nodes]
    except AttributeError:  # Before Pyomo 6.11.
        return [node.args[0] for node in nodes], [node.args[1] for node in nodes]


def was_built_from_python_set(pyomo_set: Any) -> bool:
    """Whether a Set took its order from a Python set, and so from the hash seed."""
    initializer = getattr(getattr(pyomo_set, "_init_values", None), "_init", None)
    return isinstance(getattr(initializer, "val", None), (set, frozenset))


def own_bounds(variable: Any) -> tuple[Any, Any]:
    """A variable's bounds as they were given. `lower` and `upper` would build expressions."""
    return variable._lb, variable._ub


def members(component: Any) -> dict[Any, Any]:
    """The dict in which a component keeps its members. A skipped scalar has none."""
    return component._data


def attach_symbol_map(results: Any, symbols: Any) -> None:
    """Let `model.solutions.load_from(results)` find the components that the results name."""
    results._smap = symbols


def parsed_options(solver: Any, text: str) -> dict[str, Any]:
    """An `options_string`, as Pyomo's own solvers read it."""
    return dict(solver._options_string_to_dict(text))


def unshifted(distribution: Any) -> Any:
    """A new-style SciPy distribution, as it was before any shift or scaling."""
    while type(distribution).__name__ == "ShiftedScaledDistribution":
        distribution = distribution._dist
    return distribution
