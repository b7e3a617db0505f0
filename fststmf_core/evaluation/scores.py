"""How well one prediction does on given and on hidden cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fststmf_core.evaluation.distance_correlation import DistanceCorrelation
from fststmf_core.evaluation.metrics import rmse

# Hidden cells are dealt into at most this many groups, so a bootstrap costs the same at any size.
GROUPS = 1000
RESAMPLES = 1000
EXTREME_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Scores:
    """All but ``rmse_a`` and ``dc`` are on hidden cells, and NaN when none were hidden.

    ``resampled`` is RMSE-P on each bootstrap resample. Methods scored on the same cells share their
    resamples, so differences between them are paired.
    """

    rmse_a: float
    dc: float
    rmse_p: float
    mae: float
    bias: float
    rmse_highest: float
    rmse_lowest: float
    resampled: np.ndarray

    @property
    def interval(self) -> tuple[float, float]:
        return central_95(self.resampled)

    def clearly_beats(self, other: "Scores") -> bool:
        # The margin keeps rounding noise between two exact fits from counting as a lead.
        return central_95(other.resampled - self.resampled)[0] > 1e-9 * other.rmse_p + 1e-12


def central_95(values: np.ndarray) -> tuple[float, float]:
    if values.size == 0:
        return np.nan, np.nan
    low, high = np.percentile(values, [2.5, 97.5])
    return float(low), float(high)


class Scorer:
    """Scores any number of predictions against one matrix and one set of hidden cells."""

    def __init__(self, truth: np.ndarray, hidden: np.ndarray) -> None:
        self._truth, self._hidden = truth, hidden
        self._answers = truth[hidden]

    @cached_property
    def _correlation(self) -> DistanceCorrelation:
        return DistanceCorrelation(self._truth)

    def score(self, prediction: np.ndarray) -> Scores:
        rmse_a, dc = rmse(self._truth, prediction, ~self._hidden), self._correlation.of(prediction)
        answers, guesses = self._answers, prediction[self._hidden]
        if answers.size == 0:
            return Scores(rmse_a, dc, np.nan, np.nan, np.nan, np.nan, np.nan, np.empty(0))
        errors = guesses - answers
        low, high = np.quantile(answers, [EXTREME_SHARE, 1 - EXTREME_SHARE])
        return Scores(
            rmse_a=rmse_a,
            dc=dc,
            rmse_p=rmse(answers, guesses),
            mae=float(np.abs(errors).mean()),
            bias=float(errors.mean()),
            rmse_highest=rmse(answers, guesses, answers >= high),
            rmse_lowest=rmse(answers, guesses, answers <= low),
            resampled=_bootstrap_rmse(errors),
        )


def _bootstrap_rmse(errors: np.ndarray) -> np.ndarray:
    random = np.random.default_rng(0)
    n_groups = min(errors.size, GROUPS)
    group = random.permutation(errors.size) % n_groups
    squares, counts = np.bincount(group, errors**2), np.bincount(group)
    draws = random.integers(n_groups, size=(RESAMPLES, n_groups))
    return np.sqrt(squares[draws].sum(axis=1) / counts[draws].sum(axis=1))
