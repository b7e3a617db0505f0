"""A first choice of settings for a dataset, with the reason for each."""

import numpy as np

from fststmf_core.dataset import Dataset
from fststmf_core.preparation.settings import Preparation
from fststmf_core.preparation.synthetic import MIXTURE_NAME
from fststmf_core.preparation.tissue import tcga_normals

_FEW_GENES = 600
_CELLS_LOOKED_AT = 1_000_000
# log2 of the largest mass-spectrometry intensities is about 40.
_HIGHEST_LOG = 45


def suggest(dataset: Dataset) -> tuple[Preparation, list[str]]:
    """Settings that suit the data, and plain sentences that say why."""
    if dataset.name.startswith(MIXTURE_NAME):
        return Preparation(meta_genes=0), [
            "This is a simulated mixture: log2 or merging genes would change the structure planted in it."
        ]
    matrix = dataset.values.to_numpy(dtype=np.float64)
    cells = _some_values(matrix)
    positive = cells[cells > 0]
    lowest = np.fmin.reduce(matrix, axis=None, initial=np.inf)
    log2, why = _judge_scale(positive, lowest)
    reasons = [why]

    zeros_as_missing = bool(log2 and lowest == 0 and np.quantile(positive, 0.001) >= 500)
    if zeros_as_missing:
        reasons.append(
            f"Zeros count as missing: other values hardly go below {np.quantile(positive, 0.001):,.0f}, "
            "so a zero most likely means not detected, as in mass spectrometry."
        )
    elif log2 and lowest == 0 and _whole(positive) and matrix.shape[1] > _FEW_GENES:
        totals = np.sum(matrix, axis=1, where=~np.isnan(matrix))
        if (ratio := totals.max() / totals[totals > 0].min()) >= 2:
            reasons.append(
                f"The samples' totals differ up to {ratio:,.1f}-fold. If these are raw read counts, "
                "consider counts per million."
            )

    reasons += _cautions(dataset, matrix)
    n_genes = matrix.shape[1]
    meta_genes = 0 if n_genes <= _FEW_GENES else Preparation.meta_genes
    if meta_genes:
        reasons.append(
            f"Merging the {n_genes:,} genes into {meta_genes} meta-genes averages out noise and makes "
            "fits quick and heatmaps readable."
        )
    else:
        reasons.append(f"No meta-genes: there are few enough genes ({n_genes:,}) to fit them as they are.")
    return Preparation(zeros_as_missing=zeros_as_missing, log2=log2, meta_genes=meta_genes), reasons


def _cautions(dataset: Dataset, matrix: np.ndarray) -> list[str]:
    """What will shape the factors, but is for the user to decide."""
    cautions = []
    n_samples, n_genes = matrix.shape
    n_sparse = np.count_nonzero(np.isnan(matrix).sum(axis=0) > n_samples / 2)
    if n_sparse > n_genes / 10:
        cautions.append(
            f"{n_sparse:,} of the {n_genes:,} genes are missing in over half of the samples, so their fit "
            "rests on few values. Consider allowing at most 50% missing in a gene."
        )
    n_normal = len(tcga_normals(dataset.values.index))
    if n_samples / 20 < n_normal < n_samples:
        cautions.append(
            f"By their TCGA barcodes, {n_normal:,} of the {n_samples:,} samples are normal tissue, and a "
            "factor may only tell them from the tumours. To look for subtypes, leave those samples out."
        )
    return cautions


def _some_values(matrix: np.ndarray) -> np.ndarray:
    cells = matrix.ravel(order="K")
    if cells.size > _CELLS_LOOKED_AT:
        # At random: a fixed stride could land on the same sample every time.
        rng = np.random.default_rng(0)
        cells = matrix[tuple(rng.integers(length, size=_CELLS_LOOKED_AT) for length in matrix.shape)]
    return cells[np.isfinite(cells)]


def _judge_scale(positive: np.ndarray, lowest: float) -> tuple[bool, str]:
    if lowest < 0:
        if positive.size and np.quantile(positive, 0.99) > 10 * _HIGHEST_LOG:
            return False, (
                f"No log2: the values look like unlogged intensities, but go down to {lowest:,.4g}, and "
                "negative values have no logarithm. The largest values will dominate unless genes are scaled."
            )
        return False, f"No log2: values go down to {lowest:.3g}, so the data is already logged or centred."
    if not positive.size:
        return False, "No log2: there are no positive values."
    # A high quantile and not the maximum, so that one stray value decides nothing.
    median, high = np.quantile(positive, [0.5, 0.998], method="lower")
    whole = _whole(positive)
    if high <= _HIGHEST_LOG and not (whole and high >= max(10, 5 * median)):
        return False, f"No log2: nearly all values are at most {high:.3g}, as in data that is already logged."
    if high < 3 * median and high < 1000:
        return False, f"No log2: values reach {high:,.0f} but have no long tail of large ones."
    kind = (
        "whole numbers, like counts or rounded intensities" if whole else "like intensities or scaled counts"
    )
    return True, (
        f"Take log2(x + 1): the values are {kind}. None is negative, and half of the non-zero ones "
        f"are at most {_short(median)} while some reach {_short(high)}, so unlogged the largest would "
        "dominate the fit."
    )


def _whole(values: np.ndarray) -> bool:
    return bool((values == np.rint(values)).all())


def _short(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
