"""Rejects most trials from the 16-bit sketches alone, at a cost that does not depend on the rank.

Every rounding favours the trial. So the screen may pass a trial that `trial.weigh` then rejects,
but never rejects one that lowers the error.

Sketches that outgrow the cache take longer to fetch than to use. Several coming trials then share
each fetch of a row, and their verdicts hold until a trial is accepted.
"""

from typing import NamedTuple

import numpy as np

from fststmf_core.tropical.engine import packs
from fststmf_core.tropical.engine.lanes import greater, inner, lesser
from fststmf_core.tropical.engine.packs import PACK, add, load, repeat, smaller, store, subtract
from fststmf_core.tropical.engine.state import SIGNED_TOP, TOP, Cells, Side, packed
from fststmf_core.tropical.engine.strategies import CURSOR

# An entry that stays where it is may seem to rise by this much.
ROUNDING = 2
# One row in this many is few enough to read twice.
FEW = 8
# Past this many cells, so many trials take turns at each block of rows.
CACHED_CELLS, TOGETHER, BLOCK_CELLS = 2**22, 16, 2**16

# A trial that is still PENDING after the last row has passed.
PENDING, REJECTED, OUT_OF_REACH = range(3)
TALLY = np.dtype(
    [
        ("verdict", np.int64),
        ("slack", np.float64),  # how far the factor is under the trial's cell
        ("most", np.int64),  # no entry rises by more, which also mends a bound whose sum reached TOP
        ("highest", np.int64),  # of the factor's heights
        ("falling", np.int64),  # rows, when b is raised
        ("a_rise", np.int64),  # all that the entries of a may rise
        ("b_rise", np.int64),
        ("hope", np.int64),  # all that the error may fall, given the rows seen so far
    ]
)


class Screen(NamedTuple):
    """A slot for each of the trials that are screened together."""

    trials: np.ndarray  # CURSOR
    tallies: np.ndarray  # TALLY
    a_moves: np.ndarray  # upper bounds on how the factor's entries move
    b_moves: np.ndarray
    rooms: np.ndarray  # the new depths if a is raised, or else the least of each column so far


def new_screen(m: int, n: int) -> Screen:
    slots = TOGETHER if m * n > CACHED_CELLS else 1
    moves = np.zeros((slots, m), np.int16), packed(slots, n).view(np.int16)
    return Screen(np.zeros(slots, CURSOR), np.zeros(slots, TALLY), *moves, packed(slots, n))


@inner
def judge(screen: Screen, count: int, cells: Cells, short: Side, long: Side) -> None:
    """Give the first ``count`` trials their verdicts. A REJECTED one cannot lower the error."""
    m, n = cells.values.shape
    block = 2 * m if count == 1 else 1 + BLOCK_CELLS // n
    for slot in range(count):
        _begin(screen, slot, cells.values, short, long)
    for first in range(0, m, block):
        for slot in range(count):
            if screen.tallies[slot].verdict == PENDING:
                _refit(screen, slot, cells, short, long, range(first, lesser(first + block, m)))
    for slot in range(count):
        tally = screen.tallies[slot]
        if tally.verdict == PENDING:
            if not screen.trials[slot].raise_short:
                tally.b_rise = _bound_rises(screen, slot, cells, short, long)
            tally.hope = m * tally.b_rise + n * tally.a_rise
    for first in range(0, 2 * m, block):
        for slot in range(count):
            if screen.tallies[slot].verdict == PENDING:
                turns = range(first, lesser(first + block, 2 * m))
                _add_losses(screen, slot, cells, short.sketches, long.sketches, turns)


@inner
def _begin(screen: Screen, slot: int, values: np.ndarray, short: Side, long: Side) -> None:
    trial, tally = screen.trials[slot], screen.tallies[slot]
    b_move, room, k, t = screen.b_moves[slot], screen.rooms[slot], trial.k, trial.t
    line, height, b, heights = values[trial.s], short.factors[k, trial.s], long.factors[k], short.sketches[k]
    slack, highest = line[t] - height - b[t], 0
    for x in range(len(short.td)):
        highest = greater(highest, heights[x])
    if slack <= 0:
        tally.verdict = REJECTED
    elif slack >= SIGNED_TOP or highest + slack >= TOP - 1 or len(b) > packs.LONGEST_SUM:
        tally.verdict = OUT_OF_REACH
    else:
        tally.verdict, tally.falling, tally.a_rise, tally.b_rise = PENDING, 0, 0, 0
        tally.slack, tally.most, tally.highest = slack, np.int64(np.ceil(slack)), highest
        if trial.raise_short:
            height += slack
            for y in range(len(b)):
                lowered = lesser(b[y], line[y] - height)
                b_move[y], room[y] = np.int32(lowered - b[y]), np.int32(np.ceil(-lowered))
        else:
            _clear(room)


@inner
def _refit(screen: Screen, slot: int, cells: Cells, short: Side, long: Side, rows: range) -> None:
    """The first pass: bound the moves of a, and if b is raised, lower the room of each column."""
    trial, tally = screen.trials[slot], screen.tallies[slot]
    a_move, room, k, t = screen.a_moves[slot], screen.rooms[slot], trial.k, trial.t
    if trial.raise_short:
        heights, most = short.sketches[k], tally.most
        for x in rows:
            a_move[x] = move = lesser(_least_sum(cells.ceiling[x], room) - heights[x], most)
            tally.a_rise += greater(move, 0)
    else:
        a, raised, highest = short.factors[k], long.factors[k, t] + tally.slack, tally.highest
        for x in rows:
            lowered = lesser(a[x], cells.values[x, t] - raised)
            a_move[x] = np.int32(lowered - a[x])
            tally.falling += lowered < a[x]
            _lower_to_sum(room, cells.ceiling[x], highest - np.int64(np.floor(lowered)))


@inner
def _bound_rises(screen: Screen, slot: int, cells: Cells, short: Side, long: Side) -> int:
    """Turn the least of each column into a bound on the rise of b, and give the sum of those."""
    trial, tally = screen.trials[slot], screen.tallies[slot]
    b_move, room, k, t = screen.b_moves[slot], screen.rooms[slot], trial.k, trial.t
    depths, highest = long.sketches[k], repeat(tally.highest)
    for y in range(0, len(room), PACK):
        store(b_move, y, smaller(subtract(add(load(room, y), load(depths, y)), highest), repeat(tally.most)))
    # A column rises only if the factor touched it in a falling row. Where those are few, the rounding
    # of all the columns that stay would outweigh the trial.
    few = FEW * tally.falling <= len(short.td)
    if few:
        _clear(room)
        for x in range(len(short.td)):
            if cells.values[x, t] - long.factors[k, t] - tally.slack < short.factors[k, x]:
                _lower_to_sum(room, cells.ceiling[x], tally.highest - short.sketches[k, x])
    rises = packs.no_sums()
    for y in range(0, len(room), PACK):
        rise = load(b_move, y)
        if few:
            gap = subtract(add(load(room, y), load(depths, y)), highest)
            rise = packs.where_at_least(repeat(ROUNDING), gap, rise, repeat(0))
            store(b_move, y, rise)
        rises = packs.signed_accumulate(rises, rise)
    for y in range(len(long.td), len(room)):
        b_move[y] = 0
    return packs.total(rises)


@inner
def _add_losses(
    screen: Screen, slot: int, cells: Cells, all_heights: np.ndarray, all_depths: np.ndarray, turns: range
) -> None:
    """The second pass: put a lower bound on each row's loss in place of its hope, until none is left.

    A cell that the factor wins loses at most its lead over the second factor, and any other gains only
    what is left of the move after the gap to the winner. Rows that move decide most, so they go first:
    they have the turns from 0 to m, and the other rows those from m to 2m.
    """
    m, n = cells.values.shape
    k, tally = screen.trials[slot].k, screen.tallies[slot]
    heights, depths = all_heights[k], all_depths[k]
    a_move, b_move = screen.a_moves[slot], screen.b_moves[slot]
    for turn in turns:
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
        tally.hope -= tally.b_rise + n * greater(move, 0) + packs.total(losses)
        if tally.hope <= 0:
            tally.verdict = REJECTED
            return


@inner
def _least_sum(first: np.ndarray, second: np.ndarray) -> int:
    least = repeat(TOP)
    for y in range(0, len(first), PACK):
        least = smaller(least, add(load(first, y), load(second, y)))
    return packs.smallest(least)


@inner
def _clear(least: np.ndarray) -> None:
    for y in range(0, len(least), PACK):
        store(least, y, repeat(TOP))


@inner
def _lower_to_sum(least: np.ndarray, line: np.ndarray, number: int) -> None:
    for y in range(0, len(least), PACK):
        store(least, y, smaller(load(least, y), add(load(line, y), repeat(number))))
