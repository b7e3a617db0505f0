"""The first lines of a file."""

from typing import Any

from fststmf_core.reading.matrix import text_of


def peek(source: Any, n_lines: int = 12) -> list[str]:
    return text_of(source).splitlines()[:n_lines]
