"""A cell's light curves at common conditions."""

from __future__ import annotations

from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from fitting.core import Curve
from fitting.core.translation import can_translate, find_corrections, translate
from fitting.forms.filters import TranslationForm
from fitting.histories import plots
from fitting.models import Cell, Measurement
from fitting.views.editing import engine_errors
from ivportal.labs.access import Actor, lab_view
from ivportal.web.forms import errors_into
from ivportal.web.listing import csv_response

MOST_CURVES, MOST_DRAWN = 200, 30


@lab_view()
def translation_page(request: HttpRequest, actor: Actor, cell_id: int) -> HttpResponseBase:
    cell = actor.get(Cell, cell_id)
    lit = cell.measurements.filter(archived_at=None, kind=Measurement.Kind.LIGHT)
    latest = lit.filter(irradiance_w_m2__gt=0).order_by("-measured_at", "-pk")[:MOST_CURVES]
    curves = {each: curve for each in latest if can_translate(curve := each.curve())}
    if "alpha" in request.GET:
        form = TranslationForm(request.GET)
    else:
        suggested = _suggestions(curves)
        complete = suggested.keys() == TranslationForm.base_fields.keys()
        form = TranslationForm(suggested if complete else None, initial=suggested)
    rows: list[dict[str, Any]] = []
    if form.is_valid():
        with errors_into(form), engine_errors():
            rows = [_row(each, curve, form.cleaned_data) for each, curve in curves.items()]
    if request.GET.get("export") == "csv" and rows:
        points = (
            (row["measurement"].pk, row["measurement"].name, voltage, current)
            for row in rows
            for voltage, current in zip(
                row["curve"].voltage.tolist(), row["curve"].current.tolist(), strict=True
            )
        )
        return csv_response(["curve", "name", "voltage_V", "current_A"], points, "translated")
    context = {
        "cell": cell,
        "form": form,
        "rows": rows,
        "plot": rows and _plot(rows[:: -(-len(rows) // MOST_DRAWN)]),
        "has_curves": bool(curves),
        "left_out": lit.count() - len(curves),
        "limit": MOST_CURVES,
    }
    return render(request, "fitting/cell_translate.html", context)


def _suggestions(curves: dict[Measurement, Curve]) -> dict[str, float]:
    found = {"kappa": 0.0, **find_corrections(list(curves.values()))}
    if curves and all(abs(curve.temperature_c - 25.0) < 0.05 for curve in curves.values()):
        found = {"alpha": 0.0, "beta": 0.0} | found  # they have no effect
    fits = (measurement.accepted_fit for measurement in curves)
    if "rs" not in found and (
        fit := next((f for f in fits if f and f.converged and not f.out_of_date), None)
    ):
        found["rs"] = fit.parameters["rs"]
    rounded = {name: float(f"{value:.4g}") for name, value in found.items()}
    return {"irradiance_w_m2": 1000.0, "temperature_c": 25.0, **rounded}


def _row(measurement: Measurement, curve: Curve, settings: dict[str, float]) -> dict[str, Any]:
    moved = translate(curve, **settings)
    messages = dict.fromkeys(
        each for each in (*moved.warnings, *curve.warnings) if not each.routine
    )
    return {"measurement": measurement, "before": curve, "curve": moved, "messages": list(messages)}


def _plot(rows: list[dict[str, Any]]) -> plots.Plot:
    curves = [row[key] for row in rows for key in ("before", "curve")]
    top = max(float(curve.figures.isc or curve.current.max()) for curve in curves)
    scale, unit = plots.prefixed(top, "A")
    data = [
        plots.curve_line(row["measurement"], row[key], scale, colour)
        | {"name": name, "legendgroup": key, "showlegend": row is rows[0], "opacity": 0.7}
        for key, name, colour in (
            ("before", _("Measured"), "measured"),
            ("curve", _("Translated"), "model"),
        )
        for row in rows
    ]
    return {"data": data, "layout": plots.power_quadrant(curves, "I", unit, scale * top)}
