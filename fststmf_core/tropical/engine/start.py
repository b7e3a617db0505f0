"""Where a fit starts."""

import numpy as np

ACOL_COLUMNS = 5


def random_acol(matrix: np.ndarray, rank: int, rng: np.random.Generator) -> np.ndarray:
    """Rank × rows: means of a few random columns, or the row's mean where none of them is given."""
    n = matrix.shape[1]
    picks = [rng.choice(n, min(ACOL_COLUMNS, n), replace=False) for _ in range(rank)]
    start = np.array([_row_means(matrix[:, columns]) for columns in picks])
    gaps = np.isnan(start)
    rows = np.flatnonzero(gaps.any(axis=0))
    if rows.size:
        start[:, rows] = np.where(gaps[:, rows], _row_means(matrix[rows]), start[:, rows])
    return start


def _row_means(block: np.ndarray) -> np.ndarray:
    given = ~np.isnan(block)
    counts = given.sum(axis=1)
    return np.where(given, block, 0).sum(axis=1) / np.where(counts, counts, np.nan)
