"""Many cells to numbers at once."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fststmf_core.reading.tables.cells import NUMBER, PLACEHOLDER, PLAIN_NUMBER, cleaned, interpret

_SWAP_MARK_BYTES = bytes.maketrans(b".,", b",.")


class Parsed(NamedTuple):
    values: np.ndarray
    kinds: np.ndarray
    words: pa.StringArray  # of the placeholders and words, in order
    other_mark: np.ndarray  # positions of the numbers written with the other decimal mark


def parse_cells(cells: pa.StringArray, decimal: str, likely_text: np.ndarray) -> Parsed:
    """`interpret` for many cells. Plain numbers, nearly all of a matrix, never become Python objects."""
    offsets, data = buffers_of(cells)
    dotted = cells
    if decimal == ",":
        swapped = pa.py_buffer(data.tobytes().translate(_SWAP_MARK_BYTES))
        dotted = pa.StringArray.from_buffers(len(cells), pa.py_buffer(offsets), swapped)
    filled = offsets[1:] > offsets[:-1]
    first, last = first_and_last_bytes(offsets, data)
    plain = filled & ~likely_text & (first <= ord("9")) & (last - np.uint8(ord("0")) <= 9)
    try:
        values = _cast(dotted, plain)
    except pa.ArrowInvalid:
        plain[:] = False
        values = np.full(len(cells), np.nan)
    kinds = plain.view(np.uint8) * np.uint8(NUMBER)

    rest = np.flatnonzero(filled & ~plain)
    possible = rest[first[rest] <= ord("9")]
    trimmed = pc.ascii_trim_whitespace(dotted.take(possible))
    numeric = pc.match_substring_regex(trimmed, f"^{PLAIN_NUMBER}$").to_numpy(zero_copy_only=False)
    values[possible], kinds[possible[numeric]] = _cast(trimmed, numeric), NUMBER

    rest = rest[kinds[rest] != NUMBER]
    encoded = cells.take(rest).dictionary_encode()
    texts = [cleaned(text) for text in encoded.dictionary.to_pylist()]
    codes = encoded.indices.to_numpy()
    kind, value, other_mark = np.array([interpret(text, decimal) for text in texts], float).reshape(-1, 3).T
    kinds[rest], values[rest] = kind.astype(np.uint8)[codes], value[codes]
    words = pa.array(texts, pa.string()).take(codes[(kind >= PLACEHOLDER)[codes]])
    return Parsed(values, kinds, words, rest[(other_mark > 0)[codes]])


def buffers_of(cells: pa.StringArray) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and the bytes of an Arrow string array, without a copy. The bytes are never empty."""
    _, offsets, data = cells.buffers()
    return (
        np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset),
        np.frombuffer(data, np.uint8) if data is not None and data.size else np.zeros(1, np.uint8),
    )


def first_and_last_bytes(offsets: np.ndarray, data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each cell; for an empty cell they mean nothing."""
    places = offsets.astype(np.intp)
    first = data.take(places[:-1], mode="clip")
    places -= 1
    return first, data.take(places[1:], mode="clip")


def _cast(cells: pa.StringArray, wanted: np.ndarray) -> np.ndarray:
    if not wanted.any():
        return np.full(len(cells), np.nan)
    offsets, data = map(pa.py_buffer, buffers_of(cells))
    validity = pa.py_buffer(np.packbits(wanted, bitorder="little"))
    numbers = pa.StringArray.from_buffers(len(cells), offsets, data, validity).cast(pa.float64())
    return np.where(wanted, np.frombuffer(numbers.buffers()[1], np.float64, len(cells)), np.nan)
