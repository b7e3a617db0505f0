"""The predictions themselves: heatmaps, residuals, and predicted against true."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from fststmf_app.widgets.binding import choice
from fststmf_app.widgets.charts import show_figure
from fststmf_app.widgets.heatmap import show_heatmaps
from fststmf_app.workspace import Workspace
from fststmf_core.figures.imputation import MOST_POINTS, hidden_value_distributions, predicted_against_true
from fststmf_core.runs.analysis import Analysis, Result
from fststmf_core.runs.methods import method_label

MOST_COMPARED = 4
_WHOLE_MODEL = "The model in every cell"


def draw_heatmaps(workspace: Workspace, analysis: Analysis) -> None:
    methods, cells = st.columns([3, 2], vertical_alignment="bottom")
    with methods:
        results = _compared(workspace, analysis)
    showing = cells.selectbox(
        "Show",
        ["Given cells, with the gaps filled in", _WHOLE_MODEL],
        **choice(workspace, "imputation_cells", "Given cells, with the gaps filled in"),
    )
    matrix = analysis.prepared.matrix
    panels: dict[str, Callable[[], np.ndarray]] = {
        "Original": matrix.to_numpy,
        "With hidden cells": lambda: analysis.training_matrix().to_numpy(),
    }
    for result in results:
        whole = showing == _WHOLE_MODEL
        panels[result.method.label] = result.prediction if whole else partial(analysis.imputed, result)
    inputs = (tuple(results), showing)
    show_heatmaps(workspace, "imputed", panels, reference=matrix, analysis=analysis, inputs=inputs)


def draw_residuals(workspace: Workspace, analysis: Analysis) -> None:
    if results := _compared(workspace, analysis):
        st.caption(
            "Predicted minus true, in every cell that has a value. Blocks or stripes are patterns that the "
            "method missed; one colour throughout is bias."
        )
        panels = {result.method.label: partial(analysis.residuals, result) for result in results}
        matrix = analysis.prepared.matrix
        show_heatmaps(
            workspace,
            "residuals",
            panels,
            reference=matrix,
            analysis=analysis,
            kind="residuals",
            inputs=tuple(results),
        )


def draw_predictions(workspace: Workspace, analysis: Analysis) -> None:
    if not analysis.hidden.any():
        st.markdown("No cells were hidden, so there is nothing to check the predictions against.")
    elif results := _compared(workspace, analysis):
        scatter, distributions = workspace.cached(
            "predictions",
            results,
            lambda: (
                predicted_against_true(analysis, results),
                hidden_value_distributions(analysis, results),
            ),
        )
        sampled = f" (a random {MOST_POINTS:,} of them)" if analysis.hidden.sum() > MOST_POINTS else ""
        st.caption(f"Each point is a hidden cell{sampled}. On the dashed line the prediction is exact.")
        show_figure(scatter, "predicted_against_true")
        st.caption("A curve narrower than the true values misses the extremes; one to their left is too low.")
        show_figure(distributions, "hidden_distributions")


def _compared(workspace: Workspace, analysis: Analysis) -> list[Result]:
    finished = list(analysis.results)
    default = [key for key in (*analysis.settings.methods[:2], "nmf") if key in finished]
    keys = st.multiselect(
        "Methods to show",
        finished,
        format_func=method_label,
        max_selections=MOST_COMPARED,
        select_all=False,
        **choice(workspace, "imputation_methods", list(dict.fromkeys(default)), finished),
    )
    return [analysis.results[key] for key in keys]
