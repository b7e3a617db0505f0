"""Cells set aside from the training cells, on which a method chooses its own settings."""

from dataclasses import dataclass

import numpy as np

from fststmf_core.baselines.cells import Cells

SHARE = 0.1
MOST_CELLS = 100_000


@dataclass(frozen=True, eq=False)
class ValidationCells:
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    def __len__(self) -> int:
        return len(self.values)


def carve(cells: Cells, generator: np.random.Generator) -> tuple[Cells, ValidationCells]:
    """Split off about a tenth of the given cells, leaving one in every row and column."""
    height, width = cells.shape
    drawn = round(min(SHARE, MOST_CELLS / cells.count) * cells.values.size)
    rows, columns = np.divmod(np.sort(generator.choice(height * width, drawn, replace=False)), width)
    given = ~np.isnan(cells.values[rows, columns])
    rows, columns = rows[given], columns[given]
    row_counts = np.count_nonzero(~np.isnan(cells.values), axis=1)
    spare = (np.bincount(rows, minlength=height) < row_counts)[rows]
    spare &= (np.bincount(columns, minlength=width) < cells.column_counts)[columns]
    rows, columns = rows[spare], columns[spare]
    rest = cells.values.copy()
    rest[rows, columns] = np.nan
    return Cells(rest, cells.unit, cells.pulse), ValidationCells(rows, columns, cells.values[rows, columns])
