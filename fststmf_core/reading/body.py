"""Reading a table's body with the right decimal mark, and taking the values out of it."""

from collections.abc import Collection, Sequence

import numpy as np

from fststmf_core.progress import Progress
from fststmf_core.reading.cells import Decimal, guess_decimal
from fststmf_core.reading.grid import Grid, read_grid
from fststmf_core.reading.header import Head, Header
from fststmf_core.reading.names import counted
from fststmf_core.reading.structure import place, report_strays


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


def take_values(
    grid: Grid, rows: np.ndarray, columns: list[int], header: Header, zero_is_missing: bool, notes: list[str]
) -> np.ndarray:
    """The numbers, with a note for each kind of cell that was changed on the way."""
    notes += report_strays(grid, rows, columns, header)
    wanted = set(columns)
    if mixed := [(line, grid.columns[column]) for line, column in grid.other_mark if column in wanted]:
        notes.append(
            "Both points and commas are used as decimal marks. Numbers that can be read only with the other "
            f"mark were read so, first at {place(*mixed[0], header)}."
        )
    values = grid.numbers(rows, columns)
    if (infinite := np.isinf(values)).any():
        i, j = divmod(int(infinite.argmax()), len(columns))
        notes.append(
            f"Infinite values (the logarithm of 0 is one) were read as missing, in "
            f"{counted(np.count_nonzero(infinite), 'cell')}, first at {place(grid.lines[rows][i], grid.columns[columns[j]], header)}."
        )
        values[infinite] = np.nan
    if zero_is_missing and (zeros := values == 0).any():
        notes.append(
            f"In this format 0 means not measured: {counted(np.count_nonzero(zeros), 'zero')} read as missing."
        )
        values[zeros] = np.nan
    return values
