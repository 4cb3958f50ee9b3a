"""`ivportal backup`: write the whole database to one file, while the portal runs."""

from __future__ import annotations

import signal
import sys
from collections import Counter
from pathlib import Path

from django.db import DatabaseError

from ivportal.backups.archive import BackupError
from ivportal.commands.parsing import parser_of
from ivportal.startup import start_django


def main(argv: list[str]) -> int:
    parser = parser_of(
        "backup",
        "Write everything that the portal holds to one file, as it is at this moment. "
        "The portal may go on running.",
    )
    parser.add_argument(
        "file", metavar="FILE", type=Path, help="an earlier backup of this name is replaced"
    )
    path = parser.parse_args(argv).file

    start_django()
    from ivportal.backups.snapshot import back_up

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the draft is removed
    try:
        print(f"Wrote {path} ({summary(back_up(path))}).")
    except (BackupError, DatabaseError, OSError, KeyboardInterrupt) as error:
        print(f"No backup was made. {reason(error, path)}", file=sys.stderr)
        return 1
    return 0


def summary(rows: Counter[str]) -> str:
    return f"labs: {rows['labs_lab']}, people: {rows['labs_user']}, records: {rows.total():,}"


def reason(error: BaseException, path: Path) -> str:
    if isinstance(error, OSError):
        return f"Cannot use {path}: {error.strerror or error}."
    if isinstance(error, DatabaseError):
        return f"The database says: {error}"
    return "It was interrupted." if isinstance(error, KeyboardInterrupt) else str(error)
