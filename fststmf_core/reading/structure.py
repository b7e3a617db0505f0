"""Which rows and columns of a grid hold the values, the names and the labels."""

from dataclasses import dataclass

import numpy as np

from fststmf_core.errors import InputError
from fststmf_core.reading import vocabulary as words
from fststmf_core.reading.cells import NUMBER, PLACEHOLDER, WORD
from fststmf_core.reading.grid import Grid
from fststmf_core.reading.header import Header
from fststmf_core.reading.names import counted, listed, shortened
from fststmf_core.reading.sources import TRUNCATED
from fststmf_core.reading.table import Table


@dataclass
class Structure:
    rows: np.ndarray  # a mask of the rows of values
    label_rows: list[int]
    numeric: list[int]  # columns of numbers, and named ones with nothing in them
    text: list[int]


def find_structure(grid: Grid, header: Header, known: list[int] | None, notes: list[str]) -> Structure:
    """`known` are the columns of values, where the layout gives them."""
    is_number, is_word = grid.kinds == NUMBER, grid.kinds == WORD
    if not is_number.any():
        raise InputError("The table has no numbers below its header. Choose an expression matrix.")
    first = int(grid.kinds.any(axis=0).argmax())
    has_number = is_number[:, first + 1 :].any(axis=1)
    has_number = has_number if has_number.any() else is_number[:, first]

    numbers, texts = _count(is_number, has_number), _count(is_word, has_number)
    probable = [int(j) for j in np.flatnonzero((numbers > 0) & (numbers >= texts)) if j > first] or [first]
    rows, label_rows = _sort_rows(grid, header, is_number, is_word, known or probable, first, notes)

    numbers, texts = _count(is_number, rows), _count(is_word, rows)
    numeric, text = [], []
    for j, name in enumerate(header.names):
        # A sample in which most cells say "low" is still a sample.
        patchy = 0 < numbers[j] < texts[j] and j > first and _n_words(grid, rows & is_word[:, j], j) <= 3
        if texts[j] > numbers[j] and not patchy:
            text.append(j)
        elif numbers[j] or (j > first and (name or grid.kinds[rows, j].any())):
            numeric.append(j)
        elif j == first:
            text.append(j)
    return Structure(rows, label_rows, numeric, text)


def _count(cells: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return (cells if rows.all() else cells[rows]).sum(axis=0, dtype=np.int32)


def _n_words(grid: Grid, rows: np.ndarray, column: int) -> int:
    return len(set(grid.words_at(np.flatnonzero(rows), column)))


def _sort_rows(
    grid: Grid,
    header: Header,
    is_number: np.ndarray,
    is_word: np.ndarray,
    columns: list[int],
    first: int,
    notes: list[str],
) -> tuple[np.ndarray, list[int]]:
    among = np.isin(np.arange(len(header.names)), columns)
    n_numbers, n_words = ((cells & among).sum(axis=1, dtype=np.int32) for cells in (is_number, is_word))
    rows = np.ones(len(grid.lines), bool)
    with_values = np.flatnonzero(n_numbers > n_words)
    top, bottom = (with_values[0], with_values[-1]) if len(with_values) else (0, len(rows))
    names = grid.column_text(first)
    labels, remarks = [], []
    for i in np.flatnonzero(n_numbers <= n_words).tolist():
        name, outside = names[i], not top <= i <= bottom
        is_sentence = " " in name or ":" in name or (i > bottom and grid.widths[i] == 1)
        only_name = not grid.kinds[i, first + 1 :].any()
        if n_numbers[i] == 0 and name.startswith(("#", "!", "//")):
            rows[i] = False
            remarks += [] if name.endswith("_table_end") else [i]
        elif n_words[i] and header.line and name == header.names[first] and _repeats(grid, i, header):
            rows[i] = False
            remarks.append(i)
        elif n_words[i] > len(columns) / 2 and len(columns) > 1 and outside and grid.widths[i] > columns[-1]:
            if not _is_stray_row(grid, i, is_word, among, slice(top, bottom + 1)):
                rows[i] = False
                labels.append(i)
        elif n_numbers[i] == 0 and is_sentence and (outside or (only_name and grid.widths[i] == 1)):
            if only_name or n_words[i] or grid.widths[i] <= columns[-1]:
                rows[i] = False
                remarks.append(i)
    if remarks:
        lines = listed([str(line) for line in grid.lines[remarks]])
        notes.append(
            f"Skipped {counted(len(remarks), 'line')} of comments, footers or repeated headers (line {lines}), "
            f"starting {shortened(names[remarks[0]], 60)!r}."
        )
    if grid.n_empty_rows:
        notes.append(f"Skipped {counted(grid.n_empty_rows, 'empty row')}.")
    return rows, labels


def _repeats(grid: Grid, row: int, header: Header) -> bool:
    return grid.row_text(row) == header.names


def _is_stray_row(grid: Grid, row: int, is_word: np.ndarray, among: np.ndarray, body: slice) -> bool:
    """Whether its words also stand among the numbers, as "low" does for a gene that is seldom seen."""
    own = set(grid.words_at(np.array([row]), np.flatnonzero(is_word[row] & among)))
    if len(own) > 3:
        return False
    rows, columns = np.nonzero(is_word[body] & among)
    return own <= set(grid.words_at(rows[:10_000] + body.start, columns[:10_000]))


def check_widths(grid: Grid, rows: np.ndarray, header: Header, table: Table, notes: list[str]) -> None:
    """Refuse rows whose cells cannot be assigned to columns, and report those that only end early."""
    lines, widths = grid.lines[rows], grid.widths[rows]
    used = np.array([bool(name) for name in header.names])
    used[grid.columns] |= grid.kinds.any(axis=0)
    width = len(used) - int(used[::-1].argmax())
    expected = f"where the {'header has' if header.line else 'other lines have'} {width:,}"
    if (long := np.flatnonzero(widths > len(header.names))).size:
        raise InputError(
            f"Line {lines[long[0]]} has {widths[long[0]]:,} cells {expected}, so its values cannot be assigned. "
            "Remove the extra cells, quote names that contain the delimiter, or set the header row."
        )
    short = np.flatnonzero(widths < width)
    if table.ends_abruptly and len(grid.lines):
        # A last line cut inside its name looks like a footer, but is one word.
        last_is_short = grid.widths[-1] < width and (rows[-1] or _is_lone_name(grid))
        if last_is_short and np.count_nonzero(widths[:-1] < width) <= len(widths) / 10:
            cut = f"line {grid.lines[-1]} stops after {counted(grid.widths[-1], 'cell')} {expected}"
            raise InputError(TRUNCATED.format(cut))
        if rows[-1]:
            notes.append(
                "The last line has no line end. If the file was cut off, its last value is incomplete."
            )
    if not short.size:
        return
    if table.delimiter == "":
        raise InputError(
            f"Line {lines[short[0]]} has {counted(widths[short[0]], 'cell')} {expected}, and with spaces between "
            "cells there is no telling which is missing. The file may be truncated; if not, write NA in empty "
            "cells, or save it with tabs or commas."
        )
    doubt = " The file may be truncated." if short.tolist() == [len(widths) - 1] else ""
    notes.append(
        f"{counted(len(short), 'line')} ended early, and the cells left out at the end are missing "
        f"(line {listed([str(line) for line in lines[short]])}).{doubt}"
    )


def _is_lone_name(grid: Grid) -> bool:
    name = grid.column_text(0)[-1]
    return grid.widths[-1] == 1 and " " not in name and not name.startswith(("#", "!", "//"))


def find_id_column(grid: Grid, header: Header, structure: Structure, notes: list[str]) -> int | None:
    columns = sorted(structure.numeric + structure.text)
    first = columns[0]
    names = _entries(grid, structure, first)
    varied = next((j for j in structure.text if _is_varied(_entries(grid, structure, j))), None)
    is_counter = len(names) > 1 and names in ([str(i + start) for i in range(len(names))] for start in (0, 1))
    if header.line and is_counter and header.names[first] in words.ROW_NUMBER and len(columns) > 2:
        following = columns[1]
        named = header.names[following] in words.ANY_ID and bool(header.names[following])
        if named or varied is not None:
            structure.numeric.remove(first)
            notes.append(f"Column {first + 1} only numbers the rows, and was set aside.")
            return following if named else varied
    if header.line and header.names[first] in words.ANY_ID:
        if first in structure.text or _are_codes(names) or header.names[first] not in words.ROW_NUMBER:
            return first
    named_ids = [j for j in structure.text if header.names[j] and header.names[j] in words.ANY_ID]
    if first != varied and named_ids:
        return named_ids[0]
    if varied is not None and (varied == first or not _are_codes(names)):
        return varied
    if first in structure.text:
        is_label = header.names[first] in words.ABOUT_SAMPLE or len(set(names)) <= len(names) / 5
        return None if is_label else first
    if len(columns) > 1 and _are_codes(names) and _stands_out(grid, header, structure, names):
        notes.append(
            f"The numbers of {header.label(first)!r} were read as row names. Set the id column to none if they "
            "are values."
        )
        return first
    return varied


def _entries(grid: Grid, structure: Structure, column: int) -> list[str]:
    return [
        text for text, kept in zip(grid.column_text(column), structure.rows.tolist(), strict=True) if kept
    ]


def _is_varied(names: list[str]) -> bool:
    return len(set(names) - {""}) > len(names) / 2


def _are_codes(names: list[str]) -> bool:
    """Whole numbers with hardly a repeat, as Entrez ids, probe ids and patient numbers are."""
    whole = sum(name.isdecimal() for name in names)
    return whole > 0.9 * len(names) and len(set(names)) > 0.95 * len(names)


def _stands_out(grid: Grid, header: Header, structure: Structure, codes: list[str]) -> bool:
    """Whether a first column of whole numbers is unlike the others."""
    first, *others = structure.numeric
    if header.names[first].endswith(("ID", "_id", ".id", " id", "Id")):
        return True
    if any(len(code) > 1 and code[0] == "0" for code in codes):
        return True
    values = grid.numbers(structure.rows, [first, *others[:20]])
    rest = values[:, 1:][np.isfinite(values[:, 1:])]
    if len(codes) >= 3 and np.count_nonzero(rest % 1) > 0.8 * rest.size:
        return True
    with np.errstate(invalid="ignore", over="ignore"):
        rising = (np.diff(values, axis=0) > 0).all(axis=0)
    return len(codes) >= 10 and bool(rising[0]) and not rising[1:].any()


def report_strays(grid: Grid, rows: np.ndarray, columns: list[int], header: Header) -> list[str]:
    """Say where words stood among the numbers."""
    odd = grid.kinds >= PLACEHOLDER
    odd[~rows] = False
    odd &= np.isin(np.arange(odd.shape[1]), columns)
    at_rows, at_columns = np.divmod(np.flatnonzero(odd), odd.shape[1])
    if not len(at_rows):
        return []
    # The first of each different word, so that a thousand dashes do not hide one typo.
    found = grid.words_at(at_rows[:100_000], at_columns[:100_000])
    firsts = sorted({word: i for i, word in reversed(list(enumerate(found)))}.values())
    shown = (firsts + [i for i in range(min(len(found), 10)) if i not in firsts])[:8]
    places = [
        f"{shortened(found[i], 30)!r} at {place(grid.lines[at_rows[i]], grid.columns[at_columns[i]], header)}"
        for i in sorted(shown)
    ]
    more = f"; and {len(at_rows) - len(shown):,} more" if len(at_rows) > len(shown) else ""
    return [
        f"Text among the numbers was read as missing, in {counted(len(at_rows), 'cell')}: {'; '.join(places)}{more}."
    ]


def place(line: int, column: int, header: Header) -> str:
    name = header.names[column]
    return f"line {line}, column {column + 1}" + (f" ({shortened(name, 40)})" if name else "")
