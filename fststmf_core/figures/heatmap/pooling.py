"""A matrix at the resolution of the screen. Nothing here copies the whole matrix."""

from collections.abc import Callable

import numpy as np

from fststmf_core.figures.heatmap.axis import Blocks

# Given the cells of one run of the outer axis, and the blocks of the inner one: a value a block.
_Reducer = Callable[[np.ndarray, Blocks], np.ndarray]


def pooled_means(
    matrix: np.ndarray, samples: Blocks, genes: Blocks, centres: np.ndarray | None = None
) -> np.ndarray:
    """Genes × samples: the mean of each block's given cells, less each gene's entry of ``centres``."""

    def mean(cells: np.ndarray, inner: Blocks) -> np.ndarray:
        missing = np.isnan(cells)
        np.putmask(cells, missing, 0)
        counts = _totals(~missing, inner)
        return _totals(cells, inner) / np.where(counts, counts, np.nan)

    return _pool(matrix, samples, genes, mean, centres)


def pooled_missing(matrix: np.ndarray, samples: Blocks, genes: Blocks) -> np.ndarray:
    """Genes × samples: the share of each block's cells that are missing."""

    def share(cells: np.ndarray, inner: Blocks) -> np.ndarray:
        return _totals(np.isnan(cells), inner) / (len(cells) * np.diff(inner.starts, append=len(inner.shown)))

    return _pool(matrix, samples, genes, share)


def pooled_codes(codes: np.ndarray, samples: Blocks, genes: Blocks) -> np.ndarray:
    """Genes × samples: the commonest of each block's codes, which count from 0."""
    count = int(codes.max()) + 1

    def commonest(cells: np.ndarray, inner: Blocks) -> np.ndarray:
        slots = cells[:, inner.shown] + np.arange(len(inner.shown)) // inner.size * count
        return np.bincount(slots.ravel(), minlength=len(inner) * count).reshape(-1, count).argmax(axis=1)

    return _pool(codes, samples, genes, commonest)


def _pool(
    matrix: np.ndarray, samples: Blocks, genes: Blocks, reduce: _Reducer, centres: np.ndarray | None = None
) -> np.ndarray:
    by_gene = matrix.flags.f_contiguous  # Walking the matrix as it lies in memory is several times faster.
    lines, outer, inner = (matrix.T, genes, samples) if by_gene else (matrix, samples, genes)
    pooled = np.empty((len(outer), len(inner)))
    for place, run in enumerate(outer.runs):
        cells = lines[run]
        if centres is not None:
            cells = cells - (centres[run, None] if by_gene else centres)
        pooled[place] = reduce(cells, inner)
    return pooled if by_gene else pooled.T


def _totals(cells: np.ndarray, inner: Blocks) -> np.ndarray:
    return np.add.reduceat(cells.sum(axis=0, dtype=float)[inner.shown], inner.starts)
