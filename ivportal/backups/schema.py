"""The tables as they were after certain migrations, which need not be all of this release's."""

from __future__ import annotations

from collections.abc import Collection

from django.db.migrations.loader import MigrationLoader
from django.db.models import Model

from ivportal import __version__
from ivportal.backups.archive import BackupError


def tables_after(migrations: Collection[tuple[str, str]], *, of: str) -> dict[str, type[Model]]:
    """The model of each table, by the table's name. `of` says whose migrations these are."""
    loader = MigrationLoader(None)
    if unknown := sorted(set(migrations) - set(loader.graph.nodes)):
        raise BackupError(
            f"{of} has the migration {'.'.join(unknown[0])}, which IV Portal {__version__} does "
            "not know. It comes from a newer release, or from another program."
        )
    models = loader.project_state(list(migrations)).apps.get_models(include_auto_created=True)
    return {
        model._meta.db_table: model
        for model in models
        if model._meta.managed and not model._meta.proxy
    }
