"""Variables that the reading adds, and that the user's model does not have."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(eq=False)
class Auxiliary:
    name: str
    bounds: tuple[float, float] = (0.0, float("inf"))
    is_integer: bool = False
    value: float | None = None
