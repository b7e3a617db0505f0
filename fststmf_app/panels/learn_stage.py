"""What the lessons share: large type, the wait for the engine, and a row of scores."""

from collections.abc import Sequence
from html import escape

import streamlit as st

from fststmf_app.widgets.binding import choice
from fststmf_app.workspace import Workspace
from fststmf_core.figures.lesson_charts import prediction_chart
from fststmf_core.lessons.contest import Contest
from fststmf_core.lessons.mixing import NOISES
from fststmf_core.runs.methods import method
from fststmf_core.runs.warmup import COMPILING, is_warm

_STYLE = """<style>
.lesson-text { font-size: 1.1rem; line-height: 1.35; }
.lesson-outcome { font-size: 1.2rem; line-height: 1.35; padding: 0.45rem 0.8rem; border-radius: 0.5rem;
  background: #8C8C8C22; }
.lesson-score { text-align: center; line-height: 1.2; padding: 0.3rem 0; margin-left: 1rem;
  border-bottom: 4px solid; white-space: nowrap; }
.lesson-score b { display: block; font-size: 2rem; }
</style>"""


def set_stage() -> None:
    st.html(_STYLE)


def say(text: str) -> None:
    """What to look at."""
    st.html(f'<div class="lesson-text">{escape(text)}</div>')


def conclude(*lines: str) -> None:
    """What the numbers show."""
    st.html(f'<div class="lesson-outcome" role="status">{"<br>".join(map(escape, lines))}</div>')


def engine_is_ready() -> bool:
    """If it is not, say so. The sidebar's poll reruns the page when it is."""
    if is_warm():
        return True
    st.info(
        f"{COMPILING}. This lesson opens by itself when it is ready; lesson 1 works meanwhile.",
        icon=":material/hourglass_top:",
    )
    return False


def noise_slider(workspace: Workspace, key: str, default: float) -> float:
    return st.select_slider(
        "Noise",
        NOISES,
        format_func="{:g}".format,
        help="The standard deviation of the random error added to every cell.",
        **choice(workspace, key, default, NOISES),
    )


def draw_predictions(contest: Contest, keys: Sequence[str], lesson: str, height: int) -> None:
    """Side by side, each method's error on hidden cells above its predictions of them."""
    for column, key in zip(st.columns(len(keys), gap="xxsmall"), keys, strict=True):
        entry = method(key)
        column.html(
            f'<div class="lesson-score" style="border-color: {entry.colour}">{entry.label}'
            f"<b>{contest.error_text(key)}</b></div>"
        )
        column.echarts_chart(prediction_chart(contest, key), height=height, key=f"learn_{lesson}_{key}")
