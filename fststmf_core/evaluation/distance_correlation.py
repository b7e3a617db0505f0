"""Distance correlation (Székely and Rizzo) between the rows of a matrix and of its approximations."""

import numpy as np

# Time and memory grow with the square of the rows, so a larger matrix is judged on a fixed sample.
MOST_ROWS = 1500


class DistanceCorrelation:
    """Holds the distances of one matrix, to compare many approximations with it.

    Where the matrix has missing cells, the distance of two rows uses the columns given in both,
    scaled up to all columns, and the approximation is masked in the same way.
    """

    def __init__(self, truth: np.ndarray) -> None:
        self._rows: slice | np.ndarray = slice(None)
        if len(truth) > MOST_ROWS:
            self._rows = np.sort(np.random.default_rng(0).choice(len(truth), MOST_ROWS, replace=False))
        given = ~np.isnan(truth[self._rows])
        self._given = None if given.all() else given.astype(np.float64)
        if self._given is not None:
            self._shared = self._given @ self._given.T
        self._truth = self._centred_distances(truth)

    def of(self, approximation: np.ndarray) -> float:
        covariance = np.vdot(self._truth, self._centred_distances(approximation))
        return float(np.sqrt(np.clip(covariance, 0, 1)))

    def _centred_distances(self, matrix: np.ndarray) -> np.ndarray:
        """Doubly centred and of norm 1, or all zero if the rows do not differ."""
        distances = np.sqrt(np.maximum(self._squared_distances(matrix[self._rows]), 0))
        np.fill_diagonal(distances, 0)
        if self._given is not None and (apart := self._shared == 0).any():
            distances[apart] = distances[~apart].mean()
        distances -= distances.mean(axis=0)
        distances -= distances.mean(axis=1, keepdims=True)
        norm = np.linalg.norm(distances)
        return distances / norm if norm > 0 else distances

    def _squared_distances(self, rows: np.ndarray) -> np.ndarray:
        # Subtracting one of each column's own values keeps precision, and equal rows exactly equal.
        if self._given is None:
            rows = rows - rows[0]
            products = rows @ rows.T
            return np.diag(products)[:, None] + np.diag(products) - 2 * products
        anchors = rows[self._given.argmax(axis=0), np.arange(rows.shape[1])]
        rows = np.where(self._given, rows - anchors, 0.0)
        squares = rows**2 @ self._given.T
        return (squares + squares.T - 2 * (rows @ rows.T)) / np.maximum(self._shared, 1)


def distance_correlation(truth: np.ndarray, approximation: np.ndarray) -> float:
    return DistanceCorrelation(truth).of(approximation)
