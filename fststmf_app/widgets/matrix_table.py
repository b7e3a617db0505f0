"""Small matrices as HTML tables that can be read from the back of a room."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import streamlit as st

# Tints are translucent and text keeps the page's colour, so both themes work.
FACTOR_TINTS = ("#8F6BF055", "#F09A1A55")
_STYLE = f"""<style>
.matrix {{ width: 100%; table-layout: fixed; border-collapse: separate; border-spacing: 3px; }}
.matrix td {{ padding: 0; text-align: center; white-space: nowrap; font-size: 1.35rem; line-height: 1;
  border-radius: 5px; }}
.matrix small {{ font-size: 1rem; font-weight: 400; letter-spacing: -0.04em; }}
.matrix .title {{ font-size: 1.25rem; font-weight: 700; }}
.matrix .label {{ font-size: 1rem; }}
.matrix .value {{ background: #8C8C8C26; }}
.matrix .faint {{ color: #8C8C8C; }}
.matrix .F1 {{ background: {FACTOR_TINTS[0]}; }}
.matrix .F2 {{ background: {FACTOR_TINTS[1]}; }}
.matrix .changed {{ font-weight: 700; }}
.matrix .better {{ background: #009E7355; }}
.matrix .worse {{ background: #E0303048; }}
.matrix .chosen {{ outline: 3px solid currentColor; outline-offset: -1px; }}
</style>"""


class Cell(NamedTuple):
    """``style`` names classes of the style sheet above. ``was`` is an earlier value, in small print."""

    text: str = ""
    style: str = ""
    was: str = ""
    span: int = 1


def matrix_table(name: str, rows: Sequence[Sequence[Cell]], widths: Sequence[float], row_height: int) -> None:
    """``widths`` are the columns' shares of the table."""

    def markup(cell: Cell) -> str:
        was = f"<small>{escape(cell.was)}→</small>" if cell.was else ""
        return f'<td class="{cell.style}" colspan="{cell.span}">{was}{escape(cell.text)}</td>'

    columns = "".join(f'<col style="width: {width / sum(widths):.1%}">' for width in widths)
    body = "".join(f'<tr style="height: {row_height}px">{"".join(map(markup, row))}</tr>' for row in rows)
    st.html(f'{_STYLE}<table class="matrix" aria-label="{escape(name)}">{columns}{body}</table>')
