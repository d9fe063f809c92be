"""The mark that the transformation leaves on a model."""

from __future__ import annotations

from pyomo.core.base.block import BlockData


class TransformedData(BlockData):
    """The block that holds PL(t). While a model has one, `solve` refuses it."""
