"""Keeps what the list of cells shows in step with their measurements."""

from __future__ import annotations

from collections.abc import Iterable

from django.db import connection

from fitting.models.cells import LISTED_FIGURES

_FIGURES = ", ".join(LISTED_FIGURES)
_OWN = "FROM fitting_measurement WHERE cell_id = fitting_cell.id AND archived_at IS NULL"
# In SQL, since the ORM takes as long to write this as the rest of an upload takes to run.
_REFRESH = f"""
    UPDATE fitting_cell SET
        (measurement_count, measured_at) = (SELECT COUNT(*), MAX(measured_at) {_OWN}),
        (latest_light_id, {_FIGURES}) = (
            SELECT id, {_FIGURES} {_OWN} AND kind = 'light'
            ORDER BY measured_at DESC, id DESC LIMIT 1
        )
    WHERE id IN
"""


def refresh_cells(cell_ids: Iterable[int]) -> None:
    ids = sorted(set(cell_ids))
    with connection.cursor() as cursor:
        for start in range(0, len(ids), 500):
            some = ids[start : start + 500]
            cursor.execute(f"{_REFRESH} ({', '.join(['%s'] * len(some))})", some)
