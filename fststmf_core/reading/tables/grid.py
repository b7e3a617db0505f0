"""The body of a table, read once into numbers and the few cells that are something else."""

import os
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pyarrow as pa

from fststmf_core.progress import Progress
from fststmf_core.reading.limits import Limits
from fststmf_core.reading.tables import cells as cell
from fststmf_core.reading.tables.parsing import buffers_of, parse_cells
from fststmf_core.reading.tables.table import Block, Table

_N_THREADS = min(4, os.cpu_count() or 1)


@dataclass(frozen=True)
class _Part:
    lines: np.ndarray
    widths: np.ndarray
    values: np.ndarray
    kinds: np.ndarray
    words: pa.StringArray
    texts: dict[int, list[str]]
    other_mark: list[tuple[int, int]]
    n_empty_rows: int


class Grid:
    """Rows of equal width.

    Attributes
    ----------
    lines, widths : arrays, one entry a row
        The row's line in the file, and how many cells it had there (not counting empty ones past the grid).
    columns : list of int
        The table's column for each of the grid's.
    kinds : array of rows × columns
        What each cell holds, as in `cells`.
    other_mark : list of (line, column)
        Numbers written with the other decimal mark.
    """

    def __init__(self, parts: list[_Part], columns: list[int]) -> None:
        self.columns = columns
        self.lines = np.concatenate([part.lines for part in parts])
        self.widths = np.concatenate([part.widths for part in parts])
        self.kinds = np.concatenate([part.kinds for part in parts])
        self.other_mark = [place for part in parts for place in part.other_mark]
        self.n_empty_rows = sum(part.n_empty_rows for part in parts)
        self._values = [part.values for part in parts]
        self._words = pa.chunked_array([part.words for part in parts])
        self._texts = {j: [text for part in parts for text in part.texts[j]] for j in parts[0].texts}

    def numbers(self, rows: np.ndarray, columns: Sequence[int]) -> np.ndarray:
        """A new array of the rows that a mask selects; NaN for cells that are not numbers."""
        adjacent = len(columns) > 0 and list(columns) == list(range(columns[0], columns[0] + len(columns)))
        picked = slice(columns[0], columns[-1] + 1) if adjacent else list(columns)
        result = np.empty((np.count_nonzero(rows), len(columns)))
        start = filled = 0
        for values in self._values:
            wanted = rows[start : start + len(values)]
            start += len(values)
            values = (values if wanted.all() else values[wanted])[:, picked]
            result[filled : filled + len(values)] = values
            filled += len(values)
        return result

    def column_text(self, column: int) -> list[str]:
        """As written, for the columns kept as text; elsewhere numbers are respelled and NA is empty."""
        if column not in self._texts:
            places = np.arange(len(self.lines)) * self.kinds.shape[1] + column
            numbers = self.numbers(np.ones(len(self.lines), bool), [column])
            self._texts[column] = self._text_at(places, numbers.ravel())
        return self._texts[column]

    def row_text(self, row: int) -> list[str]:
        width = self.kinds.shape[1]
        numbers = self.numbers(np.arange(len(self.lines)) == row, range(width))
        texts = self._text_at(row * width + np.arange(width), numbers.ravel())
        return [self._texts[j][row] if j in self._texts else text for j, text in enumerate(texts)]

    def words_at(self, rows: np.ndarray, columns: np.ndarray | int) -> list[str]:
        """The text of cells that hold a word or a placeholder."""
        return self._words_at(rows * self.kinds.shape[1] + columns)

    @cached_property
    def _word_places(self) -> np.ndarray:
        return np.flatnonzero(self.kinds >= cell.PLACEHOLDER)

    def _words_at(self, places: np.ndarray) -> list[str]:
        return self._words.take(np.searchsorted(self._word_places, places)).to_pylist()

    def _text_at(self, places: np.ndarray, numbers: np.ndarray) -> list[str]:
        kinds = self.kinds.ravel()[places]
        texts = np.full(len(places), "", dtype=object)
        texts[kinds == cell.NUMBER] = [cell.number_text(number) for number in numbers[kinds == cell.NUMBER]]
        texts[kinds >= cell.PLACEHOLDER] = self._words_at(places[kinds >= cell.PLACEHOLDER])
        return texts.tolist()


def read_grid(
    table: Table,
    first_line: int,
    width: int,
    *,
    decimal: str,
    as_text: Collection[int],
    progress: Progress,
    only: Sequence[int] | None = None,
) -> Grid:
    """Read from `first_line` on. With `only`, the grid has those columns, and `as_text` counts in them."""
    columns = np.arange(width) if only is None else np.array(only)
    table.check_size(len(columns))
    parse = partial(_parse, first_line, width, columns, as_text, decimal, table.limits)
    parts, n_rows = [parse(partial(Block.of_rows, [], []))], 0
    for part, share in _in_threads(parse, table):
        parts.append(part)
        n_rows += len(part.lines)
        table.limits.check_cells(n_rows, len(columns))
        progress(share, "Reading the file")
    return Grid(parts, columns.tolist())


def _in_threads(parse: Callable[[Callable[[], Block]], _Part], table: Table) -> Iterator[tuple[_Part, float]]:
    """In order, and only a few blocks ahead, so that the file's text is never in memory whole."""
    waiting: deque[tuple[Future[_Part], float]] = deque()
    with ThreadPoolExecutor(_N_THREADS, "reading") as pool:
        for make_block, share in table.blocks():
            waiting.append((pool.submit(parse, make_block), share))
            if len(waiting) > _N_THREADS:
                future, done = waiting.popleft()
                yield future.result(), done
        for future, done in waiting:
            yield future.result(), done


def _parse(
    first_line: int,
    width: int,
    columns: np.ndarray,
    as_text: Collection[int],
    decimal: str,
    limits: Limits,
    make_block: Callable[[], Block],
) -> _Part:
    block = make_block()
    offsets, _ = buffers_of(block.cells)
    in_body = block.lines >= first_line
    rows = in_body.copy()
    if block.stored is None:
        rows &= offsets[block.starts[1:]] > offsets[block.starts[:-1]]
    lines, starts, widths = block.lines[rows], block.starts[:-1][rows], np.diff(block.starts)[rows]
    shape = (len(lines), len(columns))
    limits.check_cells(*shape)

    texts, stored = block.cells, block.stored
    if not (rows.all() and (widths == width).all() and np.array_equal(columns, np.arange(width))):
        absent = (columns >= widths[:, None]).ravel()
        places = np.where(absent, 0, (starts[:, None] + columns).ravel())
        texts = texts.take(pa.array(places, mask=absent)).fill_null("")
        stored = None if stored is None else np.where(absent, np.nan, stored[places])
        widths = _without_empty_overhang(block, starts, widths, width)

    likely_text = np.tile(np.isin(np.arange(len(columns)), list(as_text)), len(lines))
    values, kinds, words, other_mark = parse_cells(texts, decimal, likely_text)
    if stored is not None:
        given = ~np.isnan(stored)
        np.copyto(values, stored, where=given)
        kinds[given] = cell.NUMBER
    values, kinds = values.reshape(shape), kinds.reshape(shape)
    marks = [(int(lines[place // shape[1]]), int(place % shape[1])) for place in other_mark[:1000]]

    filled = kinds.any(axis=1) | (widths > width)
    kept = {}
    for j in as_text:
        places = np.flatnonzero(filled) * shape[1] + j
        kept[j] = [cell.cleaned(text) for text in texts.take(places).to_pylist()]
        for i in () if stored is None else np.flatnonzero(~np.isnan(stored[places])):
            kept[j][i] = cell.number_text(values.flat[places[i]])
    if not filled.all():
        lines, widths, values, kinds = lines[filled], widths[filled], values[filled], kinds[filled]
    return _Part(lines, widths, values, kinds, words, kept, marks, int(in_body.sum()) - len(lines))


def _without_empty_overhang(block: Block, starts: np.ndarray, widths: np.ndarray, width: int) -> np.ndarray:
    widths = widths.copy()
    for i in np.flatnonzero(widths > width):
        overhang = slice(starts[i] + width, starts[i] + widths[i])
        has_text = any(text.strip() for text in block.cells[overhang].to_pylist())
        if not has_text and (block.stored is None or np.isnan(block.stored[overhang]).all()):
            widths[i] = width
    return widths
