"""GenePattern RES: each sample has a named column of values and an unnamed one of detection calls."""

from functools import partial

from fststmf_core.errors import InputError
from fststmf_core.reading import vocabulary as words
from fststmf_core.reading.files.file import TRUNCATED
from fststmf_core.reading.layouts.plan import Plan, check_length
from fststmf_core.reading.structure.head import Head
from fststmf_core.reading.structure.header import Header, skipped_above
from fststmf_core.reading.tables.cells import NUMBER, kind_of
from fststmf_core.reading.tables.table import Row


def recognise(head: Head) -> Plan | None:
    top = next(filter(_is_header, head.rows[:10]), None)
    if top is None:
        return None
    below = [row for row in head.rows if row.line > top.line]
    if not below:
        raise InputError(TRUNCATED.format("the RES table has no rows"))
    # A line that describes the samples comes first, and may be empty; then the number of rows.
    size = next((row for row in below[:2] if row.filled_width == 1 and _is_count(row.cells[0])), None)
    last_above = size or (top if kind_of(below[0].cell(2)) == NUMBER or below[0].cells[0] else below[0])
    if size is None and head.is_numeric(3):
        return None  # merged cells over pairs of values
    names = [*top.cells[: top.filled_width], ""]
    plan = Plan(
        "GenePattern RES",
        Header(top.line, names, last_above.line + 1, notes=skipped_above(head, top.line, [])),
        "columns",
        id_column=1,
        value_columns={j: names[j] for j in range(2, len(names), 2)},
    )
    plan.notes.append(
        "The descriptions and the calls (A, M, P) were set aside: absent genes keep their values."
    )
    if size:
        plan.check = partial(check_length, int(size.cells[0]), size.line, plan.notes)
    return plan


def _is_header(row: Row) -> bool:
    names = row.cells[: row.filled_width]
    starts_so = [words.key(name) for name in names[:2]] == ["description", "accession"]
    return starts_so and len(names) > 2 and all(names[2::2]) and not any(names[3::2])


def _is_count(cell: str) -> bool:
    return cell.isascii() and cell.isdecimal() and len(cell) < 10
