"""GEO series matrices: '!' lines about the samples, then a table between two marks."""

from collections import defaultdict

from fststmf_core.errors import InputError
from fststmf_core.reading.files.file import TRUNCATED
from fststmf_core.reading.layouts.plan import Plan
from fststmf_core.reading.structure.head import Head
from fststmf_core.reading.structure.header import Header
from fststmf_core.reading.tables.grid import Grid

_BEGIN, _END = "!series_matrix_table_begin", "!series_matrix_table_end"


def is_series_matrix(head: Head) -> bool:
    return any(row.cells[0].startswith(("!Series_", _BEGIN)) for row in head.rows)


def recognise(head: Head) -> Plan | None:
    if not is_series_matrix(head):
        return None
    begin = next((row for row in head.rows if row.cells[0] == _BEGIN), None)
    top = head.after(begin.line) if begin else None
    if top is None:
        if any(row.cells[0].startswith("^") for row in head.rows):
            raise InputError("This is a GEO SOFT file. Download the series matrix file of the same series.")
        raise InputError(TRUNCATED.format("the series matrix stops before its table"))
    first = head.after(top.line)
    if top.cells[0] == _END or (first and first.cells[0] == _END):
        raise InputError(
            "This GEO series matrix has no values, as is usual for RNA-seq. Download the counts from the "
            "series' supplementary files; this file can then be loaded as annotations."
        )
    names = top.cells[: top.filled_width]
    if "ID_REF" in names[1:]:
        raise InputError(
            f"Line {top.line} of the series matrix does not start with ID_REF, so its columns were moved "
            "and the labels may not fit them. Download it again, or delete the lines that start with '!'."
        )
    return Plan(
        "GEO series matrix",
        Header(top.line, names, top.line + 1),
        "columns",
        id_column=0,
        value_columns=dict(list(enumerate(names))[1:]),
        labels=sample_labels(head),
        check=_check_end,
    )


def sample_labels(head: Head) -> list[tuple[str, list[str]]]:
    """Titles, sources and characteristics, by column. A characteristic may be on any line of its sample."""
    rows = [row for row in head.rows if row.cells[0].startswith("!Sample_")]
    width = max((len(row.cells) for row in rows), default=0)
    labels: dict[str, list[str]] = defaultdict(lambda: [""] * width)
    for row in rows:
        field = row.cells[0].removeprefix("!Sample_").removesuffix("_ch1")
        for j, cell in enumerate(row.cells[1:], 1):
            name, value = field, cell
            if field.startswith("characteristics") and ":" in cell:
                name, value = (part.strip() for part in cell.split(":", 1))
                name += field.removeprefix("characteristics")
            if value and field.startswith(("title", "source_name", "characteristics")):
                labels[name][j] = f"{labels[name][j]}; {value}" if labels[name][j] else value
    return list(labels.items())


def _check_end(grid: Grid) -> None:
    if _END not in grid.column_text(0)[-10:]:
        raise InputError(
            f"{TRUNCATED.format(f'the line {_END} is not there')} If it was cut on purpose, add it."
        )
