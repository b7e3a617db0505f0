"""The container of a saved analysis, and checked access to what it holds."""

import io
import json
import math
import os
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from fststmf_core.errors import InputError
from fststmf_core.progress import Progress
from fststmf_core.reading.limits import MEGABYTE, Limits

FORMAT = "fststmf-analysis"
VERSION = 2
MANIFEST = "fststmf.json"
SUFFIX = ".fststmf"

SavedSource = str | os.PathLike[str] | IO[bytes]

_DTYPES = {"f": np.dtype("<f8"), "i": np.dtype("<i8"), "b": np.dtype("|b1")}
_ZIP_START = b"PK\x03\x04"
_FIRST_NAME_AT = 30
# Parsed JSON takes many times its bytes, so it has a tighter bound than the arrays.
_LARGEST_MANIFEST = 128 * MEGABYTE
_PIECE = 4 * MEGABYTE
# What zipfile, json and NumPy's header parser raise on bytes that are not what they should be.
_UNREADABLE = (
    *(zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, OverflowError, SyntaxError, TokenError),
)


def damaged(what: str) -> InputError:
    return InputError(
        f"The saved analysis is damaged: {what}. Copy or download it again, or save the analysis anew."
    )


def is_saved_analysis(source: SavedSource) -> bool:
    """By content; or by its name's ending, so that a ruined file is still reported as what it was."""
    is_path = isinstance(source, str | os.PathLike)
    if str(source if is_path else getattr(source, "name", "")).lower().endswith(SUFFIX):
        return True
    try:
        if isinstance(source, str | os.PathLike) and not Path(source).is_file():
            return False  # A pipe can be read only once.
        with _opened(source) as file:
            start = file.read(_FIRST_NAME_AT + len(MANIFEST))
            return start.startswith(_ZIP_START) and (
                start.endswith(MANIFEST.encode()) or MANIFEST in zipfile.ZipFile(file).namelist()
            )
    except _UNREADABLE:
        return False


@contextmanager
def _opened(source: SavedSource) -> Iterator[IO[bytes]]:
    if isinstance(source, str | os.PathLike):
        try:
            file = Path(source).open("rb")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"Cannot open {source} ({error.strerror}). Check the path.") from error
        with file:
            yield file
    else:
        source.seek(0)
        try:
            yield source
        finally:
            source.seek(0)


def packed(content: dict[str, Any], progress: Progress) -> bytes:
    """The archive of ``content``. Each array in it becomes a member, and the manifest has its name."""
    arrays: dict[str, np.ndarray] = {}

    def as_json(value: Any, path: str) -> Any:
        if isinstance(value, np.ndarray):
            arrays[name := f"{path[1:]}.npy"] = value.astype(_DTYPES[value.dtype.kind], copy=False)
            return name
        if isinstance(value, dict):
            return {key: as_json(entry, f"{path}/{key}") for key, entry in value.items()}
        if isinstance(value, list | tuple):
            return [as_json(entry, f"{path}/{number}") for number, entry in enumerate(value)]
        if isinstance(value, float) and not math.isfinite(value):
            return None if math.isnan(value) else str(float(value))
        return value.item() if isinstance(value, np.generic) else value

    manifest = as_json({"format": FORMAT, "version": VERSION} | content, "")
    total, done = sum(array.nbytes for array in arrays.values()), 0
    output = io.BytesIO()
    level = 6 if total < 16 * MEGABYTE else 1
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=level) as archive:
        with archive.open(MANIFEST, "w") as member:
            member.write(json.dumps(manifest, separators=(",", ":"), allow_nan=False).encode())
        for name, array in arrays.items():
            # The order in memory is kept, because it decides how a sum rounds when the work is repeated.
            whole = np.asfortranarray(array) if is_column_major(array) else np.ascontiguousarray(array)
            with archive.open(name, "w", force_zip64=whole.nbytes > 2**30) as member:
                np.lib.format.write_array_header_1_0(member, np.lib.format.header_data_from_array_1_0(whole))
                raw = whole.ravel(order="K").view(np.uint8)
                for start in range(0, raw.size, _PIECE):
                    progress(done / total, "Saving the analysis")
                    done += member.write(raw[start : start + _PIECE].data)
    return output.getvalue()


def is_column_major(array: np.ndarray) -> bool:
    return array.ndim == 2 and abs(array.strides[0]) < abs(array.strides[1])


@contextmanager
def unpacked(source: SavedSource, limits: Limits, progress: Progress) -> Iterator["Field"]:
    """The manifest of a file whose format and version are known."""
    with _opened(source) as file:
        if not isinstance(source, str | os.PathLike):
            limits.check_upload(file.seek(0, os.SEEK_END))
        with _reporting("it is cut short, or it is no .fststmf file"):
            members = _Members(zipfile.ZipFile(file), limits, progress)
        with _reporting(f"{MANIFEST} cannot be read"):
            manifest = Field(members.manifest(), "", members)
        if manifest["format"].text() != FORMAT:
            raise damaged("it does not name its format")
        if (version := manifest["version"].integer(least=1)) > VERSION:
            raise InputError(
                f"This analysis was saved by a newer FastSTMF Explorer (file version {version}; this one "
                f"reads up to version {VERSION}). Upgrade fststmf to open it."
            )
        yield manifest


@contextmanager
def _reporting(what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _UNREADABLE as error:
        raise damaged(what) from error


class _Members:
    """Reads members, counting each against the limits before it is unpacked."""

    def __init__(self, archive: zipfile.ZipFile, limits: Limits, progress: Progress) -> None:
        self._archive, self._limits, self._progress = archive, limits, progress
        self._total = sum(member.file_size for member in archive.infolist())
        self._charged = self._done = 0

    def _charge(self, name: str) -> zipfile.ZipInfo:
        try:
            member = self._archive.getinfo(name)
        except KeyError:
            raise damaged(f"it lacks {name[:80]}") from None
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise damaged(f"{name} is compressed in an unknown way")
        self._charged += member.file_size
        self._limits.check_unpacked(max(self._charged, self._total))
        return member

    def manifest(self) -> Any:
        member = self._charge(MANIFEST)
        if member.file_size > _LARGEST_MANIFEST:
            raise damaged(f"{MANIFEST} is too large")
        with self._archive.open(member) as stream:
            return json.loads(stream.read(member.file_size))

    def array(self, name: str, kind: str, shape: tuple[int | None, ...]) -> np.ndarray:
        member = self._charge(name)
        with _reporting(f"{name} cannot be read"), self._archive.open(member) as stream:
            if np.lib.format.read_magic(stream) != (1, 0):
                raise damaged(f"{name} is not a version 1.0 array")
            found, column_major, dtype = np.lib.format.read_array_header_1_0(stream)
            fits = len(found) == len(shape) and all(b in (a, None) for a, b in zip(found, shape, strict=True))
            n_bytes = math.prod(found) * dtype.itemsize
            if not fits or dtype != _DTYPES[kind] or n_bytes != member.file_size - stream.tell():
                raise damaged(f"{name} does not have the shape and type that the rest implies")
            if len(found) == 2:
                self._limits.check_cells(*found)
            raw = np.empty(n_bytes, np.uint8)
            for start in range(0, n_bytes, _PIECE):
                self._progress(self._done / self._total, "Opening the saved analysis")
                piece = raw[start : start + _PIECE]
                piece[:] = np.frombuffer(stream.read(piece.size), np.uint8, piece.size)
                self._done += piece.size
            flat = raw != 0 if kind == "b" else raw.view(dtype)
            return flat.reshape(found, order="F" if column_major else "C")


class Field:
    """A value of the manifest. Each way to read it refuses anything else, and says where."""

    def __init__(self, value: Any, path: str, members: _Members) -> None:
        self._value, self._path, self._members = value, path, members

    def require(self, holds: Any, fault: str) -> None:
        if not holds:
            raise damaged(f"{self._path[1:] or MANIFEST} {fault}")

    def _of_type(self, kind: str, *types: type) -> Any:
        self.require(type(self._value) in types, f"is not {kind}")
        return self._value

    def _child(self, key: str | int) -> "Field":
        return Field(self._value[key], f"{self._path}/{key}", self._members)

    def __getitem__(self, key: str) -> "Field":
        self.require(key in self._of_type("an object", dict), f"lacks {key!r}")
        return self._child(key)

    def entries(self, length: int | None = None) -> list["Field"]:
        found = len(self._of_type("a list", list))
        self.require(length in (None, found), f"has {found:,} entries where {length} belong")
        return [self._child(position) for position in range(found)]

    def or_none(self, read: Callable[["Field"], Any]) -> Any:
        return None if self._value is None else read(self)

    def flag(self) -> bool:
        return self._of_type("true or false", bool)

    def integer(self, least: int = 0) -> int:
        self.require(least <= self._of_type("a whole number", int), "is out of range")
        return self._value

    def number(self) -> float:
        if self._value in (None, "inf", "-inf"):
            return float(self._value or "nan")
        with _reporting(f"{self._path[1:]} is out of range"):
            return float(self._of_type("a number", int, float))

    def text(self) -> str:
        return self._of_type("text", str)

    def choice(self, *allowed: str) -> Any:
        self.require(self.text() in allowed, f"is none of {', '.join(allowed)}")
        return self._value

    def texts(self, length: int | None = None) -> list[str]:
        return [entry.text() for entry in self.entries(length)]

    def text_by_name(self) -> dict[str, str]:
        return {name: self._child(name).text() for name in self._of_type("an object", dict)}

    def array(self, kind: str, *shape: int | None) -> np.ndarray:
        """``kind`` is "f", "i" or "b"; None in the shape allows any length."""
        return self._members.array(self.text(), kind, shape)
