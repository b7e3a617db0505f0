"""Rejects most trials from the 16-bit sketches alone, at a cost that does not depend on the rank.

Every rounding favours the trial. So the screen may pass a trial that `trial.weigh` then rejects,
but never rejects one that lowers the error.
"""

from typing import Any

import numpy as np

from fststmf_core.tropical.engine import packs
from fststmf_core.tropical.engine.lanes import greater, inner, lesser
from fststmf_core.tropical.engine.packs import PACK, add, load, repeat, smaller, store, subtract
from fststmf_core.tropical.engine.state import SIGNED_TOP, TOP, Cells, Side

# An entry that stays where it is may seem to rise by this much.
ROUNDING = 2


@inner
def may_gain(cells: Cells, short: Side, long: Side, trial: Any) -> bool:
    """False if the trial cannot lower the error."""
    s, t, k = trial.s, trial.t, trial.k
    a, b, heights, depths = short.factors[k], long.factors[k], short.sketches[k], long.sketches[k]
    slack = cells.values[s, t] - a[s] - b[t]
    highest = np.int64(0)
    for x in range(len(a)):
        highest = greater(highest, heights[x])
    if slack >= SIGNED_TOP or highest + slack >= TOP - 1 or len(b) > packs.LONGEST_SUM:
        return True  # Out of the sketches' reach.
    # No entry rises by more than the slack, which also mends a bound whose sum reached TOP.
    most, a_move, b_move, room = np.int64(np.ceil(slack)), short.move, long.move, long.sketches[-1]
    rises = packs.no_sums()
    if trial.raise_short:
        line, height = cells.values[s], a[s] + slack
        for y in range(len(b)):
            lowered = lesser(b[y], line[y] - height)
            b_move[y], room[y] = np.int32(lowered - b[y]), np.int32(np.ceil(-lowered))
        for x in range(len(a)):
            a_move[x] = lesser(_least_sum(cells.ceiling[x], room) - heights[x], most)
    else:
        for y in range(0, len(room), PACK):
            store(room, y, repeat(TOP))
        for x in range(len(a)):
            lowered = lesser(a[x], cells.values[x, t] - b[t] - slack)
            a_move[x] = np.int32(lowered - a[x])
            ceiling, under_highest = cells.ceiling[x], repeat(highest - np.int64(np.floor(lowered)))
            for y in range(0, len(room), PACK):
                store(room, y, smaller(load(room, y), add(load(ceiling, y), under_highest)))
        for y in range(0, len(room), PACK):
            rise = smaller(subtract(add(load(room, y), load(depths, y)), repeat(highest)), repeat(most))
            store(b_move, y, rise)
            rises = packs.signed_accumulate(rises, rise)
        for y in range(len(b), len(room)):
            b_move[y] = 0
    return _may_gain_by(cells, heights, depths, a_move, b_move, packs.total(rises))


@inner
def _least_sum(first: np.ndarray, second: np.ndarray) -> int:
    least = repeat(TOP)
    for y in range(0, len(first), PACK):
        least = smaller(least, add(load(first, y), load(second, y)))
    return packs.smallest(least)


@inner
def _may_gain_by(
    cells: Cells, heights: np.ndarray, depths: np.ndarray, a_move: np.ndarray, b_move: np.ndarray, b_rise: int
) -> bool:
    """Add up a lower bound on the rise in error, until the rows still to come cannot undo it.

    A cell that the factor wins loses at most its lead over the second factor, and any other gains only
    what is left of the move after the gap to the winner. Rows that move decide most, so they go first.
    """
    m, n = cells.values.shape
    loss, hope = 0, 0
    for x in range(m):
        hope += b_rise + n * greater(a_move[x], 0)
    for turn in range(2 * m):
        x = turn if turn < m else turn - m
        move = np.int64(a_move[x])
        if (abs(move) > ROUNDING) != (turn < m):
            continue
        best, second, height, fall = cells.best[x], cells.second[x], repeat(heights[x]), repeat(-move)
        losses = packs.no_sums()
        for y in range(0, len(best), PACK):
            term = subtract(height, load(depths, y))
            gap, lead = subtract(load(best, y), term), subtract(term, load(second, y))
            shortfall = packs.signed_add(gap, packs.signed_subtract(fall, load(b_move, y)))
            losses = packs.signed_accumulate(losses, packs.signed_smaller(shortfall, lead))
        loss += packs.total(losses)
        hope -= b_rise + n * greater(move, 0)
        if loss >= hope:
            return False
    return True
