"""Read an expression matrix."""

import gzip
import io
from pathlib import Path
from typing import Any

import pandas as pd

from fststmf_core.dataset import Dataset, Layout
from fststmf_core.errors import InputError
from fststmf_core.progress import Progress, silent
from fststmf_core.reading.limits import Limits
from fststmf_core.reading.names import distinct


def text_of(source: Any) -> str:
    source = source[0] if isinstance(source, list) else source
    if hasattr(source, "read"):
        source.seek(0)
        data = source.read()
    else:
        data = source if isinstance(source, bytes) else Path(source).read_bytes()
    if isinstance(data, str):
        return data
    return (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode("utf-8-sig", "replace")


def frame_of(source: Any) -> pd.DataFrame:
    try:
        text = text_of(source)
        return pd.read_csv(io.StringIO(text), sep="\t" if "\t" in text[:9999] else ",", index_col=0)
    except (OSError, ValueError) as error:
        raise InputError(f"The file could not be read as a table: {error}") from error


def read_matrix(
    source: Any,
    *,
    samples_in: str = "auto",
    header_row: int | None = None,
    id_column: str | int | None = None,
    measure: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    limits: Limits | None = None,
    progress: Progress = silent,
) -> Dataset:
    """Read a plain CSV or TSV file, gzipped or not."""
    frame = frame_of(source).select_dtypes("number")
    if frame.empty:
        raise InputError("The file holds no numbers. Choose an expression matrix.")
    in_rows = samples_in == "rows" or (samples_in == "auto" and str(frame.index[0]).startswith("TCGA"))
    frame = frame if in_rows else frame.T
    samples, features = distinct(map(str, frame.index)), distinct(map(str, frame.columns))
    values = pd.DataFrame(frame.to_numpy(float), index=samples, columns=features)
    return Dataset(
        values,
        pd.DataFrame(index=values.index),
        samples_in="rows" if in_rows else "columns",
        layout=Layout("Table", header_row=1, decimal="."),
    )
