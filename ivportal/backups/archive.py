"""The backup file: gzipped lines of JSON, from a header to a checksum. It needs no Django."""

from __future__ import annotations

import base64
import gzip
import hashlib
import json
import math
import os
import re
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import IO, Any

from ivportal import __version__

FORMAT = "ivportal-backup"
FORMAT_VERSION = 1

# A dict names a table and its columns. The rows that follow it belong to that table.
Line = dict[str, Any] | Sequence[Any]

_OPENING = f'{{"format":"{FORMAT}"'.encode()
_CLOSING = b'{"sha256":'
_DAMAGE = (EOFError, gzip.BadGzipFile, zlib.error)


class BackupError(Exception):
    """Why a backup cannot be made or restored."""


def write(path: Path, migrations: Iterable[tuple[str, str]], lines: Iterable[Line]) -> None:
    """Write all or nothing. The only file that this replaces is an earlier backup."""
    if path.exists() and not (path.is_file() and (not path.stat().st_size or _is_backup(path))):
        raise BackupError(f"{path} exists and is not a backup. Choose another name.")
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "release": __version__,
        "created_at": datetime.now(UTC),
        "migrations": sorted(migrations),
    }
    checksum = hashlib.sha256()
    with _draft_of(path) as file, gzip.GzipFile("", "wb", compresslevel=3, fileobj=file) as packed:
        for text in map(_encode, chain([header], lines)):
            checksum.update(text)
            packed.write(text)
        packed.write(_encode({"sha256": checksum.hexdigest()}))


def verify(path: Path) -> dict[str, Any]:
    """The header of an archive that has been read to its end and found whole."""
    if not _is_backup(path):
        raise BackupError(f"{path} is not a backup of IV Portal, or its beginning is damaged.")
    texts = _checked_texts(path)
    first = next(texts)
    for _ in texts:
        pass
    header = json.loads(first)
    release, version = header["release"], header["format_version"]
    if version > FORMAT_VERSION or _numbers(release) > _numbers(__version__):
        raise BackupError(
            f"{path} was made by IV Portal {release} in format version {version}, and this is "
            f"{__version__} with format version {FORMAT_VERSION}. Restore it with that release "
            "or a later one."
        )
    return header


def read(path: Path) -> Iterator[Line]:
    """What was given to `write`, with bytes, times and infinities still as text."""
    texts = _checked_texts(path)
    next(texts)
    return map(json.loads, texts)


def _checked_texts(path: Path) -> Iterator[bytes]:
    checksum = hashlib.sha256()
    try:
        with gzip.open(path) as file:
            for text in file:
                if text.startswith(_CLOSING):
                    if text + file.read(1) != _encode({"sha256": checksum.hexdigest()}):
                        raise _damaged(path, "its checksum does not match")
                    return
                checksum.update(text)
                yield text
    except _DAMAGE as error:
        raise _damaged(path, str(error)) from error
    raise _damaged(path, "its end is missing")


def _is_backup(path: Path) -> bool:
    try:
        with gzip.open(path) as file:
            return file.read(len(_OPENING)) == _OPENING
    except _DAMAGE:
        return False


def _damaged(path: Path, sign: str) -> BackupError:
    return BackupError(f"{path} is damaged ({sign}). Use another copy.")


def _numbers(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)[:3]]


def _encode(line: Line) -> bytes:
    if not isinstance(line, dict):
        line = [str(v) if isinstance(v, float) and not math.isfinite(v) else v for v in line]
    return json.dumps(line, separators=(",", ":"), default=_as_text).encode() + b"\n"


def _as_text(value: object) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


@contextmanager
def _draft_of(path: Path) -> Iterator[IO[bytes]]:
    """A file that only its owner can read, and that gets its name once it is whole and on disk."""
    path = path.resolve()
    descriptor, draft = tempfile.mkstemp(".part", f".{path.name}.", path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
