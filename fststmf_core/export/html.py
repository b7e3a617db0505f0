"""One HTML file that opens offline. Every piece of text is escaped, whoever wrote it."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import plotly.io
from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs


@dataclass(frozen=True)
class Heading:
    """Those of level 2 make up the list of contents."""

    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    """``style`` is "plain", "lead" (a highlighted finding), "warning" or "note" (small print)."""

    text: str
    style: str = "plain"


@dataclass(frozen=True)
class Items:
    texts: Iterable[str]
    numbered: bool = False


@dataclass(frozen=True, eq=False)
class Table:
    """Floats are shown to four significant digits; give text for any other format."""

    frame: pd.DataFrame
    caption: str = ""
    index: bool = False


@dataclass(frozen=True)
class Code:
    """With a ``summary``, it is folded away under that line."""

    text: str
    summary: str = ""


@dataclass(frozen=True, eq=False)
class Chart:
    figure: go.Figure
    caption: str = ""


Block = Heading | Paragraph | Items | Table | Code | Chart


def html_document(title: str, blocks: Iterable[Block]) -> bytes:
    """The document as UTF-8. Its content security policy forbids every request."""
    blocks = list(blocks)
    templates = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        kind=lambda block: type(block).__name__, cell=_cell, columns_shown=_columns_shown, spec=_spec
    )
    script = get_plotlyjs() if any(isinstance(block, Chart) for block in blocks) else ""
    document = templates.get_template("document.html.jinja").render(title=title, blocks=blocks, plotly=script)
    return document.encode(errors="replace")


def _columns_shown(table: Table) -> pd.DataFrame:
    if not table.index:
        return table.frame
    return table.frame.reset_index(
        names=[name or "" for name in table.frame.index.names], allow_duplicates=True
    )


def _cell(value: Any) -> str:
    if value is None or value is pd.NA:
        return "–"
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if isinstance(value, Integral):
        return f"{value:,}"
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if 999.95 <= abs(float(value)) < 1e9 else f"{value:#.4g}"


def _spec(figure: go.Figure) -> dict[str, Any]:
    """The figure as plain data, on a white page whatever template the dashboard has made the default."""
    spec = json.loads(plotly.io.to_json(figure))
    spec["layout"]["template"] = plotly.io.templates["plotly_white"].to_plotly_json()
    spec["layout"].setdefault("height", 450)
    return spec
