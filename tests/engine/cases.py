"""Variants and matrices that several test modules share."""

from dataclasses import asdict

import numpy as np
import pytest

from fststmf_core import FastSTMF
from fststmf_core.tropical.algebra import max_plus
from fststmf_core.tropical.variants import PERMUTATIONS, STRATEGIES, Variant, resolve_variant, selections_of

RULES = [resolve_variant(name, selection) for name in STRATEGIES for selection in selections_of(name)]
VARIANTS = [
    Variant(rule.strategy, rule.selection, permutation, wide)
    for rule in RULES
    for permutation in PERMUTATIONS
    for wide in (True, False)
]

every_rule = pytest.mark.parametrize("variant", RULES, ids=lambda variant: variant.paper_name)
every_variant = pytest.mark.parametrize("variant", VARIANTS, ids=lambda variant: variant.paper_name)


def model_of(variant, rank=3, **settings):
    return FastSTMF(rank, **asdict(variant), **{"time_limit": None, **settings})


def with_gaps(matrix, rng, share=0.2):
    """Hide cells, leaving one in every row and column."""
    hidden = rng.random(matrix.shape) < share
    diagonal = np.arange(max(matrix.shape))
    hidden[diagonal % matrix.shape[0], diagonal % matrix.shape[1]] = False
    return np.where(hidden, np.nan, matrix)


def noisy_tropical(shape, seed=0, share=0.2):
    rng = np.random.default_rng(seed)
    product = max_plus(rng.random((shape[0], 3)), rng.random((3, shape[1])))
    return with_gaps(product + 0.1 * rng.normal(size=shape), rng, share)


def staircase(shape, seed=0):
    """Given cells only along a band. Factors then grow far beyond the range of the data."""
    rows, columns = np.indices(shape)
    place = columns * shape[0] / shape[1] - rows
    noise = np.random.default_rng(seed).random(shape)
    return np.where(np.abs(place) < 2, place + 0.5 * noise, np.nan)


def _with_outlier(shape, seed):
    matrix = noisy_tropical(shape, seed)
    matrix[1, 1], matrix[2, 2] = 3000, -2000
    return matrix


def _exactly_tropical(shape, seed):
    rng = np.random.default_rng(seed)
    return with_gaps(max_plus(rng.random((shape[0], 2)), rng.random((2, shape[1]))), rng)


# Each makes a matrix from a shape and a seed.
KINDS = {
    "noisy": noisy_tropical,
    "complete": lambda shape, seed: noisy_tropical(shape, seed, share=0),
    "mostly missing": lambda shape, seed: noisy_tropical(shape, seed, share=0.85),
    "staircase": staircase,
    "outliers": _with_outlier,
    "counts": lambda shape, seed: np.floor(np.exp(5 * noisy_tropical(shape, seed))),
    "ties": lambda shape, seed: np.round(2 * noisy_tropical(shape, seed)),
    "repeated columns": lambda shape, seed: noisy_tropical(shape, seed, 0)[:, np.arange(shape[1]) // 4],
    "exactly tropical": _exactly_tropical,
    "negative": lambda shape, seed: -7 * noisy_tropical(shape, seed),
}

every_kind = pytest.mark.parametrize("kind", KINDS)


def assert_under(model, matrix):
    """With no tolerance."""
    assert not (model.reconstruct() > matrix).any()
    assert np.isfinite(model.U_).all()
    assert np.isfinite(model.V_).all()
