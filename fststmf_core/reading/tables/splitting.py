"""Splitting lines of text into cells."""

import csv
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fststmf_core.reading.files.decoding import LINES_IN_A_CELL
from fststmf_core.reading.tables.parsing import buffers_of, first_and_last_bytes
from fststmf_core.reading.tables.table import Block

BLANKS = ""  # the delimiter that stands for any run of spaces and tabs
_QUOTE = ord('"')


def split_block(piece: bytes, first_line: int, delimiter: str) -> Block:
    block = _split_at_every_delimiter(piece, first_line, delimiter)
    if b'"' not in piece:
        return block
    offsets, data = buffers_of(block.cells)
    first, last = first_and_last_bytes(offsets, data)
    quoted = (np.diff(offsets) >= 2) & (first == _QUOTE) & (last == _QUOTE)
    if 2 * np.count_nonzero(quoted) == np.count_nonzero(np.frombuffer(piece, np.uint8) == _QUOTE):
        return Block(block.lines, block.starts, pc.ascii_trim(block.cells, '"'))
    return _split_minding_quotes(piece.decode().split("\n"), first_line, delimiter)


def _split_at_every_delimiter(piece: bytes, first_line: int, delimiter: str) -> Block:
    """Arrow keeps strings end to end, so deleting the delimiters makes the cells, quicker than its split."""
    if delimiter == BLANKS:
        lines = pc.ascii_trim_whitespace(_split_at_every_delimiter(piece, first_line, "\n").cells)
        rows = pc.ascii_split_whitespace(lines)
        return Block(first_line + np.arange(len(rows)), rows.offsets.to_numpy(), rows.values)
    text = np.frombuffer(piece, np.uint8)
    is_cut = text == ord("\n")
    line_ends = np.flatnonzero(is_cut)
    is_cut |= text == ord(delimiter)
    cuts = np.flatnonzero(is_cut)
    content = np.compress(~is_cut, text)  # Unlike `bytes.translate`, it lets other threads run.
    offsets = np.arange(1, -len(cuts) - 1, -1, dtype=np.int32)
    offsets[1:-1] += cuts
    offsets[0], offsets[-1] = 0, len(content)
    starts = np.concatenate([[0], np.searchsorted(cuts, line_ends) + 1, [len(cuts) + 1]])
    cells = pa.StringArray.from_buffers(len(cuts) + 1, pa.py_buffer(offsets), pa.py_buffer(content))
    return Block(first_line + np.arange(len(starts) - 1), starts, cells)


def _split_minding_quotes(lines: list[str], first_line: int, delimiter: str) -> Block:
    numbers, rows, at = [], [], 0
    while at < len(lines):
        row, n_lines = split_line(lines[at], delimiter), 1
        if row is None:
            row, n_lines = _row_over_several_lines(lines[at : at + LINES_IN_A_CELL], delimiter)
        numbers.append(first_line + at)
        rows.append(row)
        at += n_lines
    return Block.of_rows(numbers, rows)


def _row_over_several_lines(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    """A quoted cell may hold line ends, but a stray quote must not swallow the rows below it."""
    for last in range(1, len(lines)):
        if '"' in lines[last] and (row := split_line("\n".join(lines[: last + 1]), delimiter)):
            swallowed = sum(cell.count(delimiter or " ") for cell in row if "\n" in cell)
            if swallowed < len(row) - 1:
                return row, last + 1
            break
    return split_plainly(lines[0], delimiter), 1


def split_line(line: str, delimiter: str) -> list[str] | None:
    """None if its quotes do not close."""
    if '"' not in line:
        return split_plainly(line, delimiter)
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


def split_plainly(line: str, delimiter: str) -> list[str]:
    cells = re.split(r"[ \t]+", line.strip(" \t")) if delimiter == BLANKS else line.split(delimiter)
    return [cell.strip('"') for cell in cells] if '"' in line else cells
