"""A fit in progress: owns the arrays, and runs the compiled loop a piece at a time."""

import numpy as np

from fststmf_core.tropical.engine.driver import ACCEPTED, OPENING, STATUS, Books, run_trials
from fststmf_core.tropical.engine.layout import Layout
from fststmf_core.tropical.engine.residuation import keep_under, solve
from fststmf_core.tropical.engine.scale import FLOOR, Scale
from fststmf_core.tropical.engine.screen import new_screen
from fststmf_core.tropical.engine.start import random_acol
from fststmf_core.tropical.engine.state import NO_FACTOR, new_batch, new_cells, new_side
from fststmf_core.tropical.engine.strategies import new_cursor, new_queue
from fststmf_core.tropical.engine.trial import propose_again
from fststmf_core.tropical.variants import Variant


class Search:
    """Takes and gives numbers in the caller's units, orientation and order."""

    def __init__(
        self,
        matrix: np.ndarray,
        rank: int,
        variant: Variant,
        init: str | np.ndarray,
        tol: float,
        rng: np.random.Generator,
    ) -> None:
        self.matrix = matrix = _read_only(matrix)
        low, high = float(np.fmin.reduce(matrix, axis=None)), float(np.fmax.reduce(matrix, axis=None))
        self.layout, self.scale = Layout.choose(matrix, variant, rng), Scale.between(low, high)
        m, n = sorted(matrix.shape)
        self.cells, self.batch = new_cells(m, n), new_batch(n)
        self.short, self.long = new_side(rank, m), new_side(rank, n)
        self.layout.store(matrix, self.cells.values)
        self.scale.convert(self.cells)

        axis = int(self.layout.transposed)
        if isinstance(init, np.ndarray):
            axis, start = 0, init.T
        elif init == "random":
            start = rng.uniform(low, high, (rank, matrix.shape[axis]))
        else:
            start = random_acol(matrix.T if axis else matrix, rank, rng)
        self._levels, start = self.scale.split(start.take(self.layout.orders[axis], 1))
        self._started_short = axis == self.layout.short_axis
        self._start_from(start)

        status = np.zeros(1, STATUS)
        self._now = status[0]
        self._now["tol"] = tol
        cursor = new_cursor(variant, self.layout.flipped, int(rng.integers(2**63)))
        queue, screen = new_queue(variant, m, n), new_screen(m, n)
        self._books = Books(status, cursor, queue, screen, np.empty(rank), np.empty(256, ACCEPTED))
        self._open_books()

    def _start_from(self, start: np.ndarray) -> None:
        """Find the largest factors for the other side, then for the started one."""
        values, a, b = self.cells.values, self.short.factors[:-1], self.long.factors[:-1]
        solve(values, *((start, b) if self._started_short else (a, start)), not self._started_short)
        solve(values, a, b, self._started_short)

    def _open_books(self) -> None:
        """Hand the given cells from factor 0 to their winners, and sum the errors."""
        m, n = self.cells.values.shape
        given = self.cells.winner[:, :n] != NO_FACTOR
        self.short.wins[0], self.long.wins[0] = given.sum(1, np.int32), given.sum(0, np.int32)
        self.short.move[:m] = 1
        self.advance(OPENING)

    @property
    def trials(self) -> int:
        return int(self._now["trials"])

    @property
    def screened(self) -> int:
        """The trials whose factor did not touch the cell already. The others cost next to nothing."""
        return int(self._now["screened"])

    @property
    def weighed(self) -> int:
        """The trials that the screen could not reject."""
        return int(self._now["weighed"])

    @property
    def error(self) -> float:
        return float(self._now["error"]) * self.scale.unit

    @property
    def converged(self) -> bool:
        return bool(self._now["converged"])

    @property
    def cursor(self) -> np.void:
        """The last trial: its stored cell ``s`` and ``t``, its factor ``k``, and ``raise_short``."""
        return self._books.cursor[0]

    def advance(self, last_trial: int, work: float = np.inf) -> list[tuple[int, float, float]]:
        """Make trials. For each accepted one give its number, its error and the share of the work by then."""
        run_trials(self._books, self.cells, self.short, self.long, self.batch, last_trial, work)
        accepted, done = self._books.log[: self._now["logged"]].tolist(), float(self._now["work"])
        return [(trial, error * self.scale.unit, by_then / done) for trial, error, by_then in accepted]

    def line_errors(self) -> tuple[np.ndarray, np.ndarray]:
        """td_row and td_col."""
        return self.layout.restore(self.short.td * self.scale.unit, self.long.td * self.scale.unit)

    def factors(self) -> tuple[np.ndarray, np.ndarray]:
        return self._for_caller(self.short.factors[:-1], self.long.factors[:-1], self._books.drift)

    def rejected_factors(self) -> tuple[np.ndarray, np.ndarray]:
        """What the last trial would have left."""
        k, drift = self.cursor["k"], self._books.drift.copy()
        drift[k] += propose_again(self.cells.values, self.short, self.long, self.cursor)
        kept = np.arange(len(drift))
        kept[k] = -1
        return self._for_caller(self.short.factors[kept], self.long.factors[kept], drift)

    def _for_caller(self, a: np.ndarray, b: np.ndarray, drift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        a, b, unit = a - drift[:, None], b + drift[:, None], self.scale.unit
        started, solved = (a, b) if self._started_short else (b, a)
        started[:] = started * unit + self._levels
        solved[:] = (solved - FLOOR) * unit + (self.scale.lowest * unit - self._levels)
        rows, V = self.layout.restore(a, b)
        keep_under(self.matrix, rows, V)
        return np.ascontiguousarray(rows.T), V


def largest_rows(matrix: np.ndarray, V: np.ndarray) -> np.ndarray:
    """The largest U with U ⊗ V ≤ matrix on its given cells."""
    matrix, V, rows = _read_only(matrix), np.array(V, order="C"), np.full((len(V), len(matrix)), np.inf)
    solve(np.fmin(matrix, np.inf), rows, V, True)
    keep_under(matrix, rows, V)
    return np.ascontiguousarray(rows.T)


def _read_only(matrix: np.ndarray) -> np.ndarray:
    """Numba would compile anew for a read-only matrix, which pandas gives. So it sees no other kind."""
    view = np.require(matrix, requirements=["C", "A"]).view()
    view.flags.writeable = False
    return view
