import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fststmf_core.figures.heatmap.axis import Axis, Blocks
from fststmf_core.figures.heatmap.ordering import Order
from fststmf_core.figures.heatmap.pooling import pooled_codes, pooled_means, pooled_missing


def axis(count, rng, window=None):
    return Axis("items", [f"n{number}" for number in range(count)], Order(rng.permutation(count)), window)


def naive(matrix, samples, genes, reduce):
    def runs(blocks):
        return [
            blocks.shown[start : start + blocks.size] for start in range(0, len(blocks.shown), blocks.size)
        ]

    return [
        [reduce(matrix[np.ix_(rows, columns)].ravel()) for rows in runs(samples)] for columns in runs(genes)
    ]


def given_mean(cells):
    return np.nan if np.isnan(cells).all() else np.nanmean(cells)


@pytest.mark.parametrize("layout", "CF")
@pytest.mark.parametrize(("most", "window"), [(4, None), (7, (3, 20)), (50, None), (1, (5, 6))])
def test_blocks_equal_the_naive_ones(layout, most, window):
    rng = np.random.default_rng(most)
    matrix = np.asarray(np.where(rng.random((23, 31)) < 0.4, np.nan, rng.normal(size=(23, 31))), order=layout)
    codes, centres, before = (
        np.asarray(rng.integers(3, size=(23, 31)), order=layout),
        rng.random(31),
        matrix.copy(),
    )
    both = Blocks(axis(23, rng, window), most), Blocks(axis(31, rng, window), most)
    assert max(map(len, both)) <= most
    assert_allclose(pooled_means(matrix, *both), naive(matrix, *both, given_mean))
    assert_allclose(pooled_means(matrix, *both, centres), naive(matrix - centres, *both, given_mean))
    assert_allclose(pooled_missing(matrix, *both), naive(np.isnan(matrix), *both, np.mean))
    assert_array_equal(pooled_codes(codes, *both), naive(codes, *both, lambda c: np.bincount(c).argmax()))
    assert_array_equal(matrix, before)


def test_a_dragged_stretch_becomes_the_places_under_it():
    blocks = Blocks(axis(1000, np.random.default_rng(0), (100, 195)), 10)
    assert blocks.window_between([3.4, 1.6]) == (120, 140)
    assert blocks.window_between([-7, 99]) == (100, 195)
    assert blocks.window_between([2.1, 2.2]) == (120, 130)


def test_names_that_shorten_alike_stay_apart():
    names = [f"{'a' * 40}{number}{'z' * 40}" for number in range(3)]
    assert len(set(Blocks(Axis("genes", names), 9).labels)) == 3
