"""Which files of a folder are due, and what follows from sending one.

A file enters the journal only after the portal has answered for it, so none is lost. If that
answer is lost instead, the portal recognises the second sending.
"""

from __future__ import annotations

import hashlib
import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ivportal.watching.folder import Stamp, data_files
from ivportal.watching.journal import Entry, Journal
from ivportal.watching.portal import Failed, Portal, Refused, Unavailable

logger = logging.getLogger(__name__)

MAX_FILE_MB = 20  # the portal's limit
_LONGEST_DELAY_SECONDS = 300


@dataclass
class _Waiting:
    stamp: Stamp
    due: float  # by this computer's clock, since that of a network share may be off
    failures: int = 0
    complaint: str = ""


class Watcher:
    def __init__(self, folder: Path, portal: Portal, patterns: Sequence[str], settle: float):
        self._folder, self._portal, self._patterns, self._settle = folder, portal, patterns, settle
        self.lab = portal.lab()
        self._journal = Journal(folder, f"{portal.url} {self.lab}")
        self._waiting: dict[str, _Waiting] = {}
        self._unreadable: set[str] = set()

    def send_what_is_due(self) -> None:
        """Look through the folder once. Raises `Unavailable` if the portal takes nothing now."""
        now = time.monotonic()
        self._look()
        due = [(path, file) for path, file in self._waiting.items() if file.due <= now]
        # Oldest first; but a file that breaks the connection must not keep the others back.
        for path, file in sorted(due, key=lambda each: (each[1].failures, each[1].stamp)):
            try:
                self._deliver(path, file.stamp)
            except Unavailable:
                file.failures += 1
                raise
            except Failed as error:
                self._put_off(path, file, str(error))

    def _look(self) -> None:
        errors: list[OSError] = []
        waiting = {}
        for path, stamp in data_files(self._folder, self._patterns, errors.append):
            entry, file = self._journal.latest.get(path), self._waiting.get(path)
            if entry and entry.stamp == stamp:
                continue
            at_rest = file and file.stamp == stamp and file
            waiting[path] = at_rest or _Waiting(stamp, time.monotonic() + self._settle)
        self._waiting = waiting
        unreadable = {f"Cannot read {error.filename}: {error.strerror}." for error in errors}
        for complaint in sorted(unreadable - self._unreadable):
            logger.warning(complaint)
        self._unreadable = unreadable

    def _deliver(self, path: str, stamp: Stamp) -> None:
        if (content := self._read(path, stamp)) is None:
            return
        sha256 = hashlib.sha256(content).hexdigest()
        twins = self._journal.with_content(sha256)
        moved = [old for old in twins if twins[old].taken and not (self._folder / old).exists()]
        if path in twins:
            taken = twins[path].taken
        elif moved:
            logger.info("%s: sent before, as %s.", path, moved[0])
            taken = True
        else:
            taken = self._send(path, content)
        self._journal.add(Entry(path, stamp, sha256, taken))

    def _read(self, path: str, stamp: Stamp) -> bytes | None:
        """None if the file has changed after all."""
        if stamp.size > MAX_FILE_MB * 1024 * 1024:
            raise Failed(f"It is larger than {MAX_FILE_MB} MB.")
        file = self._folder / path
        try:
            content = file.read_bytes()
            return content if Stamp.of(file.stat()) == stamp else None
        except FileNotFoundError:
            return None
        except OSError as error:  # on Windows, as long as the instrument has it open
            raise Failed(f"It cannot be read: {error.strerror}.") from error

    def _send(self, path: str, content: bytes) -> bool:
        try:
            answer = self._portal.send(path, content)
        except Refused as error:
            logger.warning("%s: refused. %s", path, str(error).removeprefix(f"{path}: "))
            return False
        _report(path, answer)
        return True

    def _put_off(self, path: str, file: _Waiting, reason: str) -> None:
        file.failures += 1
        file.due = time.monotonic() + min(2**file.failures, _LONGEST_DELAY_SECONDS)
        if reason != file.complaint:
            logger.warning("%s: not sent yet. %s", path, reason)
            file.complaint = reason


def _report(path: str, answer: dict[str, Any]) -> None:
    measurements = answer["measurements"]
    cells = dict.fromkeys(each["cell"] for each in measurements)
    logger.info("%s: sent, for %s.", path, ", ".join(cells))
    warnings = [warning["message"] for each in measurements for warning in each["warnings"]]
    skipped = [f"{each['file']} was not read. {each['message']}" for each in answer["skipped"]]
    for message in dict.fromkeys(warnings + skipped):
        logger.warning("%s: %s", path, message)
