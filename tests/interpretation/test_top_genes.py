import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fststmf_core.dataset import Dataset
from fststmf_core.interpretation.convention import factors_of
from fststmf_core.interpretation.gene_names import enrichment_list, gene_labels
from fststmf_core.interpretation.top_genes import top_genes
from tests.interpretation.cases import planted, tropical


@pytest.mark.parametrize("key", ["two_sided", "nmf"])
@pytest.mark.parametrize("meta_genes", [0, 3, 6])
def test_planted_markers_come_back_by_name_and_in_order(key, meta_genes):
    analysis = planted(meta_genes)
    table = top_genes(analysis, key)
    assert list(table["gene"]) == [f"g{number}" for number in range(30)]
    assert list(table["factor"]) == [f"Factor {number // 10 + 1}" for number in range(30)]
    assert list(top_genes(analysis, key, 2)["rank"]) == [1, 2] * 3
    if meta_genes:
        assert list(table["meta_gene"]) == list(analysis.prepared.meta.labels[table["gene"]])
    else:
        assert "meta_gene" not in table


def test_differences_are_of_group_means_with_gaps_at_the_genes_mean():
    analysis = planted(missing=0.15)
    values, groups = analysis.prepared.genes, factors_of(analysis, "two_sided").groups
    values, table = values.fillna(values.mean()), top_genes(analysis, "two_sided")
    expected = [
        values[row.gene][groups == row.factor].mean() - values[row.gene][groups != row.factor].mean()
        for row in table.itertuples()
    ]
    assert len(expected) == 30
    assert_allclose(table["difference"], expected)


def test_one_factor_alone_marks_no_gene():
    assert top_genes(tropical(np.arange(4.0)[:, None] / 3, np.array([[1.1, 5.7, 2.3]])), "two_sided").empty


def test_lists_hold_names_of_one_kind_once_each():
    symbols, spellings = {"ENSG1": "ESR1", "ENSG2": "ESR1"}, {"TP53 (2)": "TP53"}
    dataset = Dataset(pd.DataFrame(), pd.DataFrame(), symbols=symbols, source_features=spellings)
    genes = ["ENSG1", "ENSG9", "ENSG2", "PGR|5241", "?|10357"]
    assert enrichment_list(genes, dataset) == ["ESR1", "PGR"]
    assert enrichment_list(genes, dataset, by_symbol=False) == genes
    assert enrichment_list(["TP53 (2)", "MYC", "TP53"], dataset) == ["TP53", "MYC"]


def test_labels_show_a_symbol_once():
    labels = gene_labels(pd.Index(["ENSG1", "CD2|M16", "x"]), {"ENSG1": "ESR1", "CD2|M16": "CD2"})
    assert labels == ["ESR1 (ENSG1)", "CD2|M16", "x"]
