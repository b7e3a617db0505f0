"""One trial, exactly: raise an entry of a factor, restore the envelope, and weigh the result."""

from typing import Any

import numpy as np

from fststmf_core.tropical.engine import packs
from fststmf_core.tropical.engine.lanes import entry, greater, inner, lesser, plus
from fststmf_core.tropical.engine.packs import PACK, at_least, load, repeat, subtract
from fststmf_core.tropical.engine.residuation import least_difference, lower_under
from fststmf_core.tropical.engine.state import NO_FACTOR, TOP, Batch, Cells, Side

# A listed cell costs about as much as this many in an unbroken run.
LISTING_COST = 12


@inner
def propose(values: np.ndarray, short: Side, long: Side, trial: Any) -> float:
    """Make factor k touch cell (s, t). Leave it as the proposal, and give the shift that settled it."""
    s, t, raise_short = trial.s, trial.t, trial.raise_short
    a, b, new_a, new_b = short.factors[trial.k], long.factors[trial.k], short.factors[-1], long.factors[-1]
    slack, b_moves = values[s, t] - a[s] - b[t], long.move
    for y in range(len(b)):
        new_b[y] = lesser(b[y], values[s, y] - a[s] - slack) if raise_short else np.inf
    for x in range(len(a)):
        if raise_short:
            new_a[x] = least_difference(values[x], new_b)
        else:
            new_a[x] = lesser(a[x], values[x, t] - b[t] - slack)
            lower_under(values[x], new_a[x], new_b)
        short.move[x] = new_a[x] != a[x]
    for y in range(len(b)):
        b_moves[y] = new_b[y] != b[y]
    return settle(short, long, len(short.wins))


@entry
def propose_again(values: np.ndarray, short: Side, long: Side, trial: Any) -> float:
    """For showing a rejected trial. No fit needs it, so it is compiled on first use."""
    return propose(values, short, long, trial)


@inner
def settle(short: Side, long: Side, k: int) -> float:
    """Shift factor k so that its largest b is 0, sketch it, and give what was moved from b to a."""
    a, b, heights, depths = short.factors[k], long.factors[k], short.sketches[k], long.sketches[k]
    shift, fits = -np.inf, True
    for y in range(len(b)):
        shift = greater(shift, b[y])
    for x in range(len(a)):
        a[x] += shift
        fits &= a[x] < TOP
    # Across missing cells a factor can grow too tall for 16 bits. It is then drawn above everything.
    for x in range(len(a)):
        heights[x] = np.int32(a[x] if fits else TOP)
    for y in range(len(b)):
        b[y] -= shift
        depths[y] = np.int32(np.ceil(-b[y] if fits else 0.0))
    return shift


@inner
def weigh(cells: Cells, short: Side, long: Side, batch: Batch, k: int) -> float:
    """The fall in error if the proposal replaces factor k, which is also left line by line in ``gain``."""
    a, b, b_gain, moved = short.factors, long.factors, long.gain, 0
    n, gain = len(b_gain), 0.0
    for y in range(n):
        b_gain[y] = 0.0
        moved += long.move[y]
    for x in range(len(short.td)):
        heights, winner, others = a[:, x], cells.winner[x], batch.values
        # Of the cells that move, the factor wins about one in `rank`, and only those count.
        if LISTING_COST * (n if short.move[x] else moved) > n * len(short.wins):
            _others_in_row(heights, b, k, others)
            short.gain[x] = _weigh_cells(heights, b, k, None, winner, others, b_gain)
        else:
            others = others[: _list_cells(short, long, x, k, cells.best[x], batch.columns)]
            _others_at(heights, b, k, batch.columns, winner, cells.second[x], others)
            short.gain[x] = _weigh_cells(heights, b, k, batch.columns, winner, others, b_gain)
        gain += short.gain[x]
    return gain


@inner
def _list_cells(short: Side, long: Side, x: int, k: int, best: np.ndarray, columns: np.ndarray) -> int:
    """List the cells of row x where factor k moves and may win, before or after. Give their number."""
    depths, new_depths, moved = long.sketches[k], long.sketches[-1], long.move
    height, new_height = repeat(short.sketches[k, x]), repeat(short.sketches[-1, x])
    least_move, count = repeat(1 - short.move[x]), 0
    for y in range(0, len(best), PACK):
        term = packs.larger(subtract(height, load(depths, y)), subtract(new_height, load(new_depths, y)))
        bits = at_least(term, load(best, y)) & at_least(load(moved, y), least_move)
        while bits:
            columns[np.uint64(count)] = y + packs.lowest_bit(bits)
            count += 1
            bits &= bits - 1
    while count and columns[count - 1] >= len(long.td):  # The padding.
        count -= 1
    return count


@inner
def _others_in_row(heights: np.ndarray, b: np.ndarray, k: int, others: np.ndarray) -> None:
    """The product without factor k, along a whole row."""
    for y in range(len(others)):
        others[y] = -np.inf
    for other in range(len(b) - 1):
        if other != k:
            height, factor = heights[other], b[other]
            for y in range(len(others)):
                others[y] = greater(others[y], height + factor[y])


@inner
def _others_at(
    heights: np.ndarray,
    b: np.ndarray,
    k: int,
    columns: np.ndarray,
    winner: np.ndarray,
    second: np.ndarray,
    others: np.ndarray,
) -> None:
    """The same at the listed columns, or −inf where it is hidden under factor k before and after.

    Only a cell that the factor may lose needs a look at every factor.
    """
    for c in range(len(others)):
        y, best = columns[c], -np.inf
        if winner[y] != k:
            best = heights[winner[y]] + b[winner[y], y]  # Any factor will do where missing.
        elif heights[-1] + b[-1, y] < second[y]:
            for other in range(len(b) - 1):
                best = greater(best, heights[other] + b[other, y] if other != k else -np.inf)
        others[c] = best


@inner
def _weigh_cells(
    heights: np.ndarray,
    b: np.ndarray,
    k: int,
    columns: np.ndarray | None,
    winner: np.ndarray,
    others: np.ndarray,
    b_gain: np.ndarray,
) -> float:
    """The gain at the listed columns of a row, or at all, over the product of the other factors."""
    height, factor, new_height, new_factor, gain = heights[k], b[k], heights[-1], b[-1], 0.0
    for c in range(len(others)):
        y = c if columns is None else columns[c]
        change = greater(others[c], new_height + new_factor[y]) - greater(others[c], height + factor[y])
        change *= winner[y] != NO_FACTOR
        b_gain[y] += change
        gain = plus(gain, change)
    return gain
