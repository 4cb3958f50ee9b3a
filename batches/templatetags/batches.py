"""What templates need of batches, also those of pages that know this app only by name."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from django import template

from batches.models import Batch, Placement
from fitting.models import Cell
from fitting.wording import conditions

register = template.Library()


@register.filter
def percent(fraction: float | None, decimals: int = 2) -> str:
    if fraction is None:
        return "–"
    # The spread of a parameter whose mean is next to zero has no end of digits.
    return "> 10000 %" if fraction > 100.0 else f"{100 * fraction:.{decimals}f} %"


@register.filter
def decimals(value: float | None, count: int) -> str:
    """With a decimal point in every language, as all numbers on the pages."""
    return "–" if value is None else f"{value:.{count}f}"


@register.filter
def common_conditions(record: dict[str, Any]) -> str:
    """Of a screening, as those of a measurement are written, and with the area if it is known."""
    given = record["irradiance_w_m2"] if "irradiance_w_m2" not in record["assumed"] else None
    text = conditions(SimpleNamespace(**record | {"irradiance_w_m2": given}))
    if record["area_cm2"]:
        area = f"{record['area_cm2']:.6g} cm²"
        text += f", ({area})" if "area_cm2" in record["assumed"] else f", {area}"
    return text


@register.inclusion_tag("batches/of_cell.html")
def batches_of(cell: Cell) -> dict[str, Any]:
    batches = Batch.objects.filter(
        entries__measurement__cell=cell, entries__removed=False, archived_at=None
    )
    ids = [cell.pk, *cell.aliases.values_list("pk", flat=True)]
    placements = Placement.objects.filter(cell__in=ids).select_related("array")
    return {
        "batches": batches.only("name", "lab", "created_at").distinct().order_by("-pk")[:20],
        "placements": placements.defer("array__result").order_by("released", "-pk")[:20],
    }
