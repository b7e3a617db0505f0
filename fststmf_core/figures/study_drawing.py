"""A chart of the Compare page, described once: for ECharts while it fills in, and for Plotly when done."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import plotly.graph_objects as go

from fststmf_core.figures.style import GUIDE_COLOUR, finish

_BAND_OPACITY = 0.16
_PIXELS_A_LETTER = 7.6
_MOST_NAMES_ABOVE = 6


@dataclass(frozen=True, eq=False)
class Mark:
    """Points that are joined, or not, or enclose an area. Those of one name share an entry of the legend."""

    kind: Literal["line", "dashed", "thick", "dotted_line", "dots", "big_dots", "area"]
    x: Any
    y: Any
    colour: str
    name: str = ""

    @property
    def points(self) -> np.ndarray:
        points = np.column_stack([self.x, self.y]).astype(float)
        return points[np.isfinite(points).all(axis=1)]

    @property
    def line_width(self) -> float:
        return {"line": 2.2, "dashed": 1.8, "thick": 5, "dotted_line": 2.2}.get(self.kind, 0)

    @property
    def dot_size(self) -> int:
        return {"dotted_line": 7, "dots": 8, "big_dots": 15}.get(self.kind, 0)

    @property
    def opacity(self) -> float:
        return {"area": _BAND_OPACITY, "dots": 0.45}.get(self.kind, 1)


class Label(NamedTuple):
    """The project's own words, on one side of a point."""

    x: float
    y: float
    text: str
    side: Literal["left", "right", "top"]


@dataclass(frozen=True, eq=False)
class Drawing:
    """``rows`` names the heights 0, 1, … from the top down. With no ``y_title`` or rows there is no y axis.

    ``guides`` are named heights. ``margin`` makes room for labels on both sides, in letters.
    """

    marks: list[Mark]
    x_title: str
    y_title: str = ""
    height: int = 360
    log_x: bool = False
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    whole_x: bool = False
    rows: list[str] = field(default_factory=list)
    guides: dict[str, float] = field(default_factory=dict)
    labels: list[Label] = field(default_factory=list)
    margin: int = 0

    @property
    def legend(self) -> list[str]:
        return list(dict.fromkeys(mark.name for mark in self.marks if mark.name)) if self.y_title else []


def band(x: Any, low: Any, high: Any, colour: str, name: str = "") -> Mark:
    known = np.isfinite(low) & np.isfinite(high)
    x, low, high = (np.asarray(values)[known] for values in (x, low, high))
    return Mark("area", np.r_[x, x[::-1], x[:1]], np.r_[high, low[::-1], high[:1]], colour, name)


def as_plotly(drawing: Drawing) -> go.Figure:
    traces, unlisted = [], set(drawing.legend)
    for mark in drawing.marks:
        listed, area = mark.name in unlisted and mark.kind != "area", mark.kind == "area"
        unlisted -= {mark.name} if listed else set()
        modes = ["lines"] * (area or mark.line_width > 0) + ["markers"] * (mark.dot_size > 0)
        traces.append(
            {
                "x": mark.points[:, 0],
                "y": mark.points[:, 1],
                "name": mark.name,
                "legendgroup": mark.name,
                "showlegend": listed,
                "mode": "+".join(modes),
                "opacity": mark.opacity,
                "line": {
                    "color": mark.colour,
                    "width": mark.line_width,
                    "dash": "dash" if mark.kind == "dashed" else "solid",
                },
                "marker": {"color": mark.colour, "size": mark.dot_size},
                "fill": "toself" if area else "none",
                "fillcolor": mark.colour,
            }
            | _hover(drawing, mark)
        )
    figure = go.Figure(traces)
    for name, level in drawing.guides.items():
        figure.add_hline(level, line={"dash": "dot", "color": GUIDE_COLOUR, "width": 1.5})
        figure.add_annotation(
            x=0,
            xref="paper",
            y=level,
            text=name,
            xanchor="left",
            yanchor="bottom",
            showarrow=False,
            font_color=GUIDE_COLOUR,
        )
    for label in drawing.labels:
        anchor = {"left": {"xanchor": "right"}, "right": {"xanchor": "left"}, "top": {"yanchor": "bottom"}}
        figure.add_annotation(x=label.x, y=label.y, text=label.text, showarrow=False, **anchor[label.side])
    x_range = np.log10(drawing.x_range) if drawing.log_x and drawing.x_range else drawing.x_range
    figure.update_xaxes(range=x_range, zeroline=False, dtick=1 if drawing.whole_x else None)
    if drawing.log_x:
        shown = np.concatenate([drawing.x_range or (), *(mark.points[:, 0] for mark in drawing.marks)])
        decades = np.ptp(np.log10(shown)) if shown.size else 0
        # Left to itself, Plotly labels every digit, and they overlap.
        step = 1 if decades > 2.5 else "D2" if decades > 0.7 else None
        figure.update_xaxes(type="log", dtick=step, minorloglabels="complete", tickformat=",~g")
    figure.update_yaxes(range=drawing.y_range, zeroline=False, visible=bool(drawing.y_title or drawing.rows))
    if rows := drawing.rows:
        figure.update_yaxes(tickvals=list(range(len(rows))), ticktext=rows, range=[len(rows) - 0.5, -0.5])
    finish(figure, drawing.height, drawing.x_title, drawing.y_title, legend_tracegroupgap=0)
    if len(drawing.legend) <= _MOST_NAMES_ABOVE:
        figure.update_layout(legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"})
    if side := round(drawing.margin * _PIXELS_A_LETTER):
        figure.update_layout(margin={"l": side, "r": side})
    return figure


def _hover(drawing: Drawing, mark: Mark) -> dict[str, str]:
    if mark.kind == "area" or not mark.name:
        return {"hoverinfo": "skip"}
    values = "%{x:.3g}: %{y:.4g}" if drawing.y_title else "%{x:.4g}"
    return {"hovertemplate": f"{mark.name}<br>{values}<extra></extra>"}


def as_echarts(drawing: Drawing) -> dict[str, Any]:
    series = [_series(mark) for mark in drawing.marks]
    words = [
        {"value": [x, y], "name": text, "label": {"position": side}} for x, y, text, side in drawing.labels
    ]
    start = min((mark.points[:, 0].min() for mark in drawing.marks if len(mark.points)), default=1)
    # Unseen points stretch the axis to take in the guides.
    words += [{"value": [float(start), level], "label": {"show": False}} for level in drawing.guides.values()]
    series.append(
        {
            "type": "scatter",
            "data": words,
            "symbolSize": 0.1,
            "silent": True,
            "clip": False,
            "itemStyle": {"opacity": 1, "color": GUIDE_COLOUR},
            "label": {"show": True, "formatter": "{b}", "color": GUIDE_COLOUR},
            "markLine": {
                "symbol": "none",
                "precision": 10,
                "lineStyle": {"type": "dotted", "color": GUIDE_COLOUR},
                "label": {"formatter": "{b}", "position": "insideStartTop", "color": GUIDE_COLOUR},
                "data": [{"name": name, "yAxis": level} for name, level in drawing.guides.items()],
            },
        }
    )
    x_axis = _axis(drawing.x_title, drawing.x_range, 30) | {"type": "log" if drawing.log_x else "value"}
    y_axis = _axis(drawing.y_title, drawing.y_range, 50) | {"type": "value", "show": bool(drawing.y_title)}
    if drawing.y_range:  # ECharts would label its ends, however odd they are.
        y_axis["axisLabel"] = {
            "showMinLabel": not drawing.y_range[0] % 1,
            "showMaxLabel": not drawing.y_range[1] % 1,
        }
    if drawing.rows:
        y_axis = {"type": "category", "data": drawing.rows, "inverse": True, "axisLine": {"onZero": False}}
    side = max(round(drawing.margin * _PIXELS_A_LETTER), 20)
    return {
        "animation": False,
        "grid": {"left": side, "right": side, "top": 35, "bottom": 10},
        "legend": {"type": "scroll", "top": 0, "data": drawing.legend, "show": bool(drawing.legend)},
        "xAxis": x_axis | ({"minInterval": 1} if drawing.whole_x else {}),
        "yAxis": y_axis,
        "series": series,
    }


def _series(mark: Mark) -> dict[str, Any]:
    series = {
        "type": "line",
        "name": mark.name,
        "color": mark.colour,
        "data": mark.points.tolist(),
        "silent": True,
        "symbol": "circle",
        "showSymbol": mark.dot_size > 0,
        "showAllSymbol": True,
        "symbolSize": mark.dot_size,
        "itemStyle": {"opacity": mark.opacity if mark.dot_size else 1},
        "lineStyle": {"width": mark.line_width, "type": "dashed" if mark.kind == "dashed" else "solid"},
    }
    # Under a closed outline, ECharts fills just what it encloses.
    return series | {"areaStyle": {"opacity": mark.opacity}} if mark.kind == "area" else series


def _axis(title: str, ends: tuple[float, float] | None, gap: int) -> dict[str, Any]:
    axis = {
        "name": title,
        "nameLocation": "middle",
        "nameGap": gap,
        "scale": True,
        "axisLine": {"onZero": False},
    }
    return axis | ({"min": ends[0], "max": ends[1]} if ends else {})
