"""One least-squares fit of U ⊗ V: smooth the maximum, cool it, and finish with the hard one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fststmf_core.baselines.cells import Cells
from fststmf_core.tropical.least_squares.pulls import Pulls, hard_pulls, row_errors, smooth_pulls

# In residual standard deviations.
START_NOISE = 0.3
TEMPERATURES = np.geomspace(1.0, 0.1, 50)
# In cells.
DAMPING = 0.5
SHRINKAGE = 1.0
MOMENTUM = 0.6
PATIENCE = 5
MOST_HARD_STEPS = 200
TOLERANCE = 1e-4


class Fit(NamedTuple):
    U: np.ndarray
    V: np.ndarray
    absolute: float
    squared: float


def measured(cells: Cells, U: np.ndarray, V: np.ndarray) -> Fit:
    absolute, squared = row_errors(cells, U, V).sum(axis=1)
    return Fit(U, V, absolute, squared)


def additive_fit(cells: Cells, rank: int) -> Fit:
    """Sample effect plus gene effect, which is tropical rank one, repeated in every factor."""
    U, V = np.zeros((cells.shape[0], 1)), cells.column_means[None]
    pulls = hard_pulls(cells, U, V)
    U = pulls.residual / pulls.cells
    return measured(cells, U, V)._replace(U=np.repeat(U, rank, axis=1), V=np.repeat(V, rank, axis=0))


def interaction(U: np.ndarray) -> np.ndarray:
    """What sets U apart from an additive fit. Shifting a factor between U and V does not change it."""
    centred = U - U.mean(axis=0)
    return centred - centred.mean(axis=1, keepdims=True)


def moved(U: np.ndarray, pulls: Pulls, shrinkage: float) -> np.ndarray:
    """Each entry moves by the mean residual of its cells, and is drawn towards the additive fit."""
    return U + (pulls.residual - shrinkage * interaction(U)) / (pulls.cells + shrinkage + DAMPING)


def anneal(cells: Cells, start: Fit, generator: np.random.Generator) -> Iterator[Fit]:
    spread = np.sqrt(start.squared / cells.count)
    if spread == 0:
        return
    U = start.U + START_NOISE * spread * generator.standard_normal(start.U.shape)
    V = start.V + START_NOISE * spread * generator.standard_normal(start.V.shape)
    V -= spread * TEMPERATURES[0] * np.log(len(V))
    last_U, last_V, fit, lowest = U, V, start, start.squared
    for temperature in spread * TEMPERATURES:
        shrinkage = SHRINKAGE * lowest / start.squared
        U, last_U = U + MOMENTUM * (U - last_U), U
        U = moved(U, smooth_pulls(cells, U, V, temperature), shrinkage)
        V, last_V = V + MOMENTUM * (V - last_V), V
        V = moved(V.T, smooth_pulls(cells.T, V.T, U.T, temperature), shrinkage).T
        fit = measured(cells, U, V)
        lowest = min(lowest, fit.squared)
        yield fit
    yield from polish(cells, fit, start.squared)


def polish(cells: Cells, fit: Fit, additive_squared: float) -> Iterator[Fit]:
    history = [fit.squared]
    while len(history) <= MOST_HARD_STEPS and history[-1] > 0:
        shrinkage = SHRINKAGE * history[-1] / max(additive_squared, history[-1])
        U = moved(fit.U, hard_pulls(cells, fit.U, fit.V), shrinkage)
        V = moved(fit.V.T, hard_pulls(cells.T, fit.V.T, U.T), shrinkage).T
        fit = measured(cells, U, V)
        yield fit
        history.append(min(history[-1], fit.squared))
        if len(history) > PATIENCE and history[-1] > (1 - TOLERANCE) * history[-1 - PATIENCE]:
            return


def place_rows(cells: Cells, V: np.ndarray, typical: np.ndarray) -> np.ndarray:
    U = np.column_stack([np.nanmin(cells.values - row, axis=1) for row in V])
    for _ in range(100):
        U = moved(U, hard_pulls(cells, U, V), 0.0)
    return U
