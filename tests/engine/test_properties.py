"""What holds for every fit, and matrices at the edge."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from fststmf_core import FastSTMF, hold_out
from fststmf_core.tropical.algebra import max_plus
from fststmf_core.tropical.engine.start import random_acol
from tests.engine import naive
from tests.engine.cases import (
    KINDS,
    VARIANTS,
    assert_under,
    every_kind,
    every_rule,
    model_of,
    noisy_tropical,
    with_gaps,
)
from tests.reference import REFERENCE, needs_reference


def assert_sound(model, matrix):
    assert_under(model, matrix)
    assert (model.trace_["error"].diff().dropna() <= 0).all()
    rounding = 1e-13 * matrix.size * np.nanmax(np.abs(matrix)) + 1e-300
    assert abs(model.error_ - naive.b_norm(matrix, model.U_, model.V_)) <= rounding


@settings(max_examples=250, derandomize=True, deadline=None, database=None)
@given(
    arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=7), elements=st.floats(-1e100, 1e100)),
    st.sampled_from(VARIANTS),
    st.sampled_from(["random_acol", "random"]),
    st.integers(1, 7),
    st.sampled_from([0, 0.3, 0.9]),
)
def test_any_small_matrix_converges_under_its_given_cells(matrix, variant, init, rank, share):
    matrix = with_gaps(matrix, np.random.default_rng(rank), share)
    model = model_of(variant, min(rank, *matrix.shape), init=init, max_trials=10**6).fit(matrix)
    assert model.stop_reason_ == "converged"
    assert_sound(model, matrix)


@every_kind
@every_rule
def test_long_fits_are_sound(kind, variant):
    matrix = KINDS[kind]((45, 19), 2) * 0.37 + 5.1
    assert_sound(model_of(variant, 4, max_trials=20_000).fit(matrix), matrix)


@pytest.mark.parametrize(("scale", "offset"), [(1e-305, 0), (1e99, 0), (1e-3, 1e9), (1, -1e15), (1e-15, 1)])
def test_extreme_numbers_stay_under_the_matrix(scale, offset):
    matrix = noisy_tropical((15, 40)) * scale + offset
    model = FastSTMF(max_trials=5000).fit(matrix)
    assert_sound(model, matrix)
    assert not (model.inverse_transform(model.transform(matrix)) > matrix).any()


@every_rule
@pytest.mark.parametrize("value", [0, 7, -0.1, 1e100])
def test_a_constant_matrix_is_met_at_once(variant, value):
    matrix = with_gaps(np.full((5, 8), float(value)), np.random.default_rng(0))
    model = model_of(variant).fit(matrix)
    assert (model.stop_reason_, len(model.trace_)) == ("converged", 2)
    assert_under(model, matrix)
    assert model.reconstruct() == pytest.approx(np.full((5, 8), value), rel=1e-14)


@every_rule
@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1)])
def test_one_row_or_column_is_met_exactly(variant, shape):
    matrix = np.arange(shape[0] * shape[1]).reshape(shape) % 7 - 2.5
    model = model_of(variant, 1).fit(matrix)
    assert (model.stop_reason_, model.error_) == ("converged", 0)
    assert np.array_equal(model.reconstruct(), matrix)


def test_a_fit_that_reaches_the_matrix_reports_no_error():
    rng = np.random.default_rng(3)
    U, V = rng.random((12, 2)), rng.random((2, 30))
    model = FastSTMF(2, init=U + 0.02 * rng.random(U.shape), time_limit=None).fit(max_plus(U, V))
    assert model.trace_["error"][0] > 0.1
    assert model.stop_reason_ == "converged"
    assert 0 <= model.error_ < 1e-11


@pytest.mark.parametrize("low", [-1e6, -1e100])
def test_a_start_may_switch_entries_off_with_a_very_low_number(low):
    matrix = noisy_tropical((12, 30), share=0.5)
    start = np.where(np.eye(12, 3), 0, low)
    model = FastSTMF(init=start, time_limit=None).fit(matrix)
    assert_under(model, matrix)
    assert model.error_ == pytest.approx(naive.b_norm(matrix, model.U_, model.V_), rel=1e-9)


@pytest.mark.parametrize("variant", VARIANTS[:8], ids=lambda variant: variant.paper_name)
@pytest.mark.parametrize("shape", [(9, 20), (20, 9)])
def test_results_come_back_in_the_callers_order(variant, shape):
    rows, columns = 100.0 * np.random.default_rng(0).permutation(shape[0]), np.arange(shape[1])[::-1]
    matrix = rows[:, None] + columns
    assert np.array_equal(model_of(variant, 2).fit(matrix).reconstruct().round(6), matrix)


@every_rule
def test_the_seed_decides_the_fit(variant):
    matrix = noisy_tropical((30, 20))
    first, again, other = (model_of(variant, max_trials=500, random_state=s).fit(matrix) for s in (1, 1, 2))
    assert np.array_equal(first.U_, again.U_)
    assert np.array_equal(first.V_, again.V_)
    assert first.error_ != other.error_


def test_a_wide_fit_is_the_same_either_way_round():
    matrix = noisy_tropical((12, 40))
    wide, tall = FastSTMF(max_trials=800).fit(matrix), FastSTMF(max_trials=800).fit(matrix.T)
    assert wide.error_ == tall.error_
    assert pytest.approx(wide.reconstruct(), abs=1e-14) == tall.reconstruct().T


def test_random_acol_averages_five_columns_and_falls_back_on_the_row():
    matrix = np.tile(2.0 ** np.arange(30), (3, 1))
    matrix[1, 2:] = np.nan
    start = random_acol(matrix, 8, np.random.default_rng(0))
    for full, sparse, _ in start:
        picked = round(5 * full)
        assert picked.bit_count() == 5
        assert sparse == {0: 1.5, 1: 1, 2: 2, 3: 1.5}[picked % 4]
    assert len(set(start[:, 0])) == 8


@needs_reference
def test_reaches_the_papers_errors_on_bic():
    matrix = np.loadtxt(REFERENCE / "matrices" / "paper_bic.csv", delimiter=",")
    errors = []
    for seed in range(10):
        train, hidden = hold_out(matrix, 0.2, seed)
        residuals = matrix - FastSTMF(max_trials=50_000, random_state=seed).fit(train).reconstruct()
        errors.append([np.sqrt(np.mean(residuals[cells] ** 2)) for cells in (~hidden, hidden)])
    assert (np.median(errors, axis=0) <= [1.80, 1.88]).all()
