"""Small matrices as HTML tables that can be read from the back of a room."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import streamlit as st

# Tints are translucent and text keeps the page's colour, so both themes work.
_STYLE = """<style>
.matrix { width: 100%; table-layout: fixed; border-collapse: separate; border-spacing: 3px; }
.matrix caption { caption-side: top; padding: 0 3px; text-align: left; color: inherit; font-weight: 600; }
.matrix td { padding: 0; text-align: center; white-space: nowrap; font-size: 1.35rem; line-height: 1.1;
  border-radius: 5px; font-variant-numeric: tabular-nums; }
.matrix small { font-size: 0.9rem; opacity: 0.8; }
.matrix .label { font-size: 0.95rem; opacity: 0.75; }
.matrix .total { font-size: 1.1rem; }
.matrix .value { background: #8C8C8C22; }
.matrix .factor { background: #8C8C8C4A; }
.matrix .up { background: #1F9BE055; font-weight: 700; }
.matrix .down { background: #E69F0060; font-weight: 700; }
.matrix .chosen { outline: 3px solid currentColor; outline-offset: -1px; font-weight: 700; opacity: 1; }
</style>"""


class Cell(NamedTuple):
    """``style`` names classes of the style sheet above; ``before`` and ``after`` are in small print."""

    text: str = ""
    style: str = ""
    before: str = ""
    after: str = ""


def matrix_table(caption: str, rows: Sequence[Sequence[Cell]], height: int) -> None:
    def small(text: str) -> str:
        return f"<small>{escape(text)}</small>" if text else ""

    def markup(cell: Cell) -> str:
        return f'<td class="{cell.style}">{small(cell.before)}{escape(cell.text)}{small(cell.after)}</td>'

    body = "".join(
        f'<tr style="height: {height // len(rows)}px">{"".join(map(markup, row))}</tr>' for row in rows
    )
    st.html(f'{_STYLE}<table class="matrix"><caption>{escape(caption)}</caption>{body}</table>')
