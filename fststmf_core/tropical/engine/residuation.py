"""The largest factors that stay under a matrix. Missing cells are +inf."""

import numpy as np

from fststmf_core.tropical.engine.lanes import entry, greater, inner, lesser


@inner
def least_difference(line: np.ndarray, factor: np.ndarray) -> float:
    least = np.inf
    for t in range(len(line)):
        least = lesser(least, line[t] - factor[t])
    return least


@inner
def lower_under(line: np.ndarray, height: float, factor: np.ndarray) -> None:
    for t in range(len(line)):
        factor[t] = lesser(factor[t], line[t] - height)


@entry
def solve_rows(values: np.ndarray, row_factors: np.ndarray, column_factors: np.ndarray) -> None:
    for s in range(len(values)):
        for k in range(len(row_factors)):
            row_factors[k, s] = least_difference(values[s], column_factors[k])


@entry
def solve_columns(values: np.ndarray, row_factors: np.ndarray, column_factors: np.ndarray) -> None:
    """``column_factors`` must come in as +inf."""
    for s in range(len(values)):
        for k in range(len(row_factors)):
            lower_under(values[s], row_factors[k, s], column_factors[k])


@entry
def keep_under(values: np.ndarray, row_factors: np.ndarray, column_factors: np.ndarray) -> None:
    """Lower the row factors by a last digit wherever a rounded sum would pass the matrix."""
    for s in range(len(values)):
        line = values[s]
        for k in range(len(row_factors)):
            factor = column_factors[k]
            while True:
                height, excess = row_factors[k, s], 0.0
                for t in range(len(line)):
                    excess = greater(excess, height + factor[t] - line[t])
                if excess == 0:
                    break
                row_factors[k, s] = height - greater(excess, abs(height) * 2.0**-52)
