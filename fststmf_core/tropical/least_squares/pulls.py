"""How the residuals of a row pull on each of its entries of U, under the hard and the smooth maximum."""

from typing import NamedTuple

import numpy as np

from fststmf_core.baselines.cells import SUMS, Cells
from fststmf_core.jit import kernel

# Products of two exponentials stay clear of underflow.
LOWEST_EXPONENT = -300.0


class Pulls(NamedTuple):
    """Per entry of U: the sum of the residuals of the cells that it wins, and how many those are."""

    residual: np.ndarray
    cells: np.ndarray


def hard_pulls(cells: Cells, U: np.ndarray, V: np.ndarray) -> Pulls:
    U, V = np.ascontiguousarray(U), np.ascontiguousarray(V)
    pulls = Pulls(np.empty_like(U), np.empty_like(U))
    for rows in cells.blocks():
        _add_up_by_winner(cells.values[rows], U[rows], V, pulls.residual[rows], pulls.cells[rows])
    return pulls


def row_errors(cells: Cells, U: np.ndarray, V: np.ndarray) -> np.ndarray:
    """Each row's sum of absolute and of squared errors under U ⊗ V, as a 2 × rows array."""
    U, V = np.ascontiguousarray(U), np.ascontiguousarray(V)
    errors = np.empty((len(U), 2))
    for rows in cells.blocks():
        _add_up_errors(cells.values[rows], U[rows], V, errors[rows])
    return errors.T


def smooth_pulls(cells: Cells, U: np.ndarray, V: np.ndarray, temperature: float) -> Pulls:
    """Every factor wins its softmax share of each cell. The smooth maximum is a product of exponentials."""
    row_tops, column_tops = U.max(axis=1), V.max(axis=0)
    left = np.exp(np.maximum((U - row_tops[:, None]) / temperature, LOWEST_EXPONENT))
    right = np.exp(np.maximum((V - column_tops) / temperature, LOWEST_EXPONENT), order="C")
    pulls = Pulls(np.empty(U.shape), np.empty(U.shape))
    for rows in cells.blocks(least=min(len(V), 16)):
        sums = left[rows] @ right
        logs = np.log(sums)
        _divide_by_sums(cells.values[rows], row_tops[rows], column_tops, temperature, logs, sums)
        pulls.residual[rows] = left[rows] * (logs @ right.T)
        pulls.cells[rows] = left[rows] * (sums @ right.T)
    return pulls


def compile_pulls() -> None:
    one = np.ones((1, 1))
    hard_pulls(Cells(one), one, one)
    row_errors(Cells(one), one, one)
    smooth_pulls(Cells(one), one, one, 1.0)


@kernel()
def _divide_by_sums(
    values: np.ndarray,
    row_tops: np.ndarray,
    column_tops: np.ndarray,
    temperature: float,
    logs: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Overwrite ``logs`` with residual / sum and ``sums`` with 1 / sum; both are 0 on missing cells."""
    for i in range(len(values)):
        for j in range(values.shape[1]):
            residual = values[i, j] - row_tops[i] - column_tops[j] - temperature * logs[i, j]
            inverse = 1.0 / sums[i, j]
            logs[i, j] = residual * inverse if residual == residual else 0.0
            sums[i, j] = inverse if residual == residual else 0.0


@kernel(fastmath=SUMS)
def _add_up_by_winner(
    values: np.ndarray, U: np.ndarray, V: np.ndarray, residuals: np.ndarray, counts: np.ndarray
) -> None:
    rank, width = V.shape
    top, winner = np.empty(width), np.empty(width, np.intp)
    for i in range(len(values)):
        for j in range(width):
            top[j], winner[j] = U[i, 0] + V[0, j], 0
        for k in range(1, rank):
            entry = U[i, k]
            for j in range(width):
                term = entry + V[k, j]
                winner[j] = k if term > top[j] else winner[j]
                top[j] = max(top[j], term)
        for j in range(width):
            top[j] = values[i, j] - top[j]
        for k in range(rank):
            total = count = 0.0
            for j in range(width):
                won = (winner[j] == k) & (top[j] == top[j])
                total += top[j] if won else 0.0
                count += 1.0 if won else 0.0
            residuals[i, k], counts[i, k] = total, count


@kernel(fastmath=SUMS)
def _add_up_errors(values: np.ndarray, U: np.ndarray, V: np.ndarray, errors: np.ndarray) -> None:
    rank, width = V.shape
    top = np.empty(width)
    for i in range(len(values)):
        for j in range(width):
            top[j] = U[i, 0] + V[0, j]
        for k in range(1, rank):
            entry = U[i, k]
            for j in range(width):
                top[j] = max(top[j], entry + V[k, j])
        absolute = squared = 0.0
        for j in range(width):
            error = values[i, j] - top[j] if values[i, j] == values[i, j] else 0.0
            absolute += abs(error)
            squared += error * error
        errors[i, 0], errors[i, 1] = absolute, squared
