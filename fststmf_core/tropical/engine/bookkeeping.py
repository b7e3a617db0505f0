"""Winners, errors and counts, which change only when a trial is accepted."""

import numpy as np

from fststmf_core.tropical.engine.lanes import entry, greater, lesser, plus
from fststmf_core.tropical.engine.state import NO_FACTOR, UNBEATABLE, Cells, Side


@entry
def tally(cells: Cells, short: Side, long: Side) -> float:
    long.td[:] = 0
    long.wins[:] = 0
    error = 0.0
    for s in range(len(cells.values)):
        values, best, second, winner = cells.values[s], cells.best[s], cells.second[s], cells.winner[s]
        for t in range(len(values)):
            best[t] = second[t] = UNBEATABLE if values[t] == np.inf else -UNBEATABLE
            winner[t] = NO_FACTOR
        for k in range(len(short.factors)):
            height, factor = short.factors[k, s], long.factors[k]
            for t in range(len(values)):
                term, held = height + factor[t], winner[t]
                winner[t] = k if term > best[t] else held
                second[t] = greater(second[t], lesser(best[t], term))
                best[t] = greater(best[t], term)
        for k in range(len(short.factors)):
            count, wins = 0, long.wins[k]
            for t in range(len(values)):
                count += winner[t] == k
                wins[t] += winner[t] == k
            short.wins[k, s] = count
        total = 0.0
        for t in range(len(values)):
            td = values[t] - best[t]
            td = td if td < np.inf else 0.0
            long.td[t] += td
            total = plus(total, td)
        short.td[s] = total
        error += total
    return error
