from dataclasses import asdict

import numpy as np
from numpy.testing import assert_array_equal

from fststmf_core import FastSTMF
from fststmf_core.lessons.walkthrough import FIRST_SEED, RANK, small_problem, walkthrough
from fststmf_core.tropical.variants import PAPER_CHOICES
from tests.lessons.walks import b_norm, every_variant, product, updated, walks, winners

FAST_STMF = PAPER_CHOICES["by_row"]


@every_variant
def test_the_steps_are_those_of_the_estimator(variant):
    for walk in walks(variant):
        R = walk.frames[0].matrix
        model = FastSTMF(RANK, init=walk.frames[0].U, time_limit=None, **asdict(variant)).fit(R)
        assert (model.n_trials_, model.error_) == (walk.last_trial, walk.errors[-1])
        assert model.stop_reason_ == "converged"
        for trial in walk.accepted:
            assert model.set_params(max_trials=trial - 1).fit(R).error_ == walk.errors[trial - 1]
            assert model.set_params(max_trials=trial).fit(R).error_ == walk.errors[trial]
            assert_array_equal(model.U_, walk.frames[trial].proposed_U)
            assert_array_equal(model.V_, walk.frames[trial].proposed_V)


@every_variant
def test_each_frame_shows_the_papers_update_and_leads_to_the_next(variant):
    for walk in walks(variant):
        R, U, V = walk.frames[0].matrix, walk.frames[0].U, walk.frames[0].V
        assert walk.errors[0] == b_norm(R, U, V)
        for frame, error in zip(walk.frames[1:], walk.errors[1:], strict=True):
            step = frame.step
            new_U, new_V = updated(R, U, V, step.i, step.j, step.k, step.update)
            shown = frame.U, frame.V, frame.proposed_U, frame.proposed_V, frame.winners
            assert all(map(np.array_equal, shown, (U, V, new_U, new_V, winners(U, V))))
            assert np.array_equal(frame.proposed_td, R - product(new_U, new_V), equal_nan=True)
            assert step.accepted == (b_norm(R, new_U, new_V) < b_norm(R, U, V))
            if step.accepted:
                U, V = new_U, new_V
            assert error == b_norm(R, U, V)


def test_the_start_is_as_high_as_the_data_allows():
    R, start = small_problem(FIRST_SEED, tall=False)
    frame = walkthrough(FAST_STMF, FIRST_SEED).frames[0]
    assert np.isnan(R).sum() == 2
    assert_array_equal(frame.V, np.nanmin(R[:, None] - start[:, :, None], axis=0))
    assert_array_equal(frame.U, np.nanmin(R[:, None] - frame.V, axis=2))


def test_the_lesson_opens_on_a_fit_that_soon_shows_both_verdicts():
    frames = walkthrough(FAST_STMF, FIRST_SEED).frames
    assert {frame.step.accepted for frame in frames[1:6]} == {True, False}


def test_next_accepted_visits_each_gain_and_then_stays():
    walk, visited = walkthrough(FAST_STMF, FIRST_SEED), [0]
    while (trial := walk.next_accepted(visited[-1])) != visited[-1]:
        visited.append(trial)
    assert visited[1:] == (np.flatnonzero(np.diff(walk.errors)) + 1).tolist()
