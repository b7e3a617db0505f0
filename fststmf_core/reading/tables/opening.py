"""Choosing, by a file's content, the kind of table that it is."""

from fststmf_core.reading.files.file import File
from fststmf_core.reading.tables.delimited import DelimitedTable
from fststmf_core.reading.tables.table import Table


def open_table(file: File, sheet: str | int | None = None, *, for_annotations: bool = False) -> Table:
    start = file.start()
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from fststmf_core.reading.tables.workbook import SheetTable

        return SheetTable(file, sheet, for_annotations)
    if start.startswith(b"PAR1\x15"):  # PAR1 alone is also a gene
        from fststmf_core.reading.tables.parquet import ParquetTable

        return ParquetTable(file)
    return DelimitedTable(file)
