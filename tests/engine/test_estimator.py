"""FastSTMF as a scikit-learn estimator: settings, stopping, the trace, memory and threads."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pkgutil import iter_modules

import numpy as np
import pandas as pd
import pytest
from numba.core.dispatcher import Dispatcher
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from fststmf_core import FastSTMF, InputError
from fststmf_core.tropical import engine, fast_stmf
from fststmf_core.tropical.engine.driver import run_trials
from fststmf_core.tropical.variants import PAPER_CHOICES, resolve_variant
from tests.engine import naive
from tests.engine.cases import assert_under, every_rule, model_of, noisy_tropical

MATRIX = noisy_tropical((14, 25))
LARGER = noisy_tropical((120, 400))


def assert_same_fit(first, second):
    assert (first.n_trials_, first.error_) == (second.n_trials_, second.error_)
    assert np.array_equal(first.U_, second.U_)
    assert np.array_equal(first.V_, second.V_)


def kernels():
    modules = [import_module(f"{engine.__name__}.{found.name}") for found in iter_modules(engine.__path__)]
    return {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}


def test_the_defaults_and_presets_are_the_papers():
    assert FastSTMF()._variant() == resolve_variant() == PAPER_CHOICES["by_row"]
    assert [variant.paper_name for variant in PAPER_CHOICES.values()] == [
        "STMF_ByRow_RandPermR_TD_A_W",
        "STMF_ByElement_PermC_TD_W",
        "STMF_ByMatrix_NoPerm_TD_W",
        "STMF",
    ]


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ({"n_components": 0}, "rank"),
        ({"n_components": 15}, "from 1 to 14"),
        ({"n_components": 2.5}, "rank"),
        ({"strategy": "by_column"}, "by_column"),
        ({"selection": "best"}, "best"),
        ({"strategy": "by_matrix", "selection": "td_a"}, "'by_matrix' has no selection 'td_a'"),
        ({"permutation": "sorted"}, "sorted"),
        ({"wide": "yes"}, "wide"),
        ({"init": "svd"}, "svd"),
        ({"init": None}, "init"),
        ({"init": np.zeros((3, 14))}, "14 × 3"),
        ({"init": np.full((14, 3), np.nan)}, "init has a missing"),
        ({"init": np.full((14, 3), np.inf)}, "init .* infinite"),
        ({"time_limit": -1}, "time limit"),
        ({"max_trials": -1}, "max_trials"),
        ({"tol": np.nan}, "tol"),
        ({"random_state": -1}, "random_state"),
    ],
)
def test_a_bad_setting_is_named(setting, named):
    with pytest.raises(InputError, match=named):
        FastSTMF(**setting).fit(MATRIX)


@pytest.mark.parametrize(
    ("cells", "value", "named"),
    [
        (np.s_[3], np.nan, "Row 's3' is entirely missing"),
        (np.s_[:, 4], np.nan, "Column 'g4' is entirely missing"),
        (np.s_[2, 5], -np.inf, "Row 's2', column 'g5' is infinite"),
    ],
)
def test_a_bad_cell_is_named(cells, value, named):
    matrix = MATRIX.copy()
    matrix[cells] = value
    with pytest.raises(InputError, match=named):
        FastSTMF().fit(pd.DataFrame(matrix).add_prefix("g").add_prefix("s", axis=0))


def test_every_form_of_input_gives_one_fit_with_no_further_compilation():
    FastSTMF.compile()
    compiled = {kernel: len(kernel.signatures) for kernel in kernels()}
    matrix = MATRIX.astype(np.float32).astype(float)
    original, expected = matrix.copy(), FastSTMF(max_trials=300).fit(matrix)
    masked = np.ma.masked_array(np.nan_to_num(matrix, nan=99), np.isnan(matrix))
    strided = np.repeat(matrix, 2, axis=1)[:, ::2]
    for X in (pd.DataFrame(matrix), masked, np.asfortranarray(matrix), strided, matrix.astype(np.float32)):
        model = FastSTMF(np.int32(3), max_trials=np.int32(300), time_limit=np.float32(99)).fit(X)
        assert_same_fit(model, expected)
        assert np.array_equal(model.transform(X), expected.transform(matrix))
    for variant in PAPER_CHOICES.values():
        for X in (matrix.T, np.ones((4, 1)), np.ones((1, 4))):
            model_of(variant, 1, max_trials=9, init=np.ones((len(X), 1))).fit(X).transform(X)
    assert np.array_equal(matrix, original, equal_nan=True)
    assert matrix.flags.writeable
    grown = [kernel for kernel, count in compiled.items() if len(kernel.signatures) != count]
    assert not grown


def test_kernels_release_the_gil_and_start_no_threads():
    assert run_trials in kernels()
    assert all(k.targetoptions["nogil"] and not k.targetoptions.get("parallel") for k in kernels())


def test_transform_gives_the_largest_rows_under_new_samples():
    model, new = FastSTMF(max_trials=300).fit(MATRIX), noisy_tropical((30, 25), seed=1)
    U = model.transform(new)
    assert pytest.approx(naive.largest_U(new, model.V_), abs=1e-14) == U
    assert np.array_equal(model.inverse_transform(U), naive.terms(U, model.components_).max(axis=1))
    assert not (model.inverse_transform(U) > new).any()
    assert model.transform(MATRIX) == pytest.approx(model.U_, abs=1e-13)


def test_impute_fills_only_what_is_missing():
    model, missing = FastSTMF(max_trials=300).fit(MATRIX), np.isnan(MATRIX)
    assert np.array_equal(model.impute(MATRIX), np.where(missing, model.reconstruct(), MATRIX))


def test_clones_pickles_and_joins_a_pipeline():
    model = FastSTMF(2, "by_element", max_trials=200)
    with pytest.raises(NotFittedError):
        model.transform(MATRIX)
    pipeline = make_pipeline(clone(model), Ridge()).fit(MATRIX, np.arange(14))
    assert pipeline.predict(MATRIX).shape == (14,)
    assert_same_fit(pickle.loads(pickle.dumps(pipeline[0])), model.fit(MATRIX))
    assert list(model.get_feature_names_out()) == ["faststmf0", "faststmf1"]


@every_rule
def test_a_stopped_fit_repeats_by_its_trials(variant):
    stopped = model_of(variant).fit(LARGER, callback=lambda progress: progress.step >= 300)
    assert stopped.stop_reason_ == "stopped"
    assert_under(stopped, LARGER)
    assert_same_fit(model_of(variant, max_trials=stopped.n_trials_).fit(LARGER), stopped)


@pytest.mark.parametrize("time_limit", [0, 0.03])
def test_a_fit_ended_by_time_repeats_by_its_trials(time_limit):
    timed = FastSTMF(time_limit=time_limit).fit(LARGER)
    assert timed.stop_reason_ == "time_limit"
    again = FastSTMF(time_limit=None, max_trials=timed.n_trials_).fit(LARGER)
    assert again.stop_reason_ == "max_trials"
    assert_same_fit(again, timed)


def test_a_larger_tol_ends_after_an_earlier_sweep():
    loose, tight = (FastSTMF(tol=tol, time_limit=None).fit(MATRIX) for tol in (1, 0))
    assert loose.stop_reason_ == tight.stop_reason_ == "converged"
    assert loose.n_trials_ < tight.n_trials_
    assert loose.error_ > tight.error_


def test_each_accepted_trial_has_its_own_time():
    trace = FastSTMF(max_trials=3000).fit(LARGER).trace_
    assert len(trace) > 50
    assert (trace["step"].iloc[0], trace["step"].iloc[-1]) == (0, 3000)
    assert trace["seconds"].is_monotonic_increasing
    assert (trace["error"].diff()[1:-1] < 0).all()


def test_a_long_trace_is_thinned_to_true_points(monkeypatch):
    whole = FastSTMF(10, max_trials=20_000, time_limit=None).fit(LARGER).trace_[["step", "error"]]
    monkeypatch.setattr(fast_stmf, "WHOLE_TRACE", 20)
    monkeypatch.setattr(fast_stmf, "TRACE_GROWTH", 1.2)
    thin = FastSTMF(10, max_trials=20_000, time_limit=None).fit(LARGER).trace_[["step", "error"]]
    assert len(thin) <= 22 + np.log(20_000) / np.log(1.2) < len(whole) / 3
    assert thin[:20].equals(whole[:20])
    assert thin[-2:].to_numpy().tolist() == whole[-2:].to_numpy().tolist()
    assert len(thin.merge(whole)) >= len(thin)


def test_memory_hardly_grows_with_the_rank():
    FastSTMF(max_trials=0).fit(MATRIX)
    matrix, peaks = noisy_tropical((300, 1000)), []
    for rank in (3, 30):
        tracemalloc.start()
        FastSTMF(rank, max_trials=20).fit(matrix)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert max(peaks) < 3 * matrix.nbytes


def test_fits_in_threads_do_not_disturb_each_other():
    def fit(seed):
        return FastSTMF(max_trials=2000, random_state=seed).fit(LARGER)

    with ThreadPoolExecutor(4) as pool:
        for seed, model in enumerate(pool.map(fit, range(4))):
            assert_same_fit(model, fit(seed))
