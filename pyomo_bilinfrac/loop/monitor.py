"""The limits on a solve, and the record of its iterations."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from ..programs.linear import OutOfTime

logger = logging.getLogger("pyomo_bilinfrac")

HEADER = (
    f"{'iter':>4} {'t':>15} {'beta(t)':>10} {'lower':>15} {'upper':>15} {'gap':>8} {'time/s':>7}"
)


class Status(str, Enum):
    """How a solve ended. Each member equals its string, so `status == "optimal"` works."""

    OPTIMAL = "optimal"
    """The bounds met."""
    FEASIBLE = "feasible"
    """There is a plan, but it is not shown to be optimal."""
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    ERROR = "error"
    """Only in `frontier` and `compare`, which record what `solve` would raise."""

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True)
class Iteration:
    """One solve of PL(t).

    Attributes:
        t: The parameter, in the units of `Result.equivalent_value`.
        beta: β(t). For a weighted step, Num − t·Den at its pair, which has the same sign.
        lower_bound: The lower bound afterwards, in the units of `Result.value`.
        upper_bound: The upper bound afterwards.
        seconds: The time since the solve began.
    """

    t: float
    beta: float
    lower_bound: float
    upper_bound: float
    seconds: float


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    tol: float = 1e-6
    beta_tol: float | None = None
    max_iterations: int = 200
    time_limit: float | None = None
    tee: bool = False
    callback: Callable[[Iteration], object] | None = None
    wants_duals: bool = False


class Stopped(Exception):
    """A limit or the user ended the solve."""

    def __init__(self, status: Status, reason: str) -> None:
        super().__init__(status, reason)
        self.status, self.reason = status, reason


class Monitor:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.history: list[Iteration] = []
        self._start = time.perf_counter()
        limit = settings.time_limit
        self.deadline = self._start + (float("inf") if limit is None else limit)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    def admit(self) -> None:
        """Raise `Stopped` or `OutOfTime` unless there is room for another iteration."""
        if len(self.history) >= self.settings.max_iterations:
            limit = self.settings.max_iterations
            raise Stopped(Status.ITERATION_LIMIT, f"The limit of {limit} iterations was reached")
        if time.perf_counter() >= self.deadline:
            raise OutOfTime

    def record(self, t: float, beta: float, bounds: tuple[float, float], gap: float) -> None:
        record = Iteration(t, beta, *bounds, self.seconds)
        if not self.history:
            self.say(HEADER)
        self.history.append(record)
        self.say(
            f"{len(self.history):4d} {t:15.8g} {beta:10.2e} {bounds[0]:15.8g} {bounds[1]:15.8g} "
            f"{gap:8.1e} {record.seconds:7.2f}"
        )
        if self.settings.callback is not None and self.settings.callback(record):
            raise Stopped(Status.INTERRUPTED, "The callback asked to stop")

    def say(self, line: str) -> None:
        logger.debug(line)
        if self.settings.tee:
            print(line, flush=True)
