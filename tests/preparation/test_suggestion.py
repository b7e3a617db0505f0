import numpy as np
import pytest

from fststmf_core import read_matrix
from fststmf_core.preparation.suggestion import suggest
from fststmf_core.preparation.synthetic import mixture, synthetic_dataset
from tests.preparation.datasets import dataset_of
from tests.reference import REFERENCE, needs_reference

rng = np.random.default_rng(0)
COUNTS = rng.poisson(rng.lognormal(3, 2.5, (20, 1000))).astype(float)
INTENSITIES = rng.lognormal(18, 2, (20, 300))
STRAY = np.log2(COUNTS + 1)
STRAY[0, 0] = 9999

CASES = {
    "counts": (COUNTS, True),
    "shallow counts": (rng.poisson(rng.lognormal(-1, 1.2, (50, 300))), True),
    "intensities": (INTENSITIES, True),
    "mostly missing": (np.where(COUNTS % 3 > 0, np.nan, COUNTS), True),
    "logged counts": (np.log2(COUNTS + 1), False),
    "logged and rounded": (np.log2(COUNTS + 1).round(), False),
    "logged intensities": (np.log2(INTENSITIES), False),
    "logged with a stray value": (STRAY, False),
    "negative": (COUNTS - 0.5, False),
    "percentages": (rng.uniform(0, 100, (20, 300)), False),
    "a mixture of high rank": (mixture(300, 300, 250, 0), False),
    "zeros": (np.zeros((3, 3)), False),
    "nothing": (np.full((3, 3), np.nan), False),
}


@pytest.mark.parametrize("case", CASES)
def test_log2_is_suggested_for_counts_and_intensities_only(case):
    values, expected = CASES[case]
    settings, reasons = suggest(dataset_of(values))
    assert settings.log2 is expected
    assert reasons[0].startswith("Take log2" if expected else "No log2")
    assert not settings.zeros_as_missing


def test_one_negative_cell_among_millions_is_seen():
    values = np.tile(COUNTS, (20, 8))
    assert suggest(dataset_of(values))[0].log2
    values[123, 4567] = -3
    assert not suggest(dataset_of(values))[0].log2


def test_zeros_far_below_all_intensities_mean_not_detected():
    assert suggest(dataset_of(INTENSITIES * (COUNTS[:, :300] > 2)))[0].zeros_as_missing


def test_uneven_libraries_get_a_hint():
    assert "counts per million" in suggest(dataset_of(COUNTS * np.arange(1, 21)[:, None]))[1][1]


def test_only_large_measured_matrices_are_agglomerated():
    assert suggest(dataset_of(COUNTS))[0].meta_genes == 100
    assert suggest(dataset_of(INTENSITIES))[0].meta_genes == 0
    assert suggest(synthetic_dataset(10, 5000))[0].meta_genes == 0


@needs_reference
@pytest.mark.parametrize(
    ("name", "log2", "meta_genes"),
    [
        ("tcga_aml_rnaseq.csv.gz", True, 0),
        ("tcga_brca_rnaseq.tsv.gz", False, 100),
        ("tcga_ov_affy.csv.gz", False, 100),
        ("cptac_pnnl_proteome.tsv.gz", False, 100),
        ("paper_bic.csv", False, 0),
    ],
)
def test_real_files(name, log2, meta_genes):
    settings, _ = suggest(read_matrix(REFERENCE / "matrices" / name))
    assert (settings.log2, settings.meta_genes) == (log2, meta_genes)


def test_genes_that_are_mostly_missing_get_a_caution_but_no_filter():
    values = INTENSITIES.copy()
    values[:10, 100:] = np.nan
    assert "missing" not in " ".join(suggest(dataset_of(values))[1])
    values[:11, :40] = np.nan
    settings, reasons = suggest(dataset_of(values))
    assert "40 of the 300 genes are missing in over half" in " ".join(reasons)
    assert settings.max_missing == 1


@pytest.mark.parametrize(("n_normal", "is_noted"), [(0, False), (4, True), (20, False)])
def test_normal_tissue_among_tumours_gets_a_caution(n_normal, is_noted):
    data = dataset_of(INTENSITIES)
    data.values.index = [f"TCGA-ZZ-11{i:02}-{'11A' if i < n_normal else '01A'}" for i in range(20)]
    assert (f"{n_normal} of the 20 samples are normal tissue" in " ".join(suggest(data)[1])) == is_noted
