"""Zip files, opened only after their size has been checked."""

from __future__ import annotations

import io
import zipfile
from typing import IO

from fitting.core.messages import InputError
from fitting.formats import limits

SIGNATURE = b"PK\x03\x04"
_EMPTY_SIGNATURE = b"PK\x05\x06"
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}


def is_zip(start: bytes) -> bool:
    return start.startswith((SIGNATURE, _EMPTY_SIGNATURE))


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return not _WORKBOOK_PARTS.isdisjoint(archive.NameToInfo)


def open_zip(stream: IO[bytes]) -> zipfile.ZipFile:
    """zipfile stops unpacking at the size that a member declares, so those sizes can be trusted."""
    size = stream.seek(0, io.SEEK_END)
    limits.check_archive(0, size)
    try:
        _check_directory(stream)
        archive = zipfile.ZipFile(stream)
    except InputError:
        raise
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError, OverflowError) as error:
        raise InputError("The zip archive is damaged or incomplete.") from error
    members = [member for member in archive.infolist() if not member.filename.endswith("/")]
    limits.check_archive(len(members), sum(member.file_size for member in members))
    return archive


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    limits.check_file_size(member.file_size)
    if member.flag_bits & 1:
        raise InputError("The file is protected by a password. Unpack the archive first.")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # The other methods cannot be told to stop at a size.
        raise InputError("The archive uses an unusual compression. Unpack it first.")
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)
    except Exception as error:  # zlib, zipfile and the stream each have their own
        raise InputError("The zip archive is damaged or incomplete.") from error


def _check_directory(stream: IO[bytes]) -> None:
    """zipfile makes an object of every entry before anyone can count them."""
    record = zipfile._EndRecData(stream)  # type: ignore[attr-defined]
    if record is not None:
        entries, directory_bytes = record[4], record[5]
        # Folders are entries too, and an entry with a long path takes some 250 bytes.
        limits.check_archive(max(entries // 2, directory_bytes // 500))
