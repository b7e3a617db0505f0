import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.cluster.hierarchy import leaves_list, linkage

from fststmf_core.figures.heatmap.axis import Axis
from fststmf_core.figures.heatmap.clustering import MOST_LEAVES, by_clustering
from fststmf_core.figures.heatmap.ordering import Order, by_annotation
from fststmf_core.figures.heatmap.search import find, window_around
from fststmf_core.figures.heatmap.subject import Subject
from fststmf_core.interpretation.convention import factors_of
from tests.interpretation.cases import planted


def n_runs(labels):
    return 1 + np.count_nonzero(np.diff(labels))


def test_clustering_is_scipys_ward_on_centred_genes():
    matrix = np.random.default_rng(0).normal(size=(25, 40)) + 10 * np.arange(40)
    centred = matrix - matrix.mean(axis=0)
    for order, points in zip(by_clustering(matrix), (centred, centred.T), strict=True):
        tree = linkage(points, "ward")
        assert list(order.positions) == list(leaves_list(tree))
        assert_allclose(order.branches[:, 4], tree[:, 2] / tree[-1, 2], rtol=1e-4)
        assert order.note == ""


def test_a_long_axis_keeps_its_clusters_together_and_owns_up():
    rng = np.random.default_rng(0)
    samples, genes = rng.integers(3, size=60), rng.integers(4, size=MOST_LEAVES + 500)
    matrix = rng.normal(0, 4, (3, 4))[np.ix_(samples, genes)] + rng.normal(0, 0.3, (60, len(genes)))
    matrix[rng.random(matrix.shape) < 0.02] = np.nan
    of_samples, of_genes = by_clustering(matrix)
    assert sorted(of_genes.positions) == list(range(len(genes)))
    assert (n_runs(samples[of_samples.positions]), n_runs(genes[of_genes.positions])) == (3, 4)
    assert "principal components" in of_genes.note and "k-means" in of_genes.note


@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 5), (4, 1), (3, 3), (2, MOST_LEAVES + 1), (MOST_LEAVES + 1, 1)]
)
@pytest.mark.parametrize("value", [0.0, np.nan, 1e300])
def test_degenerate_matrices_still_get_an_order(shape, value):
    for order, count in zip(by_clustering(np.full(shape, value)), shape, strict=True):
        assert sorted(order.positions) == list(range(count))


def test_by_annotation_keeps_the_order_within_and_puts_the_unlabelled_last():
    within = Order(np.array([4, 3, 2, 1, 0]))
    classes = pd.Series(["b", None, "a", "b", "a"], dtype="category")
    assert list(by_annotation(classes, within).positions) == [4, 2, 3, 0, 1]
    assert list(by_annotation(pd.Series([3, np.nan, -1, 2, 9]), within).positions) == [2, 3, 0, 4, 1]


def test_by_factor_places_merged_genes_and_puts_the_unfitted_last():
    analysis = planted(meta_genes=3)
    values = analysis.dataset.values.iloc[::-1, ::-1].assign(dropped=0.0)
    subject = Subject(values, meta_genes=analysis.prepared.meta.labels)
    samples, genes = subject.by_factor(factors_of(analysis, "nmf"))
    assert list(values.index[samples.positions[-6:]].sort_values()) == [f"s{n}" for n in range(30, 36)]
    assert [int(name[1:]) // 10 for name in values.columns[genes.positions[:-1]]] == sorted([0, 1, 2] * 10)
    assert values.columns[genes.positions[-1]] == "dropped"


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("esr1", [0]),
        ("ESR", [0, 1]),
        ("pgr, esr10", [1, 2]),
        ("5241", [2]),
        ("a b", [3]),
        (".*", []),
        ("(", [4]),
    ],
)
def test_search_prefers_whole_names_and_takes_text_as_text(query, expected):
    assert list(find(query, ["ESR1", "ESR10", "PGR|5241", "A B", "b (2)"])) == expected


def test_a_merged_gene_is_found_in_its_meta_gene():
    prepared = planted(meta_genes=3).prepared
    subject, home = (
        Subject(prepared.matrix, {"g11": "ERBB2"}, prepared.meta.labels),
        prepared.meta.labels["g11"],
    )
    found = subject.search("erbb2 s7")
    assert (found.samples, list(prepared.matrix.columns[found.genes])) == ([7], [home])
    assert found.sentence == f"Found s7, ERBB2 (g11) in {home}."
    assert subject.search("nothing").sentence == "No gene or sample matches “nothing”."


def test_a_whole_gene_name_does_not_also_find_samples_by_its_parts():
    found = Subject(pd.DataFrame(0.0, ["Sample 7"], ["Gene 7", "Gene 8"])).search("Gene 7")
    assert (found.samples, found.genes) == ([], [0])


def test_a_search_moves_to_its_match_only_on_a_pooled_axis():
    axis = Axis("genes", [""] * 1000, Order(np.arange(1000)[::-1]), marked=[100, 900])
    assert window_around(axis, 1000) == (0, 1000)
    assert window_around(axis, 900) == (84, 915)
    assert window_around(axis, 400) == (84, 115)
