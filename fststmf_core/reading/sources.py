"""Paths, bytes, file objects and archives, as files that can be read more than once."""

import bz2
import gzip
import io
import lzma
import os
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, Any

from fststmf_core.errors import InputError
from fststmf_core.reading.limits import MEGABYTE, Limits
from fststmf_core.reading.names import shortened

OneSource = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any]
Source = OneSource | Sequence[OneSource]

TRUNCATED = "The file is truncated: {}. Download or copy it again."
_DAMAGE = (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, struct.error)
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_SYSTEM_FILE = re.compile(r"(^|/)(__MACOSX/|\._|\.DS_Store$|\.git/|Thumbs\.db$|desktop\.ini$|~\$)")
_MOST_NESTING = 3
_MOST_FILES = 50_000
_FIRST_CHUNK = 2**17
_CHUNK = 2**21


@dataclass
class Budget:
    """What has been unpacked so far. Reading a file a second time costs nothing."""

    limits: Limits
    _of_file: dict["File", int] = field(default_factory=dict)
    _total: int = 0

    def charge(self, file: "File", n_bytes: int) -> None:
        more = max(0, n_bytes - self._of_file.get(file, 0))
        self._of_file[file] = self._of_file.get(file, 0) + more
        self._total += more
        self.limits.check_unpacked(self._total)


@dataclass(frozen=True, eq=False)
class File:
    """One file, compressed or not. `path` has forward slashes, and is empty where the source has no name."""

    path: str
    size: int
    open_stored: Callable[[], IO[bytes]]
    budget: Budget
    archive: str | None = None  # the archive or folder that it came from

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    def chunks(self) -> Iterator[tuple[bytes, float]]:
        """The decompressed content in pieces, each with the share of the file read so far."""
        with _reporting_damage(), self.open_stored() as stored:
            stream, n_bytes = _decompressed(stored), 0
            while chunk := stream.read(_CHUNK if n_bytes else _FIRST_CHUNK):
                n_bytes += len(chunk)
                if stream is not stored:
                    self.budget.charge(self, n_bytes)
                yield chunk, min(1.0, stored.tell() / max(self.size, 1))

    def start(self) -> bytes:
        with _reporting_damage(), self.open_stored() as stored:
            return _decompressed(stored).read(1024)

    def open_seekable(self) -> IO[bytes]:
        """For the formats that keep their index at the end."""
        with _reporting_damage(), self.open_stored() as stored:
            if _decompressed(stored) is stored and not isinstance(stored, zipfile.ZipExtFile):
                return self.open_stored()
        content = io.BytesIO()
        for chunk, _ in self.chunks():
            content.write(chunk)
        content.seek(0)
        return content


@contextmanager
def naming(file: File) -> Iterator[None]:
    """Say in a refusal which file it is about."""
    try:
        yield
    except InputError as error:
        if file.name:
            error.args = (f"{shortened(file.name)}: {error}",)
        raise


@contextmanager
def opened(source: Source, limits: Limits) -> Iterator[list[File]]:
    """Every file of the source, with archives and folders replaced by what they hold."""
    items = list(source) if isinstance(source, list | tuple) else [source]
    budget, uploaded = Budget(limits), 0
    files: list[File] = []
    handles: list[IO[bytes]] = []
    try:
        for item in items:
            if isinstance(item, str | os.PathLike):
                found = _on_disk(Path(item), budget)
            else:
                content = _content_of(item, limits)
                uploaded += len(content)
                limits.check_upload(uploaded)
                name = getattr(item, "name", "")
                path = str(name).replace("\\", "/") if isinstance(name, str | os.PathLike) else ""
                found = [File(path, len(content), partial(io.BytesIO, content), budget)]
            for file in found:
                with naming(file):
                    files += _unpacked(file, handles, depth=0)
        if not files:
            raise InputError("There is no file to read: the list, folder or archive is empty. Choose a file.")
        yield files
    finally:
        for handle in handles:
            handle.close()


def _on_disk(path: Path, budget: Budget) -> list[File]:
    def file_at(place: Path, folder: str | None = None) -> File:
        return File(place.as_posix(), place.stat().st_size, partial(place.open, "rb"), budget, folder)

    try:
        if path.is_dir():
            inside = sorted(p for p in path.rglob("*") if p.is_file())
            return [file_at(p, path.name) for p in inside if not _SYSTEM_FILE.search(p.as_posix())]
        with path.open("rb") as stream:
            if stream.seekable():
                return [file_at(path)]
            content = _content_of(stream, budget.limits)  # a pipe can be read only once
        budget.limits.check_upload(len(content))
        return [File(path.as_posix(), len(content), partial(io.BytesIO, content), budget)]
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot open {shortened(str(path), 200)!r}: {cause}. Check the path.") from error


def _content_of(item: Any, limits: Limits) -> bytes:
    if isinstance(item, bytes | bytearray | memoryview):
        return bytes(item)
    if not hasattr(item, "read"):
        raise InputError(f"Cannot read a {type(item).__name__}. Give a path, bytes or an open file.")
    try:
        content = item.getvalue() if hasattr(item, "getvalue") else _read_from_start(item, limits)
    except UnicodeDecodeError as error:
        raise InputError("The file was opened as text in the wrong encoding. Open it with 'rb'.") from error
    except (EOFError, ValueError, *_DAMAGE) as error:
        raise InputError(f"The file object cannot be read ({error}). Open it again, with 'rb'.") from error
    return content.encode("utf-8", "replace") if isinstance(content, str) else bytes(content)


def _read_from_start(stream: IO[Any], limits: Limits) -> Any:
    position = None
    with suppress(OSError, AttributeError):  # a text file that is being iterated cannot tell
        position = stream.tell()
    with suppress(OSError, AttributeError):
        stream.seek(0)
    pieces, size = [], 0
    while size <= limits.upload_mb * MEGABYTE and (piece := stream.read(_CHUNK)):
        pieces.append(piece)
        size += len(piece)
    if position is not None:
        with suppress(OSError, AttributeError):
            stream.seek(position)
    return pieces[0][:0].join(pieces) if pieces else b""


def _decompressed(stream: IO[bytes]) -> IO[bytes]:
    for _ in range(_MOST_NESTING):  # servers sometimes gzip a .gz again
        magic = stream.read(10)
        stream.seek(0)
        opener = next((opener for mark, opener in _COMPRESSIONS.items() if re.match(mark, magic)), None)
        if opener is None:
            break
        stream = opener(stream)
    return stream


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except EOFError as error:
        raise InputError(TRUNCATED.format("its compressed data stops before the end")) from error
    except (RuntimeError, ValueError, OverflowError, *_DAMAGE) as error:
        if "encrypted" in str(error):
            raise InputError("The archive has a password. Unpack it, and load the files inside.") from error
        raise InputError(
            f"The file is truncated or damaged ({shortened(str(error))}). Download or copy it again."
        ) from error


def _unpacked(file: File, handles: list[IO[bytes]], depth: int) -> list[File]:
    start = file.start()
    is_zip = start.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    if not is_zip and start[257:263] not in (b"ustar\0", b"ustar "):
        return [file]
    if depth == _MOST_NESTING:
        raise InputError("Archives are nested too deeply. Unpack them, and load the files inside.")
    handles.append(stream := file.open_seekable())
    with _reporting_damage():
        members = _zip_members(file, stream) if is_zip else _tar_members(file, stream)
    if members is None:
        return [file]
    if len(members) > _MOST_FILES:
        raise InputError(f"The archive holds more than {_MOST_FILES:,} files. Pack only the ones to read.")
    files = []
    for path, size, open_stored in sorted(members, key=lambda member: member[0]):
        if not _SYSTEM_FILE.search(path):
            member = File(path.replace("\\", "/"), size, open_stored, file.budget, file.archive or file.name)
            with naming(member):
                files += _unpacked(member, handles, depth + 1)
    return files


_Member = tuple[str, int, Callable[[], Any]]


def _zip_members(file: File, stream: IO[bytes]) -> list[_Member] | None:
    """None for a workbook, which is a zip file too."""
    archive = zipfile.ZipFile(stream)
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
    file.budget.charge(file, sum(entry.file_size for entry in entries))
    names = set(archive.namelist())
    if names & _WORKBOOK_PARTS:
        return None
    if "word/document.xml" in names or "ppt/presentation.xml" in names:
        raise InputError("This is a Word or PowerPoint document. Save the table as CSV, TSV or xlsx.")
    return [(entry.filename, entry.file_size, partial(archive.open, entry)) for entry in entries]


def _tar_members(file: File, stream: IO[bytes]) -> list[_Member]:
    archive = tarfile.TarFile(fileobj=stream)
    entries = [entry for entry in archive.getmembers() if entry.isfile()]
    stream.seek(archive.offset)
    if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):  # tarfile takes a cut for the end
        raise InputError(TRUNCATED.format("the archive has no end mark"))
    file.budget.charge(file, sum(entry.size for entry in entries))
    return [(entry.name, entry.size, partial(archive.extractfile, entry)) for entry in entries]
