import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import FeatureAgglomeration

from fststmf_core import InputError, agglomerate
from fststmf_core.preparation.ward import ward_tree

nan = np.nan
GENES = pd.DataFrame(
    {"low": [0, 0, 0], "far": [50, nan, 52], "mid": [1, 1, 1], "high": [2, nan, 2], "far2": [52, nan, nan]},
    index=["a", "b", "c"],
)


def test_a_meta_gene_is_the_mean_of_its_given_members_named_after_the_closest():
    meta = agglomerate(GENES, 2)
    expected = pd.DataFrame({"mid +2": [1, 0.5, 1], "far +1": [51, nan, 52]}, GENES.index)
    pd.testing.assert_frame_equal(meta.values, expected)
    assert meta.labels.index.equals(GENES.columns)
    assert meta.labels.tolist() == ["mid +2", "far +1", "mid +2", "mid +2", "far +1"]
    assert meta.members["gene"].tolist() == ["mid", "low", "high", "far", "far2"]
    assert meta.members["distance"][0] == pytest.approx(np.sqrt(0.25 / 3))


def test_an_array_gives_scikit_learns_means():
    matrix = np.random.default_rng(0).normal(size=(12, 80))
    model = FeatureAgglomeration(9).fit(matrix)
    meta = agglomerate(matrix, 9)
    np.testing.assert_allclose(meta.values[meta.labels], model.inverse_transform(model.transform(matrix)))
    assert meta.labels.index.tolist() == list(range(80))


def test_symbols_name_meta_genes_and_can_be_searched():
    meta = agglomerate(GENES.rename(columns={"far2": "TP53|7157"}), 2, symbols={"high": "ESR1", "low": "?"})
    assert meta.values.columns.tolist() == ["ESR1 +2", "TP53 +1"]
    assert meta.search(" esr")["gene"].tolist() == ["mid", "low", "high"]
    assert meta.search("|71")["gene"].tolist() == ["TP53|7157"]


def test_names_stay_short_and_distinct():
    names = ["A", "A", "A (2)", "x" * 40 + "1", "x" * 40 + "2"]
    columns = agglomerate(pd.DataFrame(np.diag([1.0, 2, 3, 4, 5]), columns=names), 5).values.columns
    assert columns.is_unique
    assert max(map(len, columns)) <= 28


def test_a_sample_with_no_value_stays_missing():
    genes = GENES.reindex([*GENES.index, "none"])
    pd.testing.assert_frame_equal(
        agglomerate(genes, 2).values, agglomerate(GENES, 2).values.reindex(genes.index)
    )


def test_bad_input_names_its_cause():
    with pytest.raises(InputError, match="'empty' is entirely missing"):
        agglomerate(GENES.assign(empty=nan), 2)
    with pytest.raises(InputError, match="'wild' is infinite"):
        agglomerate(GENES.assign(wild=np.inf), 2)
    with pytest.raises(InputError, match="from 1 to 5"):
        agglomerate(GENES)
    with pytest.raises(InputError, match="tree is of 3 genes"):
        agglomerate(GENES, 2, tree=ward_tree(np.eye(3)))
