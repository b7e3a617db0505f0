"""Broad Firehose and MAGE-TAB: a row of sample names over a row of measures."""

import re
from collections import defaultdict
from dataclasses import replace

from fststmf_core.reading import vocabulary as words
from fststmf_core.reading.layouts.plan import Plan
from fststmf_core.reading.structure.head import Head
from fststmf_core.reading.structure.header import Header
from fststmf_core.reading.tables.cells import NUMBER, WORD, kind_of
from fststmf_core.reading.tables.table import Row

_MEASURE = re.compile(r"count|[rf]pkm|[tcr]pm|per_million|estimate|intensity|signal|value|abundance", re.I)
_PREFERRED = ("normalized_count", "reads_per_million", "rpkm", "fpkm", "tpm", "beta_value", "count")


def recognise(head: Head, header: Header, measure: str | None) -> Plan | None:
    below = head.after(header.line) if header.line else None
    if below is None or below.is_comment or kind_of(below.cell(1)) != WORD:
        return None
    corner = header.find("Hybridization REF")
    is_firehose = corner is not None
    if corner is None:
        corner = _column_of_names(header, below)
    columns: dict[str, dict[int, str]] = defaultdict(dict)
    for j, sample in enumerate(header.names):
        if j != corner and sample and below.cell(j):
            columns[below.cell(j)][j] = sample
    samples = {tuple(found.values()) for found in columns.values()}
    if any(kind_of(name) == NUMBER for name in columns) or not columns:
        return None
    marks = [is_firehose, len(samples) == 1, len(columns) > 1 and any(map(_MEASURE.search, columns))]
    if sum(marks) < 2:
        return None  # a row of labels, such as classes

    def rank(name: str) -> int:
        return next((i for i, word in enumerate(_PREFERRED) if word in name.lower()), len(_PREFERRED))

    numeric = [
        name for name in columns if name not in words.ABOUT_GENE and any(map(head.is_numeric, columns[name]))
    ]
    if not numeric:
        return None
    header = replace(header, body_line=below.line + 1)
    plan = Plan(
        "Firehose matrix" if is_firehose else "Table with two header rows",
        header,
        "columns",
        id_column=corner,
    )
    plan.notes.append(f"Line {below.line} is a second header row, naming what was measured.")
    return plan.choose_measure({name: columns[name] for name in sorted(numeric, key=rank)}, measure)


def _column_of_names(header: Header, below: Row) -> int | None:
    """The first column, unless it has a sample over a measure as the others do."""
    for j in (0, len(header.names) - 1):
        if (
            not header.names[j]
            or header.names.count(header.names[j]) == 1
            or below.cells.count(below.cell(j)) == 1
        ):
            return j
    return None
