"""Keeps what the list of cells shows in step with their measurements."""

from __future__ import annotations

from collections.abc import Iterable

from django.db.models import Count, OuterRef, Subquery
from django.db.models.functions import Coalesce

from fitting.models import Cell, Measurement
from fitting.models.cells import LISTED_FIGURES


def refresh_cells(cell_ids: Iterable[int]) -> None:
    own = Measurement.objects.filter(cell=OuterRef("pk"), archived_at=None)
    newest = own.order_by("-measured_at", "-pk")
    light = newest.filter(kind=Measurement.Kind.LIGHT)
    count = own.values("cell").annotate(count=Count("pk")).values("count")
    ids = sorted(set(cell_ids))
    for start in range(0, len(ids), 500):
        Cell.objects.filter(pk__in=ids[start : start + 500]).update(
            measurement_count=Coalesce(Subquery(count), 0),
            measured_at=Subquery(newest.values("measured_at")[:1]),
            latest_light=Subquery(light.values("pk")[:1]),
            **{name: Subquery(light.values(name)[:1]) for name in LISTED_FIGURES},
        )
