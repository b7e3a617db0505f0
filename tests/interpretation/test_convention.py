import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fststmf_core.errors import InputError
from fststmf_core.interpretation.cells import cell_terms, layer
from fststmf_core.interpretation.convention import factors_of, main_methods
from fststmf_core.interpretation.samples import sample_groups
from tests.interpretation.cases import analysis_of, planted, product, tropical

SEEDS = range(12)


def random_factors(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(0, 2, (14, 4)), rng.normal(0, 2, (4, 11)) + rng.normal(9, 3, 11)


def arranged(U, V):
    return factors_of(tropical(U, V), "two_sided")


def linear(W, H, shift=0.0):
    return factors_of(analysis_of(W @ H - shift, {"nmf": (W, H)}, shift=shift), "nmf")


@pytest.mark.parametrize("seed", SEEDS)
def test_the_product_stays_and_the_winners_are_the_naive_ones(seed):
    U, V = random_factors(seed)
    factors = arranged(U, V)
    assert_allclose(factors.prediction(), product(U, V))
    naive = (U[:, :, None] + V).argmax(axis=1)
    counts = np.bincount(naive.ravel(), minlength=4)
    order = np.argsort(-counts, kind="stable")
    assert_array_equal(order[factors.winners], naive)
    assert_allclose(factors.shares, counts[order] / naive.size)
    won = factors.winners[:, None] == np.arange(4)[:, None]
    assert_array_equal(factors.U_is_bound, ~won.any(axis=2))
    assert_array_equal(factors.V_is_bound, ~won.any(axis=0))
    assert_allclose((factors.U * won.sum(axis=2)).sum(), 0, atol=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_constants_order_and_idle_entries_make_no_difference(seed):
    first, rng = arranged(*random_factors(seed)), np.random.default_rng(seed)
    U = (first.U - first.U_is_bound * rng.random(first.U.shape) * 50).to_numpy()
    V = (first.V - first.V_is_bound * rng.random(first.V.shape) * 50).to_numpy()
    constants, order = rng.normal(0, 100, 4), rng.permutation(4)
    second = arranged((U + constants)[:, order], (V - constants[:, None])[order])
    assert_allclose(second.U, first.U, atol=1e-9)
    assert_allclose(second.V, first.V)
    assert second.groups.equals(first.groups)


def test_an_entry_that_wins_nothing_is_the_highest_that_changes_nothing():
    U, V = np.array([[0.0, -90], [0, 0], [1, 0]]), np.array([[5.0, 5, 5], [7, 6, -80]])
    factors = arranged(U, V)
    assert factors.U_is_bound.to_numpy().sum() == factors.V_is_bound.to_numpy().sum() == 1
    for table, is_bound in ((0, factors.U_is_bound), (1, factors.V_is_bound)):
        pair = [factors.U.to_numpy(), factors.V.to_numpy()]
        pair[table] = pair[table] + 0.01 * is_bound.to_numpy()
        assert np.abs(product(*pair) - product(U, V)).max() == pytest.approx(0.01)


def test_a_factor_that_wins_nothing_comes_last_and_has_no_samples():
    U, V = random_factors(0)
    V[0] -= 1000
    factors = arranged(U, V)
    assert factors.shares.iloc[-1] == 0
    assert "Factor 4" not in set(factors.groups)
    assert_allclose(factors.prediction(), product(U, V))


def test_gene_contrasts_do_not_show_gene_means():
    U, V = random_factors(1)
    assert_allclose(
        arranged(U, V + 10 * np.arange(11)).gene_contrasts, arranged(U, V).gene_contrasts, atol=1e-9
    )


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_multipliers_make_no_difference_to_nmf(seed):
    rng = np.random.default_rng(seed)
    W, H, sizes = rng.random((9, 3)), rng.random((3, 7)), rng.lognormal(0, 3, 3)
    first, second = linear(W, H, 2), linear((W * sizes)[:, ::-1], (H / sizes[:, None])[::-1], 2)
    assert_allclose(first.prediction(), W @ H - 2)
    assert_allclose(second.U, first.U)
    assert_allclose(second.gene_contrasts, first.gene_contrasts)
    assert first.shares.sum() == pytest.approx(1)
    assert not first.U_is_bound.to_numpy().any()


def test_pure_classes_give_the_same_gene_contrasts_by_either_product():
    members, profiles = np.eye(2)[[0, 0, 0, 1]], np.array([[9.0, 2, 4], [3, 8, 4]])
    expected = profiles - (members @ profiles).mean(axis=0)
    assert_allclose(linear(members, profiles).gene_contrasts, expected, atol=1e-9)
    assert_allclose(
        arranged(50 * (members - 1), profiles).gene_contrasts.where(expected > 0),
        np.where(expected > 0, expected, np.nan),
    )


def test_a_background_factor_does_not_take_every_sample():
    W = np.array([[9.0, 1, 0], [9, 0, 1], [10, 0, 0], [9, 1.1, 0]])
    assert list(linear(W, np.ones((3, 5))).groups) == ["Factor 2", "Factor 3", "Factor 1", "Factor 2"]


def test_layers_and_cells_make_up_the_prediction():
    factors = arranged(*random_factors(2))
    assert_allclose(np.max([layer(factors, k) for k in range(4)], axis=0), factors.prediction())
    assert_allclose(np.nansum([layer(factors, k, True) for k in range(4)], axis=0), factors.prediction())
    cell = cell_terms(arranged(np.array([[1.0, 0], [-1, 0]]), np.array([[5.0, 6], [9, 1]])), 0, 0)
    assert (cell.formula, cell.winner) == ("max(at most 1 + 8, 0 + 9) = 9, won by Factor 2", 1)
    added = linear(np.array([[4.0, 2], [4, 1]]), np.array([[0.5, 1.5], [2, 0]]), shift=1)
    assert cell_terms(added, 0, 0).formula == "4 × 0.5 + 2 × 2 − 1 = 5"
    assert_allclose(layer(added, 0) + layer(added, 1) - 1, added.prediction())


def test_the_usual_methods_and_their_groups():
    analysis = planted()
    assert main_methods(analysis) == ["two_sided", "fast_stmf", "nmf"]
    groups = sample_groups(analysis)
    assert list(groups) == ["Two-sided tropical", "FastSTMF", "NMF"]
    assert list(groups["Two-sided tropical"]) == ["Factor 1"] * 18 + ["Factor 2"] * 12 + ["Factor 3"] * 6
    with pytest.raises(InputError, match=r"no factors of 'knn'.*two_sided, fast_stmf, nmf"):
        factors_of(analysis, "knn")


def test_factors_are_kept_only_as_long_as_their_result():
    analysis = planted()
    factors = weakref.ref(factors_of(analysis, "nmf"))
    assert factors_of(replace(analysis), "nmf") is factors()
    del analysis
    gc.collect()
    assert factors() is None
