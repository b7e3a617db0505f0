"""The row of controls above a heatmap."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import streamlit as st

from fststmf_app.widgets.binding import bound, choice
from fststmf_app.workspace import Workspace
from fststmf_core.figures.heatmap.ordering import Order

FILE, CLUSTERING, ANNOTATION, DOMINANT_FACTOR = "file", "clustering", "annotation", "dominant factor"
MOST_TRACKS = 8
# How many neighbours are shown around what a search has found on a pooled axis.
_NEIGHBOURHOOD = 40


class Controls(NamedTuple):
    """The order by annotation follows the first of ``tracks``."""

    order: str
    tracks: tuple[str, ...]
    query: str
    centred: bool
    image_format: str


def draw_controls(
    workspace: Workspace,
    key: str,
    annotations: list[str],
    first_track: str | None,
    *,
    first_order: str,
    has_factors: bool,
    can_centre: bool,
) -> Controls:
    orders = [FILE, CLUSTERING, *[ANNOTATION] * bool(annotations), *[DOMINANT_FACTOR] * has_factors]
    order = st.selectbox(
        "Order",
        orders,
        format_func="Order by {}".format,
        label_visibility="collapsed",
        width=225,
        **choice(workspace, f"{key}_order", first_order, orders),
    )
    tracks = [first_track] if first_track else annotations[:2]
    if order == ANNOTATION:
        leading = st.selectbox(
            "Annotation to order by",
            annotations,
            label_visibility="collapsed",
            width=140,
            **choice(workspace, f"{key}_by", tracks[0], annotations),
        )
    query = st.text_input(
        "Find a gene or sample",
        placeholder="Find a gene or sample",
        icon=":material/search:",
        max_chars=2000,
        label_visibility="collapsed",
        width=215,
        **choice(workspace, f"{key}_query", ""),
    )
    with st.popover("Display", icon=":material/palette:"):
        if annotations:
            tracks = st.multiselect(
                "Annotation tracks",
                annotations,
                max_selections=MOST_TRACKS,
                width=320,
                **choice(workspace, f"{key}_tracks", tracks, annotations),
            )
        centred = can_centre and "Gene-centred" == st.segmented_control(  # noqa: SIM300
            "Colours",
            ["Raw", "Gene-centred"],
            required=True,
            help="Gene-centred subtracts each gene's mean, which shows how the samples differ.",
            **choice(workspace, f"{key}_colours", "Gene-centred"),
        )
        image_format = draw_image_format(workspace, key)
    if order == ANNOTATION:
        tracks = list(dict.fromkeys([leading, *tracks]))
    return Controls(order, tuple(tracks), (query or "").strip(), centred, image_format)


def draw_image_format(workspace: Workspace, key: str) -> str:
    chosen = st.segmented_control(
        "The camera button saves",
        ["PNG", "SVG"],
        required=True,
        help="The camera button appears at the top right of the figure when you point at it.",
        **choice(workspace, f"{key}_format", "PNG"),
    )
    return chosen.lower()


def draw_region(
    workspace: Workspace,
    key: str,
    nouns: Sequence[str],
    orders: Sequence[Order],
    found: Sequence[list[int]],
    limits: Sequence[int],
) -> list[tuple[int, int]]:
    """The range of places to draw on each axis. A search moves it to the first match on a pooled axis."""
    counts = [len(order.positions) for order in orders]
    homes = [_home(*parts) for parts in zip(orders, found, limits, strict=True)]
    # A region means nothing once the order or the search has changed.
    context = [(hash(order.positions.tobytes()), home) for order, home in zip(orders, homes, strict=True)]
    slot = f"{key}_region"
    if workspace.choices.get(slot, (None,))[0] != context:
        workspace.choices[slot] = context, list(homes)
    windows = workspace.choices[slot][1]
    whole = [(0, count) for count in counts]
    with st.popover("Region", icon=":material/crop:"):
        for axis, (noun, count) in enumerate(zip(nouns, counts, strict=True)):
            if count > 1:

                def store(ends: tuple[int, int], axis: int = axis) -> None:
                    windows[axis] = ends[0] - 1, ends[1]

                start, stop = windows[axis]
                st.slider(
                    f"{noun.capitalize()}, as drawn",
                    1,
                    count,
                    (1, count),
                    width=420,
                    **bound(f"{slot}_{axis}_{count}", (start + 1, stop), store),
                )
        st.caption(f"Up to {limits[0]:,} {nouns[0]} and {limits[1]:,} {nouns[1]} are drawn cell by cell.")
    if windows != whole:
        st.button(
            "Show all",
            key=f"{slot}_reset",
            icon=":material/zoom_out_map:",
            on_click=lambda: workspace.choices.update({slot: (context, whole)}),
        )
    return list(windows)


def _home(order: Order, found: list[int], limit: int) -> tuple[int, int]:
    count = len(order.positions)
    if not found or count <= limit:
        return 0, count
    places = np.flatnonzero(np.isin(order.positions, found))
    last = places[-1] if places[-1] - places[0] < limit - _NEIGHBOURHOOD else places[0]
    return max(int(places[0]) - _NEIGHBOURHOOD // 2, 0), min(int(last) + _NEIGHBOURHOOD // 2, count)
