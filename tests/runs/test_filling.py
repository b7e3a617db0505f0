from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fststmf_core import read_matrix
from fststmf_core.preparation.settings import Preparation
from fststmf_core.runs.filled_tables import filled_cells, filled_matrix, removed_rows
from fststmf_core.runs.filling import FillPlan, default_plan, fill_missing
from fststmf_core.runs.runner import run_analysis
from fststmf_core.runs.scoreboard import verdict
from tests.datasets import QUICK, small_dataset, with_gaps


@pytest.fixture(scope="module")
def files():
    """A genes × samples table with gaps, a repeated name, an empty and a constant gene; and its truth."""
    logs = small_dataset(0, noise=0.005, shape=(30, 60)).values.T.to_numpy()
    levels = np.random.default_rng(1).uniform(4, 6, size=(60, 1))
    names = pd.Index(["TP53", "TP53", "EMPTY", "FLAT", *(f"G{n}" for n in range(56))], name="gene_id")
    truth = pd.DataFrame(2 ** (levels + 3 * logs), names, [f"S{n}" for n in range(30, 0, -1)])
    table = truth.mask(np.random.default_rng(2).random(truth.shape) < 0.1)
    table.iloc[2], table.iloc[3] = np.nan, 7.0
    return table, truth


def analysed(table, **preparation):
    settings = replace(QUICK, preparation=Preparation(**{"log2": True, "meta_genes": 0} | preparation))
    return run_analysis(read_matrix(table.to_csv().encode()), settings)


@pytest.mark.parametrize(
    ("route", "preparation"),
    [
        ("genes", {}),
        ("genes", {"meta_genes": 20, "center": True, "scale": True}),
        ("meta_genes", {"meta_genes": 20, "center": True}),
    ],
)
def test_the_file_comes_back_whole_with_measured_values_untouched(files, route, preparation):
    analysis = analysed(files[0], **preparation)
    table, truth = (frame.drop(["EMPTY", "FLAT"]) for frame in files)
    filling = fill_missing(analysis, FillPlan("nmf", route))
    filled, gaps = filled_matrix(analysis, filling), table.isna().to_numpy()
    assert (list(filled.index), list(filled.columns)) == (list(table.index), list(table.columns))
    assert filled.index.name == "gene_id"
    assert np.array_equal(filled.to_numpy()[~gaps], table.to_numpy()[~gaps])

    def log_error(guess):
        return np.sqrt(np.mean((np.log2(guess) - np.log2(truth.to_numpy()))[gaps] ** 2))

    assert log_error(filled.to_numpy()) < 0.5 * log_error(table.mean(axis=1).to_numpy()[:, None])
    assert filling.rmse < 0.6 * filling.mean_rmse
    cells = filled_cells(analysis, filling)
    assert sorted(cells["filled_value"]) == sorted(filled.to_numpy()[gaps])
    assert removed_rows(analysis)["name"].tolist() == ["EMPTY", "FLAT"]


def test_the_transformed_scale_is_the_one_that_was_fitted(files):
    analysis = analysed(files[0], center=True, counts_per_million=True)
    filled = filled_matrix(analysis, fill_missing(analysis), original_scale=False).to_numpy().T
    genes = analysis.prepared.genes.to_numpy()
    assert np.isfinite(filled).all()
    assert filled[~np.isnan(genes)] == pytest.approx(genes[~np.isnan(genes)])


def test_filtered_rows_can_stay_as_they_were(files):
    analysis = analysed(files[0])
    filled = filled_matrix(analysis, fill_missing(analysis), keep_removed=True)
    assert list(filled.index) == list(files[0].index)
    assert filled.loc["EMPTY"].isna().all()
    assert (filled.loc["FLAT"] == 7).all()
    assert filled.drop("EMPTY").notna().all(axis=None)


def test_merged_duplicates_keep_their_own_measurements(files):
    analysis = analysed(files[0], merge_duplicates=True)
    filled, twins = filled_matrix(analysis, fill_missing(analysis)).loc["TP53"], files[0].loc["TP53"]
    assert filled.notna().all(axis=None)
    assert filled.where(twins.notna().to_numpy()).equals(twins)


def test_zeros_that_mean_missing_are_filled(files):
    analysis = analysed(files[0].fillna(0), zeros_as_missing=True)
    assert (filled_matrix(analysis, fill_missing(analysis)) > 0).all(axis=None)


def test_samples_in_rows_stay_in_rows():
    analysis = run_analysis(replace(with_gaps(small_dataset()), samples_in="rows"), QUICK)
    assert default_plan(analysis).method == verdict(analysis).best
    assert list(filled_matrix(analysis, fill_missing(analysis)).index) == list(analysis.dataset.values.index)


def test_a_filling_that_ran_against_the_clock_repeats_from_its_plan():
    dataset = with_gaps(small_dataset(shape=(100, 150)))
    analysis = run_analysis(dataset, replace(QUICK, time_limit=0.02))
    first = fill_missing(analysis, FillPlan("stmf"))
    again = fill_missing(analysis, first.plan)
    assert np.array_equal(first.values, again.values)
    assert first.rmse == again.rmse
