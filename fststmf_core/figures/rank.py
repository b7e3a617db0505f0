"""The figures of a survey of ranks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fststmf_core.figures.heatmap.axis import Axis, Blocks, shortened
from fststmf_core.figures.heatmap.ordering import Order
from fststmf_core.figures.heatmap.tracks import annotation_tracks
from fststmf_core.figures.study_drawing import Drawing, Mark, band
from fststmf_core.figures.style import finish, safe
from fststmf_core.runs.methods import method
from fststmf_core.studies.consensus import MOST_SAMPLES, Consensus
from fststmf_core.studies.rank_choice import RankChoice
from fststmf_core.studies.survey import Survey

_HEIGHT = 340
_MOST_NAMED_SAMPLES = 40


def error_by_rank(survey: Survey, choices: Sequence[RankChoice]) -> Drawing:
    marks, ranks = [], np.array(survey.ranks)
    for entry in map(method, survey.design.methods):
        if len(errors := survey.scores(entry.key)):
            middle, low, high = np.quantile(errors, [0.5, 0.25, 0.75], axis=0)
            marks.append(band(ranks, low, high, entry.colour, entry.label))
            marks.append(Mark("dotted_line", ranks, middle, entry.colour, entry.label))
    marks += [
        Mark("big_dots", [one.rank], [one.rmse_p], one.method.colour, one.method.label) for one in choices
    ]
    return _by_rank(survey, marks, "Error on hidden cells (RMSE-P)")


def stability_by_rank(survey: Survey) -> Drawing:
    marks = []
    for entry in map(method, survey.design.methods):
        stability = [survey.at(entry.key, rank).cophenetic for rank in survey.ranks]
        marks.append(Mark("dotted_line", survey.ranks, stability, entry.colour, entry.label))
    return _by_rank(survey, marks, "Stability (cophenetic correlation)")


def _by_rank(survey: Survey, marks: list[Mark], y_title: str) -> Drawing:
    return Drawing(marks, "Rank (number of factors)", y_title, _HEIGHT, whole_x=len(survey.ranks) <= 20)


def consensus_figure(
    found: Consensus, names: Sequence[str], annotation: pd.Series | None = None
) -> go.Figure:
    """``names`` and ``annotation`` have an entry for every sample of the matrix."""
    samples = Blocks(Axis("samples", names, Order(found.samples)), MOST_SAMPLES)
    figure = go.Figure(
        go.Heatmap(
            x=samples.labels,
            y=samples.labels,
            z=found.together.astype(np.float32),
            zmin=0,
            zmax=1,
            colorscale=[[0, "#EEF3F8"], [1, "#0B4A86"]],
            colorbar={
                "title": "Together",
                "tickformat": ".0%",
                "len": 0.45,
                "y": 0,
                "yanchor": "bottom",
                "thickness": 14,
            },
            hovertemplate="%{x}<br>%{y}<br>together in %{z:.0%} of restarts<extra></extra>",
        )
    )
    axis = {"type": "category", "showgrid": False, "showticklabels": False, "ticks": ""}
    named = {"showticklabels": len(samples) <= _MOST_NAMED_SAMPLES, "tickfont_size": 9, "dtick": 1}
    figure.update_layout(xaxis=axis, yaxis=axis | named | {"autorange": "reversed"})
    for track in annotation_tracks([] if annotation is None else [annotation]):
        figure.add_traces(
            [track.trace(samples, safe(shortened(track.title, 22))) | {"yaxis": "y2"}, *track.legend()]
        )
        figure.update_layout(
            yaxis_domain=[0, 0.94], yaxis2={"domain": [0.955, 1], "type": "category", "anchor": "x"}
        )
    return finish(figure, 540, "Samples, clustered by consensus", "Samples")
