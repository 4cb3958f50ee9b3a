"""The data files in a folder, and how to tell that one has changed."""

from __future__ import annotations

import fnmatch
import os
import re
import stat
from collections.abc import Callable, Iterator, Sequence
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
    own, is_wanted, is_clutter = data_folder(), _matcher(patterns), _matcher(_NOT_DATA)
    for parent, folders, names in os.walk(root, onerror=on_error):
        folders[:] = [n for n in folders if not is_clutter(n) and Path(parent, n) != own]
        prefix = "".join(f"{part}/" for part in Path(parent).relative_to(root).parts)
        for name in names:
            if is_clutter(name) or not is_wanted(name):
                continue
            try:
                status = Path(parent, name).stat()
            except FileNotFoundError:
                continue
            except OSError as error:
                on_error(error)
                continue
            hidden = getattr(status, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN
            if stat.S_ISREG(status.st_mode) and status.st_size and not hidden:
                yield prefix + name, Stamp.of(status)


def _matcher(patterns: Sequence[str]) -> Callable[[str], object]:
    return re.compile("|".join(map(fnmatch.translate, patterns)), re.IGNORECASE).match
