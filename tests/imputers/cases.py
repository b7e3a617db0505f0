"""Every model, and small simulated matrices to fit."""

import numpy as np
import pytest

from fststmf_core import FastSTMF, MaskedNMF, TropicalMF, hold_out
from fststmf_core.baselines.column_mean import ColumnMean
from fststmf_core.baselines.neighbours import NearestNeighbours
from fststmf_core.baselines.soft_impute import SoftImpute
from fststmf_core.preparation.synthetic import mixture
from fststmf_core.tropical.least_squares.smooth import SmoothTropical

FACTORIZATIONS = {
    "fast_stmf": FastSTMF(time_limit=None, max_trials=300),
    "two_sided": TropicalMF(),
    "nmf": MaskedNMF(),
    "nmf_zero": MaskedNMF(missing="zero"),
}
MODELS = FACTORIZATIONS | {
    "ensemble": TropicalMF(n_ensemble=3),
    "smooth": SmoothTropical(),
    "smooth_tropical_part": SmoothTropical("tropical"),
    "soft_impute": SoftImpute(),
    "knn": NearestNeighbours(),
    "column_mean": ColumnMean(),
}


def each(models=MODELS, but=()):
    return pytest.mark.parametrize(
        "prototype", [pytest.param(model, id=key) for key, model in models.items() if key not in but]
    )


def split(shape=(30, 40), tropical_share=0.5, noise=0.05, seed=0, fraction=0.2):
    """The whole matrix, its training cells and the mask of hidden ones."""
    whole = mixture(*shape, 3, tropical_share, noise, seed)
    return whole, *hold_out(whole, fraction, seed)


def hidden_error(model, whole, train, hidden):
    return np.sqrt(np.mean((model.fit(train).reconstruct() - whole)[hidden] ** 2))
