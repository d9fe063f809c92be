"""The errors that users catch."""

from __future__ import annotations

from typing import Any


class BilinfracError(Exception):
    """The base of every error that this package raises."""


class ModelError(BilinfracError, ValueError):
    """The model, its data or an argument is outside the supported form."""


class AssumptionError(BilinfracError):
    """A sign condition that the method needs fails at a feasible point.

    Attributes:
        witness: A `ComponentMap` of the x and y at which it fails.
    """

    def __init__(self, message: str, witness: Any = None) -> None:
        super().__init__(message)
        self.witness = witness


class SolverError(BilinfracError):
    """The LP solver is missing, failed, or gave answers that did not pass the checks."""
