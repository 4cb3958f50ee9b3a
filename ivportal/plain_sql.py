"""The commonest queries of an upload, which take the ORM longer to write than to run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models

_Record = TypeVar("_Record", bound=models.Model)


def records_where(model: type[_Record], defer: Sequence[str] = (), **fields: Any) -> list[_Record]:
    """Those whose fields have these values, or one of them if a list is given; by rising id.

    An upload asks several such questions and the answer is mostly "none", which plain SQL gives.
    """
    connection = connections[DEFAULT_DB_ALIAS]
    quote, meta = connection.ops.quote_name, model._meta
    conditions, values = [], []
    for name, given in fields.items():
        wanted = given if isinstance(given, list) else [given]
        if not wanted:
            return []
        field: Any = meta.get_field(name)
        conditions.append(f"{quote(field.column)} IN ({', '.join(['%s'] * len(wanted))})")
        values += wanted
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT id FROM {quote(meta.db_table)} WHERE {' AND '.join(conditions)}",
            values,
        )
        ids = sorted(pk for (pk,) in cursor.fetchall())
    found = model._default_manager.defer(*defer).in_bulk(ids) if ids else {}
    return [found[pk] for pk in ids if pk in found]


def insert_all(records: Iterable[_Record]) -> list[_Record]:
    """`bulk_create`, with a short cut for a single record. What they refer to must be saved."""
    records = list(records)
    if len(records) != 1:
        return type(records[0])._default_manager.bulk_create(records) if records else []
    [record], connection = records, connections[DEFAULT_DB_ALIAS]
    statement, fields = _insertion(type(record))
    values = [field.get_db_prep_save(field.pre_save(record, True), connection) for field in fields]
    with connection.cursor() as cursor:
        cursor.execute(statement, values)
        [(record.pk,)] = cursor.fetchall()
    record._state.adding, record._state.db = False, DEFAULT_DB_ALIAS
    return records


@cache
def _insertion(model: type[models.Model]) -> tuple[str, list[Any]]:
    quote = connections[DEFAULT_DB_ALIAS].ops.quote_name
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns = ", ".join(quote(str(field.column)) for field in fields)
    places = ", ".join(["%s"] * len(fields))
    table = quote(model._meta.db_table)
    return f"INSERT INTO {table} ({columns}) VALUES ({places}) RETURNING id", fields
