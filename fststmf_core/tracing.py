"""A fit's clock, its record of error against time, and its line to the caller."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

StopReason = Literal["converged", "time_limit", "max_trials", "max_iter", "stopped"]


class TracePoint(NamedTuple):
    seconds: float
    step: int
    error: float


@dataclass(frozen=True)
class FitProgress:
    """What a callback is told: CPU seconds, trials or iterations, and the b-norm on given cells.

    ``trace`` is the fit's own growing list of recorded points; copy it to keep it.
    """

    seconds: float
    step: int
    error: float
    trace: list[TracePoint]


# Returning True stops the fit, which keeps its best result.
Callback = Callable[[FitProgress], bool | None]


class Tracer:
    """Times a fit by its own thread's CPU time, so that fits side by side compare fairly."""

    def __init__(self, time_limit: float | None, callback: Callback | None) -> None:
        self.time_limit = time_limit
        self.points: list[TracePoint] = []
        self._callback = callback
        self._origin = time.thread_time()

    @property
    def seconds(self) -> float:
        return time.thread_time() - self._origin

    def record(self, step: int, error: float, seconds: float | None = None) -> None:
        when = self.seconds if seconds is None else seconds
        self.points.append(TracePoint(when, int(step), float(error)))

    def interruption(self, step: int) -> StopReason | None:
        """Report the last recorded error, and say why the fit must end now, if it must."""
        seconds = self.seconds
        if self._callback is not None:
            stop = self._callback(FitProgress(seconds, step, self.points[-1].error, self.points))
            self._origin += self.seconds - seconds  # The caller's work is not the fit's.
            if stop:
                return "stopped"
        if self.time_limit is not None and seconds >= self.time_limit:
            return "time_limit"
        return None


def trace_table(points: Iterable[TracePoint]) -> pd.DataFrame:
    return pd.DataFrame(np.array(list(points), [("seconds", "f8"), ("step", "i8"), ("error", "f8")]))
