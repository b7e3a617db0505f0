"""Predictions against the truth on hidden cells."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from fststmf_core.figures.distributions import bin_edges, percentages
from fststmf_core.figures.style import GUIDE_COLOUR, finish, safe
from fststmf_core.runs.analysis import Analysis, Result
from fststmf_core.runs.scoreboard import ranked_results

MOST_POINTS = 1500
PANELS_IN_A_ROW = 3


def score_figure(analysis: Analysis) -> go.Figure:
    """RMSE-P of each method with its 95% interval, against the line of the column mean."""
    results = ranked_results(analysis)
    errors = np.array([result.scores.rmse_p for result in results])
    low, high = np.array([result.scores.interval for result in results]).T
    figure = go.Figure(
        go.Bar(
            x=errors,
            y=[result.method.label for result in results],
            orientation="h",
            marker_color=[result.method.colour for result in results],
            error_x={"array": high - errors, "arrayminus": errors - low, "color": GUIDE_COLOUR},
            hovertemplate="%{y}: %{x:.4g}<extra></extra>",
        )
    )
    if mean := analysis.results.get("column_mean"):
        figure.add_vline(
            mean.scores.rmse_p,
            line={"dash": "dash", "color": GUIDE_COLOUR},
            annotation_text="Column mean",
            annotation_position="top",
        )
    title = "Error on hidden cells (RMSE-P, 95% interval); shorter is better"
    return finish(figure, 90 + 24 * len(results), title, yaxis_autorange="reversed", yaxis_dtick=1)


def predicted_against_true(analysis: Analysis, results: Sequence[Result]) -> go.Figure:
    """One panel a method, on the same sample of at most `MOST_POINTS` hidden cells."""
    matrix = analysis.prepared.matrix
    cells = np.flatnonzero(analysis.hidden)
    cells = np.random.default_rng(0).choice(cells, min(cells.size, MOST_POINTS), replace=False)
    rows, columns = np.unravel_index(cells, matrix.shape)
    truth = matrix.to_numpy()[rows, columns]
    names = [
        f"{safe(row)}<br>{safe(column)}"
        for row, column in zip(matrix.index[rows], matrix.columns[columns], strict=True)
    ]
    n_rows, n_columns = -(-len(results) // PANELS_IN_A_ROW), min(len(results), PANELS_IN_A_ROW)
    titles = [f"{result.method.label}<br><sup>RMSE-P {result.scores.rmse_p:#.3g}</sup>" for result in results]
    figure = make_subplots(
        n_rows, n_columns, subplot_titles=titles, vertical_spacing=0.36 / n_rows, horizontal_spacing=0.05
    )
    ends = [truth.min(), truth.max()]
    for position, result in enumerate(results):
        place = {"row": position // PANELS_IN_A_ROW + 1, "col": position % PANELS_IN_A_ROW + 1}
        figure.add_scatter(
            x=truth,
            y=result.prediction()[rows, columns],
            text=names,
            mode="markers",
            marker={"color": result.method.colour, "size": 4, "opacity": 0.5},
            hovertemplate="%{text}<br>true %{x:.4g}, predicted %{y:.4g}<extra></extra>",
            **place,
        )
        diagonal = {"color": GUIDE_COLOUR, "dash": "dash"}
        figure.add_scatter(x=ends, y=ends, mode="lines", line=diagonal, hoverinfo="skip", **place)
    figure.update_xaxes(title="True value", matches="x").update_yaxes(matches="y")
    figure.update_yaxes(title="Predicted value", col=1).update_annotations(font_size=14)
    return finish(figure, 40 + 320 * n_rows, showlegend=False, margin_t=50)


def hidden_value_distributions(analysis: Analysis, results: Sequence[Result]) -> go.Figure:
    truth = analysis.prepared.matrix.to_numpy()[analysis.hidden]
    predictions = [result.prediction()[analysis.hidden] for result in results]
    edges = bin_edges(
        np.array([end for values in (truth, *predictions) for end in (values.min(), values.max())])
    )
    middles, heights = percentages(truth, edges)
    figure = go.Figure(
        go.Bar(x=middles, y=heights, name="True values", marker_color=GUIDE_COLOUR, opacity=0.4)
    )
    for result, values in zip(results, predictions, strict=True):
        heights = percentages(values, edges)[1]
        figure.add_scatter(x=middles, y=heights, name=result.method.label, line_color=result.method.colour)
    return finish(figure, 320, "Value", "% of hidden cells", bargap=0)
