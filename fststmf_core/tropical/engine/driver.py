"""The compiled loop: choose a trial, weigh it, keep it if the error falls."""

from typing import NamedTuple

import numpy as np

from fststmf_core.tropical.engine.bookkeeping import adopt, rank_factors, recount
from fststmf_core.tropical.engine.lanes import entry
from fststmf_core.tropical.engine.screen import REJECTED, Screen, judge
from fststmf_core.tropical.engine.state import Batch, Cells, Side
from fststmf_core.tropical.engine.strategies import BY_ELEMENT, Queue, look_ahead, next_trial
from fststmf_core.tropical.engine.trial import propose, settle, weigh

# A smaller relative fall in error is rounding noise.
MARGIN = 1e-12
# Work is counted in cells screened. It only sizes the pieces of a fit and dates its trace.
CHOOSING_WORK = 500
# As the last trial, it opens the books of a new start. Another kernel would compile the same code again.
OPENING = -1

STATUS = np.dtype(
    [
        ("trials", np.int64),
        ("first_judged", np.int64),  # the trial in the screen's first slot
        ("last_judged", np.int64),
        ("screened", np.int64),  # trials that would change their factor
        ("weighed", np.int64),  # trials that passed the screen
        ("error", np.float64),
        ("counted_error", np.float64),  # the error when it was last summed afresh
        ("sweep_error", np.float64),  # the error when this sweep over the rows began
        ("tol", np.float64),
        ("converged", np.int64),
        ("work", np.float64),  # done in the last call
        ("logged", np.int64),  # trials accepted in the last call
    ]
)
ACCEPTED = np.dtype([("trial", np.int64), ("error", np.float64), ("work", np.float64)])


class Books(NamedTuple):
    """Where a fit stands."""

    status: np.ndarray  # one STATUS
    cursor: np.ndarray  # one CURSOR
    queue: Queue
    screen: Screen
    drift: np.ndarray  # for each factor, all that `settle` has moved from b to a
    log: np.ndarray  # ACCEPTED


@entry
def run_trials(
    books: Books, cells: Cells, short: Side, long: Side, batch: Batch, last_trial: int, work: float
) -> None:
    """Go on until convergence, the last trial, a full log or the end of the work allowed."""
    now, at, screen, log = books.status[0], books.cursor[0], books.screen, books.log
    rows, columns = (long, short) if at.flipped else (short, long)
    size, rank = cells.best.size, len(books.drift)
    now.work, now.logged = 0.0, 0
    if last_trial == OPENING:
        for k in range(rank):
            books.drift[k] = settle(short, long, k)
        rank_factors(cells, short, long)
        now.error = now.counted_error = now.sweep_error = recount(cells, short, long, batch.values)
    while not now.converged and now.trials < last_trial and now.work < work and now.logged < len(log):
        found = next_trial(at, books.queue, cells, rows, columns, now.trials + 1)
        if found:
            now.trials += 1
            now.work += CHOOSING_WORK
            if cells.values[at.s, at.t] <= short.factors[at.k, at.s] + long.factors[at.k, at.t]:
                continue  # The factor touches the cell already, so nothing would change.
            now.screened += 1
            now.work += size
            if now.trials > now.last_judged:
                screen.trials[0] = at
                count = look_ahead(screen.trials, books.queue, cells, rows, columns, now.trials)
                judge(screen, count, cells, short, long)
                now.first_judged, now.last_judged = now.trials, now.trials + count - 1
            if screen.tallies[now.trials - now.first_judged].verdict == REJECTED:
                continue
            shift = propose(cells.values, short, long, at)
            gain = weigh(cells, short, long, batch, at.k)
            now.weighed += 1
            now.work += 8 * size
            if gain <= MARGIN * now.error:
                continue
            now.last_judged = 0
            adopt(short, at.k)
            adopt(long, at.k)
            rank_factors(cells, short, long)
            books.drift[at.k] += shift
            now.error -= gain
            if now.error < now.counted_error / 8:
                # Running sums keep the rounding of the larger numbers that they once held.
                now.error = now.counted_error = recount(cells, short, long, batch.values)
            now.work += (8 + rank) * size
            line = log[now.logged]
            line.trial, line.error, line.work = now.trials, now.error, now.work
            now.logged += 1
        at.j = -1
        if at.rule >= BY_ELEMENT:
            at.i, now.converged = 0, not found
        elif at.i + 1 < len(rows.td):
            at.i += 1
        else:
            at.i, now.converged = 0, now.sweep_error - now.error <= now.tol * now.sweep_error
            now.sweep_error = now.error
