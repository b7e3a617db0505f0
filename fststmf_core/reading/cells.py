"""What one cell holds: a number in any spelling, a mark for missing, or a word."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# Plain integers, not an enum: they fill arrays. A PLACEHOLDER stands for a missing number among numbers,
# but is a value among labels ("None" is a treatment, "-" a receptor status).
EMPTY, MISSING, NUMBER, PLACEHOLDER, WORD = range(5)

_MISSING = re.compile(
    r"na|[+-]?nan|n/a|null|<na>|#n/a( n/a)?|#na|#nv|\\n|'--|na_real_|-?1\.#(ind|qnan)0*"
    r"|\[(not available|not applicable|not evaluated|unknown|discrepancy|pending|completed)\]",
    re.I,
)
_PLACEHOLDER = re.compile(
    r"[-–—.?*]+|none|missing|n\.? ?[ad]\.?|n/[df]|n\. def\.|filtered|blq|bdl|< ?l?lo[dq]|undetermined"
    r"|not (detected|available|applicable|reported)|#[a-z/0]+[!?]",
    re.I,
)
_INFINITY = re.compile(r"[+-]?(inf(inity)?|∞|1\.#inf0*)", re.I | re.ASCII)
_PLAIN = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(
    rf"{_PLAIN}|[+-]?(?:[1-9]\d{{0,2}}(?:(?:,\d{{3}})+|(?:[ ']\d{{3}})+)|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:\.\d*)?",
    re.ASCII,
)
_TYPOGRAPHY = str.maketrans("−–‐‑\u00a0\u202f\u2009’", "----   '")
_SWAP_MARKS = str.maketrans(".,", ",.")
_SWAP_MARK_BYTES = bytes.maketrans(b".,", b",.")
_NO_GROUPS = str.maketrans("", "", ", '")
_OTHER_MARK = {".": ",", ",": "."}


class StoredNumber(str):
    """The text of a cell that the file holds as a number. It says nothing about the decimal mark."""


def cleaned(text: str) -> str:
    text = text.strip().strip("\u200b\ufeff")
    if text.startswith('="') and text.endswith('"'):  # how exports stop Excel from changing a cell
        return text[2:-1]
    return " ".join(text.split()) if "\n" in text else text


def number_text(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def as_number(text: str, decimal: str) -> float | None:
    if not text.isascii():
        text = text.translate(_TYPOGRAPHY)
    if decimal == "," and not isinstance(text, StoredNumber):
        text = text.translate(_SWAP_MARKS)
    text = text.removeprefix("'")
    return float(text.translate(_NO_GROUPS)) if _NUMBER.fullmatch(text) else None


def interpret(text: str, decimal: str = ".") -> tuple[int, float, bool]:
    """A cleaned cell's kind, its value, and whether it is a number only with the other decimal mark."""
    if not text:
        return EMPTY, math.nan, False
    if not text[0].isalpha():
        for mark in (decimal, _OTHER_MARK[decimal]):
            if (number := as_number(text, mark)) is not None:
                return NUMBER, number, mark != decimal
    if _MISSING.fullmatch(text):
        return MISSING, math.nan, False
    if len(text) < 10 and _INFINITY.fullmatch(text.replace("−", "-")):
        return NUMBER, math.inf, False
    return (PLACEHOLDER if _PLACEHOLDER.fullmatch(text) else WORD), math.nan, False


def kind_of(text: str) -> int:
    return interpret(text)[0]


class Decimal(NamedTuple):
    mark: str
    proven: bool  # some cell can be read in no other way
    note: str | None = None


def guess_decimal(columns: Iterable[list[str]], delimiter: str | None) -> Decimal:
    """Tell "1,046" the count from "1,046" the fraction, by the company that it keeps."""
    votes = {".": 0, ",": 0}
    doubtful: dict[str, list[str]] = {".": [], ",": []}
    beside_whole_numbers = 0
    for column in columns:
        cells = [cell for cell in column if not isinstance(cell, StoredNumber)]
        marked = [cell for cell in cells if "." in cell or "," in cell]
        for cell in marked:
            readable = [mark for mark in votes if as_number(cell, mark) is not None]
            if len(readable) == 1:
                votes[readable[0]] += 1
            elif readable:
                doubtful["," if "," in cell else "."].append(cell)
        if marked:
            beside_whole_numbers += sum(bool(re.fullmatch(r"-?[1-9]\d{0,2}", cell)) for cell in cells)
    commas, dots = doubtful[","], doubtful["."]
    if votes[","] > votes["."] + (0 if votes[","] > len(dots) else len(dots)):
        return Decimal(",", True, "Commas were read as decimal marks.")
    if votes["."]:
        return Decimal(".", True, _reading(commas[0], ".") if commas else None)
    if len(commas) > len(dots):
        # Fixed decimals leave no bare "523" beside "1,046"; grouped thousands do.
        fractions = not beside_whole_numbers and (delimiter == ";" or (delimiter != "," and len(commas) > 50))
        mark = "," if fractions else "."
        return Decimal(mark, False, _reading(commas[0], mark, doubt=True))
    if dots and beside_whole_numbers and (delimiter == ";" or len(dots) > 50):
        mark = "," if delimiter == ";" and len(dots) > 20 else "."
        return Decimal(mark, False, _reading(dots[0], mark, doubt=True))
    return Decimal(".", False)


def _reading(cell: str, mark: str, doubt: bool = False) -> str:
    role = "the decimal mark" if mark in cell else "a thousands separator"
    note = f"{cell!r} was read as {number_text(as_number(cell, mark) or 0)}, with {role}."
    return f"{note} If that is wrong, set the decimal mark to '{_OTHER_MARK[mark]}'." if doubt else note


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
    first, last = data.take(offsets[:-1], mode="clip"), data.take(offsets[1:] - 1, mode="clip")
    plain = filled & ~likely_text & (first <= ord("9")) & (last - np.uint8(ord("0")) <= 9)
    try:
        values = _cast(dotted, plain)
    except pa.ArrowInvalid:
        plain[:] = False
        values = np.full(len(cells), np.nan)
    kinds = plain.view(np.uint8) * np.uint8(NUMBER)

    rest = np.flatnonzero(filled & ~plain)
    trimmed = pc.ascii_trim_whitespace(dotted.take(rest))
    numeric = pc.match_substring_regex(trimmed, f"^{_PLAIN}$").to_numpy(zero_copy_only=False)
    values[rest], kinds[rest] = _cast(trimmed, numeric), NUMBER

    rest = rest[~numeric]
    encoded = cells.take(rest).dictionary_encode()
    texts = [cleaned(text) for text in encoded.dictionary.to_pylist()]
    codes = encoded.indices.to_numpy()
    found = np.array([interpret(text, decimal) for text in texts], dtype=float).reshape(-1, 3)[codes]
    kinds[rest], values[rest] = found[:, 0], found[:, 1]
    words = pa.array(texts, pa.string()).take(codes[found[:, 0] >= PLACEHOLDER])
    return Parsed(values, kinds, words, rest[found[:, 2] > 0])


def buffers_of(cells: pa.StringArray) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and the bytes of an Arrow string array, without a copy. The bytes are never empty."""
    _, offsets, data = cells.buffers()
    return (
        np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset),
        np.frombuffer(data, np.uint8) if data is not None and data.size else np.zeros(1, np.uint8),
    )


def _cast(cells: pa.StringArray, wanted: np.ndarray) -> np.ndarray:
    if not wanted.any():
        return np.full(len(cells), np.nan)
    offsets, data = map(pa.py_buffer, buffers_of(cells))
    validity = pa.py_buffer(np.packbits(wanted, bitorder="little"))
    numbers = pa.StringArray.from_buffers(len(cells), offsets, data, validity).cast(pa.float64())
    return np.where(wanted, np.frombuffer(numbers.buffers()[1], np.float64, len(cells)), np.nan)
