"""Lesson 5: why counting hidden cells as zeros makes NMF look bad."""

import streamlit as st

from fststmf_app.panels.learn_stage import conclude, draw_predictions, engine_is_ready, say
from fststmf_app.widgets.binding import choice
from fststmf_app.workspace import Workspace
from fststmf_core.figures.lesson_charts import sweep_chart
from fststmf_core.lessons.contest import HIDDEN_SHARE, RANK
from fststmf_core.lessons.zeros import HIDDEN_SHARES, METHODS, N_GENES, hidden_share_sweep, zeros_outcome


def draw_zeros(workspace: Workspace) -> None:
    say(
        "A hidden cell is unknown, not zero, but an NMF that is handed zeros tries to fit them. Hide more and "
        f"watch the middle cloud. Real data: the {N_GENES} most variable genes of Golub et al. (1999), log2, "
        f"fitted at rank {RANK}."
    )
    if not engine_is_ready():
        return
    share = st.select_slider(
        "Cells hidden",
        HIDDEN_SHARES,
        format_func="{:.0%}".format,
        **choice(workspace, "learn_hidden_share", HIDDEN_SHARE, HIDDEN_SHARES),
    )
    sweep = hidden_share_sweep()
    curves, predictions = st.columns([2, 3])
    curves.echarts_chart(
        sweep_chart(sweep, share, "Cells hidden", percent=True), height=315, key="learn_shares"
    )
    with predictions:
        draw_predictions(sweep[share], METHODS, "zeros", height=228)
    conclude(*zeros_outcome(sweep[share]))
