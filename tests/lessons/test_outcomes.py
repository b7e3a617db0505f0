"""Sentences are tested on made-up predictions, so that they follow the numbers whichever method wins."""

import json

import numpy as np
import pytest

from fststmf_core.errors import Stopped
from fststmf_core.evaluation.scores import Scorer
from fststmf_core.figures import lesson_charts as charts
from fststmf_core.lessons import envelope, mixing, zeros
from fststmf_core.lessons.contest import Contest, run_contest
from fststmf_core.lessons.sweep import Sweep

TRUTH = np.random.default_rng(0).random((10, 10))
HIDDEN = np.arange(100).reshape(10, 10) % 5 == 0


def missing_by(**offsets):
    predictions = {key: TRUTH + offset for key, offset in offsets.items()}
    scorer = Scorer(TRUTH, HIDDEN)
    return Contest(TRUTH, HIDDEN, predictions, {key: scorer.score(fit) for key, fit in predictions.items()})


def test_the_winner_is_named_and_a_lead_too_small_to_print_is_none():
    assert mixing.who_wins(missing_by(nmf=0.3, fast_stmf=-0.1)) == "FastSTMF predicts the hidden cells best."
    level = missing_by(nmf=0.1, fast_stmf=0.1001, two_sided=0.5)
    assert mixing.who_wins(level) == "NMF and FastSTMF lead, too close to call."
    assert level.comparison("fast_stmf", "nmf") == "NMF is level with FastSTMF, 0.100 against 0.100"


def test_stretches_of_lambda():
    nmf, fast, level = (missing_by(nmf=0.2, fast_stmf=other, two_sided=0.9) for other in (0.3, 0.1, 0.2))
    assert mixing.where_each_wins({0.0: nmf, 0.1: nmf, 0.2: level, 0.3: fast, 1.0: nmf}) == (
        "Best or joint best: NMF at λ = 0 to 0.2 and 1; FastSTMF at λ = 0.2 to 0.3; "
        "Two-sided tropical nowhere."
    )


def test_the_envelopes_outcome():
    low, exact, comparison = envelope.envelope_outcome(missing_by(fast_stmf=-0.2, two_sided=1e-9))
    assert "too low at 100% of given cells, too high at 0%" in low and "0.200 too low" in low
    assert "too low at 0% of given cells, too high at 0%" in exact and "on target" in exact
    assert "Two-sided tropical beats FastSTMF, 0.000 against 0.200" in comparison


def test_zeros_are_said_to_turn_the_ranking_only_when_they_do():
    leaning, turned = zeros.zeros_outcome(missing_by(nmf=0.1, nmf_zero=-3, fast_stmf=-1))
    assert "3.000 too low" in leaning and "0.100 too high" in leaning
    assert turned.startswith("FastSTMF beats the NMF that was handed zeros, but loses")
    _, same = zeros.zeros_outcome(missing_by(nmf=0.1, nmf_zero=-3, fast_stmf=-4))
    assert same.startswith("NMF (missing as 0) beats FastSTMF, 3.000 against 4.000. NMF beats FastSTMF")


def test_no_fit_sees_a_hidden_cell():
    keys = {*mixing.METHODS, *zeros.METHODS}
    contest = run_contest(TRUTH, keys)
    spoiled = run_contest(np.where(contest.hidden, 50.0, TRUTH), keys)
    assert contest.hidden.sum() == 20
    for key in keys:
        assert np.array_equal(contest.predictions[key], spoiled.predictions[key])
        misses = (contest.predictions[key] - TRUTH)[contest.hidden]
        assert contest.error_text(key) == f"{np.sqrt(np.mean(misses**2)):.3f}"


def test_each_kind_of_product_wins_on_its_own_kind_of_data():
    sweep = mixing.lambda_sweep(0.0)
    assert sweep.at(0.0).leaders == ["nmf"]
    assert "nmf" not in sweep.at(1.0).leaders


def test_noise_pushes_the_envelope_down_but_not_the_two_sided_fit():
    mild, strong = envelope.envelope_contest(0.05), envelope.envelope_contest(0.2)
    assert envelope.given_residuals(strong, "fast_stmf").max() == 0
    assert 0.35 < np.mean(envelope.given_residuals(strong, "two_sided") > 0) < 0.65
    assert strong.scores["fast_stmf"].bias < mild.scores["fast_stmf"].bias < 0


def test_more_zeros_pull_nmf_further_down():
    few, many = (zeros.hidden_share_sweep().at(share) for share in (0.1, 0.4))
    assert many.scores["nmf_zero"].bias < few.scores["nmf_zero"].bias < -abs(few.scores["nmf"].bias)
    assert few.clearly_beats("nmf", "nmf_zero")


def test_a_sweep_fits_each_setting_once_and_resumes_after_a_stop():
    asked = []
    sweep = Sweep((0.0, 0.5, 1.0), lambda setting: asked.append(setting) or missing_by(nmf=setting))

    def stop_at_the_second(share, doing):
        if share > 0:
            raise Stopped

    sweep.at(1.0)
    with pytest.raises(Stopped):
        sweep.finish(stop_at_the_second)
    assert not sweep.complete
    assert charts.sweep_chart(sweep, 1.0, "λ")["series"][0]["data"] == [[0, 0], [1, 1]]
    assert list(sweep.finish()) == [0.0, 0.5, 1.0] and sweep.complete
    assert asked == [1.0, 0.0, 0.5]


def series_of(chart):
    json.dumps(chart, allow_nan=False)
    return {series.get("name"): np.array(series["data"]) for series in chart["series"]}


def test_the_histogram_counts_a_touching_fit_as_not_too_high():
    series = series_of(charts.residual_chart(missing_by(fast_stmf=1e-9, two_sided=0.3), envelope.METHODS))
    for name, above in (("FastSTMF", 0), ("Two-sided tropical", 80)):
        left_edges, counts = series[name].T
        assert (counts.sum(), counts[left_edges >= 0].sum()) == (80, above)


def test_the_profile_puts_each_zero_under_its_hidden_value():
    series = series_of(charts.profile_chart(missing_by(nmf=0.0), ["nmf"], 3, "Value", zeros=True))
    assert sorted(series["Hidden"][:, 1]) == sorted(TRUTH[3, HIDDEN[3]].round(4))
    assert series["Counted as 0"].tolist() == [[place, 0] for place, _ in series["Hidden"]]
    assert sorted([*series["Given"].tolist(), *series["Hidden"].tolist()]) == series["NMF"].tolist()


def test_no_prediction_falls_outside_the_shared_axes():
    contest = missing_by(nmf=2.0, fast_stmf=-3.0)
    chart = charts.prediction_chart(contest, "nmf")
    assert (
        chart["yAxis"]["min"] <= TRUTH[HIDDEN].min() - 3 and chart["yAxis"]["max"] >= TRUTH[HIDDEN].max() + 2
    )
    true, predicted = np.array(chart["series"][-1]["data"]).T
    assert predicted - true == pytest.approx(2.0, abs=1e-3)
