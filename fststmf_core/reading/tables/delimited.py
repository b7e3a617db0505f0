"""Text tables."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from fststmf_core.reading.files.decoding import Text
from fststmf_core.reading.files.file import File
from fststmf_core.reading.tables import wrapped_lines
from fststmf_core.reading.tables.delimiter import DELIMITER_NAMES, guess_delimiter
from fststmf_core.reading.tables.splitting import split_block
from fststmf_core.reading.tables.table import Block, Table

_DECLARED = re.compile(rb'"?sep=([\t;,| ])"?[\t;, ]*(?=\n|$)', re.I)


class DelimitedTable(Table):
    def __init__(self, file: File, delimiter: str | None = None) -> None:
        super().__init__(file.budget.limits)
        self._text = Text(file)
        self.notes = self._text.notes
        start = next(self._text.pieces(), (b"", 1.0))[0]
        self._is_wrapped = wrapped_lines.are_wrapped(start)
        if self._is_wrapped:
            self.notes.append(wrapped_lines.NOTE)
            start = wrapped_lines.unwrapped(start)
        declared = _DECLARED.match(start)
        self._declaration = declared[0] if declared else b""
        if delimiter is None:
            delimiter = declared[1].decode() if declared else guess_delimiter(self.lines())
        self.delimiter: str = delimiter
        self.kind = f"{DELIMITER_NAMES[self.delimiter]}-separated text"

    @property
    def ends_abruptly(self) -> bool:
        return not self._text.ends_in_line_end

    def blocks(self) -> Iterator[tuple[Callable[[], Block], float]]:
        line = 1
        for piece, share in self._pieces():
            piece = piece.removeprefix(self._declaration) if line == 1 else piece
            if not piece.isspace():
                yield partial(split_block, piece, line, self.delimiter), share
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
        for piece, _ in self._pieces():
            yield from piece.decode().split("\n")

    def _pieces(self) -> Iterator[tuple[bytes, float]]:
        for piece, share in self._text.pieces():
            yield wrapped_lines.unwrapped(piece) if self._is_wrapped else piece, share


def _count_lines(piece: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("\n"))) + 1
