"""Errors between a matrix and its approximation. Missing cells (NaN) never count."""

from dataclasses import dataclass
from typing import Any

import numpy as np


def b_norm(truth: np.ndarray, approximation: np.ndarray) -> float:
    """The sum of absolute errors."""
    return float(np.nansum(np.abs(truth - approximation)))


def rmse(truth: np.ndarray, approximation: np.ndarray, cells: np.ndarray | None = None) -> float:
    """The root mean square error on the given ones of ``cells``; NaN if there are none."""
    errors = np.ascontiguousarray(truth - approximation)
    counted = ~np.isnan(errors) if cells is None else ~np.isnan(errors) & np.asarray(cells)
    errors = np.compress(counted.ravel(), errors)  # Several times quicker than indexing by a random mask.
    return float(np.sqrt(np.mean(errors**2))) if errors.size else np.nan


@dataclass(frozen=True)
class NormalizedError:
    """The paper's NE: a b-norm on the scale where STMF starts at 1 and ends at 0."""

    first: float
    last: float

    @property
    def defined(self) -> bool:
        return self.first - self.last > 1e-9 * self.first

    def of(self, error: Any) -> Any:
        """NE of a b-norm or an array of them; NaN where STMF gained nothing."""
        return (error - self.last) / (self.first - self.last if self.defined else np.nan)
