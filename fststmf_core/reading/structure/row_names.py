"""Which column names the rows."""

import numpy as np

from fststmf_core.reading import vocabulary as words
from fststmf_core.reading.structure.header import Header
from fststmf_core.reading.structure.roles import Structure
from fststmf_core.reading.tables.grid import Grid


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
