import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from data.make_examples import leading_symbol, simulated_tables
from fststmf_core import InputError, read_matrix
from fststmf_core.examples import EXAMPLES, example_folder, load_example
from fststmf_core.preparation.pipeline import prepare
from fststmf_core.preparation.suggestion import suggest
from tests.reference import REFERENCE, needs_reference


def test_golub_has_its_classes_and_gene_names():
    data = load_example("golub")
    assert data.values.shape == (38, 5000)
    assert data.annotations["class"].value_counts().to_dict() == {"ALL": 27, "AML": 11}
    assert data.annotations["subclass"].value_counts()["T-cell ALL"] == 8
    # Known markers show that names, values and classes line up.
    by_class = data.values.groupby(data.annotations["subclass"]).median()
    highest = by_class.idxmax().rename(data.symbols)
    assert (highest["CST3"], highest["CD3G"]) == ("AML", "T-cell ALL")


@needs_reference
def test_golub_equals_the_reference_copy():
    reference = np.loadtxt(REFERENCE / "formats" / "headerless_golub.txt")
    np.testing.assert_array_equal(load_example("golub").values.to_numpy().T[: len(reference)], reference)


def test_the_simulated_cohort_says_so_and_has_subtypes_and_missing_cells():
    data = load_example("simulated")
    assert data.values.shape == simulated_tables()["expression.tsv.gz"].T.shape == (160, 2000)
    assert data.name.startswith("Simulated")
    assert data.values.index.str.startswith("SIMULATED-").all()
    assert 0.03 < data.values.isna().to_numpy().mean() < 0.07
    matrix = prepare(data, suggest(data)[0]).matrix
    groups = KMeans(4, n_init=5, random_state=0).fit_predict(matrix.fillna(matrix.mean()))
    assert adjusted_rand_score(data.annotations["subtype"], groups) > 0.8


@pytest.mark.parametrize("key", EXAMPLES)
def test_uploading_an_example_gives_the_same_matrix(key):
    uploaded = read_matrix(example_folder() / f"{key}_expression.tsv.gz")
    pd.testing.assert_frame_equal(uploaded.values, load_example(key).values, check_names=False)


@pytest.mark.parametrize(
    ("description", "symbol"),
    [
        ("SPTAN1 Spectrin, alpha", "SPTAN1"),
        ("CD19 gene", "CD19"),
        ("CD33 CD33 antigen", "CD33"),
        ("MHC Class I region proline rich protein mRNA", None),
        ("ZINC FINGER PROTEIN 35", None),
        ("LIM protein MLP mRNA", None),
    ],
)
def test_symbols_are_taken_only_where_a_description_starts_with_one(description, symbol):
    assert leading_symbol(description) == symbol


def test_an_unknown_example_lists_the_known_ones():
    with pytest.raises(InputError, match="'golub', 'simulated'"):
        load_example("tcga")
