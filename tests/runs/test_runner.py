import threading
from dataclasses import replace

import numpy as np
import pytest

from fststmf_core import InputError, MaskedNMF
from fststmf_core.errors import Stopped
from fststmf_core.evaluation.metrics import b_norm
from fststmf_core.figures.race import live_race_chart
from fststmf_core.runs.curves import race, thinned
from fststmf_core.runs.methods import catalogue, method
from fststmf_core.runs.runner import finish_analysis, run_analysis
from fststmf_core.runs.settings import REFERENCES, Settings
from tests.datasets import AS_IT_IS, QUICK, small_dataset, with_gaps


@pytest.fixture(scope="module")
def analysis():
    return run_analysis(with_gaps(small_dataset()), replace(QUICK, references=REFERENCES))


def test_every_planned_method_is_fitted_and_its_stored_result_gives_its_error(analysis):
    assert analysis.failures == {}
    assert list(analysis.results) == ["fast_stmf", "two_sided", "stmf", "nmf", *REFERENCES]
    train = analysis.training_matrix().to_numpy()
    for result in analysis.results.values():
        assert b_norm(train, result.prediction()) == pytest.approx(result.error), result.key


def test_no_fit_sees_the_hidden_cells(analysis):
    spoiled = analysis.dataset.values.mask(analysis.hidden, 1000.0)
    again = run_analysis(replace(analysis.dataset, values=spoiled), analysis.settings)
    assert np.array_equal(again.hidden, analysis.hidden)
    for key, result in analysis.results.items():
        assert np.array_equal(again.results[key].prediction(), result.prediction()), key


def test_a_stopped_run_keeps_its_best_repeats_exactly_and_can_be_finished():
    dataset, snapshots = small_dataset(shape=(150, 300)), []
    settings = Settings(AS_IT_IS, references=("column_mean",), time_limit=600)

    def stop_once_stmf_has_moved(share, doing):
        if snapshots and len(snapshots[-1].running.get("stmf", ())) > 3:
            raise Stopped

    stopped = run_analysis(dataset, settings, progress=stop_once_stmf_has_moved, publish=snapshots.append)
    assert stopped.results["stmf"].stop_reason == "stopped"
    assert stopped.results["stmf"].error <= snapshots[-1].running["stmf"][-1].error
    assert race(snapshots[-1]).provisional
    assert not race(stopped).provisional
    assert not [thread for thread in threading.enumerate() if thread.name == "fststmf-fit"]

    repeated = run_analysis(dataset, stopped.repeatable_settings())
    assert list(repeated.results) == list(stopped.results)
    for key, result in stopped.results.items():
        assert np.array_equal(repeated.results[key].prediction(), result.prediction()), key

    assert stopped.unfinished == ["column_mean"]
    finished = finish_analysis(stopped)
    assert finished.unfinished == []
    assert finished.results["stmf"] is stopped.results["stmf"]


def test_one_failing_method_leaves_the_others(monkeypatch, analysis):
    def out_of_memory(*_):
        raise MemoryError

    monkeypatch.setattr(MaskedNMF, "_fit", out_of_memory)
    failed = run_analysis(analysis.dataset, QUICK)
    assert "out of memory" in failed.failures["nmf"]
    assert list(failed.results) == ["fast_stmf", "two_sided", "stmf", "column_mean"]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"rank": 31}, "from 1 to 30"),
        ({"rank": 0}, "rank"),
        ({"methods": ("pca",)}, "'pca'"),
        ({"time_limit": 0}, "time limit"),
        ({"hidden_fraction": 1}, "hide"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_settings_are_named(change, named):
    with pytest.raises(InputError, match=named):
        run_analysis(small_dataset(), replace(QUICK, **change))


def test_each_method_has_its_own_name_and_colour():
    methods = catalogue().values()
    assert len({entry.label for entry in methods}) == len({entry.colour for entry in methods}) == len(methods)
    assert method("fast_stmf").variant.paper_name == "STMF_ByRow_RandPermR_TD_A_W"
    assert method("by_element").variant.paper_name == "STMF_ByElement_PermC_TD_W"
    assert method("by_matrix").variant.paper_name == "STMF_ByMatrix_NoPerm_TD_W"


def test_the_chart_has_stmf_from_one_to_zero_and_both_reference_lines(analysis):
    series = {line["id"]: line for line in live_race_chart(race(analysis), True, True)["series"]}
    assert (series["STMF"]["data"][0][1], series["STMF"]["data"][-1][1]) == (1, 0)
    first, last = analysis.results["stmf"].trace["error"].iloc[[0, -1]]
    guides = {guide["name"]: guide["yAxis"] for guide in series["guides"]["markLine"]["data"]}
    assert guides == {"Perfect fit": pytest.approx(-last / (first - last)), "STMF's final error": 0}


def test_the_chart_falls_back_to_the_b_norm_where_stmf_gains_nothing():
    idle = run_analysis(small_dataset(), replace(QUICK, budgets=(("fast_stmf", 50), ("stmf", 0))))
    assert live_race_chart(race(idle), True, False)["yAxis"]["name"] == "Total error (b-norm)"


def test_thinning_keeps_the_first_milliseconds_and_both_ends(analysis):
    seconds = np.geomspace(1e-4, 100, 50_000)
    kept, errors = thinned(replace(race(analysis).curves[0], seconds=seconds, errors=1 / seconds))
    assert len(kept) < 250
    assert (kept < 0.01).sum() > 30
    assert (errors[0], errors[-1]) == (1 / seconds[0], 1 / seconds[-1])
