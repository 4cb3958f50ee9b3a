"""The data files in a folder, and how to tell that one has changed."""

from __future__ import annotations

import os
import stat
from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from ivportal.folders import data_folder

_NOT_DATA = (
    *(".*", "~*", "*~", "$*", "__macosx", "system volume information", "thumbs.db", "desktop.ini"),
    *("*.tmp", "*.temp", "*.part", "*.partial", "*.filepart", "*.crdownload", "*.lock", "*.swp"),
)


class Stamp(NamedTuple):
    """Polled, since network shares do not announce their changes."""

    modified_ns: int
    changed_ns: int  # tells apart a copy that was given the old file's time
    size: int

    @classmethod
    def of(cls, status: os.stat_result) -> Stamp:
        return cls(status.st_mtime_ns, status.st_ctime_ns, status.st_size)


def data_files(
    root: Path, patterns: Sequence[str], on_error: Callable[[OSError], None]
) -> Iterator[tuple[str, Stamp]]:
    """Each file by its path below `root`. An empty one has yet to be written."""
    own = data_folder()
    for parent, folders, names in os.walk(root, onerror=on_error):
        folders[:] = [
            name for name in folders if not _matches(name, _NOT_DATA) and Path(parent, name) != own
        ]
        for name in names:
            if _matches(name, _NOT_DATA) or not _matches(name, patterns):
                continue
            path = Path(parent, name)
            try:
                status = path.stat()
            except FileNotFoundError:
                continue
            except OSError as error:
                on_error(error)
                continue
            hidden = getattr(status, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN
            if stat.S_ISREG(status.st_mode) and status.st_size and not hidden:
                yield path.relative_to(root).as_posix(), Stamp.of(status)


def _matches(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name.lower(), pattern.lower()) for pattern in patterns)
