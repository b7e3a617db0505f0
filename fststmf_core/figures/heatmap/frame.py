"""What surrounds the cells of a heatmap: axes, titles, tracks, dendrograms, marks and legends."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from fststmf_core.figures.heatmap.axis import Blocks, shortened
from fststmf_core.figures.heatmap.colours import MARK_COLOUR, MISSING_COLOUR
from fststmf_core.figures.heatmap.tracks import Track
from fststmf_core.figures.style import GUIDE_COLOUR, safe

_TRACK_PIXELS = 14
_TREE_PIXELS = 40
_GAP_PIXELS = 4
_LETTER_PIXELS = 5.6
_MARGIN_PIXELS = 70
_LEGEND_LINE_PIXELS = 20
# A figure grows to this height for its legend, which scrolls if it is longer still.
_TALLEST_FOR_LEGEND = 480
_TREE_WIDTH = 0.06
_PANEL_GAP = 0.014
# Sample names are written under the panels if there are no more than this in all.
_MOST_NAMED_COLUMNS = 60
_MOST_MARKS = 60
_MOST_NAMED_MARKS = 12


class Frame:
    """Panels in one row. ``height`` is that of the figure without tracks and dendrogram, in pixels."""

    def __init__(
        self, titles: Sequence[str], columns: Blocks, rows: Blocks, tracks: Sequence[Track], height: int
    ) -> None:
        self.legend: list[dict[str, Any]] = []
        self._columns, self._rows, self._tracks = columns, rows, tracks
        self._traces: list[dict[str, Any]] = []
        self._shapes: list[dict[str, Any]] = []
        self._texts: list[dict[str, Any]] = []
        self._named = len(columns) * len(titles) <= _MOST_NAMED_COLUMNS
        tracks_pixels = len(tracks) * _TRACK_PIXELS + _GAP_PIXELS * bool(tracks)
        tree_pixels = _TREE_PIXELS * bool(len(_branches(columns)))
        inner = height - _MARGIN_PIXELS + tracks_pixels + tree_pixels
        self._tracks_top = 1 - tree_pixels / inner
        self._cells_top = self._tracks_top - tracks_pixels / inner
        self._right = 1 - _TREE_WIDTH * bool(len(_branches(rows)))
        self._layout: dict[str, Any] = {
            "height": inner + _MARGIN_PIXELS + 80 * (self._named and bool(columns.axis.noun)),
            "yaxis": _names_axis(rows.labels, [0, self._cells_top], downwards=True),
            "legend": {"itemclick": False, "itemdoubleclick": False, "x": 1.005, "y": 1, "tracegroupgap": 6},
            "selectdirection": "d",
            "hoverlabel": {"namelength": -1},
        }
        # Plotly places the title before it settles which names to write, and those may be longer.
        self._layout["yaxis"]["title"] = {"text": _counted(rows), "standoff": 20, "font": {"size": 12}}
        if tracks:
            domain = [self._cells_top + _GAP_PIXELS / inner, self._tracks_top]
            # On a category axis Plotly would draw every one-row heatmap in the first row.
            self._layout["yaxis2"] = _axis(len(tracks), domain, downwards=True) | {
                "type": "linear",
                "tickvals": list(range(len(tracks))),
                "ticktext": [safe(shortened(track.title, 24)) for track in tracks],
                "fixedrange": True,
            }
        width = (self._right + _PANEL_GAP) / len(titles)
        for place, title in enumerate(titles):
            self._add_panel(place, title, place * width, min((place + 1) * width - _PANEL_GAP, 1))
        self._add_tree(rows, "y", self._right + 0.003, 1)
        self._add_row_marks()

    def add_cells(self, panel: int, trace: dict[str, Any], hover: str, title: str = "") -> None:
        """``hover`` is a Plotly template for what follows the cell's names."""
        trace = trace | {"hovertemplate": f"%{{y}}<br>%{{x}}<br>{hover}<extra>{safe(title)}</extra>"}
        axes = {"x": self._columns.labels, "y": self._rows.labels, "xaxis": _x(panel), "yaxis": "y"}
        self._traces.append({"type": "heatmap", "hoverongaps": False} | axes | trace)

    def divide_rows(self, starts: Iterable[int]) -> None:
        """Draw a line above each of these rows."""
        for start in starts:
            ends = {"xref": "x domain", "x0": 0, "x1": 1, "yref": "y", "y0": start - 0.5, "y1": start - 0.5}
            self._shapes.append({"type": "line", "line": {"color": "#222222", "width": 2}} | ends)

    def colour_bar(self, title: str, scale: dict[str, Any]) -> None:
        """It lies under the panels, which leaves the right margin to the legend."""
        bar = {
            "orientation": "h",
            "title": {"text": f"{title}\u2003", "side": "right", "font": {"size": 12}},
            "thickness": 9,
            "lenmode": "pixels",
            "len": 460,
            "yref": "container",
            "y": 0,
            "yanchor": "bottom",
            "ypad": 2,
            "x": self._right / 2,
            "tickfont": {"size": 11},
        }
        self._layout["coloraxis"] = scale | {"colorbar": bar | scale.get("colorbar", {})}
        self._layout["height"] += 30

    def figure(self) -> go.Figure:
        legend = list(self.legend)
        for track in self._tracks:
            entries = track.legend()
            if not {_key(entry) for entry in entries} <= {_key(entry) for entry in legend}:
                legend += entries
        n_lines = len(legend) + 1.4 * len({entry["legendgroup"] for entry in legend})
        wanted = min(int(n_lines * _LEGEND_LINE_PIXELS) + _MARGIN_PIXELS + 40, _TALLEST_FOR_LEGEND)
        self._layout["height"] = max(self._layout["height"], wanted)
        self._layout["margin"] = self._margins(legend)
        return go.Figure(
            self._traces + legend, self._layout | {"shapes": self._shapes, "annotations": self._texts}
        )

    def _margins(self, legend: list[dict[str, Any]]) -> dict[str, int]:
        """Plotly draws everything again for each margin that it has to widen, so they are guessed here."""
        tracks = self._layout.get("yaxis2", {}).get("ticktext", [])
        keys = _pixels(entry["name"] for entry in legend)
        headings = _pixels(entry["legendgrouptitle"]["text"] for entry in legend)
        below = _pixels(self._columns.labels) if self._named and self._columns.axis.noun else 0
        return {
            "l": max(_pixels(self._rows.labels) + 44 * bool(self._rows.axis.noun), _pixels(tracks)) + 14,
            "r": round(1.15 * max(keys + 52, headings + 22)) if legend else 10,
            "t": 34,
            "b": max(below + 22, 36),
        }

    def notes(self, pooled_as: str) -> list[str]:
        both = self._rows, self._columns
        sizes = [f"{blocks.size} {blocks.axis.noun}" for blocks in both if blocks.size > 1]
        pooling = f"Pooled to fit the screen: each block shows {pooled_as} of {' × '.join(sizes)}."
        orders = [blocks.axis.order.note for blocks in both if blocks.axis.order]
        return [pooling] * bool(sizes) + [note for note in [max(orders, key=len, default="")] if note]

    def _add_panel(self, place: int, title: str, left: float, right: float) -> None:
        x, columns = _x(place), self._columns
        axis = _names_axis(columns.labels, [left, right], downwards=False)
        axis |= {
            "showticklabels": self._named,
            "tickangle": -90 if columns.axis.noun else None,
            "anchor": "y",
        }
        axis["title"] = {"text": _counted(columns), "standoff": 6, "font": {"size": 12}}
        self._layout["xaxis" + x[1:]] = axis | ({"matches": "x"} if place else {})
        self._texts.append(
            _text(safe(title), (left + right) / 2, 1) | {"yanchor": "bottom", "font": {"size": 13}}
        )
        # Missing cells are holes in the heatmap, through which this shows.
        backdrop = {"type": "rect", "layer": "below", "fillcolor": MISSING_COLOUR, "line": {"width": 0}}
        box = {"xref": f"{x} domain", "yref": "y domain", "x0": 0, "x1": 1, "y0": 0, "y1": 1}
        self._shapes.append(backdrop | box)
        for row, track in enumerate(self._tracks):
            self._traces.append(track.trace(columns, row) | {"xaxis": x, "yaxis": "y2"})
        self._add_tree(columns, x, self._tracks_top + 0.004, 1)
        marks = list(columns.marks().items())[:_MOST_MARKS]
        for block, name in marks:
            self._shapes.append(_mark() | box | {"xref": x, "x0": block - 0.5, "x1": block + 0.5})
            if not place and len(marks) <= _MOST_NAMED_MARKS:
                self._texts.append(
                    _tag(name, block - 0.5, 0)
                    | {"xref": x, "yanchor": "bottom", "textangle": -90, "xanchor": "right"}
                )

    def _add_row_marks(self) -> None:
        marks = list(self._rows.marks().items())[:_MOST_MARKS]
        for block, name in marks:
            box = {
                "xref": "paper",
                "x0": 0,
                "x1": self._right,
                "yref": "y",
                "y0": block - 0.5,
                "y1": block + 0.5,
            }
            self._shapes.append(_mark() | box)
            if len(marks) <= _MOST_NAMED_MARKS:
                self._texts.append(
                    _tag(name, self._right, block - 0.5)
                    | {"yref": "y", "xanchor": "right", "yanchor": "bottom"}
                )

    def _add_tree(self, blocks: Blocks, axis: str, foot: float, top: float) -> None:
        """As a path, since only shapes can lie between the names of a category axis and zoom with it."""
        branches = _branches(blocks)
        if not len(branches):
            return
        places = blocks.place(branches[:, [0, 0, 2, 2]])
        heights = foot + (top - foot) * branches[:, [1, 4, 4, 3]]
        points = np.stack((heights, places) if axis == "y" else (places, heights), axis=2).reshape(-1, 8)
        path = "".join(
            "M{:.4f},{:.4f}L{:.4f},{:.4f}L{:.4f},{:.4f}L{:.4f},{:.4f}".format(*row) for row in points
        )
        references = {"xref": "paper", "yref": "y"} if axis == "y" else {"xref": axis, "yref": "paper"}
        self._shapes.append(
            {"type": "path", "path": path, "line": {"color": GUIDE_COLOUR, "width": 1}} | references
        )


def _pixels(labels: Iterable[str]) -> int:
    """Of a crowded axis only some labels are written, so a rare long one does not count."""
    lengths = sorted(map(len, labels), reverse=True) or [0]
    return round(_LETTER_PIXELS * lengths[len(lengths) // 25])


def _x(panel: int) -> str:
    return f"x{panel + 1}" if panel else "x"


def _branches(blocks: Blocks) -> np.ndarray:
    """Those that lie wholly within what is drawn."""
    branches = blocks.axis.order.branches if blocks.axis.order else np.empty((0, 5))
    start, stop = blocks.axis.window or (0, len(blocks.axis.names))
    return branches[(branches[:, 0] >= start) & (branches[:, 2] < stop)]


def _counted(blocks: Blocks) -> str:
    if not blocks.axis.noun:
        return ""
    shown, total = len(blocks.shown), len(blocks.axis.names)
    noun = blocks.axis.noun if total > 1 else blocks.axis.noun.removesuffix("s")
    return f"{total:,} {noun}" if shown == total else f"{shown:,} of {total:,} {noun}"


def _names_axis(labels: list[str], domain: list[float], downwards: bool) -> dict[str, Any]:
    return _axis(len(labels), domain, downwards) | {"type": "category", "categoryarray": labels}


def _axis(count: int, domain: list[float], downwards: bool) -> dict[str, Any]:
    ends = [-0.5, count - 0.5]
    return {
        "domain": domain,
        "range": ends[::-1] if downwards else ends,
        "showgrid": False,
        "zeroline": False,
        "ticks": "",
        "tickfont": {"size": 10},
        "automargin": True,
    }


def _key(entry: dict[str, Any]) -> tuple[str, str]:
    return entry["name"], entry["marker"]["color"]


def _mark() -> dict[str, Any]:
    return {"type": "rect", "line": {"color": MARK_COLOUR, "width": 1.5}}


def _text(text: str, x: float, y: float) -> dict[str, Any]:
    return {
        "text": text,
        "x": x,
        "y": y,
        "xref": "paper",
        "yref": "paper",
        "xanchor": "center",
        "showarrow": False,
    }


def _tag(name: str, x: float, y: float) -> dict[str, Any]:
    return _text(safe(shortened(name)), x, y) | {
        "bgcolor": MARK_COLOUR,
        "font": {"color": "black", "size": 11},
    }
