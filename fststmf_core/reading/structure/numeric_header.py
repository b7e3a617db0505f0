"""Whether a first row of numbers holds names or data."""

import re
from itertools import pairwise

from fststmf_core.reading import vocabulary as words
from fststmf_core.reading.structure.head import Head
from fststmf_core.reading.tables.cells import NUMBER, WORD, kind_of
from fststmf_core.reading.tables.table import Row


def why_numbers_are_names(head: Head, row: Row) -> str | None:
    corner = row.cell(head.first_column)
    below = [other for other in head.body if other.line > row.line]
    if not below:
        return None
    ids = [other.cell(head.first_column) for other in below]
    named_rows = all(ids) and head.first_column not in head.numeric_columns
    if (
        corner
        and corner in words.ANY_ID
        and not words.is_gene_name(corner)
        and (len(corner) > 1 or len(ids[0]) > 1)
    ):
        return f"it starts with {corner!r}"
    cells = head.value_cells(row)
    if len(set(cells)) < 0.9 * len(cells):
        return None
    whole = all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells if kind_of(cell) == NUMBER)
    if not corner and named_rows and (whole or WORD in map(kind_of, ids)):
        return "it has no row name"
    one_short = len(row.cells) == head.width - 1 and kind_of(corner) == NUMBER
    if one_short and (WORD in map(kind_of, ids) or (whole and all(map(str.isdecimal, ids)))):
        return "it has no row name"
    if kind_of(corner) == WORD and all(kind_of(name) == NUMBER for name in ids):
        return f"it starts with {corner!r}"
    if not whole or (len(cells) < 3 and kind_of(corner) != NUMBER):
        return None
    if WORD in map(kind_of, cells) and not words.is_gene_name(corner):
        return "it also holds words"
    others = [cell for other in below for cell in head.value_cells(other) if kind_of(cell) == NUMBER]
    if len(cells) >= 3 and sum(not cell.lstrip("-").isdecimal() for cell in others) > 0.8 * len(others):
        return "they are distinct whole numbers above rows of fractions"
    is_plain_word = re.fullmatch(r"[A-Z]?[a-z_. ]{4,}", corner) and not words.is_counter_summary(corner)
    if is_plain_word and all(name.isupper() for name in ids):
        return f"it starts with {corner!r}"
    # pandas numbers columns from 0; toy matrices, whose rows all count up, have no header.
    if row.cells[:1] == ["0"] and _counts_up(row.cells) and not _counts_up(below[0].cells):
        return "they count up from 0"
    if (
        kind_of(corner) == WORD
        and not words.is_gene_name(corner)
        and len(cells) > 4
        and _counts_up(row.cells[1:])
        and not _counts_up(below[0].cells[1:])
    ):
        return "they count up"
    return None


def _counts_up(cells: list[str]) -> bool:
    whole = len(cells) > 2 and all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells)
    return whole and all(b == a + 1 for a, b in pairwise(map(int, cells)))
