"""Colours for factors, classes and values. The first of each palette are colour-blind safe."""

import colorsys
from collections.abc import Sequence
from typing import Any

MISSING_COLOUR = "#9E9E9E"
MARK_COLOUR = "#FF2BD6"
SEQUENTIAL = "Viridis"
DIVERGING = [[0, "#1B4F9C"], [0.25, "#74A9D8"], [0.5, "#F7F7F7"], [0.75, "#EE8F6E"], [1, "#A5122A"]]

# Okabe and Ito's palette for factors and Tol's for classes, so that one is not taken for the other.
_FACTORS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#5D3A9B")
_CLASSES = ("#CC6677", "#6A5FD0", "#DDCC77", "#117733", "#88CCEE", "#882255", "#44AA99", "#999933", "#AA4499")
_GOLDEN_TURN = 0.381966


def factor_colours(count: int) -> list[str]:
    return _extended(_FACTORS, count)


def class_colours(count: int, skip: int = 0) -> list[str]:
    """``skip`` passes over the colours that earlier annotations in the same figure have taken."""
    return _extended(_CLASSES, skip + count)[skip:]


def stepped(colours: Sequence[str], first: int = 0) -> dict[str, Any]:
    """Heatmap settings under which whole numbers from ``first`` on have one colour each."""
    scale = [
        [(place + edge) / len(colours), colour] for place, colour in enumerate(colours) for edge in (0, 1)
    ]
    return {"colorscale": scale, "zmin": first - 0.5, "zmax": first + len(colours) - 0.5, "showscale": False}


def _extended(palette: Sequence[str], count: int) -> list[str]:
    colours = list(palette[:count])
    for place in range(len(colours), count):
        channels = colorsys.hls_to_rgb(place * _GOLDEN_TURN % 1, (0.36, 0.74, 0.54)[place % 3], 0.62)
        colours.append("#" + bytes(round(255 * channel) for channel in channels).hex().upper())
    return colours
