"""Winners, counts and errors, which change only when a trial is accepted."""

import numpy as np

from fststmf_core.tropical.engine import packs
from fststmf_core.tropical.engine.lanes import greater, inner, plus
from fststmf_core.tropical.engine.packs import PACK, add, at_least, load, repeat, subtract, where_at_least
from fststmf_core.tropical.engine.state import NO_FACTOR, SIGNED_TOP, TOP, Cells, Side


@inner
def adopt(side: Side, k: int) -> None:
    """Put the weighed proposal in place of factor k."""
    for line in range(len(side.td)):
        side.factors[k, line], side.sketches[k, line] = side.factors[-1, line], side.sketches[-1, line]
        side.td[line] -= side.gain[line]


@inner
def rank_factors(cells: Cells, short: Side, long: Side) -> None:
    """Sketch the best two factors of every cell, and find the winner again on lines that moved.

    Sketches that differ by more than 1 name the winner, and closer calls are made exactly. While a
    factor is too tall to sketch, every call is close.
    """
    rank, heights, depths = len(short.wins), short.sketches, long.sketches
    doubt, missing = repeat(1), repeat(NO_FACTOR)
    for k in range(rank):
        if heights[k, 0] == TOP:
            doubt = repeat(TOP)
    margin = add(doubt, repeat(1))
    for x in range(len(short.td)):
        winners, bests, seconds = cells.winner[x], cells.best[x], cells.second[x]
        least_move = repeat(1 - short.move[x])
        for y in range(0, len(winners), PACK):
            best = second = winner = repeat(0)
            for k in range(rank):
                term = subtract(repeat(heights[k, x]), load(depths[k], y))
                winner = where_at_least(best, term, winner, repeat(k))
                second, best = packs.larger(second, packs.smaller(best, term)), packs.larger(best, term)
            held = load(winners, y)
            packs.store(bests, y, where_at_least(held, missing, repeat(SIGNED_TOP), subtract(best, margin)))
            packs.store(seconds, y, where_at_least(held, missing, repeat(TOP), add(second, margin)))
            close = at_least(doubt, subtract(best, second))
            same = at_least(held, winner) & at_least(winner, held)
            bits = (close | ~same) & at_least(load(long.move, y), least_move) & ~at_least(held, missing)
            while bits:
                lane = packs.lowest_bit(bits)
                bits &= bits - 1
                column, won = np.uint64(y + lane), np.uint64(packs.lane(winner, lane))
                if close >> lane & 1:
                    won = np.uint64(_exact_winner(short.factors, long.factors, x, column))
                lost, winners[column] = np.uint64(winners[column]), won
                short.wins[lost, x] -= 1
                short.wins[won, x] += 1
                long.wins[lost, column] -= 1
                long.wins[won, column] += 1


@inner
def _exact_winner(a: np.ndarray, b: np.ndarray, x: int, y: np.uint64) -> int:
    winner, best = 0, -np.inf
    for k in range(len(a) - 1):
        term = a[k, x] + b[k, y]
        winner, best = greater(winner, k * (term > best)), greater(best, term)
    return winner


@inner
def recount(cells: Cells, short: Side, long: Side, product: np.ndarray) -> float:
    """Sum the errors afresh, and give the total. ``product`` is room for a row."""
    column_td, error = long.td, 0.0
    for y in range(len(column_td)):
        column_td[y] = 0.0
    for x in range(len(short.td)):
        values, winner, row_td = cells.values[x], cells.winner[x], 0.0
        for y in range(len(values)):
            k = np.uint64(winner[y] + (winner[y] == NO_FACTOR))  # Any factor will do where missing.
            product[y] = short.factors[k, x] + long.factors[k, y]
        for y in range(len(values)):
            td = greater(values[y] - product[y], 0.0) if values[y] < np.inf else 0.0
            column_td[y] += td
            row_td = plus(row_td, td)
        short.td[x] = row_td
        error += row_td
    return error
