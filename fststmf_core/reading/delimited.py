"""Text tables: finding the delimiter, and splitting lines into cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fststmf_core.reading.cells import MISSING, NUMBER, buffers_of, cleaned, kind_of
from fststmf_core.reading.decoding import LINES_IN_A_CELL, Text
from fststmf_core.reading.sources import File
from fststmf_core.reading.table import Block, Table

BLANKS = ""  # the delimiter that stands for any run of spaces and tabs
_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", BLANKS: "space", " ": "space"}
_DECLARED = re.compile(rb'"?sep=([\t;,| ])"?[\t;, ]*(?=\n|$)', re.I)
_QUOTE = ord('"')


class DelimitedTable(Table):
    def __init__(self, file: File) -> None:
        super().__init__(file.budget.limits)
        self._text = Text(file)
        self.notes = self._text.notes
        declared = _DECLARED.match(next(self._text.pieces(), (b"", 1.0))[0])
        self._declaration = declared[0] if declared else b""
        self.delimiter: str = declared[1].decode() if declared else _guess_delimiter(self.lines())
        self.kind = f"{_NAMES[self.delimiter]}-separated text"

    @property
    def ends_abruptly(self) -> bool:
        return not self._text.ends_in_line_end

    def blocks(self) -> Iterator[tuple[Callable[[], Block], float]]:
        line = 1
        for piece, share in self._text.pieces():
            piece = piece.removeprefix(self._declaration) if line == 1 else piece
            if not piece.isspace():
                yield partial(_split_block, piece, line, self.delimiter), share
            line += _count_lines(piece)

    def check_size(self, n_columns: int) -> None:
        """Counting lines is many times quicker than reading them, and keeps none in memory."""
        n_lines = n_bytes = 0
        for number, (piece, share) in enumerate(self._text.pieces()):
            n_lines += _count_lines(piece)
            n_bytes += len(piece)
            if number == 0 and share == 1 and n_bytes < 2**16:
                return
            likely_cells, likely_mb = n_lines * n_columns / share, n_bytes / share / 2**20
            if (
                number < 2
                and likely_cells < self.limits.cells / 2
                and likely_mb < self.limits.unpacked_mb / 2
            ):
                return
        # Titles and empty lines are counted too, so a near miss is left for the reading to settle.
        if n_lines * n_columns > 1.05 * self.limits.cells + 1000 * n_columns:
            self.limits.check_cells(n_lines, n_columns)

    def lines(self) -> Iterator[str]:
        for piece, _ in self._text.pieces():
            yield from piece.decode().split("\n")


def _count_lines(piece: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("\n"))) + 1


def _guess_delimiter(lines: Iterator[str]) -> str:
    content = (line for line in islice(lines, 5000) if line.strip(" \t,;") and line[0] not in "#!^")
    sample, size = [], 0
    for line in content:
        sample.append(line)
        size += len(line)
        if len(sample) == 80 or (size > 2**17 and len(sample) >= 8):
            break
    sample = sample[-max(12, len(sample) // 2) :]  # titles are at the top
    if not sample:
        return "\t"

    present, regular, numeric = {}, {}, {}
    for delimiter in _NAMES:
        rows = [_split_line(line, delimiter) or _split_plainly(line, delimiter) for line in sample]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        present[delimiter] = widths.total() / len(rows)
        regular[delimiter] = max(widths.values(), default=0) / len(rows)
        cells = (cleaned(cell) for row in rows if len(row) > 1 for cell in row[:10] + row[10:][-30:])
        lengths = [len(cell) * (kind_of(cell) in (NUMBER, MISSING)) - len(cell) / 2 for cell in cells]
        numeric[delimiter] = 0.5 + sum(lengths) / max(2 * sum(map(abs, lengths)), 1)  # share of characters

    marks = [mark for mark in "\t;,|" if present[mark] >= 0.4]
    best = max(
        marks,
        key=lambda m: (
            m == "\t" and numeric[m] > 0,
            numeric[m] > 0,
            regular[m] >= 0.6,
            numeric[m],
            regular[m],
        ),
        default=None,
    )
    # Single spaces may have empty cells between them, runs of spaces may not.
    blank = " " if regular[" "] > regular[BLANKS] and numeric[" "] >= 0.9 * numeric[BLANKS] else BLANKS
    if best is None:
        return blank if present[blank] >= 0.4 else "\t"
    clearly_blank = regular[blank] >= max(0.6, regular[best] - 0.2) and numeric[blank] > numeric[best] + 0.3
    return blank if clearly_blank else best


def _split_block(piece: bytes, first_line: int, delimiter: str) -> Block:
    block = _split_at_every_delimiter(piece, first_line, delimiter)
    if b'"' not in piece:
        return block
    offsets, data = buffers_of(block.cells)
    quoted = (
        (np.diff(offsets) >= 2)
        & (data.take(offsets[:-1], mode="clip") == _QUOTE)
        & (data.take(offsets[1:] - 1, mode="clip") == _QUOTE)
    )
    if 2 * np.count_nonzero(quoted) == np.count_nonzero(np.frombuffer(piece, np.uint8) == _QUOTE):
        return Block(block.lines, block.starts, pc.ascii_trim(block.cells, '"'))
    return _split_minding_quotes(piece.decode().split("\n"), first_line, delimiter)


def _split_at_every_delimiter(piece: bytes, first_line: int, delimiter: str) -> Block:
    whole = pa.StringArray.from_buffers(1, pa.py_buffer(np.int32([0, len(piece)])), pa.py_buffer(piece))
    lines = pc.split_pattern(whole, "\n").values
    if delimiter == BLANKS:
        rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    else:
        rows = pc.split_pattern(lines, delimiter)
    return Block(first_line + np.arange(len(rows)), rows.offsets.to_numpy(), rows.values)


def _split_minding_quotes(lines: list[str], first_line: int, delimiter: str) -> Block:
    numbers, rows, at = [], [], 0
    while at < len(lines):
        row, n_lines = _split_line(lines[at], delimiter), 1
        if row is None:
            row, n_lines = _row_over_several_lines(lines[at : at + LINES_IN_A_CELL], delimiter)
        numbers.append(first_line + at)
        rows.append(row)
        at += n_lines
    return Block.of_rows(numbers, rows)


def _row_over_several_lines(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    """A quoted cell may hold line ends, but a stray quote must not swallow the rows below it."""
    for last in range(1, len(lines)):
        if '"' in lines[last] and (row := _split_line("\n".join(lines[: last + 1]), delimiter)):
            swallowed = sum(cell.count(delimiter or " ") for cell in row if "\n" in cell)
            if swallowed < len(row) - 1:
                return row, last + 1
            break
    return _split_plainly(lines[0], delimiter), 1


def _split_line(line: str, delimiter: str) -> list[str] | None:
    """None if its quotes do not close."""
    if '"' not in line:
        return _split_plainly(line, delimiter)
    if delimiter == BLANKS:
        line = line.replace("\t", " ").strip(" ")
    elif delimiter != " ":
        line = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', line)  # padding after the closing quote
    try:
        return next(
            csv.reader([line], delimiter=delimiter or " ", skipinitialspace=delimiter != " ", strict=True)
        )
    except csv.Error:
        return None


def _split_plainly(line: str, delimiter: str) -> list[str]:
    cells = re.split(r"[ \t]+", line.strip(" \t")) if delimiter == BLANKS else line.split(delimiter)
    return [cell.strip('"') for cell in cells] if '"' in line else cells
