"""Samples as the factors see them: their groups, and their places on a map."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fststmf_core.interpretation.convention import Factors, factors_of, main_methods
from fststmf_core.runs.analysis import Analysis


class SampleMap(NamedTuple):
    """The first two principal components of U: samples × 2, factors × 2, and their shares of the variance."""

    points: np.ndarray
    directions: np.ndarray
    explained: np.ndarray


def sample_groups(analysis: Analysis, keys: Sequence[str] | None = None) -> pd.DataFrame:
    """Samples × methods: each sample's dominant factor, such as "Factor 2", under each method's label.

    ``keys`` are method keys, `main_methods` by default.
    """
    all_factors = [factors_of(analysis, key) for key in keys or main_methods(analysis)]
    groups = {factors.method.label: factors.groups for factors in all_factors}
    return pd.DataFrame(groups, analysis.prepared.matrix.index).rename_axis("sample")


def map_samples(factors: Factors) -> SampleMap:
    weights = (factors.U - factors.U.mean()).to_numpy()
    _, sizes, axes = np.linalg.svd(np.pad(weights, [(0, 1), (0, 1)]), full_matrices=False)  # For rank 1.
    directions = axes[:2, :-1].T
    # An axis has no direction of its own; this makes it the same on every machine.
    directions = directions * np.where(directions.max(axis=0) >= -directions.min(axis=0), 1, -1)
    return SampleMap(weights @ directions, directions, (sizes[:2] / (np.linalg.norm(sizes) or 1)) ** 2)
