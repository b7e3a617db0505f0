"""A fit in progress: owns the arrays, and runs the compiled loop a piece at a time."""

import numpy as np

from fststmf_core.tropical.engine.bookkeeping import tally
from fststmf_core.tropical.engine.driver import ACCEPTED, STATUS, run_trials
from fststmf_core.tropical.engine.layout import Layout
from fststmf_core.tropical.engine.residuation import keep_under, solve_columns, solve_rows
from fststmf_core.tropical.engine.state import new_cells, new_side
from fststmf_core.tropical.engine.strategies import new_cursor, new_queue
from fststmf_core.tropical.engine.trial import propose
from fststmf_core.tropical.variants import Variant

ACOL_COLUMNS = 5


class Search:
    def __init__(
        self,
        matrix: np.ndarray,
        rank: int,
        variant: Variant,
        init: str | np.ndarray,
        tol: float,
        rng: np.random.Generator,
    ) -> None:
        self.layout = layout = Layout.choose(matrix, variant, rng)
        low, high = np.fmin.reduce(matrix, axis=None), np.fmax.reduce(matrix, axis=None)
        axis = int(layout.transposed)
        walked = matrix.T if axis else matrix
        if isinstance(init, np.ndarray):
            axis, start = 0, init.T
        elif init == "random":
            start = rng.uniform(low, high, (rank, len(walked)))
        else:
            start = np.empty((rank, len(walked)))
            for factor in start:
                picked = walked[:, rng.choice(walked.shape[1], min(ACOL_COLUMNS, walked.shape[1]), False)]
                empty = np.isnan(picked).all(axis=1)
                picked[empty] = np.nanmean(walked[empty], axis=1, keepdims=True)
                factor[:] = np.nanmean(picked, axis=1)
        low, high = min(low, start.min()), max(high, start.max())
        grid = np.spacing(max(-low, high) + 8 * (high - low))
        values = layout.store(matrix)
        values = np.floor(values / grid) * grid
        values[np.isnan(values)] = np.inf
        start = np.ascontiguousarray(np.floor(start[:, layout.orders[axis]] / grid) * grid)
        a, b = np.full((rank, values.shape[0]), np.inf), np.full((rank, values.shape[1]), np.inf)
        if axis == layout.short_axis:
            solve_columns(values, start, b)
            solve_rows(values, a, b)
        else:
            solve_rows(values, a, start)
            solve_columns(values, a, b)
        self.cells, self.short, self.long = new_cells(values), new_side(a), new_side(b)
        self.drift = np.zeros(rank)
        self.cursor = new_cursor(variant, layout.flipped, int(rng.integers(2**63)))
        self.queue = new_queue(variant, values.shape)
        self.log = np.zeros(1024, ACCEPTED)
        self.status = np.zeros(1, STATUS)
        self.status["error"] = self.status["sweep_error"] = tally(self.cells, self.short, self.long)
        self.status["tol"] = tol

    @property
    def trials(self) -> int:
        return int(self.status["trials"][0])

    @property
    def error(self) -> float:
        return float(self.status["error"][0])

    @property
    def converged(self) -> bool:
        return bool(self.status["converged"][0])

    @property
    def work(self) -> float:
        return float(self.status["work"][0])

    def advance(self, last_trial: int, work: float) -> np.ndarray:
        state = (self.status, self.cursor, self.queue, self.cells, self.short, self.long, self.drift)
        run_trials(*state, self.log, last_trial, work)
        return self.log[: self.status["logged"][0]]

    def factors(self) -> tuple[np.ndarray, np.ndarray]:
        return self._for_caller(self.short.factors, self.long.factors)

    @property
    def last_trial(self) -> tuple[int, int, int, bool]:
        at = self.cursor[0]
        return int(at["s"]), int(at["t"]), int(at["k"]), bool(at["ulf"] != at["flipped"])

    def rejected_factors(self) -> tuple[np.ndarray, np.ndarray]:
        s, t, k, raise_short = self.last_trial
        propose(self.cells, self.short, self.long, s, t, k, raise_short)
        a, b = self.short.factors.copy(), self.long.factors.copy()
        a[k], b[k] = self.short.proposal, self.long.proposal
        return self._for_caller(a, b)

    def _for_caller(self, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        a, b = a + self.drift[:, None], b - self.drift[:, None]
        keep_under(self.cells.values, a, b)
        rows, V = self.layout.restore(a, b)
        return np.ascontiguousarray(rows.T), V


def largest_rows(matrix: np.ndarray, V: np.ndarray) -> np.ndarray:
    """The largest U with U ⊗ V ≤ matrix on its given cells."""
    values, V = np.where(np.isnan(matrix), np.inf, matrix), np.array(V, order="C")
    rows = np.empty((len(V), len(values)))
    solve_rows(values, rows, V)
    keep_under(values, rows, V)
    return np.ascontiguousarray(rows.T)
