"""Forward and reverse sweeps on the page: which belong together, and their figures side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

from django.utils.translation import gettext as _

from fitting.core import Curve, InputError, sweep_pairs
from fitting.core.quantities import with_error
from fitting.figures import FIGURES
from fitting.models import Fit, Measurement
from fitting.services.sweeps import TRANSIENT, in_pairs
from fitting.wording import translated
from fitting.workbench.lines import plain_line
from fitting.workbench.stored import StoredFit
from fitting.workbench.units import Units

_MOST_IN_A_FILE = 400
_AT_ONCE = timedelta(seconds=2)


def way_back(own: Measurement, candidates: Sequence[Measurement]) -> Measurement | None:
    """The first candidate that was swept the other way."""
    opposite = {"forward": "reverse", "reverse": "forward"}.get(own.direction)
    return next((e for e in candidates if (e.kind, e.direction) == (own.kind, opposite)), None)


def from_the_same_file(own: Measurement) -> Measurement | None:
    alike = Measurement.objects.filter(source=own.source_id, cell=own.cell_id, archived_at=None)
    if own.source_id is None:  # sent as numbers: those that came with it
        alike = alike.filter(
            created_at__range=(own.created_at - _AT_ONCE, own.created_at + _AT_ONCE)
        )
    pairs = in_pairs(list(alike.order_by("source_index", "pk")[:_MOST_IN_A_FILE]))
    return next((a if b == own else b for a, b in pairs if own in (a, b)), None)


def average(curves: Sequence[Curve]) -> dict[str, str]:
    mean = sweep_pairs.average(curves)
    return plain_line(mean.voltage, mean.current)


def summary(
    sweeps: Sequence[Measurement], stored: StoredFit | None, units: Units
) -> dict[str, Any] | None:
    """Each sweep's own figures and their average's; with a transient fit, the steady state's."""
    found = stored.record.get("hysteresis") if stored else None
    if stored and found:
        sweeps, own, mean = stored.measurements, found["sweeps"], found["average"]
        index, differ = found["index"], True
    else:
        curves = [each.curve() for each in sweeps]
        if len(curves) != 2 or not sweep_pairs.pairs(curves):
            return None
        try:
            mean = sweep_pairs.average(curves).figures.as_dict()
        except InputError:
            return None
        own = [curve.figures.as_dict() for curve in curves]
        index, differ = sweep_pairs.hysteresis_index(curves), sweep_pairs.differ(*curves)
    names = ["voc", "jsc" if units.area_cm2 else "isc", "ff", "pmp"]
    names += ["efficiency"] * bool(sweeps[0].area_cm2)
    rows = [
        {"sweep": each, "cells": _cells(names, figures)}
        for each, figures in zip(sweeps, own, strict=True)
    ]
    rows.append({"label": _("Plain average"), "cells": _cells(names, mean)})
    capacitance = ""
    if stored and found and found["explained"]:
        cells = _cells(names, stored.record["figures"], found["stderr"])
        rows.append({"label": _("Steady state"), "cells": cells, "steady": True})
        if found["capacitance"] is not None:
            error = found["stderr"].get("capacitance") or 0.0
            capacitance = stored.units_like(units).written("c0", found["capacitance"], error)
    return {
        "symbols": [FIGURES[name].symbol for name in names],
        "rows": rows,
        "index": "–" if index is None else f"{100 * index:.2f} %",
        "differ": differ,
        "fitted": bool(found),
        "capacitance": capacitance,
        "attempt": None if found else _last_attempt(sweeps),
    }


def _last_attempt(sweeps: Sequence[Measurement]) -> dict[str, Any] | None:
    """The latest transient fit of these two, with its objection if it has no steady state."""
    fits = sweeps[0].fits.filter(archived_at=None, out_of_date=False, settings__model=TRANSIENT)
    fit = fits.filter(pk__in=sweeps[1].fit_inputs.values("fit")).order_by("pk").last()
    if fit is None or fit.unfinished:
        return None
    objects = fit.status == Fit.Status.FAILED or fit.unexplained
    return {"fit": fit, "objection": translated(fit.warnings[0]) if objects else ""}


def _cells(
    names: Sequence[str], figures: Mapping[str, Any], errors: Mapping[str, Any] | None = None
) -> list[str]:
    cells = []
    for name in names:
        figure, value, error = FIGURES[name], figures[name], (errors or {}).get(name)
        if value is None or not error:
            cells.append(figure.written(value))
        else:
            scale = 1.0 if figure.unit else 100.0
            number, spread, unit = with_error(scale * value, scale * error, figure.unit or "%")
            cells.append(f"{number} ± {spread} {unit}")
    return cells
