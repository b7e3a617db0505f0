"""The engine against the authors' results and against the naive twin, on integer data."""

import json
from itertools import islice

import numpy as np
import pytest

from fststmf_core import FastSTMF
from fststmf_core.tropical.steps import replay
from tests.engine import naive
from tests.engine.cases import every_rule, every_variant, model_of, noisy_tropical
from tests.reference import REFERENCE, needs_reference


def integer_case(shape, rank, levels, seed=0):
    matrix = np.round(levels * noisy_tropical(shape, seed))
    return matrix, np.random.default_rng(seed).integers(0, 2 * levels, (shape[0], rank)).astype(float)


@needs_reference
def test_equals_the_authors_program():
    cases = json.loads((REFERENCE / "traces.json").read_text())
    assert cases
    for case in cases:
        settings = {"permutation": "none", "wide": False, "init": case["init"], "max_trials": case["trials"]}
        model = FastSTMF(case["rank"], case["strategy"], **settings).fit(np.array(case["matrix"], float))
        assert (model.U_.tolist(), model.V_.tolist(), model.error_) == (case["U"], case["V"], case["error"])
        assert model.n_trials_ == case["trials"]
        if "accepted" in case:
            assert model.trace_[["step", "error"]].to_numpy()[:-1].tolist() == case["accepted"]


@every_variant
@pytest.mark.parametrize(("shape", "rank", "levels"), [((6, 13), 3, 500), ((12, 7), 4, 6)])
def test_equals_the_twin_trial_for_trial(variant, shape, rank, levels):
    matrix, start = integer_case(shape, rank, levels)
    steps = replay(model_of(variant, rank, init=start, random_state=5), matrix, 200)
    expected = list(islice(naive.trials(matrix, start, variant, seed=5), 200))
    assert any(trial.accepted for trial in expected)
    for step, trial in zip(steps, expected, strict=True):
        assert (step.i, step.j, step.k, step.update == "F-ULF") == trial[:4]
        assert (step.proposed_error, step.accepted) == (trial.error, trial.accepted)
        assert np.array_equal(step.proposed_U, trial.U)
        assert np.array_equal(step.proposed_V, trial.V)


@every_rule
@pytest.mark.parametrize(("shape", "rank"), [((5, 9), 2), ((9, 5), 3), ((6, 6), 1)])
def test_converges_where_the_twin_does(variant, shape, rank):
    matrix, start = integer_case(shape, rank, 100, seed=1)
    expected = list(naive.trials(matrix, start, variant))
    accepted = [(number, trial) for number, trial in enumerate(expected, 1) if trial.accepted]
    model = model_of(variant, rank, init=start).fit(matrix)
    assert (model.stop_reason_, model.n_trials_) == ("converged", len(expected))
    assert model.trace_[["step", "error"]].to_numpy()[1:-1].tolist() == [[n, t.error] for n, t in accepted]
    assert np.array_equal(model.U_, accepted[-1][1].U)
    assert np.array_equal(model.V_, accepted[-1][1].V)


@every_rule
@pytest.mark.parametrize("shape", [(6, 9), (9, 6)])
def test_steps_say_what_the_choice_rested_on(variant, shape):
    matrix, _ = integer_case(shape, 3, 20)
    given = ~np.isnan(matrix)
    model = model_of(variant, init=np.zeros((shape[0], 3)) + np.eye(shape[0], 3) * 9, max_trials=40)
    steps = replay(model, matrix)
    assert [step.trial for step in steps] == list(range(1, 41))
    for step in steps:
        terms = naive.terms(step.U, step.V)
        td, winners = np.where(given, matrix - terms.max(axis=1), 0), terms.argmax(axis=1)
        assert (step.td, step.winner, step.error) == (td[step.i, step.j], winners[step.i, step.j], td.sum())
        assert np.array_equal(step.td_row, td.sum(axis=1))
        assert np.array_equal(step.td_col, td.sum(axis=0))
        assert np.array_equal(step.row_wins, np.bincount(winners[step.i, given[step.i]], minlength=3))
        in_column = winners[given[:, step.j], step.j]
        assert np.array_equal(step.column_wins, np.bincount(in_column, minlength=3))
    assert not hasattr(model, "U_")
    assert model.fit(matrix).error_ == min(steps[-1].error, steps[-1].proposed_error)
