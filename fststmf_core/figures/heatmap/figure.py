"""Panels side by side, with one order, one colour scale and one zoom."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import plotly.graph_objects as go

from fststmf_core.figures.heatmap.axis import Axis, Blocks
from fststmf_core.figures.heatmap.colours import (
    DIVERGING,
    MISSING_COLOUR,
    SEQUENTIAL,
    factor_colours,
    stepped,
)
from fststmf_core.figures.heatmap.frame import Frame
from fststmf_core.figures.heatmap.pooling import pooled_codes, pooled_means, pooled_missing
from fststmf_core.figures.heatmap.tracks import Track, legend_entries
from fststmf_core.figures.style import safe

Kind = Literal["values", "residuals", "missing", "winners"]
Panel = np.ndarray | Callable[[], np.ndarray]

MOST_ROWS = 500
# Shared between the panels, of which each keeps at least `LEAST_COLUMNS`.
MOST_COLUMNS = 1200
LEAST_COLUMNS = 250
_POOLED_AS = {
    "values": "the mean of the given cells",
    "residuals": "the mean of the given cells",
    "missing": "the share of missing cells",
    "winners": "the commonest winner",
}


class Heatmap(NamedTuple):
    """``notes`` say what was pooled or approximated; show them with the figure."""

    figure: go.Figure
    notes: list[str]
    samples: Blocks
    genes: Blocks


class View(NamedTuple):
    """Which samples and genes are drawn, in what order, and under which tracks."""

    samples: Axis
    genes: Axis
    tracks: Sequence[Track] = ()


def most_columns(n_panels: int) -> int:
    return max(MOST_COLUMNS // n_panels, LEAST_COLUMNS)


def heatmap(
    panels: Mapping[str, Panel],
    view: View,
    kind: Kind = "values",
    *,
    centres: np.ndarray | None = None,
    factor_names: Sequence[str] = (),
    missing_label: str = "missing or hidden",
    height: int = 480,
) -> Heatmap:
    """Draw samples × genes matrices, with genes in rows.

    A panel may be a function, so that only one large matrix exists at a time. ``centres`` has a value a
    gene, which is subtracted in every panel. Panels of "winners" hold positions in ``factor_names``.
    """
    columns, rows = Blocks(view.samples, most_columns(len(panels))), Blocks(view.genes, MOST_ROWS)
    pooled = [
        _pooled(panel() if callable(panel) else panel, columns, rows, kind, centres)
        for panel in panels.values()
    ]
    frame = Frame(list(panels), columns, rows, view.tracks, height)
    if kind == "winners":
        frame.legend += legend_entries("Factor", factor_names, factor_colours(len(factor_names)))
        style = stepped(factor_colours(len(factor_names)))
        value = "won by Factor %{z}"
        style |= {"zmin": 0.5, "zmax": len(factor_names) + 0.5}
        pooled = [(codes + 1).astype(np.int16) for codes in pooled]
    else:
        title = {"values": "Value", "residuals": "Residual", "missing": "Missing"}[kind]
        title = title if centres is None else "Difference from the gene's mean"
        frame.colour_bar(title, _scale(pooled, kind, about_zero=kind == "residuals" or centres is not None))
        style, value = {"coloraxis": "coloraxis"}, f"{title}: %{{z:{'.0%' if kind == 'missing' else '.4~g'}}}"
        if any(np.isnan(z).any() for z in pooled):
            frame.legend += legend_entries("Cells", [missing_label], [MISSING_COLOUR])
        pooled = [compact(z) for z in pooled]
    for place, (title, z) in enumerate(zip(panels, pooled, strict=True)):
        hover = f"%{{y}}<br>%{{x}}<br>{value}<extra>{safe(title) if len(panels) > 1 else ''}</extra>"
        frame.add_cells(place, {"z": z, "hovertemplate": hover} | style)
    return Heatmap(frame.figure(), frame.notes(_POOLED_AS[kind]), columns, rows)


def compact(z: np.ndarray) -> np.ndarray:
    """Single precision halves what is sent to the browser."""
    return z.astype(np.float32) if not (np.abs(z) > np.finfo(np.float32).max).any() else z


def value_scale(panels: Sequence[np.ndarray], about_zero: bool) -> dict[str, Any]:
    """One scale for all panels. It leaves out the extreme 1% at each end, which would wash out the rest."""
    given = np.concatenate([z[~np.isnan(z)] for z in panels])
    low, high = np.quantile(given, [0.01, 0.99]) if given.size else (0, 0)
    if given.size and low == high:
        low, high = given.min(), given.max()
    if about_zero:
        reach = max(-low, high) or 1
        return {"colorscale": DIVERGING, "cmin": -reach, "cmax": reach}
    return {"colorscale": SEQUENTIAL, "cmin": low, "cmax": high if high > low else low + 1}


def _pooled(
    matrix: np.ndarray, samples: Blocks, genes: Blocks, kind: Kind, centres: np.ndarray | None
) -> np.ndarray:
    if kind == "winners":
        return pooled_codes(matrix, samples, genes)
    if kind == "missing":
        return pooled_missing(matrix, samples, genes)
    return pooled_means(matrix, samples, genes, centres)


def _scale(panels: Sequence[np.ndarray], kind: Kind, about_zero: bool) -> dict[str, Any]:
    if kind != "missing":
        return value_scale(panels, about_zero)
    top = max(z.max() for z in panels) or 1
    return {
        "colorscale": [[0, "#DCE9F2"], [1, "#B3261E"]],
        "cmin": 0,
        "cmax": top,
        "colorbar": {"tickformat": ".0%"},
    }
