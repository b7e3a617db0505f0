"""One least-squares fit of U ⊗ V: smooth the maximum, cool it, and finish with the hard one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fststmf_core.baselines.cells import Cells
from fststmf_core.tropical.least_squares.pulls import Pulls, hard_pulls, row_errors, smooth_pulls

# In standard deviations of what the additive fit leaves.
START_NOISE = 0.3
TEMPERATURES = np.geomspace(1.5, 0.1, 60)
WARM_TEMPERATURES = TEMPERATURES[20:]
MOMENTUM = 0.6
# In cells. The shrinkage falls with the share of variance left unexplained, so exact data has none.
DAMPING = 0.5
SHRINKAGE = 2.0
MOST_HARD_STEPS = 100
SHORTEST_STRIDE = 0.1
TOLERANCE = 1e-4


class Fit(NamedTuple):
    U: np.ndarray
    V: np.ndarray
    absolute: float
    squared: float


def measured(cells: Cells, U: np.ndarray, V: np.ndarray) -> Fit:
    absolute, squared = row_errors(cells, U, V).sum(axis=1)
    return Fit(U, V, absolute, squared)


class Annealer:
    """Fits of one matrix. Each is a stream that gives the best fit so far after every step."""

    def __init__(self, cells: Cells, rank: int) -> None:
        self.cells = cells
        V = cells.column_means[None]
        pulls = hard_pulls(cells, np.zeros((cells.shape[0], 1)), V)
        fit = measured(cells, pulls.residual / pulls.cells, V)
        # Sample effect plus gene effect is tropical rank one; here it is repeated in every factor.
        self.additive = fit._replace(U=np.repeat(fit.U, rank, axis=1), V=np.repeat(V, rank, axis=0))
        self.spread = float(np.sqrt(fit.squared / cells.count))

    def shrinkage(self, fit: Fit) -> float:
        return SHRINKAGE * fit.squared / max(self.additive.squared, fit.squared) if fit.squared else 0.0

    def from_noise(self, generator: np.random.Generator) -> Iterator[Fit]:
        U, V = (generator.normal(factor, START_NOISE * self.spread) for factor in self.additive[:2])
        # The smooth maximum of equal terms lies this far above them.
        V -= self.spread * TEMPERATURES[0] * np.log(len(V))
        return self._cool(U, V, self.additive, TEMPERATURES)

    def from_fit(self, start: Fit) -> Iterator[Fit]:
        """Polish the start, then warm it enough to leave a poor minimum but not to forget it."""
        best = start
        for best in self._polish(start):
            yield best
        yield from self._cool(best.U, best.V, best, WARM_TEMPERATURES)

    def _cool(self, U: np.ndarray, V: np.ndarray, best: Fit, temperatures: np.ndarray) -> Iterator[Fit]:
        if self.spread == 0:
            yield self.additive
            return
        cells, last_U, last_V = self.cells, U, V
        for temperature in self.spread * temperatures:
            shrinkage = self.shrinkage(best)
            U, last_U = U + MOMENTUM * (U - last_U), U
            U = U + _move(U, smooth_pulls(cells, U, V, temperature), shrinkage)
            V, last_V = V + MOMENTUM * (V - last_V), V
            V = V + _move(V.T, smooth_pulls(cells.T, V.T, U.T, temperature), shrinkage).T
            fit = measured(cells, U, V)
            best = _better(best, fit)
            yield best
        for polished in self._polish(fit):
            yield _better(best, polished)

    def _polish(self, best: Fit) -> Iterator[Fit]:
        """Steps under the hard maximum. They can overshoot, so the stride halves whenever one gains little."""
        cells, stride = self.cells, 1.0
        for _ in range(MOST_HARD_STEPS):
            U, V, shrinkage = best.U, best.V, self.shrinkage(best)
            U = U + stride * _move(U, hard_pulls(cells, U, V), shrinkage)
            V = V + stride * _move(V.T, hard_pulls(cells.T, V.T, U.T), shrinkage).T
            fit = measured(cells, U, V)
            if fit.squared >= (1 - TOLERANCE) * best.squared:
                stride /= 2
            best = _better(best, fit)
            yield best
            if stride < SHORTEST_STRIDE:
                return


def place_rows(
    cells: Cells, V: np.ndarray, typical: np.ndarray, spread: float, shrinkage: float
) -> np.ndarray:
    """Rows of U for a fixed V, each found on its own. ``typical`` is the mean row of the fitted U.

    Two starts are polished and the better kept: one cooled from the typical row, and the largest row
    that stays below the data, which is exact on exactly tropical data.
    """
    cooled = np.tile(typical, (cells.shape[0], 1))
    level = hard_pulls(cells, cooled, V)
    cooled += (level.residual.sum(axis=1) / level.cells.sum(axis=1))[:, None]
    for temperature in spread * WARM_TEMPERATURES if spread else ():
        cooled += _move(cooled, smooth_pulls(cells, cooled, V, temperature), shrinkage, typical)
    below = np.column_stack([np.nanmin(cells.values - factor, axis=1) for factor in V])

    best, lowest = cooled.copy(), np.full(len(cooled), np.inf)
    for U in (cooled, below):
        for stride in np.geomspace(1, SHORTEST_STRIDE, 25):
            squared = row_errors(cells, U, V)[1]
            gained = squared < lowest
            best[gained], lowest[gained] = U[gained], squared[gained]
            U += stride * _move(U, hard_pulls(cells, U, V), shrinkage, typical)
    return best


def _move(U: np.ndarray, pulls: Pulls, shrinkage: float, typical: np.ndarray | None = None) -> np.ndarray:
    """Each entry moves by the mean residual of its cells, and is drawn towards an additive U."""
    departure = U - (U.mean(axis=0) if typical is None else typical)
    departure -= departure.mean(axis=1, keepdims=True)
    return (pulls.residual - shrinkage * departure) / (pulls.cells + shrinkage + DAMPING)


def _better(best: Fit, other: Fit) -> Fit:
    return other if other.squared < best.squared else best
