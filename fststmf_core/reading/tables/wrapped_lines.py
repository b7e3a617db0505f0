"""Lines quoted as a whole, as a spreadsheet saves a table that it had opened into one column."""

import re

from fststmf_core.reading.tables.cells import NUMBER, kind_of

NOTE = "Each line was in quotes as a whole, and the table was read from within them."
_WRAPPED = re.compile(rb'^"((?:[^"\n]++|"")*+)"[\t;,]*$', re.M)
_LINES_LOOKED_AT = 50


def are_wrapped(piece: bytes) -> bool:
    lines = piece.split(b"\n", _LINES_LOOKED_AT)[:_LINES_LOOKED_AT]
    lines = [line for line in lines if line.strip(b" \t;,") and not line.startswith((b"#", b"!"))]
    insides = [match[1].decode() for match in map(_WRAPPED.fullmatch, lines) if match]
    n_rows = sum(bool(re.search("[\t;,]", inside)) and kind_of(inside) != NUMBER for inside in insides)
    return n_rows > max(1, 0.7 * len(lines))


def unwrapped(piece: bytes) -> bytes:
    return _WRAPPED.sub(lambda line: line[1].replace(b'""', b'"'), piece)
