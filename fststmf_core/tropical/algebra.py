"""The max-plus product, one factor at a time so that memory does not grow with the rank."""

import numpy as np


def max_plus(U: np.ndarray, V: np.ndarray) -> np.ndarray:
    """U ⊗ V: each cell is the largest of U[i, k] + V[k, j] over the factors k."""
    product = U[:, :1] + V[:1]
    for factor in range(1, len(V)):
        np.maximum(product, U[:, factor, None] + V[factor], out=product)
    return product
