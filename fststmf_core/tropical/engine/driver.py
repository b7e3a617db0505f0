"""The compiled loop: choose a trial, weigh it, keep it if the error falls."""

import numpy as np

from fststmf_core.tropical.engine.bookkeeping import tally
from fststmf_core.tropical.engine.lanes import entry
from fststmf_core.tropical.engine.state import Cells, Side
from fststmf_core.tropical.engine.strategies import BY_ELEMENT, Queue, next_trial
from fststmf_core.tropical.engine.trial import propose

# A smaller relative fall in error is rounding noise.
MARGIN = 1e-12

STATUS = np.dtype(
    [
        ("trials", np.int64),
        ("error", np.float64),
        ("sweep_error", np.float64),  # the error when this sweep over the rows began
        ("tol", np.float64),
        ("converged", np.int64),
        ("work", np.float64),  # done in the last call, in cells read
        ("logged", np.int64),  # trials accepted in the last call
    ]
)
ACCEPTED = np.dtype([("trial", np.int64), ("error", np.float64), ("work", np.float64)])


@entry
def run_trials(
    status: np.ndarray,
    cursor: np.ndarray,
    queue: Queue,
    cells: Cells,
    short: Side,
    long: Side,
    drift: np.ndarray,
    log: np.ndarray,
    last_trial: int,
    work: float,
) -> None:
    """Go on until convergence, the last trial, a full log or the end of the work allowed."""
    now, at = status[0], cursor[0]
    rows, columns = (long, short) if at.flipped else (short, long)
    now.work, now.logged = 0.0, 0
    while not now.converged and now.trials < last_trial and now.work < work and now.logged < len(log):
        found = next_trial(at, queue, cells, rows, columns, now.trials + 1)
        if found:
            now.trials += 1
            now.work += 50
            s, t = (at.j, at.i) if at.flipped else (at.i, at.j)
            at.s, at.t, k = s, t, at.k
            if cells.values[s, t] <= short.factors[k, s] + long.factors[k, t]:
                continue
            now.work += cells.values.size
            if propose(cells, short, long, s, t, k, at.ulf != at.flipped) <= MARGIN * now.error:
                continue
            shift = short.proposal[0] - short.factors[k, 0]
            drift[k] += shift
            for x in range(len(short.td)):
                short.factors[k, x] = short.proposal[x] - shift
            for y in range(len(long.td)):
                long.factors[k, y] = long.proposal[y] + shift
            now.error = tally(cells, short, long)
            now.work += cells.values.size * len(drift)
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
