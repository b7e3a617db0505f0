"""The Learn page's charts, for ECharts, which redraws in place. Their text is sized for a projector."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fststmf_core.figures.style import GUIDE_COLOUR
from fststmf_core.lessons.contest import Contest
from fststmf_core.lessons.envelope import given_residuals
from fststmf_core.lessons.walkthrough import Walkthrough
from fststmf_core.runs.methods import method

Chart = dict[str, Any]

_TEXT = {"fontSize": 15}
_DASHED = {"type": "dashed", "color": GUIDE_COLOUR, "width": 1.5}
_N_BINS = 30


def _axis(name: str, gap: int, **options: Any) -> Chart:
    return {
        "type": "value",
        "name": name,
        "nameLocation": "middle",
        "nameGap": gap,
        "nameTextStyle": _TEXT,
        "axisLine": {"onZero": False},
        **options,
        "axisLabel": _TEXT | {"hideOverlap": True} | options.get("axisLabel", {}),
    }


def _chart(x_axis: Chart, y_axis: Chart, series: list[Chart], legend: bool = True) -> Chart:
    return {
        "animation": False,
        "grid": {"left": 62, "right": 14, "top": 40 if legend else 12, "bottom": 50},
        "legend": {"show": legend, "top": 0, "textStyle": _TEXT, "itemGap": 12, "itemWidth": 20},
        "tooltip": {"trigger": "item", "valueFormatter": "%.3f"},
        "xAxis": x_axis,
        "yAxis": y_axis,
        "series": series,
    }


def _points(x: Any, y: Any) -> list[list[float]]:
    return np.column_stack([x, y]).round(4).tolist()


def _method_line(key: str, x: Any, y: Any, **options: Any) -> Chart:
    entry = method(key)
    line = {"type": "line", "name": entry.label, "color": entry.colour, "lineStyle": {"width": 3}}
    return line | {"data": _points(x, y), **options}


def _upright(x: float) -> Chart:
    mark = {"silent": True, "symbol": "none", "label": {"show": False}, "lineStyle": _DASHED}
    return {"type": "line", "data": [], "markLine": mark | {"data": [{"xAxis": x}]}}


def walk_chart(walk: Walkthrough, trial: int) -> Chart:
    """The error up to this trial, with a dot on the present one."""
    trials, errors = np.arange(trial + 1), walk.errors[: trial + 1]
    colour = method("fast_stmf").colour
    line = {"type": "line", "step": "end", "showSymbol": False, "color": colour, "lineStyle": {"width": 3}}
    now = {"type": "scatter", "symbolSize": 13, "color": colour, "data": [[trial, errors[-1]]]}
    chart = _chart(
        _axis("Trial", 28, min=0, max=max(trial, 10), minInterval=1, splitNumber=3),
        _axis("Error (b-norm)", 30, min=0, minInterval=1, splitNumber=4),
        [line | {"data": _points(trials, errors)}, now],
        legend=False,
    )
    return chart | {"grid": chart["grid"] | {"left": 50}, "tooltip": {"show": False}}


def sweep_chart(sweep: dict[float, Contest], chosen: float, x_title: str, percent: bool = False) -> Chart:
    """Each method's error on hidden cells along a setting, with the chosen value marked."""
    lines = [
        _method_line(
            key, list(sweep), [contest.scores[key].rmse_p for contest in sweep.values()], symbolSize=7
        )
        for key in sweep[chosen].scores
    ]
    labels = {"formatter": "percent"} if percent else {}
    return _chart(
        _axis(x_title, 30, min=0, max=max(sweep), axisLabel=labels),
        _axis("Error on hidden cells (RMSE-P)", 44, min=0),
        [*lines, _upright(chosen)],
    )


def prediction_chart(contest: Contest, key: str) -> Chart:
    """Predicted against true on hidden cells. All methods of a contest get the same axes."""
    answers = contest.truth[contest.hidden]
    everything = np.concatenate([answers, *(guess[contest.hidden] for guess in contest.predictions.values())])
    low, high = float(np.floor(everything.min())), float(np.ceil(everything.max()))
    dots = {"type": "scatter", "symbolSize": 6, "color": method(key).colour, "itemStyle": {"opacity": 0.6}}
    diagonal = {"type": "line", "showSymbol": False, "silent": True, "lineStyle": _DASHED}
    span = {"min": low, "max": high, "splitNumber": 3}
    chart = _chart(
        _axis("True", 28, **span),
        _axis("Predicted", 30, **span),
        [
            diagonal | {"data": [[low, low], [high, high]]},
            dots | {"data": _points(answers, contest.predictions[key][contest.hidden])},
        ],
        legend=False,
    )
    return chart | {"grid": chart["grid"] | {"left": 48, "right": 8}}


def profile_chart(contest: Contest, keys: Sequence[str], sample: int) -> Chart:
    """One sample's values and fits. Genes are ordered by the mean of the fits, so that lines are calm."""
    order = np.argsort(np.mean([contest.predictions[key][sample] for key in keys], axis=0))
    places, values, hidden = (
        np.arange(1, len(order) + 1),
        contest.truth[sample, order],
        contest.hidden[sample, order],
    )
    dots = {"type": "scatter", "symbolSize": 10, "color": GUIDE_COLOUR, "z": 3}
    return _chart(
        _axis(
            f"Genes of sample {sample + 1}, from low to high fit",
            30,
            min=0,
            max=len(order) + 1,
            axisLabel={"showMaxLabel": False},
        ),
        _axis("Simulated value", 44, scale=True),
        [
            dots | {"name": "Given", "data": _points(places[~hidden], values[~hidden])},
            dots
            | {
                "name": "Hidden",
                "symbol": "emptyDiamond",
                "symbolSize": 13,
                "data": _points(places[hidden], values[hidden]),
            },
            *(
                _method_line(key, places, contest.predictions[key][sample, order], symbol="none")
                for key in keys
            ),
        ],
    )


def residual_chart(contest: Contest, keys: Sequence[str]) -> Chart:
    """Histograms of fit minus value over all given cells, with a bin edge at 0."""
    # Rounding keeps a fit that touches a value out of the bin above it.
    residuals = {key: given_residuals(contest, key).round(3) for key in keys}
    reach = np.ceil(10 * max(0.1, *(np.abs(values).max() for values in residuals.values()))) / 10
    edges = reach * np.arange(-_N_BINS // 2, _N_BINS // 2 + 1) / (_N_BINS // 2)
    series = []
    for key, values in residuals.items():
        counts = np.histogram(-values, edges)[0][::-1]  # Mirrored, so that a bin holds its upper edge.
        area = {"step": "end", "symbol": "none", "areaStyle": {"opacity": 0.25}}
        series.append(_method_line(key, edges, [*counts, 0], **area))
    return _chart(
        _axis(
            "Fit minus value: below 0 the fit is too low",
            30,
            min=-float(reach),
            max=float(reach),
            splitNumber=4,
        ),
        _axis("Given cells, all samples", 44),
        [*series, _upright(0)],
    )
