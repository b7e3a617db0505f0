"""Methods ranked over data sets: Friedman's test, Nemenyi's critical difference, bootstrap intervals.

Tables have a row for each data set and a column for each method.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

ALPHA = 0.05
RESAMPLES = 1000


def ranks_of(losses: np.ndarray) -> np.ndarray:
    """Ranks along the last axis, 1 for the lowest. Ties, also at infinity, share the mean of their places."""
    own, others = losses[..., :, None], losses[..., None, :]
    return (others < own).sum(axis=-1) + ((others == own).sum(axis=-1) + 1) / 2


@dataclass(frozen=True, eq=False)
class RankTest:
    """Friedman's chi-square and p-value, and the least gap in average rank that Nemenyi's test accepts."""

    average_ranks: np.ndarray
    statistic: float
    p_value: float
    critical_difference: float

    @property
    def significant(self) -> bool:
        return self.p_value < ALPHA

    def differ(self, one: int, other: int) -> bool:
        """Pairs are only compared once Friedman's test has found any difference at all."""
        gap = abs(self.average_ranks[one] - self.average_ranks[other])
        return self.significant and bool(gap >= self.critical_difference)

    def groups(self) -> list[list[int]]:
        """The largest sets of two or more methods in which no pair differs, best first."""
        order = np.argsort(self.average_ranks, kind="stable").tolist()
        groups: list[list[int]] = []
        for place, best in enumerate(order):
            group = [other for other in order[place:] if not self.differ(best, other)]
            if len(group) > 1 and (not groups or group[-1] != groups[-1][-1]):
                groups.append(group)
        return groups


def rank_test(ranks: np.ndarray) -> RankTest:
    """The spread is taken from the table itself, which corrects for ties and allows means of ranks."""
    from scipy.stats import chi2

    n_data_sets, n_methods = ranks.shape
    centred = ranks - (n_methods + 1) / 2
    spread = np.sum(centred**2)
    statistic = float((n_methods - 1) * np.sum(centred.sum(axis=0) ** 2) / spread) if spread else 0.0
    p_value = float(chi2.sf(statistic, n_methods - 1))
    return RankTest(ranks.mean(axis=0), statistic, p_value, critical_difference(n_methods, n_data_sets))


def critical_difference(n_methods: int, n_data_sets: int) -> float:
    return float(nemenyi_q(n_methods) * np.sqrt(n_methods * (n_methods + 1) / (6 * n_data_sets)))


@cache
def nemenyi_q(n_methods: int) -> float:
    from scipy.stats import studentized_range

    return float(studentized_range.ppf(1 - ALPHA, n_methods, np.inf) / np.sqrt(2))


def bootstrap_mean(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean over the first axis, and the two ends of its 95% percentile interval."""
    count = len(values)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    means = np.tensordot(draws.astype(np.float64), values, axes=1) / count
    low, high = np.quantile(means, [ALPHA / 2, 1 - ALPHA / 2], axis=0)
    return values.mean(axis=0), low, high
