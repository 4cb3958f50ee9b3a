"""Copying the database, as it is at one moment, while others go on writing to it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import BinaryField, JSONField, Model, TextField
from django.db.models.functions import Cast

from ivportal.backups import archive
from ivportal.backups.archive import BackupError, Line
from ivportal.backups.schema import tables_after

# What is true of one running installation only: sessions, sign-in attempts and heartbeats.
LEFT_OUT = ("django_session", "axes_", "jobs_heartbeat")


def back_up(path: Path) -> Counter[str]:
    """Write the archive, and count each table's rows. The database is not even migrated."""
    counts: Counter[str] = Counter()
    with _one_moment():
        migrations = list(MigrationRecorder(connection).applied_migrations())
        tables = tables_after(migrations, of="The database")

        def lines() -> Iterator[Line]:
            for name in sorted(name for name in tables if not name.startswith(LEFT_OUT)):
                columns = [field.column for field in tables[name]._meta.local_concrete_fields]
                yield {"table": name, "columns": columns}
                for row in _rows(tables[name]):
                    counts[name] += 1
                    yield row

        archive.write(path, migrations, lines())
    return counts


@contextmanager
def _one_moment() -> Iterator[None]:
    """A transaction that sees no later write, and holds up none."""
    name = connection.settings_dict["NAME"]
    sqlite = connection.vendor == "sqlite"
    # With a mistyped setting, a backup of nothing would take the place of a good one.
    if (sqlite and not Path(name).exists()) or not MigrationRecorder(connection).has_table():
        raise BackupError(
            f"There is no portal in the database {name}. Check IVPORTAL_DATA_DIR and DATABASE_URL."
        )
    if sqlite:
        connection.transaction_mode = "DEFERRED"  # type: ignore[attr-defined]
    with transaction.atomic(), connection.cursor() as cursor:
        if not sqlite:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield


def _rows(model: type[Model]) -> Iterator[Line]:
    fields = model._meta.local_concrete_fields
    # JSON is taken as text, which tells its null from that of SQL.
    columns = [
        Cast(field.attname, TextField()) if isinstance(field, JSONField) else field.attname
        for field in fields
    ]
    large = any(isinstance(field, BinaryField) for field in fields)
    rows = model._base_manager.order_by("pk").values_list(*columns)
    return rows.iterator(chunk_size=1 if large else 100)
