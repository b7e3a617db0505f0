import threading

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from fststmf_core import FastSTMF, InputError, MaskedNMF, hold_out
from fststmf_core.errors import Stopped
from fststmf_core.evaluation.metrics import rmse
from fststmf_core.studies.design import Design, Entrant
from fststmf_core.studies.executors import local_threads
from fststmf_core.studies.forecast import spoken_duration
from fststmf_core.studies.presets import PRESETS
from fststmf_core.studies.sources import Family, measured, parse_shape
from fststmf_core.studies.study import Study, run_study
from tests.studies.cases import small_study, without_times


@pytest.mark.parametrize("shape", [(14, 9), (9, 14)])
def test_a_run_is_the_librarys_fit_on_the_stated_shape(shape):
    study = run_study(small_study(1, shape, both_shapes=True))
    source = study.sources[0]
    truth = source.matrix()
    train, hidden = hold_out(truth, 0.2, source.seed)
    for turned in (False, True):
        run = study.data_sets[0].runs(Entrant("fast_stmf", turned))[1]
        flip = turned == (shape[0] < shape[1])
        model = FastSTMF(wide=False, max_trials=60, random_state=1).fit(train.T if flip else train)
        prediction = model.reconstruct().T if flip else model.reconstruct()
        assert (run.error, run.rmse_p) == pytest.approx((model.error_, rmse(truth, prediction, hidden)))


def test_the_number_of_threads_changes_nothing():
    results = []
    for workers in (1, 3):
        with local_threads(workers) as pool:
            results.append(without_times(run_study(small_study(), pool)))
    assert len(results[0]) == 12
    assert_frame_equal(*results, check_exact=True)


def test_stop_keeps_the_finished_runs_and_the_rest_can_follow():
    ended = []

    def progress(share, doing):
        if len(ended) >= 3:
            raise Stopped

    with local_threads(1) as pool:
        part = run_study(small_study(), pool, progress, lambda study, task: ended.append(task))
    assert 3 <= part.n_finished == len(ended) < 12
    whole = run_study(part, on_run=lambda study, task: ended.append(task))
    assert len(ended) == len(set(ended)) == 12
    assert_frame_equal(without_times(whole), without_times(run_study(small_study())))


def test_stop_interrupts_long_runs_and_leaves_no_thread():
    ticks = iter(range(3))

    def progress(share, doing):
        if next(ticks, None) is None:
            raise Stopped

    study = small_study(1, (900, 700), methods=("by_element",), max_trials=None, time_limit=3600)
    assert run_study(study, progress=progress).n_ended == 0
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("fststmf-study")]


def test_a_failed_run_ends_nothing_and_is_tried_again(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(MaskedNMF, "_fit", lambda *_: 1 / 0)
        study = run_study(small_study())
    assert (study.n_finished, study.n_ended) == (8, 12)
    assert "NMF failed in 4 runs" in study.failure_summary()[0]
    assert run_study(study).complete


def test_no_two_data_sets_of_the_presets_share_their_factors():
    for full in (False, True):
        seeds = [source.seed for preset in PRESETS.values() for source in preset.sized(full)[1].recipes()]
        assert len(seeds) == len(set(seeds))
    design, family = PRESETS["final"].sized(full=True)
    assert (family.shape, family.count, design.restarts, design.time_limit) == ((10_000, 300), 50, 10, 600)


def test_the_scaled_presets_take_minutes_on_two_cores():
    seconds = sum(preset.design.expected_seconds(preset.family.shapes, 2) for preset in PRESETS.values())
    assert 60 < seconds < 360
    assert [spoken_duration(s) for s in (0.2, 61, 600, 9000, 1e6)] == [
        "1 second",
        "61 seconds",
        "10 minutes",
        "3 hours",
        "12 days",
    ]


MATRIX = np.arange(20.0).reshape(4, 5)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Design(("stmf",)), "at least one method"),
        (lambda: Design(("magic",)), "no method 'magic'"),
        (lambda: Design(restarts=0), "restarts"),
        (lambda: Design(time_limit=float("nan")), "time limit"),
        (lambda: Design(max_trials=0), "trials"),
        (lambda: Family(tropical_shares=(1.5,)), "from 0 to 1"),
        (lambda: Family((10**6, 10**6)), "smaller matrix"),
        (lambda: parse_shape("200"), "such as 200x200"),
        (lambda: small_study(rank=10), "14 × 9"),
        (lambda: small_study(shape=(9, 9), both_shapes=True), "square"),
        (lambda: Study.planned(Design(), [measured("a", MATRIX), measured("b", MATRIX)]), "not independent"),
    ],
)
def test_what_cannot_be_run_is_refused_at_once(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
