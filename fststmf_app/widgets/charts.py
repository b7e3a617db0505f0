"""Finished figures on a page."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st


def show_figure(figure: go.Figure, key: str, image_format: str = "png", **options: Any) -> Any:
    """Draw a figure whose camera button saves it, in the browser, as ``key`` in ``image_format``."""
    config = {
        "displaylogo": False,
        "modeBarButtonsToRemove": ["sendChartToCloud"],
        "toImageButtonOptions": {"format": image_format, "filename": key, "scale": 2},
    }
    return st.plotly_chart(figure, key=key, config=config, **options)
