"""What all figures share."""

import html
from typing import Any

import plotly.graph_objects as go

# Readable on both light and dark pages.
GUIDE_COLOUR = "#8C8C8C"
# For ECharts: text that can be read on a projector.
LARGE_TEXT = {"fontSize": 16}


def safe(text: object) -> str:
    """A user's text for Plotly, which renders some HTML, `%{...}` templates and `$...$` formulas."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{").replace("$", "&#36;")


def finish(figure: go.Figure, height: int, x_title: str = "", y_title: str = "", **layout: Any) -> go.Figure:
    """Give a figure its height, tight margins and the titles of its first axes."""
    figure.update_layout(height=height, margin={"l": 10, "r": 10, "t": 30, "b": 10})
    figure.update_xaxes(automargin=True)
    figure.update_yaxes(automargin=True)
    if x_title:
        figure.update_layout(xaxis_title=x_title)
    if y_title:
        figure.update_layout(yaxis_title=y_title)
    return figure.update_layout(**layout)
