"""Lesson 2: the real engine, one trial at a time."""

from collections.abc import Callable
from html import escape
from typing import Any

import numpy as np
import streamlit as st

from fststmf_app.panels.learn_stage import engine_is_ready, say
from fststmf_app.widgets.binding import choice
from fststmf_app.widgets.matrix_table import Cell, matrix_table
from fststmf_app.widgets.methods import variant_picker
from fststmf_app.workspace import Workspace
from fststmf_core.figures.lesson_charts import walk_chart
from fststmf_core.lessons.narration import Remark, narrate
from fststmf_core.lessons.notation import names, number
from fststmf_core.lessons.walkthrough import FIRST_SEED, Frame, Walkthrough, walkthrough
from fststmf_core.runs.methods import method_label, variant_key
from fststmf_core.tropical.variants import Variant

_TABLE_HEIGHT = 225
_POSITION = "learn_position"
_STYLE = """<style>
.lesson-remarks { display: grid; grid-template-columns: 5fr 5.4fr 5.6fr 3.6fr; gap: 0.5rem; }
.lesson-remarks div { padding: 0.4rem 0.65rem; border-radius: 0.5rem; background: #8C8C8C22;
  font-size: 1.05rem; line-height: 1.27; min-height: 9.3rem; }
.lesson-remarks b { display: block; font-size: 1.25rem; }
.lesson-remarks .accepted { background: #009E7345; }
.lesson-remarks .rejected { background: #D5400038; }
</style>"""


def draw_steps(workspace: Workspace) -> None:
    say(
        "Follow the outlined cell. Each trial lifts one factor to touch it: blue entries rise, amber ones fall."
    )
    if not engine_is_ready():
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        moves = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
        with st.popover("Strategy", icon=":material/tune:"):
            problem = _choose_problem(workspace)
    walk = walkthrough(*problem)
    # A position belongs to one fit: another strategy or matrix opens at its start.
    position_in, trial = workspace.choices.get(_POSITION, (problem, 0))
    trial = trial if position_in == problem else 0
    workspace.choices[_POSITION] = problem, trial
    with moves:
        _draw_moves(workspace, walk, trial)

    frame = walk.frames[trial]
    data, factors, errors = st.columns([34, 45, 21])
    with data:
        matrix_table("Data R, with its gap to the fit in small print", _data_rows(frame), _TABLE_HEIGHT)
    with factors:
        caption = f"{method_label(variant_key(walk.variant))}: U left, V on top, U ⊗ V between"
        matrix_table(caption, _factor_rows(frame), _TABLE_HEIGHT)
    errors.echarts_chart(walk_chart(walk, trial), height=_TABLE_HEIGHT + 45, key="learn_walk")
    _draw_remarks(narrate(walk, trial))


def _choose_problem(workspace: Workspace) -> tuple[Variant, int, bool]:
    method, matrix = st.columns(2, width=560)
    with method:
        variant = variant_picker(workspace, "learn")
    seed = matrix.number_input(
        "Simulated matrix",
        1,
        999,
        required=True,
        help="Each number gives another matrix and another start.",
        **choice(workspace, "learn_seed", FIRST_SEED),
    )
    tall = matrix.toggle(
        "More samples than genes",
        help="With the shape Wide, such a matrix is worked through gene by gene.",
        **choice(workspace, "learn_tall", False),
    )
    return variant, seed, tall


def _draw_moves(workspace: Workspace, walk: Walkthrough, trial: int) -> None:
    def move(find: Callable[[int], int]) -> None:
        # From the stored position, so that every one of several quick presses counts.
        problem, now = workspace.choices[_POSITION]
        workspace.choices[_POSITION] = problem, min(max(find(now), 0), walk.last_trial)

    def button(label: str, find: Callable[[int], int], possible: bool, **options: Any) -> None:
        st.button(label, disabled=not possible, on_click=move, args=(find,), **options)

    before, after = trial > 0, trial < walk.last_trial
    button("Start", lambda now: 0, before)
    button("Previous accepted", walk.previous_accepted, before)
    button("Back", lambda now: now - 1, before, shortcut="Left")
    button("Next", lambda now: now + 1, after, shortcut="Right", type="primary")
    button("Next accepted", lambda now: walk.next_accepted(now) or now, walk.next_accepted(trial) is not None)
    button("End", lambda now: walk.last_trial, after)
    st.markdown(f"**Trial {trial} of {walk.last_trial}**", text_alignment="center")


def _labels(letter: str, count: int) -> list[Cell]:
    return [Cell(name, "label") for name in names(letter, count)]


def _data_rows(frame: Frame) -> list[list[Cell]]:
    (m, n), gaps, step = frame.matrix.shape, frame.td, frame.step

    def cell(i: int, j: int) -> Cell:
        if np.isnan(gaps[i, j]):
            return Cell(style="value")
        style = "value chosen" if step and (i, j) == (step.i, step.j) else "value"
        return Cell(number(frame.matrix[i, j]), style, after=f" {number(gaps[i, j])}" if gaps[i, j] else "")

    total = Cell("Gaps", "label")
    return [
        [Cell(), *_labels("G", n), total],
        *(
            [sample, *(cell(i, j) for j in range(n)), Cell(number(frame.td_row[i]), "total")]
            for i, sample in enumerate(_labels("S", m))
        ),
        [total, *(Cell(number(value), "total") for value in (*frame.td_col, frame.td_col.sum()))],
    ]


def _factor_rows(frame: Frame) -> list[list[Cell]]:
    """The layout in which a product is done by hand: each cell lies where its row of U meets its column of V."""

    def cells(
        before: np.ndarray, after: np.ndarray, style: str, chosen: tuple[int, int] | None
    ) -> list[list[Cell]]:
        def cell(at: tuple[int, int]) -> Cell:
            outline = " chosen" * (at == chosen)
            if after[at] == before[at]:
                return Cell(number(after[at]), style + outline)
            change = "up" if after[at] > before[at] else "down"
            return Cell(number(after[at]), change + outline, before=f"{number(before[at])}→")

        return [[cell((row, column)) for column in range(before.shape[1])] for row in range(len(before))]

    (m, n), rank, step = frame.matrix.shape, len(frame.V), frame.step
    U = cells(
        frame.U, frame.proposed_U, "factor", (step.i, step.k) if step and step.update == "F-ULF" else None
    )
    V = cells(
        frame.V, frame.proposed_V, "factor", (step.k, step.j) if step and step.update == "F-URF" else None
    )
    product = cells(frame.product, frame.proposed_product, "value", (step.i, step.j) if step else None)
    factors = _labels("F", rank)
    return [
        [*[Cell()] * (rank + 1), *_labels("G", n), Cell()],
        *([Cell(), *(factors if k == rank - 1 else [Cell()] * rank), *V[k], factors[k]] for k in range(rank)),
        *([sample, *U[i], *product[i], Cell()] for i, sample in enumerate(_labels("S", m))),
    ]


def _draw_remarks(remarks: list[Remark]) -> None:
    cards = "".join(
        f'<div class="{tone}"><b>{escape(title)}</b>{escape(text)}</div>' for title, text, tone in remarks
    )
    st.html(f'{_STYLE}<div class="lesson-remarks" role="status">{cards}</div>')
