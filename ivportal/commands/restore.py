"""`ivportal restore`: fill an empty database from a backup."""

from __future__ import annotations

import sys
from pathlib import Path

from django.db import DatabaseError

from ivportal.backups.archive import BackupError, verify
from ivportal.commands.backup import reason, summary
from ivportal.commands.parsing import parser_of
from ivportal.startup import open_database, start_django


def main(argv: list[str]) -> int:
    parser = parser_of(
        "restore",
        "Fill an empty database from a backup of this release or an earlier one. "
        "IVPORTAL_DATA_DIR or DATABASE_URL says which database.",
    )
    parser.add_argument("file", metavar="FILE", type=Path, help="made by `ivportal backup`")
    path = parser.parse_args(argv).file

    try:
        header = verify(path)
        start_django()
        from ivportal.backups.restoring import restore

        rows = restore(path, header)
    except (BackupError, DatabaseError, OSError, KeyboardInterrupt) as error:
        print(f"Nothing was restored. {reason(error, path)}", file=sys.stderr)
        return 1
    open_database()  # brings the tables of an earlier release up to date
    print(f"Restored the portal as it was at {header['created_at'][:19]} UTC ({summary(rows)}).")
    return 0
