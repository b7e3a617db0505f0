"""Everything that an analysis gives, as the files of one folder or of one ZIP archive."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from fststmf_core.errors import InputError
from fststmf_core.export.files import write_atomically
from fststmf_core.export.recipes import command_line, python_script
from fststmf_core.export.record import SAVED_NAME, Record
from fststmf_core.export.report import report_bytes
from fststmf_core.export.saved import analysis_bytes
from fststmf_core.export.tables import every_table_name, result_tables
from fststmf_core.progress import Progress, silent

REPORT_NAME, SCRIPT_NAME, COMMAND_NAME = "report.html", "repeat.py", "repeat.sh"


def result_files(record: Record) -> dict[str, Callable[[], bytes]]:
    """For each file's name, the function that builds it."""
    return {table.name: table.csv for table in result_tables(record)} | {
        REPORT_NAME: partial(report_bytes, record),
        SAVED_NAME: partial(analysis_bytes, record),
        SCRIPT_NAME: lambda: python_script(record).encode(),
        COMMAND_NAME: lambda: f"{command_line(record)}\n".encode(errors="surrogateescape"),
    }


def results_zip(record: Record) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", compresslevel=1) as archive:
        for name, build in result_files(record).items():
            archive.writestr(
                name, build(), zipfile.ZIP_STORED if name == SAVED_NAME else zipfile.ZIP_DEFLATED
            )
    return output.getvalue()


def check_folder(folder: Path, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse a folder that `write_results` could not or should not write to. Nothing is created."""
    with _refusing(folder):
        earlier = _earlier_results(folder)
        for given in inputs:
            if any(path.exists() and given.exists() and path.samefile(given) for path in earlier):
                raise InputError(f"The results would replace the input {given}. Choose another folder.")
        if folders := [path for path in earlier if path.is_dir()]:
            raise InputError(f"{folders[0]} is a folder, where a file must go. Move it, or choose another.")
        if earlier and not overwrite:
            raise InputError(
                f"{folder} already holds results ({earlier[0].name}). Choose another folder, or replace them "
                "with --overwrite (in Python, overwrite=True)."
            )
        nearest = next(path for path in (folder, *folder.absolute().parents) if _is_there(path))
        if not nearest.is_dir():
            raise InputError(f"{nearest} is not a folder. Choose a folder for the results.")
        tempfile.TemporaryFile(dir=nearest).close()


def write_results(
    folder: str | Path, record: Record, overwrite: bool = False, progress: Progress = silent
) -> list[Path]:
    """Write every file. All are built before any is put in place, so an interruption spoils nothing.

    With ``overwrite``, earlier results that this analysis has no counterpart for are removed too.
    """
    folder, files = Path(folder), result_files(record)
    check_folder(folder, overwrite)
    with _refusing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".fststmf-", dir=folder) as staging:
            for position, (name, build) in enumerate(files.items()):
                progress(position / len(files), f"Writing {name}")
                write_atomically(Path(staging, name), build())
            stale = [path for path in _earlier_results(folder) if path.name not in files]
            for path in stale if overwrite else ():
                path.unlink()
            return [Path(staging, name).replace(folder / name) for name in files]


def _earlier_results(folder: Path) -> list[Path]:
    names = (SAVED_NAME, REPORT_NAME, SCRIPT_NAME, COMMAND_NAME, *every_table_name())
    return [folder / name for name in names if _is_there(folder / name)]


def _is_there(path: Path) -> bool:
    return path.exists() or path.is_symlink()


@contextmanager
def _refusing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write to {folder} ({error.strerror}). Choose another folder.") from error
