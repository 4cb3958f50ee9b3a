"""Make whatever is missing before Django can run: data folder, key, translations, tables."""

from __future__ import annotations

import io
import os
import secrets
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path

from babel.messages import Catalog, mofile, pofile

from ivportal.folders import RESOURCES, data_folder

_MIGRATION_LOCK = int.from_bytes(b"ivportal")  # any number that is ours


def prepare_data_folder() -> None:
    folder = data_folder()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with _folder_lock():
            key = folder / "secret-key"
            if not key.exists() or not key.stat().st_size:
                _write(key, secrets.token_urlsafe(50).encode())
        for language in (RESOURCES / "locale").iterdir():
            compiled = folder / "locale" / language.name / "LC_MESSAGES" / "django.mo"
            _write(compiled, _compile_catalogues(language))
    except (OSError, sqlite3.Error) as error:
        sys.exit(f"Cannot use the data folder {folder}: {error}. Set IVPORTAL_DATA_DIR to another.")


def start_django() -> None:
    prepare_data_folder()
    os.environ["DJANGO_SETTINGS_MODULE"] = "ivportal.settings"
    import django

    django.setup()


def open_database() -> None:
    """Start Django, and make or migrate the database."""
    start_django()
    from django.core.management import call_command
    from django.db import DatabaseError

    try:
        with schema_lock():
            _refuse_a_later_version()
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    except DatabaseError as error:
        sys.exit(f"Cannot open the database: {error}")


def schema_lock() -> AbstractContextManager[None]:
    """Held by whoever makes or changes tables."""
    from django.db import connection

    return _folder_lock() if connection.vendor == "sqlite" else _database_lock()


def _refuse_a_later_version() -> None:
    from django.db import connection
    from django.db.migrations.loader import MigrationLoader

    loader = MigrationLoader(connection)
    if unknown := sorted(set(loader.applied_migrations) - set(loader.disk_migrations)):
        sys.exit(
            "The database is from another version of IV Portal: this one does not know its "
            f"migration {'.'.join(unknown[-1])}. Upgrade this installation."
        )


@contextmanager
def _folder_lock() -> Iterator[None]:
    """One process at a time. SQLite's locks work on every system, and die with their holder."""
    with closing(sqlite3.connect(data_folder() / "lock", timeout=3600)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        yield


@contextmanager
def _database_lock() -> Iterator[None]:
    """One process at a time, on whichever machine."""
    from django.db import connection

    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        yield
    finally:
        connection.close()  # which lets go of the lock


def _compile_catalogues(language: Path) -> bytes:
    """Join a language's catalogues, one for each part of the product, as Django wants them."""
    joined = Catalog(locale=language.name, fuzzy=False)
    for path in sorted(language.glob("*.po")):
        with path.open("rb") as file:
            for message in pofile.read_po(file):
                if message.id:
                    joined[message.id] = message
    compiled = io.BytesIO()
    mofile.write_mo(compiled, joined)
    return compiled.getvalue()


def _write(path: Path, content: bytes) -> None:
    """Write all or nothing, since another process may be reading."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{secrets.token_hex(8)}")
    draft.touch(mode=0o600)
    draft.write_bytes(content)
    with suppress(PermissionError):  # Windows, while a running portal has the file open
        draft.replace(path)
    draft.unlink(missing_ok=True)
