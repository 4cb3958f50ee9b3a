"""Files, folders and zip archives as one list of files."""

from __future__ import annotations

import io
import os
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NoReturn

from fitting.core.messages import InputError
from fitting.formats import archives, limits

_CLUTTER = {"__macosx", "thumbs.db", "desktop.ini"}


@dataclass(frozen=True)
class Source:
    """A file that is read only when asked for, so that a large archive needs little memory."""

    name: str
    content: Callable[[], bytes]  # raises InputError
    contained: bool = False  # found in a folder or an archive


def from_path(path: str | os.PathLike[str]) -> list[Source]:
    root = Path(path)
    if not root.is_dir():
        return _from_file(root, contained=False)
    files = sorted(Path(folder, name) for folder, _, names in os.walk(root) for name in names)
    wanted = [file for file in files if not is_clutter(file.relative_to(root).as_posix())]
    found = [s for file in wanted if file.is_file() for s in _from_file(file, contained=True)]
    return found or [_refused(str(root), InputError("The folder holds no files."))]


def from_stream(name: str, stream: IO[bytes]) -> list[Source]:
    """The file itself, or the files in it if it is a zip archive. The stream must stay open."""
    stream.seek(0)
    if archives.is_zip(stream.read(4)):
        try:
            archive = archives.open_zip(stream)
        except InputError as error:
            return [_refused(name, error)]
        if not archives.is_workbook(archive):
            return _members(name, archive)
    return [Source(name, partial(_read_stream, stream))]


def too_large(name: str) -> Source:
    """Stands for a file that was not even sent, for its size."""
    return _refused(name, limits.file_too_large())


def is_clutter(path: str) -> bool:
    """Whether an operating system or Excel put the file there."""
    return any(
        part.startswith((".", "~$")) or part.lower() in _CLUTTER
        for part in PurePosixPath(path).parts
        if part != ".."
    )


def _from_file(path: Path, *, contained: bool) -> list[Source]:
    try:
        if path.is_file() and _is_archive(path):
            # The archive closes itself when its last member is dropped.
            return _members(str(path), zipfile.ZipFile(path))
    except InputError as error:
        return [_refused(str(path), error)]
    except OSError:
        pass  # reading it will say why
    return [Source(str(path), partial(_read_path, path), contained)]


def _is_archive(path: Path) -> bool:
    with path.open("rb") as stream:
        return archives.is_zip(stream.read(4)) and not archives.is_workbook(
            archives.open_zip(stream)
        )


def _members(name: str, archive: zipfile.ZipFile) -> list[Source]:
    found = []
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        path = member.filename.replace("\\", "/")
        if path and not path.endswith("/") and not is_clutter(path):
            unpack = partial(_unpack, archive, member)
            found.append(Source(f"{name}/{path}" if name else path, unpack, contained=True))
    return found or [_refused(name, InputError("The archive holds no files."))]


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    data = archives.unpack(archive, member)
    if archives.is_zip(data) and not archives.is_workbook(archives.open_zip(io.BytesIO(data))):
        raise InputError("An archive inside an archive is not opened. Unpack it first.")
    return data


def _read_stream(stream: IO[bytes]) -> bytes:
    limits.check_file_size(stream.seek(0, io.SEEK_END))
    stream.seek(0)
    return stream.read()


def _read_path(path: Path) -> bytes:
    try:
        limits.check_file_size(path.stat().st_size)
        with path.open("rb") as stream:
            # A pipe has no size. Asking a small file for 20 MB would allocate them.
            data = stream.read(-1 if path.is_file() else limits.MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError("There is no file {path}.", path=str(path)[:300]) from None
    except OSError as error:
        raise InputError("The file cannot be opened: {reason}.", reason=error.strerror) from error
    limits.check_file_size(len(data))
    return data


def _refused(name: str, error: InputError) -> Source:
    def refuse() -> NoReturn:
        raise error

    return Source(name, refuse)
