"""Lesson 1: max-plus beside the ordinary product."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from fststmf_app.panels.learn_stage import say
from fststmf_app.widgets.binding import bound
from fststmf_app.workspace import Workspace
from fststmf_core.lessons.notation import names, number
from fststmf_core.lessons.products import FIRST_FACTORS, Factors, Side, Working, entry_text

_FACTORS, _CELL = "learn_factors", "learn_cell"
_COLOURS = ("violet", "orange")
_STYLE = """<style>
[class*="st-key-learn_grid"] :is(input, button p) { font-size: 1.4rem; text-align: center; }
[class*="st-key-learn_grid"] :is(input, button) { padding: 0.15rem 0; }
[class*="st-key-learn_grid"] [data-testid="InputInstructions"] { display: none; }
[class*="st-key-learn_grid"] button { min-height: 2.8rem; }
[class*="st-key-learn_grid"] button p { white-space: nowrap; font-weight: 600; }
[class*="st-key-learn_grid"][class*="_long"] button p { font-size: 0.9rem; }
[class*="st-key-learn_working"] p { font-size: 1.35rem; }
.lesson-label { text-align: center; opacity: 0.75; }
</style>"""


def draw_product(workspace: Workspace) -> None:
    st.html(_STYLE)
    say(
        "The same two small matrices, multiplied in two ways. Edit U or V, and click a cell of either product "
        "to see its terms. Try lowering a term that loses: which product notices?"
    )
    factors: Factors = workspace.choices.get(_FACTORS, FIRST_FACTORS)
    i, j = workspace.choices.get(_CELL, (0, 0))
    editors, tropical, ordinary = st.columns([5, 6, 6], gap="medium")
    with editors, st.container(gap="xsmall"):
        _draw_editor(workspace, factors, "U", "**U**: samples (S) × factors (F)", "SF")
        _draw_editor(workspace, factors, "V", "**V**: factors × genes (G)", "FG")
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.button(
                "Reset",
                icon=":material/restart_alt:",
                disabled=factors is FIRST_FACTORS,
                on_click=workspace.choices.pop,
                args=(_FACTORS, None),
            )
            st.caption("A blank takes no part: it is −∞ in max-plus and 0 in a sum.")
    with tropical:
        title = "**Max-plus, U ⊗ V**: add, keep the largest"
        _draw_result(workspace, "tropical", title, factors.tropical(), (i, j), factors.winners)
        _draw_working("tropical", factors.tropical_working(i, j))
    with ordinary:
        title = "**Ordinary, U · V**: multiply, add them all"
        _draw_result(workspace, "ordinary", title, factors.ordinary(), (i, j), lambda i, j: [])
        _draw_working("ordinary", factors.ordinary_working(i, j))


def _draw_grid(key: str, shape: tuple[int, ...], letters: str, draw_cell: Callable[[int, int], None]) -> None:
    def label(text: str) -> str:
        return f'<div class="lesson-label">{text}</div>'

    widths = [1, *[2.4] * shape[1]]
    with st.container(key=f"learn_grid_{key}", gap="xxsmall"):
        for column, name in zip(
            st.columns(widths, gap="xxsmall", wrap=False)[1:], names(letters[1], shape[1]), strict=True
        ):
            column.html(label(name))
        for row, name in enumerate(names(letters[0], shape[0])):
            heading, *cells = st.columns(widths, gap="xxsmall", vertical_alignment="center", wrap=False)
            heading.html(label(name))
            for place, cell in enumerate(cells):
                with cell:
                    draw_cell(row, place)


def _draw_editor(workspace: Workspace, factors: Factors, side: Side, title: str, letters: str) -> None:
    matrix = getattr(factors, side)

    def store(row: int, column: int, text: str) -> None:
        latest = workspace.choices.get(_FACTORS, FIRST_FACTORS)
        workspace.choices[_FACTORS] = latest.edited(side, row, column, text)

    def draw_entry(row: int, column: int) -> None:
        st.text_input(
            f"{side} {letters[0]}{row + 1} {letters[1]}{column + 1}",
            label_visibility="collapsed",
            autocomplete="off",
            **bound(
                f"learn_{side}_{row}_{column}", entry_text(matrix[row, column]), partial(store, row, column)
            ),
        )

    st.markdown(title)
    _draw_grid(side, matrix.shape, letters, draw_entry)


def _draw_result(
    workspace: Workspace,
    key: str,
    title: str,
    product: np.ndarray,
    chosen: tuple[int, int],
    winners: Callable[[int, int], list[int]],
) -> None:
    def draw_button(i: int, j: int) -> None:
        text = number(product[i, j])
        if (i, j) != chosen and len(won := winners(i, j)) == 1:
            text = f":{_COLOURS[won[0]]}[{text}]"
        st.button(
            text,
            key=f"learn_{key}_{i}_{j}",
            type="primary" if (i, j) == chosen else "secondary",
            width="stretch",
            on_click=workspace.choices.update,
            args=({_CELL: (i, j)},),
        )

    long = max(len(number(value)) for value in product.flat) > 5
    with st.container(gap="xsmall"):
        st.markdown(title)
        _draw_grid(key + "_long" * long, product.shape, "SG", draw_button)


def _draw_working(key: str, working: Working) -> None:
    lines = [
        f":{colour}[F{k + 1}:] &nbsp; " + (f"**{term}**" if k in working.counted else f":gray[{term}]")
        for k, (colour, term) in enumerate(zip(_COLOURS, working.terms, strict=True))
    ]
    with st.container(border=True, key=f"learn_working_{key}", gap="xsmall"):
        st.markdown("  \n".join([*lines, f"**{working.total}**"]))
        say(working.remark)
