"""Finding the header among the first rows of a table."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from fststmf_core.errors import InputError
from fststmf_core.reading import vocabulary as words
from fststmf_core.reading.cells import NUMBER, WORD, kind_of
from fststmf_core.reading.names import counted, shortened
from fststmf_core.reading.table import Row, Table

_MOST_ROWS = 3000
_ENOUGH_CELLS = 10_000
_COLUMNS_LOOKED_AT = 300


class Head:
    """The first rows: enough of them to have met the data."""

    def __init__(self, table: Table, past_line: int = 0) -> None:
        self.table = table
        self.rows: list[Row] = []
        self._with_numbers: list[Row] = []
        n_cells = n_all_cells = 0
        for row in table.rows():
            self.rows.append(row)
            n_all_cells += len(row.cells)
            if row.line > past_line and not row.is_comment and _has_number(row):
                self._with_numbers.append(row)
                n_cells += len(row.cells)
            n_rows = len(self._with_numbers)
            enough = n_rows >= 100 or (n_rows >= 8 and n_cells >= _ENOUGH_CELLS)
            if (
                enough
                or len(self.rows) >= _MOST_ROWS
                or (n_all_cells > 100 * _ENOUGH_CELLS and len(self.rows) > 8)
            ):
                break
        if not self.rows:
            raise InputError("The file is empty. Choose a file with a table in it.")

    @cached_property
    def body(self) -> list[Row]:
        """Rows that are data in all likelihood: of the usual width, and not among the very first."""
        rows = self._with_numbers or [row for row in self.rows if not row.is_comment] or self.rows
        rows = rows[len(rows) // 4 if len(rows) > 3 else min(1, len(rows) - 1) :]
        widths = Counter(len(row.cells) for row in rows)
        usual = max(widths, key=lambda width: (widths[width] * min(width, 3), width))
        return [row for row in rows if len(row.cells) == usual]

    @property
    def width(self) -> int:
        return len(self.body[0].cells)

    @cached_property
    def first_column(self) -> int:
        """Past the empty columns that a sheet may have on its left."""
        return min(next(j for j, cell in enumerate(row.cells) if cell) for row in self.body)

    def is_numeric(self, column: int) -> bool:
        kinds = Counter(kind_of(row.cell(column)) for row in self.body)
        return kinds[NUMBER] > 0 and kinds[NUMBER] >= kinds[WORD]

    @cached_property
    def numeric_columns(self) -> list[int]:
        """A spread of the columns of numbers, without the first, which may hold numeric ids."""
        spread = _spread(range(self.first_column + 1, self.width))
        numeric = [j for j in spread if self.is_numeric(j)]
        only_first = not numeric and self.is_numeric(self.first_column)
        return [self.first_column] if only_first else numeric

    def after(self, line: int) -> Row | None:
        return next((row for row in self.rows if row.line > line), None)

    def at(self, line: int) -> Row:
        row = self.after(line - 1)
        if row is None or row.line != line:
            raise InputError(
                f"Line {line} is empty or past the end, so it is no header. Set another header row."
            )
        return row


@dataclass
class Header:
    line: int  # 0 where there is none
    names: list[str]  # one a column of the table
    body_line: int  # where the rows below it start
    labels_above: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def label(self, column: int) -> str:
        """What to call a column in messages and options."""
        return self.names[column] or f"column {column + 1}"

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that there is."""
        return next((self._keys[wanted] for wanted in map(words.key, names) if wanted in self._keys), None)

    def has(self, *names: str) -> bool:
        return all(self.find(name) is not None for name in names)

    @cached_property
    def _keys(self) -> dict[str, int]:
        return {words.key(name): j for j, name in reversed(list(enumerate(self.names)))}


def find_header(head: Head, header_row: int | None) -> Header:
    """The header on the given line (0 for none), or the one that the rows suggest."""
    if header_row is None and head.table.has_header:
        header_row = 1
    if header_row:
        return header_at(head, head.at(header_row))
    if not head.numeric_columns:
        raise InputError(
            "No column of numbers was found. Choose an expression matrix, with genes and samples as its rows "
            "and columns; a table of sample labels is loaded as annotations."
        )
    word_rows, first_data = _rows_before_numbers(head)
    if header_row is None:
        if word_rows:
            return _among_word_rows(head, word_rows)
        if first_data is None:
            return header_at(head, head.rows[0])
        if reason := _why_numbers_are_names(head, first_data):
            header = header_at(head, first_data)
            header.notes.append(
                f"Line {first_data.line} was read as the header, though it holds numbers: {reason}."
            )
            return header
        if commented := _commented_header(head, first_data):
            return header_at(head, commented)
    start = next((row for row in head.rows if _starts_data(head, row)), head.body[0])
    notes = _skipped(head, start.line, [])
    if header_row is None:
        notes.append(
            f"No header was found, so line {start.line} is data. Set the header row if it holds names."
        )
    return Header(0, [""] * max(head.width, len(start.cells)), start.line, notes=notes)


def header_at(head: Head, row: Row, labels_above: list[Row] | None = None) -> Header:
    names = [re.sub(r"^#\s*", "", row.cells[0]), *row.cells[1:]]
    notes = _skipped(head, row.line, labels_above or [])
    if _lacks_corner(head, row):
        names.insert(head.first_column, "")
        notes.append("The header is one name short, as R writes it: the first column holds the row names.")
    n_names = Row(row.line, names).filled_width
    names = (names[:n_names] + [""] * head.width)[: max(n_names, head.width)]
    return Header(row.line, names, row.line + 1, labels_above or [], notes)


def _spread(columns: range) -> list[int]:
    step = len(columns) // _COLUMNS_LOOKED_AT + 1
    return list(
        columns[:: step + (step > 1 and step % 2 == 0)]
    )  # odd, not to meet only one of paired columns


def _has_number(row: Row) -> bool:
    cells = row.cells[1:] or row.cells
    return any(kind_of(cells[j]) == NUMBER for j in _spread(range(len(cells))) if cells[j])


def _filled(head: Head, row: Row) -> list[str]:
    return [cell for j in head.numeric_columns if (cell := row.cell(j))]


def _spans_table(head: Head, row: Row) -> bool:
    shifted = len(row.cells) == head.width - 1 == 1 and head.table.delimiter in ("\t", "", " ")
    one_short = int(row.filled_width == head.width - 1 > 1)
    return len(_filled(head, row)) + one_short > len(head.numeric_columns) / 2 or (
        shifted and " " not in row.cells[0]
    )


def _is_words(head: Head, row: Row) -> bool:
    cells = _filled(head, row) or row.cells
    kinds = Counter(map(kind_of, cells))
    return kinds[WORD] > 0 and kinds[WORD] >= kinds[NUMBER]


def _starts_data(head: Head, row: Row) -> bool:
    wide_enough = len(row.cells) > head.width / 2
    return wide_enough and not row.is_comment and NUMBER in map(kind_of, _filled(head, row))


def _rows_before_numbers(head: Head) -> tuple[list[Row], Row | None]:
    """The full rows of words at the top, and the first full row that is not one."""
    word_rows = []
    for row in head.rows:
        if row.is_comment or not _spans_table(head, row):
            continue
        if _is_words(head, row):
            word_rows.append(row)
        elif len(row.cells) >= head.width - 1 or word_rows:
            is_title = row.line < head.body[0].line and _header_follows(head, row) and not word_rows
            if not is_title:
                return word_rows, row
    return word_rows, None


def _header_follows(head: Head, row: Row) -> bool:
    """In a narrow table a line such as 'Exported,2024' is full, and looks like data."""
    below = [other for other in head.rows if row.line < other.line <= row.line + 4]
    return row.cell(head.first_column) not in words.ANY_ID and any(
        other.cell(head.first_column) in words.ANY_ID and _filled(head, other) and _is_words(head, other)
        for other in below
        if not other.is_comment
    )


def _is_varied(head: Head, row: Row) -> bool:
    cells = _filled(head, row)
    return len(set(cells)) > 0.8 * len(cells)


def _among_word_rows(head: Head, rows: list[Row]) -> Header:
    def merit(row: Row) -> tuple[bool, ...]:
        corner = row.cell(head.first_column)
        following = head.after(row.line)
        return (
            words.key(corner) == "hybridizationref",
            row.filled_width <= head.width and len(row.cells) >= head.width - 1,
            _is_varied(head, row),
            corner in words.ANY_ID,
            following is not None and following.line == row.line + 1,
        )

    best = max(rows, key=merit)
    if not merit(best)[2]:  # with repeats in every row, as in samples over measures, the upper one names
        best = next((row for row in rows if merit(row)[:2] == merit(best)[:2]), best)
    above = [row for row in rows if row.line < best.line and not _is_varied(head, row)]
    before = next((row for row in reversed(head.rows) if row.line == best.line - 1), None)
    if before and not before.is_comment and not _spans_table(head, before) and len(_filled(head, before)) > 1:
        above.append(_unmerged(before, head))
    return header_at(head, best, above)


def _unmerged(row: Row, head: Head) -> Row:
    """A merged cell has its text in its first column only."""
    cells = [row.cell(j) for j in range(head.width)]
    for j in range(head.first_column + 2, head.width):
        cells[j] = cells[j] or cells[j - 1]
    return Row(row.line, cells)


def _commented_header(head: Head, first_data: Row) -> Row | None:
    comments = [row for row in head.rows if row.line < first_data.line and row.cells[0].startswith("#")]
    fitting = [
        row
        for row in comments
        if head.width - 1 <= row.filled_width <= head.width
        and _filled(head, row)
        and _is_varied(head, row)
        and (_is_words(head, row) or row.cells[0] in words.ANY_ID)
    ]
    return fitting[-1] if fitting else None


def _why_numbers_are_names(head: Head, row: Row) -> str | None:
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
    cells = _filled(head, row)
    if len(set(cells)) < 0.9 * len(cells):
        return None
    whole = all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells if kind_of(cell) == NUMBER)
    if not corner and named_rows and (whole or WORD in map(kind_of, ids)):
        return "it has no row name"
    if len(row.cells) == head.width - 1 and WORD in map(kind_of, ids) and kind_of(corner) == NUMBER:
        return "it has no row name"
    if kind_of(corner) == WORD and all(kind_of(name) == NUMBER for name in ids):
        return f"it starts with {corner!r}"
    if not whole or (len(cells) < 3 and kind_of(corner) != NUMBER):
        return None
    if WORD in map(kind_of, cells) and not words.is_gene_name(corner):
        return "it also holds words"
    others = [cell for other in below for cell in _filled(head, other) if kind_of(cell) == NUMBER]
    if len(cells) >= 3 and sum(not cell.lstrip("-").isdecimal() for cell in others) > 0.8 * len(others):
        return "they are distinct whole numbers above rows of fractions"
    # pandas numbers columns from 0; toy matrices, whose rows all count up, have no header.
    if row.cells[:1] == ["0"] and _counts_up(row.cells) and not _counts_up(below[0].cells):
        return "they count up from 0"
    return None


def _counts_up(cells: list[str]) -> bool:
    whole = len(cells) > 2 and all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells)
    return whole and all(b == a + 1 for a, b in pairwise(map(int, cells)))


def _lacks_corner(head: Head, row: Row) -> bool:
    """Whether the header has no cell above the row names."""
    last = row.filled_width
    corner = row.cell(head.first_column)
    rows = [other for other in head.body if other.line > row.line]
    if not corner or not rows or max(other.filled_width for other in rows) != last + 1:
        return False
    if corner not in words.ANY_ID:
        return len(row.cells) == last or sum(bool(other.cell(last)) for other in rows) > len(rows) / 2
    # Under "gene" stand R's row numbers, or else it is the last column that has no name.
    numbered = head.is_numeric(head.first_column) or not head.is_numeric(head.first_column + 1)
    return len(row.cells) == last and numbered


def _skipped(head: Head, line: int, used: list[Row]) -> list[str]:
    rows = [row for row in head.rows if row.line < line and row.line not in {other.line for other in used}]
    if not rows:
        return []
    text = shortened(" ".join(cell for cell in rows[0].cells if cell), 60)
    return [f"Skipped {counted(len(rows), 'line')} of titles or comments above the table, starting {text!r}."]
