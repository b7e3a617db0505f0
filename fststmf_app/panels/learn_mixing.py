"""Lesson 3: from linear to tropical data."""

import streamlit as st

from fststmf_app.panels.learn_stage import conclude, draw_predictions, engine_is_ready, noise_slider, say
from fststmf_app.widgets.binding import choice
from fststmf_app.workspace import Workspace
from fststmf_core.figures.lesson_charts import sweep_chart
from fststmf_core.lessons.contest import HIDDEN_SHARE, RANK, SIMULATED_SHAPE
from fststmf_core.lessons.mixing import LAMBDAS, METHODS, lambda_sweep, where_each_wins, who_wins


def draw_mixing(workspace: Workspace) -> None:
    say(
        f"A simulated {SIMULATED_SHAPE[0]} × {SIMULATED_SHAPE[1]} matrix, λ (A ⊗ B) + (1 − λ) (A · B), is "
        f"fitted at rank {RANK} with {HIDDEN_SHARE:.0%} of its cells hidden. Slide λ and watch whose "
        "predictions of them line up on the diagonal; the large numbers are their errors."
    )
    if not engine_is_ready():
        return
    left, right = st.columns([2, 1], gap="large")
    share = left.select_slider(
        "λ: 0 is linear, 1 is tropical",
        LAMBDAS,
        format_func="{:g}".format,
        **choice(workspace, "learn_lambda", 0.5, LAMBDAS),
    )
    with right:
        noise = noise_slider(workspace, "learn_mixing_noise", 0.0)
    sweep = lambda_sweep(noise)
    curves, predictions = st.columns([2, 3])
    curves.echarts_chart(
        sweep_chart(sweep, share, "λ, from linear to tropical"), height=315, key="learn_sweep"
    )
    with predictions:
        draw_predictions(sweep[share], METHODS, "mixing", height=228)
    conclude(f"At λ = {share:g}, {who_wins(sweep[share])}", where_each_wins(sweep))
