"""How well one prediction does on given and on hidden cells."""

from dataclasses import dataclass

import numpy as np

from fststmf_core.blas import single_blas_thread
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
    """Scores any number of predictions against one matrix and one set of hidden cells.

    What they share is computed at once, so that little is left to do between Stop and the scores.
    """

    def __init__(self, truth: np.ndarray, hidden: np.ndarray) -> None:
        self._truth, self._hidden = truth, hidden
        self._answers = truth[hidden]
        with single_blas_thread():
            self._correlation = DistanceCorrelation(truth)
        if size := self._answers.size:
            low, high = np.quantile(self._answers, [EXTREME_SHARE, 1 - EXTREME_SHARE])
            self._lowest, self._highest = self._answers <= low, self._answers >= high
            self._bootstrap = _Bootstrap(size)

    def score(self, prediction: np.ndarray) -> Scores:
        with single_blas_thread():  # Methods that are stopped together are scored side by side.
            dc = self._correlation.of(prediction)
        rmse_a = rmse(self._truth, prediction, ~self._hidden)
        answers, guesses = self._answers, prediction[self._hidden]
        if answers.size == 0:
            return Scores(rmse_a, dc, np.nan, np.nan, np.nan, np.nan, np.nan, np.empty(0))
        errors = guesses - answers
        return Scores(
            rmse_a=rmse_a,
            dc=dc,
            rmse_p=rmse(answers, guesses),
            mae=float(np.abs(errors).mean()),
            bias=float(errors.mean()),
            rmse_highest=rmse(answers, guesses, self._highest),
            rmse_lowest=rmse(answers, guesses, self._lowest),
            resampled=self._bootstrap.rmse(errors),
        )


class _Bootstrap:
    def __init__(self, n_cells: int) -> None:
        random = np.random.default_rng(0)
        n_groups = min(n_cells, GROUPS)
        self._group = random.permutation(n_cells) % n_groups
        self._draws = random.integers(n_groups, size=(RESAMPLES, n_groups))
        self._counts = np.bincount(self._group)[self._draws].sum(axis=1)

    def rmse(self, errors: np.ndarray) -> np.ndarray:
        return np.sqrt(np.bincount(self._group, errors**2)[self._draws].sum(axis=1) / self._counts)
