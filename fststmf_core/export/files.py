"""Writing files safely: whole or not at all, and with no cell that a spreadsheet would run."""

import csv
import io
import os
import re
import secrets
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from fststmf_core.errors import InputError

# Spreadsheets skip leading blanks, and some take the full-width signs for the plain ones.
_FORMULA = re.compile(r"[\t\r\n]|[\s\ufeff]*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_CELLS_A_BATCH = 2_000_000


def write_atomically(path: str | Path, data: bytes) -> None:
    """Whatever happens meanwhile, ``path`` holds either what it held before or all of ``data``."""
    path = Path(path)
    partial = path.parent / f".fststmf-{secrets.token_hex(8)}.part"
    try:
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path} ({error.strerror}). Choose a writable folder that has room."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def csv_bytes(frame: pd.DataFrame, index: bool = True) -> bytes:
    """UTF-8 CSV with every digit that a float needs, and an empty cell where a value is missing.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    names = list(frame.columns)
    if all(dtype == "float64" for dtype in frame.dtypes):
        columns = [pa.array(column, from_pandas=True) for column in frame.to_numpy().T]
    else:
        columns = [_arrow_column(column) for _, column in frame.items()]
    if index:
        levels = range(frame.index.nlevels)
        names = [name or "" for name in frame.index.names] + names
        columns = [_arrow_column(frame.index.get_level_values(level)) for level in levels] + columns

    header = io.StringIO()
    # With this line end the writer quotes names that hold either of its characters.
    csv.writer(header, lineterminator="\r\n").writerow(_inert(str(name)) for name in names)
    output = io.BytesIO()
    output.write(header.getvalue().removesuffix("\r\n").encode(errors="replace") + b"\n")
    if columns:
        table = pa.table(columns, names=[""] * len(columns))
        rows_a_batch = max(_CELLS_A_BATCH // len(columns), 1)
        pyarrow.csv.write_csv(
            table, output, pyarrow.csv.WriteOptions(include_header=False, batch_size=rows_a_batch)
        )
    return output.getvalue()


def _arrow_column(column: pd.Series | pd.Index) -> pa.Array:
    if column.dtype.kind in "biuf":
        return pa.array(column, from_pandas=True)
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return pa.array([None if missing else _inert(str(cell)) for cell, missing in cells], pa.large_string())


def _inert(text: str) -> str:
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
