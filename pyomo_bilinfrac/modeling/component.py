"""What all our components share: a scalar and an indexed class, and a clean failure."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from pyomo.core.base.block import Block, IndexedBlock, ScalarBlock
from pyomo.core.base.component import ModelComponentFactory
from pyomo.core.base.global_set import UnindexedComponent_set

from ..errors import ModelError


class ScalarOrIndexed:
    """A component whose constructor returns its scalar or its indexed class, as Pyomo's do."""

    __slots__ = ()
    _variants: ClassVar[tuple[type, type]]

    @classmethod
    def _register(cls, scalar_bases: tuple[type, ...], indexed_bases: tuple[type, ...]) -> None:
        """Make the two classes, and the decorator `@model.Name(...)`."""
        home = {"__module__": cls.__module__}
        cls._variants = (
            type(f"Scalar{cls.__name__}", scalar_bases, home),
            type(f"Indexed{cls.__name__}", indexed_bases, home),
        )
        for variant in cls._variants:
            # Pickle finds a class by its name in its module.
            setattr(sys.modules[cls.__module__], variant.__name__, variant)
        ModelComponentFactory.register((cls.__doc__ or "").partition("\n")[0])(cls)

    @classmethod
    def _is_indexed_by(cls, index: tuple[Any, ...], keywords: dict[str, Any]) -> bool:
        return bool(index) and not (len(index) == 1 and index[0] is UnindexedComponent_set)

    def __new__(cls, *index: Any, **keywords: Any) -> Any:
        if "_variants" in vars(cls):
            return object.__new__(cls._variants[cls._is_indexed_by(index, keywords)])
        return object.__new__(cls)

    @property
    def _kind(self) -> str:
        """The name by which users know the class."""
        return type(self).__name__.removeprefix("Scalar").removeprefix("Indexed")


class CustomBlock(ScalarOrIndexed, Block):
    """Like `declare_custom_block`, whose keywords would go to the user's rule.

    A subclass names the class of its members with `data=`. The component type stays `Block`:
    several solvers silently skip a block of any other type.
    """

    def __init_subclass__(cls, data: type | None = None) -> None:
        super().__init_subclass__()
        if data is not None:
            cls._ComponentDataClass = data
            cls._register((data, cls, ScalarBlock), (cls, IndexedBlock))

    def update_after_discretization(self) -> None:
        """pyomo.dae calls this once it has added points to the index."""
        for index in self.index_set():
            if index not in self:
                self._add_member(index)

    def _add_member(self, index: Any) -> None:
        self[index]


@contextmanager
def withdrawn_on_error(component: Any) -> Iterator[None]:
    """Take a component that fails to construct off its block, which is then as it was."""
    try:
        yield
    except ModelError:
        if component.parent_block() is not None:
            component.parent_block().del_component(component)
        raise
