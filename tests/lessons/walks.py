"""Every variant on a wide and a tall matrix, and the paper's quantities worked out afresh."""

from functools import cache

import numpy as np
import pytest

from fststmf_core.lessons.walkthrough import FIRST_SEED, walkthrough
from fststmf_core.runs.methods import catalogue

VARIANTS = [entry.variant for entry in catalogue().values() if entry.variant]
every_variant = pytest.mark.parametrize("variant", VARIANTS, ids=lambda variant: variant.paper_name)


@cache
def walks(variant):
    return [walkthrough(variant, FIRST_SEED), walkthrough(variant, 1 + VARIANTS.index(variant), tall=True)]


def product(U, V):
    return (U[:, None] + V.T).max(axis=2)


def winners(U, V):
    return (U[:, None] + V.T).argmax(axis=2)


def b_norm(R, U, V):
    return np.nansum(np.abs(R - product(U, V)))


def updated(R, U, V, i, j, k, update):
    """Algorithms 1 and 2 of the paper."""
    if update == "F-URF":
        V, U = updated(R.T, V.T, U.T, j, i, k, "F-ULF")
        return U.T, V.T
    U, V = U.copy(), V.copy()
    U[i, k] = R[i, j] - V[k, j]
    V[k] = np.nanmin(R - U[:, [k]], axis=0)
    U[:, k] = np.nanmin(R - V[k], axis=1)
    return U, V
