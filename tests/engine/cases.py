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
