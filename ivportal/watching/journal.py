"""What the portal has answered for, kept on disk so that a restart sends nothing again."""

from __future__ import annotations

import hashlib
import json
import os
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ivportal.folders import data_folder
from ivportal.watching.folder import Stamp


class Entry(NamedTuple):
    path: str
    stamp: Stamp
    sha256: str
    taken: bool  # or else refused


class Journal:
    """Lines of JSON, only ever added to. A line that is lost costs a request, and no data."""

    def __init__(self, folder: Path, destination: str) -> None:
        key = hashlib.sha256(json.dumps([str(folder), destination]).encode()).hexdigest()
        self.file = data_folder() / "watch" / f"{key[:16]}.jsonl"
        self.latest: dict[str, Entry] = {}
        self._by_content: defaultdict[str, dict[str, Entry]] = defaultdict(dict)
        data_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        self.file.parent.mkdir(exist_ok=True)
        self.file.touch()
        for line in self.file.read_bytes().splitlines():
            with suppress(ValueError, TypeError, KeyError):  # cut short by a power failure
                fields = json.loads(line)
                self._index(Entry(**fields | {"stamp": Stamp(*fields["stamp"])}))

    def with_content(self, sha256: str) -> dict[str, Entry]:
        """By path: the files that have, or once had, these bytes."""
        return self._by_content.get(sha256, {})

    def add(self, entry: Entry) -> None:
        self._index(entry)
        with self.file.open("a", encoding="ascii") as file:
            file.write("\n" + json.dumps(entry._asdict()))  # never on the end of a cut line
            file.flush()
            os.fsync(file.fileno())

    def _index(self, entry: Entry) -> None:
        self.latest[entry.path] = self._by_content[entry.sha256][entry.path] = entry
