"""Samples and genes as points in few dimensions, for clustering and for maps."""

import numpy as np

DIMENSIONS = 48
_CELLS_AT_ONCE = 1_000_000


def gene_means(matrix: np.ndarray) -> np.ndarray:
    """Over given cells; 0 for a gene with none."""
    means = matrix.mean(axis=0)
    gapped = np.flatnonzero(np.isnan(means))
    if gapped.size:
        given = ~np.isnan(matrix)
        means = matrix.sum(axis=0, where=given) / np.maximum(given.sum(axis=0), 1)
    return means


def centred(matrix: np.ndarray) -> np.ndarray:
    """Differences from each gene's mean, 0 where missing, as float32 of at most 1 in size."""
    means = gene_means(matrix)
    size = max(np.fmax.reduce(matrix, None, initial=0), -np.fmin.reduce(matrix, None, initial=0))
    result = np.empty_like(matrix, dtype=np.float32)
    by_gene = matrix.flags.f_contiguous
    source, target = (matrix.T, result.T) if by_gene else (matrix, result)
    step = max(_CELLS_AT_ONCE // source.shape[1], 1)
    for start in range(0, len(source), step):
        run = slice(start, start + step)
        block = source[run] - (means[run, None] if by_gene else means)
        np.multiply(block, 0.5 / (size or 1), out=target[run], casting="same_kind")
        np.putmask(target[run], np.isnan(block), 0)
    return result


def principal_coordinates(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows and the columns on the leading `DIMENSIONS` principal axes, by a seeded randomized SVD."""
    right = np.random.default_rng(0).standard_normal((matrix.shape[1], DIMENSIONS)).astype(matrix.dtype)
    for _ in range(2):
        left = np.linalg.qr(matrix @ right)[0]
        right = matrix.T @ left
    squares, turn = np.linalg.eigh(right.T.astype(float) @ right)
    squares, turn = squares[::-1], turn[:, ::-1]
    rows = left @ turn * np.sqrt(squares.clip(0))
    # An axis has no direction of its own; this makes it the same on every machine.
    signs = np.where(rows.max(axis=0) >= -rows.min(axis=0), 1, -1)
    return rows * signs, right @ turn * signs
