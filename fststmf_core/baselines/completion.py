"""What the rank-free imputers share: a filled matrix, validation cells and a path of penalties."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fststmf_core.baselines.cells import Cells
from fststmf_core.errors import InputError
from fststmf_core.preparation.holdout import hold_out

VALIDATION_SHARE = 0.1
MOST_VALIDATION_CELLS = 100_000
MOST_PENALTIES = 30
# Matrix products need this many rows at a time to run at full speed.
BLOCK_ROWS = 256


@dataclass(frozen=True, eq=False)
class Validation:
    """Given cells that a method sets aside in order to choose its own settings."""

    cells: tuple[np.ndarray, ...]
    values: np.ndarray

    def loss(self, predicted: np.ndarray) -> float:
        return float(np.sum((predicted - self.values) ** 2))


def set_aside(cells: Cells, generator: np.random.Generator) -> tuple[Cells, Validation]:
    """The cells left to train on, and the validation cells. A matrix with none to spare has none."""
    try:
        rest, hidden = hold_out(
            cells.values, min(VALIDATION_SHARE, MOST_VALIDATION_CELLS / cells.count), generator
        )
    except InputError:
        rest, hidden = cells.values, np.zeros(cells.shape, bool)
    return replace(cells, values=rest), Validation(np.nonzero(hidden), cells.values[hidden])


def falling(penalty: float, ratio: float, losses: list[float]) -> Iterator[float]:
    """Ever lower penalties, for as long as the loss that the caller appends for each one falls."""
    for _ in range(MOST_PENALTIES):
        yield penalty
        if len(losses) > 1 and losses[-1] >= losses[-2]:
            return
        penalty *= ratio


class Completion:
    """A matrix with guesses in its missing cells, starting from the gene means.

    ``filled`` and ``missing`` have the long side running down, so that Gram matrices are small.
    """

    def __init__(self, cells: Cells) -> None:
        self.shape = cells.shape
        self.filled = np.empty(sorted(cells.shape, reverse=True))
        self.missing = np.empty(self.filled.shape, bool)
        self.reveal(cells, guesses=self.per_gene(cells.column_means))

    def turned(self, matrix: np.ndarray) -> np.ndarray:
        """From the caller's orientation to that of ``filled``, or back."""
        return matrix.T if self.shape[0] < self.shape[1] else matrix

    def per_gene(self, vector: np.ndarray) -> np.ndarray:
        return self.turned(np.broadcast_to(vector, self.shape))

    def per_sample(self, vector: np.ndarray) -> np.ndarray:
        return self.turned(np.broadcast_to(vector[:, None], self.shape))

    def gene_means(self) -> np.ndarray:
        return self.turned(self.filled).mean(axis=0)

    def guesses_at(self, validation: Validation) -> np.ndarray:
        return self.turned(self.filled)[validation.cells]

    def reveal(self, cells: Cells, guesses: np.ndarray | None = None) -> None:
        """Take these as the given cells. The others keep their guesses, unless new ones are given."""
        self._pulse = cells.pulse
        guesses = self.filled if guesses is None else guesses
        for rows in self.blocks():
            values = self.turned(cells.values)[rows]
            self.missing[rows] = np.isnan(values)
            self.filled[rows] = np.where(self.missing[rows], guesses[rows], values)

    def blocks(self) -> Iterator[slice]:
        return Cells(self.filled, pulse=self._pulse).blocks(least=BLOCK_ROWS)
