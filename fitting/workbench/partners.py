"""The cell's other curves: for joint fits, for the recipe, and for Rs from Suns-Voc."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from fitting.core import InputError
from fitting.core.suns_voc import on_one_scale, resistance_and_doubts
from fitting.figures import FIGURES
from fitting.models import Measurement
from fitting.models.measurements import ARRAYS
from fitting.wording import translated
from fitting.workbench.units import Units

_EACH_SIDE = 6  # of each kind, before and after the page's own


def nearby(own: Measurement, chosen: Sequence[Measurement]) -> list[Measurement]:
    """The chosen curves and the cell's nearest others, first those at the same temperature."""
    others = Measurement.objects.filter(cell=own.cell_id, archived_at=None).defer(*ARRAYS)
    found = list(chosen)
    for kind in Measurement.Kind.values:
        alike = others.filter(kind=kind)
        found += alike.filter(measured_at__gte=own.measured_at).order_by("measured_at")[:_EACH_SIDE]
        found += alike.filter(measured_at__lt=own.measured_at).order_by("-measured_at")[:_EACH_SIDE]
    return sorted(
        set(found) - {own},
        key=lambda each: (
            round(abs(each.temperature_c - own.temperature_c) / 5.0),
            abs(each.measured_at - own.measured_at),
            each.pk,
        ),
    )


def counterpart(
    own: Measurement, kind: str, candidates: Sequence[Measurement]
) -> Measurement | None:
    """The first candidate that makes a pair of a light curve and one of this kind with `own`."""
    wanted = {"light": kind, kind: "light"}.get(own.kind)
    return next((each for each in candidates if each.kind == wanted), None)


def suns_voc_summary(own: Measurement, other: Measurement, units: Units) -> dict[str, Any]:
    """What a light curve and Suns-Voc data tell together, with no model."""
    pair = sorted((own.curve(), other.curve()), key=lambda curve: curve.kind != "light")
    light, suns_voc = on_one_scale(pair)
    summary: dict[str, Any] = {"other": other, "rows": [], "notes": []}
    try:
        rs, doubts = resistance_and_doubts(light, suns_voc)
        pseudo = suns_voc.replace(one_sun_isc=light.figures.isc).figures
    except InputError as error:
        summary["notes"].append(translated(error))
        return summary
    summary["notes"] += map(translated, doubts)
    summary["rows"] = [
        (_("Pseudo fill factor"), FIGURES["ff"].written(pseudo.ff)),
        (_("Fill factor"), FIGURES["ff"].written(light.figures.ff)),
        (_("Rs at the power point"), units.written("rs", rs, digits=3) if rs > 0.0 else "–"),
    ]
    return summary
