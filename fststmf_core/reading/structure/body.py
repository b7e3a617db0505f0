"""Reading a table's body with the right decimal mark."""

from collections.abc import Collection, Sequence

from fststmf_core.progress import Progress
from fststmf_core.reading.structure.head import Head
from fststmf_core.reading.structure.header import Header
from fststmf_core.reading.tables.decimal_mark import Decimal, guess_decimal
from fststmf_core.reading.tables.grid import Grid
from fststmf_core.reading.tables.scanning import read_grid


def read_body(
    head: Head,
    header: Header,
    decimal: str | None,
    as_text: Collection[int],
    value_columns: Sequence[int],
    progress: Progress,
    only: Sequence[int] | None = None,
) -> tuple[Grid, Decimal]:
    """The decimal mark is guessed from the head's `value_columns`, and revised if the rest disagrees."""

    def read(mark: str) -> Grid:
        width = len(header.names)
        return read_grid(
            head.table, header.body_line, width, decimal=mark, as_text=as_text, progress=progress, only=only
        )

    if decimal is not None:
        return read(decimal), Decimal(decimal, True)
    rows = [row for row in head.rows if row.line >= header.body_line and not row.is_comment]
    columns = value_columns[:: len(value_columns) * len(rows) // 3000 + 1]
    guess = guess_decimal(([row.cell(j) for row in rows] for j in columns), head.table.delimiter)
    grid = read(guess.mark)
    dissent = {grid.columns[column] for _, column in grid.other_mark}
    if not guess.proven and dissent & set(value_columns):
        mark = "," if guess.mark == "." else "."
        del grid
        other = read(mark)
        return other, Decimal(
            mark, True, f"{'Commas' if mark == ',' else 'Points'} were read as decimal marks."
        )
    return grid, guess
