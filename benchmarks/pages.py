"""List and cell pages in a lab of 100,000 measurements, against one of 1,000.

Each lab has a SQLite database of its own, with ten fitted measurements to a cell.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.portal import finish_jobs, new_lab
from benchmarks.timing import Row, race

SMALL, LARGE, TO_A_CELL = 1_000, 100_000, 10
PAGES = {
    "Home": "",
    "Cells": "cells/",
    "Cells, by efficiency": "cells/?sort=-efficiency",
    "Cells, with a tag": "cells/?tag=aged",
    "Cells, searched for one": "cells/?q=cell-42-",
    "Measurements": "measurements/",
    "Measurements, by Voc": "measurements/?sort=voc",
    "Measurements, searched for one cell": "measurements/?q=cell-42-",
    "Measurements, of a kind that is rare": "measurements/?kind=dark",
    "Measurements, archived": "measurements/?show=archived",
    "Change log": "changes/",
    "Cell": "cells/{cell}/",
    "Cell, against temperature": "cells/{cell}/?against=temperature",
}


def rows() -> Iterator[Row]:
    actor, client = new_lab("pages")
    from django.db import connection, connections

    cell = _first_cell(actor)
    original = connections["default"]
    databases = []
    for size in (LARGE, SMALL):
        copy = original.copy()
        copy.settings_dict["NAME"] = f"{original.settings_dict['NAME']}.{size}"
        original.cursor().execute("VACUUM INTO %s", [copy.settings_dict["NAME"]])
        databases.append((copy, size))

    def ask(database: Any, url: str) -> None:
        connections["default"] = database
        if (status := client.get(url).status_code) != 200:
            raise RuntimeError(f"{url} answered {status}")

    try:
        for database, size in databases:
            connections["default"] = database
            _multiply(connection, cell, size // TO_A_CELL)
        for name, path in PAGES.items():
            url = actor.lab.get_absolute_url() + path.format(cell=cell.pk)
            large, small = race(*(partial(ask, each, url) for each, _ in databases), rounds=7)
            yield Row(f"{name}, {LARGE:,} measurements", large, f"{SMALL:,}", small, at_most=2)
    finally:
        connections["default"] = original


def _first_cell(actor: Any) -> Any:
    from fitting.example.curves import SimulatedCell, Tester
    from fitting.services.cells import edit_cell
    from fitting.services.measurements import Arrival, store_curves

    tester = Tester()
    curves = [tester.light(SimulatedCell(4.0), celsius=20 + 4 * k) for k in range(TO_A_CELL)]
    cell = store_curves([Arrival(curve, "cell") for curve in curves], by=actor)[0].measurement.cell
    edit_cell(cell, {"tags": ["aged"], "technology": "Silicon"}, by=actor)
    finish_jobs()
    return cell


def _multiply(connection: Any, cell: Any, cells: int) -> None:
    """Copy the lab's one cell with all that belongs to it. The services would take minutes."""
    from django.db import transaction

    from fitting.models import Cell, Fit, FitInput, Measurement
    from ivportal.labs.models import Change

    ids = ("id", "cell_id", "fit_id", "measurement_id", "accepted_fit_id", "latest_light_id")
    changed = {name: f"{name} + n * 10000" for name in ids} | {
        "name": "name || '-' || n || '-'",
        "topic": "topic || '-' || n",
        "measured_at": "datetime(measured_at, '-' || n || ' hours')",
        "voc": "voc * (1 + n * 7919 %% 1000 * 1e-5)",
        "efficiency": "efficiency * (1 + n * 7907 %% 1000 * 1e-4)",
    }
    in_lab = f"lab_id = {cell.lab_id}"
    tables: dict[Any, str] = {
        Cell: in_lab,
        Cell.tags.through: f"cell_id = {cell.pk}",
        Measurement: in_lab,
        Fit: in_lab,
        FitInput: f"fit_id IN (SELECT id FROM fitting_fit WHERE {in_lab})",
        Change: in_lab,
    }
    with transaction.atomic(), connection.cursor() as cursor:
        for model, condition in tables.items():
            table = model._meta.db_table
            columns = [field.column for field in model._meta.concrete_fields]
            values = ", ".join(changed.get(column, f'"{column}"') for column in columns)
            names = ", ".join(f'"{column}"' for column in columns)
            cursor.execute(
                "WITH RECURSIVE copies(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies "
                f"WHERE n + 1 < %s) INSERT INTO {table} ({names}) "
                f"SELECT {values} FROM copies CROSS JOIN {table} WHERE {condition}",
                [cells],
            )
    assert Measurement.objects.filter(lab=cell.lab_id).count() == cells * TO_A_CELL
