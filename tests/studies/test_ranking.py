import numpy as np
import pytest
from scipy import stats

from fststmf_core.evaluation.ranking import (
    bootstrap_mean,
    critical_difference,
    nemenyi_q,
    rank_test,
    ranks_of,
)

# Demšar (2006), Table 6: C4.5, C4.5+m, C4.5+cf and C4.5+m+cf, ranked on 14 data sets.
DEMSAR_RANKS = np.array(
    [
        *(
            [4, 3, 2, 1],
            [1, 2, 3, 4],
            [4, 1, 2, 3],
            [4, 1, 3, 2],
            [4, 2, 3, 1],
            [1, 2.5, 4, 2.5],
            [3, 2, 4, 1],
        ),
        *(
            [2.5, 2.5, 4, 1],
            [4, 3, 2, 1],
            [2.5] * 4,
            [4, 2.5, 1, 2.5],
            [3, 2, 4, 1],
            [4, 1, 2, 3],
            [3, 1, 4, 2],
        ),
    ]
)


def test_critical_values_are_those_of_demsars_table_5():
    published = [1.960, 2.343, 2.569, 2.728, 2.850, 2.949, 3.031, 3.102, 3.164]
    assert [nemenyi_q(k) for k in range(2, 11)] == pytest.approx(published, abs=1e-3)


def test_demsars_worked_example():
    test = rank_test(DEMSAR_RANKS)
    assert test.average_ranks == pytest.approx([3.143, 2.000, 2.893, 1.964], abs=5e-4)
    assert test.critical_difference == pytest.approx(1.25, abs=5e-3)
    # His 9.28 has no correction for ties: here three pairs and one group of four.
    ties = 1 - (3 * (2**3 - 2) + 4**3 - 4) / (14 * (4**3 - 4))
    assert test.statistic * ties == pytest.approx(9.28, abs=0.01)
    # As he finds: a difference overall, but Nemenyi's test cannot say between which.
    assert test.significant
    assert test.groups() == [[3, 1, 2, 0]]


@pytest.mark.parametrize("seed", range(12))
def test_ranks_and_friedman_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    losses = rng.integers(0, 3 + seed**2, (rng.integers(5, 30), rng.integers(3, 9))).astype(float)
    losses[losses == 2] = np.inf
    ranks = ranks_of(losses)
    np.testing.assert_array_equal(ranks, stats.rankdata(losses, axis=1))
    test, expected = rank_test(ranks), stats.friedmanchisquare(*ranks.T)
    assert (test.statistic, test.p_value) == pytest.approx((expected.statistic, expected.pvalue))


def test_groups_overlap_and_leave_out_what_they_contain():
    test = rank_test(np.tile([2.0, 1, 4, 3], (10, 1)))
    assert 1 < critical_difference(4, 10) < 2
    assert test.groups() == [[1, 0], [0, 3], [3, 2]]
    assert rank_test(np.tile([2.0, 1, 4, 3], (50, 1))).groups() == []


def test_methods_that_always_tie_do_not_differ():
    test = rank_test(np.full((8, 3), 2.0))
    assert (test.statistic, test.p_value, test.groups()) == (0, 1, [[0, 1, 2]])


def test_the_mean_of_two_criteria_keeps_the_false_alarm_rate():
    rng = np.random.default_rng(0)
    tables = ranks_of(rng.random((2, 2000, 15, 4))).mean(axis=0)
    assert 0.03 < np.mean([rank_test(table).significant for table in tables]) < 0.065


def test_the_bootstrap_interval_agrees_with_scipy():
    values = np.random.default_rng(1).normal(size=(100, 2))
    mean, low, high = bootstrap_mean(values)
    expected = stats.bootstrap((values,), np.mean, method="percentile", rng=0).confidence_interval
    np.testing.assert_allclose([mean, low, high], [values.mean(axis=0), *expected], atol=0.02)
