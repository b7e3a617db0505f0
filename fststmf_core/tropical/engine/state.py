"""What the kernels work on.

The matrix is stored short side first: x or s counts its rows, y or t its columns, and a factor is a
pair of vectors, a along the short side and b along the long one. Every factor is as large as the
matrix allows, and is shifted so that its largest b is 0.

Values are in the units of `Scale`, where rounding to a whole number gives a 16-bit *sketch*. A factor
is sketched as heights (a, rounded down) and depths (−b, rounded up), so that height − depth is under
a + b by less than 2.
"""

from typing import NamedTuple

import numpy as np

from fststmf_core.tropical.engine.packs import PACK

NO_FACTOR = -1
SIGNED_TOP, TOP = 2**15 - 1, 2**16 - 1


class Cells(NamedTuple):
    """All but ``values`` are 16 bits a cell, and padded with missing cells to whole packs."""

    values: np.ndarray  # the matrix, +inf where missing
    winner: np.ndarray  # the first factor that gives the product; NO_FACTOR where missing
    ceiling: np.ndarray  # the matrix, rounded up; TOP where missing
    best: np.ndarray  # under the product by at least 2; SIGNED_TOP where missing
    second: np.ndarray  # over the product without the winner; TOP where missing


class Side(NamedTuple):
    """All that is kept for the rows, or for the columns. A line is one row or one column."""

    factors: np.ndarray  # (rank + 1) × lines: U transposed or V, then the proposal under trial
    sketches: np.ndarray  # their heights, or depths
    wins: np.ndarray  # rank × lines: given cells that each factor wins
    td: np.ndarray  # the error of each line: td_row or td_col
    gain: np.ndarray  # what the proposal would take off td
    move: np.ndarray  # 1 where the proposal moves the entry


class Batch(NamedTuple):
    """Room for a number at each of some cells of one row."""

    columns: np.ndarray
    values: np.ndarray


def new_cells(m: int, n: int) -> Cells:
    winner, ceiling, best, second = packed(4 * m, n).reshape(4, m, -1)
    winner[:, n:] = ceiling[:, n:] = TOP
    return Cells(np.empty((m, n)), winner.view(np.int16), ceiling, best, second)


def new_side(rank: int, lines: int) -> Side:
    small = packed(rank + 2, lines)
    factors, wins = np.full((rank + 1, lines), np.inf), np.zeros((rank, lines), np.int32)
    return Side(factors, small[1:], wins, np.empty(lines), np.empty(lines), small[0].view(np.int16))


def new_batch(n: int) -> Batch:
    return Batch(np.empty(n + PACK, np.uint32), np.empty(n))


def packed(lines: int, length: int) -> np.ndarray:
    """Lines of zeros in whole packs, aligned so that no pack straddles two cache lines."""
    size = lines * -(-length // PACK) * PACK
    room = np.zeros(size + PACK, np.uint16)
    start = -room.ctypes.data % (2 * PACK) // 2
    return room[start : start + size].reshape(lines, -1)
