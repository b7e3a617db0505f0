"""How long a whole-genome heatmap takes, from a matrix in memory to pixels in Chromium.

Run with ``python -m benchmarks.heatmap``. The data is simulated.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from benchmarks.browsing import browser_page, seconds_of
from benchmarks.tables import print_table
from fststmf_core.figures.heatmap.figure import Kind, View, heatmap
from fststmf_core.figures.heatmap.subject import Subject
from fststmf_core.figures.heatmap.tracks import annotation_tracks

N_SAMPLES, N_GENES = 1200, 20_000
_PLOT = """async text => {
    const figure = JSON.parse(text), box = document.getElementById("box");
    Plotly.purge(box);
    await Plotly.newPlot(box, figure.data, figure.layout);
    await new Promise(requestAnimationFrame);
}"""


def cohort() -> tuple[pd.DataFrame, pd.Series]:
    """Five subtypes, with 5% of the cells missing."""
    rng = np.random.default_rng(0)
    subtypes = rng.integers(5, size=N_SAMPLES)
    values = rng.normal(8, 1, (5, N_GENES))[subtypes] + rng.standard_normal((N_SAMPLES, N_GENES))
    values[rng.random(values.shape) < 0.05] = np.nan
    table = pd.DataFrame(values).rename(index="Sample {}".format, columns="Gene {}".format)
    return table, pd.Series(pd.Categorical(subtypes.astype(str)), table.index, name="subtype")


def draw(
    table: pd.DataFrame,
    subtypes: pd.Series,
    clustered: bool = False,
    n_panels: int = 1,
    kind: Kind = "values",
    genes_window: tuple[int, int] | None = None,
) -> go.Figure:
    """All that a page does on a first visit, with nothing worked out before."""
    subject = Subject(table)
    (samples, genes), orders = subject.axes, subject.clustered if clustered else subject.in_file_order
    view = View(
        replace(samples, order=orders[0]),
        replace(genes, order=orders[1], window=genes_window),
        annotation_tracks([subtypes]),
    )
    panels = {f"Panel {number}": table.to_numpy() for number in range(n_panels)}
    return heatmap(
        panels, view, kind, centres=(lambda _: subject.gene_means) if kind == "values" else None
    ).figure


def main() -> None:
    table, subtypes = cohort()
    cases: dict[str, Callable[[], go.Figure]] = {
        "File order": lambda: draw(table, subtypes),
        "Clustered, with dendrograms": lambda: draw(table, subtypes, clustered=True),
        "Five panels, clustered": lambda: draw(table, subtypes, clustered=True, n_panels=5),
        "Missing cells": lambda: draw(table, subtypes, kind="missing"),
        "100 genes in full detail": lambda: draw(table, subtypes, genes_window=(5000, 5100)),
    }
    draw(table.iloc[:50, :50], subtypes.iloc[:50], clustered=True).to_json()  # Imports are not the subject.
    start = time.perf_counter()
    size = len(go.Figure(go.Heatmap(z=table.to_numpy(np.float32).T)).to_json())
    unpooled = time.perf_counter() - start
    rows: list[tuple[str, ...]] = [
        ("Plotly with every cell", f"{unpooled:.2f}", "not tried", "", f"{size / 1e6:.1f}", "1×")
    ]
    with browser_page() as page:
        page.set_content('<div id="box" style="width: 990px"></div>')
        page.add_script_tag(content=get_plotlyjs())
        for name, build in cases.items():
            start = time.perf_counter()
            text = build().to_json()
            server, browser = time.perf_counter() - start, seconds_of(partial(page.evaluate, _PLOT, text))
            seconds = (f"{value:.2f}" for value in (server, browser, server + browser))
            rows.append((name, *seconds, f"{len(text) / 1e6:.1f}", f"{size / len(text):.0f}×"))
    header = ["View", "Server (s)", "Browser (s)", "Both (s)", "Sent (MB)", "Smaller by"]
    print_table(f"Heatmap of {N_SAMPLES:,} samples × {N_GENES:,} genes", header, rows)


if __name__ == "__main__":
    main()
