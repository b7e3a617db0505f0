"""Strips of sample annotations above a heatmap, and their legends."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fststmf_core.figures.heatmap.axis import Blocks, shortened
from fststmf_core.figures.heatmap.colours import class_colours, factor_colours, stepped
from fststmf_core.figures.style import safe
from fststmf_core.interpretation.annotations import is_classes
from fststmf_core.interpretation.convention import Factors

NO_LABEL = "no label"
_RAMPS = (("#EFE9F7", "#4A1486"), ("#E5F5E0", "#00582A"), ("#FEEBD7", "#8C2D04"))


@dataclass(frozen=True, eq=False)
class Track:
    """``values`` has one entry a sample. ``colours`` has one a class, or the two ends of a scale."""

    title: str
    values: pd.Series
    colours: Sequence[str]

    def trace(self, samples: Blocks, row: str | int) -> dict[str, Any]:
        """A pooled block shows its commonest class, or its mean."""
        classes = is_classes(self.values)
        numbers = (self.values.cat.codes.where(self.values.notna()) if classes else self.values).to_numpy(
            float
        )
        z, texts = np.full(len(samples), np.nan), [NO_LABEL] * len(samples)
        labels = [safe(shortened(label)) for label in self.values.cat.categories] if classes else []
        for place, run in enumerate(samples.runs):
            given = numbers[run][~np.isnan(numbers[run])]
            if given.size and classes:
                counts = np.bincount(given.astype(int))
                z[place] = counts.argmax()
                mixed = f" ({counts.max()} of {len(run)})" if counts.max() < len(run) else ""
                texts[place] = labels[counts.argmax()] + mixed
            elif given.size:
                z[place] = given.mean()
                texts[place] = f"{z[place]:.4g}"
        ramp = {"colorscale": list(enumerate(self.colours)), "showscale": False}
        scale = (
            stepped(self.colours)
            if classes
            else ramp | {"zmin": self.values.min(), "zmax": self.values.max()}
        )
        hover = f"%{{x}}<br>{safe(shortened(self.title))}: %{{text}}<extra></extra>"
        cells = {"x": samples.labels, "y": [row], "z": z[None].astype(np.float32), "text": [texts]}
        return {"type": "heatmap", "hovertemplate": hover} | cells | scale

    def legend(self) -> list[dict[str, Any]]:
        if is_classes(self.values):
            return legend_entries(self.title, self.values.cat.categories, self.colours)
        return legend_entries(
            self.title, [f"{self.values.min():.4g}", f"{self.values.max():.4g}"], self.colours
        )


def annotation_tracks(annotations: Iterable[pd.Series]) -> list[Track]:
    """Tracks for columns of `usable_annotations`, no two classes in one colour."""
    tracks: list[Track] = []
    taken = 0
    for column in annotations:
        colours: Sequence[str] = _RAMPS[len(tracks) % len(_RAMPS)]
        if is_classes(column):
            colours = class_colours(len(column.cat.categories), taken)
            taken += len(colours)
        tracks.append(Track(str(column.name), column, colours))
    return tracks


def group_track(factors: Factors, samples: pd.Index) -> Track:
    return Track("Dominant factor", factors.groups.reindex(samples), factor_colours(len(factors.names)))


def legend_entries(title: str, labels: Iterable[str], colours: Sequence[str]) -> list[dict[str, Any]]:
    """Traces with no points, which exist only for the legend."""
    return [
        {
            "type": "scatter",
            "x": [None],
            "y": [None],
            "mode": "markers",
            "marker": {"symbol": "square", "size": 11, "color": colour},
            "name": safe(shortened(label, 22)),
            "legendgroup": safe(title),
            "legendgrouptitle": {"text": safe(shortened(title, 22))},
            "showlegend": True,
        }
        for label, colour in zip(labels, colours, strict=True)
    ]
