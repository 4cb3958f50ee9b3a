"""Filling an empty database from an archive, in one transaction."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Field, JSONField, Model

from ivportal.backups import archive
from ivportal.backups.archive import BackupError, Line
from ivportal.backups.schema import tables_after
from ivportal.startup import schema_lock

# Every record belongs to one of these. A portal that has only been started has neither.
_OWNERS = {"labs_lab", "labs_user"}
_BATCH_CHARACTERS = 1_000_000

_Row = Sequence[Any]


def restore(path: Path, header: dict[str, Any]) -> Counter[str]:
    """Make the tables as the archive's release had them, fill them, and count each one's rows."""
    migrations = [(app, name) for app, name in header["migrations"]]
    tables = tables_after(migrations, of=str(path))
    counts: Counter[str] = Counter()
    # SQLite changes tables only with these checks off, and cannot turn them off in a transaction.
    with (
        schema_lock(),
        connection.constraint_checks_disabled(),
        transaction.atomic(),
        connection.cursor() as cursor,
    ):
        _drop_empty_portal()
        executor = MigrationExecutor(connection)
        executor.migrate(_latest(executor, migrations))
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL DEFERRED")  # migrations make some immediate
        for heading, rows in _batches(archive.read(path)):
            _insert(tables[heading["table"]], heading["columns"], rows)
            counts[heading["table"]] += len(rows)
        connection.check_constraints()
        for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
            cursor.execute(statement)
    return counts


def _latest(
    executor: MigrationExecutor, migrations: list[tuple[str, str]]
) -> list[tuple[str, str]]:
    """Those that no other depends on: asking for an earlier one too would mean going back."""
    nodes = executor.loader.graph.node_map
    return [key for key in migrations if not any(c.key in migrations for c in nodes[key].children)]


def _drop_empty_portal() -> None:
    present = set(connection.introspection.table_names())
    applied = list(MigrationRecorder(connection).applied_migrations())
    tables = tables_after(applied, of="The database is not empty: it")
    quote = connection.ops.quote_name
    with connection.cursor() as cursor:
        if foreign := sorted(present - tables.keys() - {"django_migrations"}):
            raise _not_empty(f"it has the table {foreign[0]}")
        for name in sorted(present & _OWNERS):
            owners = tables[name]._base_manager
            if connection.vendor == "postgresql" and not owners.exists():
                cursor.execute(f"LOCK TABLE {quote(name)}")  # so that it stays empty
            if owners.exists():
                raise _not_empty("it holds labs or people")
        for name in present:
            cursor.execute(connection.SchemaEditorClass.sql_delete_table % {"table": quote(name)})


def _not_empty(sign: str) -> BackupError:
    return BackupError(
        f"The database {connection.settings_dict['NAME']} is not empty: {sign}. "
        "Point IVPORTAL_DATA_DIR at a new folder, or DATABASE_URL at a new database."
    )


def _batches(lines: Iterable[Line]) -> Iterator[tuple[dict[str, Any], list[_Row]]]:
    """Rows under their table's heading, few enough at a time to fit into memory."""
    heading: dict[str, Any] = {}
    rows: list[_Row] = []
    size = 0
    for line in lines:
        if rows and (isinstance(line, dict) or size > _BATCH_CHARACTERS):
            yield heading, rows
            rows, size = [], 0
        if isinstance(line, dict):
            heading = line
        else:
            rows.append(line)
            size += sum(len(value) if isinstance(value, str) else 8 for value in line)
    if rows:
        yield heading, rows


def _insert(model: type[Model], columns: list[str], rows: list[_Row]) -> None:
    """In plain SQL, so that no default and no automatic time takes the place of a value."""
    by_column = {field.column: field for field in model._meta.local_concrete_fields}
    fields = [by_column[column] for column in columns]
    table, quote = model._meta.db_table, connection.ops.quote_name
    names, places = ", ".join(map(quote, columns)), ", ".join(["%s"] * len(columns))
    values = [[_stored(*pair) for pair in zip(fields, row, strict=True)] for row in rows]
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.executemany(f"INSERT INTO {quote(table)} ({names}) VALUES ({places})", values)
    except (DataError, IntegrityError) as error:
        # PostgreSQL is stricter than SQLite. Going row by row finds the one that it minds.
        if len(rows) == 1:
            key = rows[0][fields.index(model._meta.pk)]
            raise BackupError(f"The database refuses row {key} of {table}: {error}") from error
        for row in rows:
            _insert(model, columns, [row])


def _stored(field: Field[Any, Any], value: Any) -> Any:
    if value is None or isinstance(field, JSONField):
        return value
    return field.get_db_prep_save(field.to_python(value), connection)
