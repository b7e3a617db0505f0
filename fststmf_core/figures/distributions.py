"""Histograms, binned here so that a figure is small however large its matrix."""

import numpy as np
import plotly.graph_objects as go

from fststmf_core.figures.style import finish

BINS = 60
MOST_VALUES = 500_000
BAR_COLOUR = "#4C8DBF"


def some_values(matrix: np.ndarray) -> np.ndarray:
    """The given values, or a fixed random sample of them."""
    if matrix.size > MOST_VALUES:
        random = np.random.default_rng(0)
        matrix = matrix[tuple(random.integers(length, size=MOST_VALUES) for length in matrix.shape)]
    return matrix[~np.isnan(matrix)]


def bin_edges(values: np.ndarray) -> np.ndarray:
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    margin = 0.0 if high - low > 1e-9 * abs(high) else max(0.5, 1e-6 * abs(high))
    return np.linspace(low - margin, high + margin, BINS + 1)


def percentages(values: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The middle of each bin, and the percentage of values in it."""
    return (edges[1:] + edges[:-1]) / 2, 100 * np.histogram(values, edges)[0] / max(values.size, 1)


def value_histogram(matrix: np.ndarray, x_title: str, height: int = 280) -> go.Figure:
    values = some_values(matrix)
    return _bars(*percentages(values, bin_edges(values)), x_title, "% of cells", height)


def missing_histogram(matrix: np.ndarray, unit: str, height: int = 220) -> go.Figure:
    """How the missing cells are spread over each "sample" or "gene"."""
    shares = 100 * np.isnan(matrix).mean(axis=1 if unit == "sample" else 0)
    bars = percentages(shares, np.linspace(0, max(shares.max(), 1), 26))
    return _bars(*bars, f"% missing in a {unit}", f"% of {unit}s", height)


def _bars(middles: np.ndarray, heights: np.ndarray, x_title: str, y_title: str, height: int) -> go.Figure:
    hover = "near %{x:.4g}: %{y:.3g}%<extra></extra>"
    figure = go.Figure(go.Bar(x=middles, y=heights, marker_color=BAR_COLOUR, hovertemplate=hover))
    return finish(figure, height, x_title, y_title, bargap=0.05)
