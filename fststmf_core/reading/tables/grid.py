"""The body of a table, read once into numbers and the few cells that are something else."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from fststmf_core.reading.tables import cells as cell

_CELLS_MOVED_AT_ONCE = 2**16


@dataclass(frozen=True)
class Part:
    """What one block adds to a grid, apart from its numbers."""

    lines: np.ndarray
    widths: np.ndarray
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

    def __init__(self, parts: list[Part], values: np.ndarray, columns: list[int]) -> None:
        self.columns = columns
        self.lines = np.concatenate([part.lines for part in parts])
        self.widths = np.concatenate([part.widths for part in parts])
        self.kinds = np.concatenate([part.kinds for part in parts])
        self.other_mark = [place for part in parts for place in part.other_mark]
        self.n_empty_rows = sum(part.n_empty_rows for part in parts)
        self._values = values
        self._words = pa.chunked_array([part.words for part in parts])
        self._texts = {j: [text for part in parts for text in part.texts[j]] for j in parts[0].texts}

    def numbers(self, rows: np.ndarray, columns: Sequence[int]) -> np.ndarray:
        """A new array of the rows that a mask or their numbers select; NaN for cells that are not numbers."""
        return self._values[np.ix_(rows, np.array(columns, int))]

    def release(self, rows: np.ndarray, columns: Sequence[int]) -> np.ndarray:
        """`numbers`, moved up within the grid's own memory. The grid has no numbers afterwards."""
        values, self._values = self._values, np.empty((0, 0))
        shape = np.count_nonzero(rows), len(columns)
        adjacent = len(columns) > 0 and list(columns) == list(range(columns[0], columns[0] + len(columns)))
        picked = slice(columns[0], columns[-1] + 1) if adjacent else np.array(columns, int)
        result = values.reshape(-1)[: shape[0] * shape[1]].reshape(shape)
        sources, step = np.flatnonzero(rows), _CELLS_MOVED_AT_ONCE // values.shape[1] + 1
        for start in range(0, shape[0], step):
            result[start : start + step] = values[sources[start : start + step]][:, picked]
        return result if result.size > 0.8 * values.size else result.copy()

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
