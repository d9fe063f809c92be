"""Custom blocks that take their own keywords beside a user's rule."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from pyomo.core.base.block import Block, IndexedBlock, ScalarBlock
from pyomo.core.base.component import ModelComponentFactory
from pyomo.core.base.global_set import UnindexedComponent_set

from ..errors import ModelError


def is_scalar(index: tuple[Any, ...]) -> bool:
    return not index or (len(index) == 1 and index[0] is UnindexedComponent_set)


@contextmanager
def withdrawn_on_error(component: Any) -> Iterator[None]:
    """Take a component that fails to construct off its block, which is then as it was."""
    try:
        yield
    except ModelError:
        if component.parent_block() is not None:
            component.parent_block().del_component(component)
        raise


class CustomBlock(Block):
    """Like `declare_custom_block`, whose keywords would go to the user's rule.

    A subclass names the class of its members with `data=`. The component type stays `Block`:
    several solvers silently skip a block of any other type.
    """

    _variants: ClassVar[tuple[type, type]]

    def __init_subclass__(cls, data: type | None = None) -> None:
        super().__init_subclass__()
        if data is None:
            return
        cls._ComponentDataClass = data
        home = {"__module__": cls.__module__}
        cls._variants = (
            type(
                f"Scalar{cls.__name__}", (data, cls, ScalarBlock), {**home, "display": cls.display}
            ),
            type(f"Indexed{cls.__name__}", (cls, IndexedBlock), home),
        )
        for variant in cls._variants:
            # Pickle finds a class by its name in its module.
            setattr(sys.modules[cls.__module__], variant.__name__, variant)
        ModelComponentFactory.register((cls.__doc__ or "").partition("\n")[0])(cls)

    def __new__(cls, *index: Any, **_: Any) -> Any:
        if "_variants" in vars(cls):
            return object.__new__(cls._variants[not is_scalar(index)])
        return object.__new__(cls)

    def update_after_discretization(self) -> None:
        """pyomo.dae calls this once it has added points to the index."""
        for index in self.index_set():
            if index not in self:
                self._add_member(index)

    def _add_member(self, index: Any) -> None:
        self[index]
