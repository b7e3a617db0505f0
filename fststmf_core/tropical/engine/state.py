"""What the kernels work on."""

from typing import NamedTuple

import numpy as np

# Stands for the product at a missing cell: no factor beats it, and it cancels where inf would not.
UNBEATABLE = 1e300
NO_FACTOR = -1


class Side(NamedTuple):
    """All that is kept for the rows, or for the columns. A line is one row or one column."""

    factors: np.ndarray  # rank × lines: U transposed, or V
    proposal: np.ndarray  # the factor under trial, as the trial would leave it
    td: np.ndarray  # the error of each line: td_row or td_col
    wins: np.ndarray  # rank × lines: given cells that each factor wins


class Cells(NamedTuple):
    values: np.ndarray  # the matrix, +inf where missing
    best: np.ndarray  # the product
    second: np.ndarray  # the product without the winner
    winner: np.ndarray


def new_side(factors: np.ndarray) -> Side:
    lines = factors.shape[1]
    return Side(factors, np.zeros(lines), np.zeros(lines), np.zeros(factors.shape, np.int32))


def new_cells(values: np.ndarray) -> Cells:
    return Cells(values, np.empty_like(values), np.empty_like(values), np.empty(values.shape, np.int16))
