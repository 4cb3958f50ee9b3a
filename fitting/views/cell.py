"""A cell's page: its curves, history, timeline and changes."""

from __future__ import annotations

from datetime import date
from typing import Any

import numpy as np
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from fitting.core.history import FEWEST_FOR_SCATTER
from fitting.figures import FIGURES, readouts
from fitting.forms.filters import HistoryView, MeasurementFilters
from fitting.forms.records import EventForm
from fitting.histories import plots, series, temperature
from fitting.histories.steady_state import CAPACITANCE
from fitting.models import Cell, Event
from fitting.services.cells import add_event
from fitting.views.lists import MEASUREMENT_COLUMNS, filtered
from ivportal.labs.access import Actor, lab_view
from ivportal.labs.models import Change
from ivportal.web.forms import posted
from ivportal.web.listing import Listing, csv_response

MOST_CURVES = 20


@lab_view()
def cell_page(request: HttpRequest, actor: Actor, cell_id: int) -> HttpResponse:
    cell = actor.get(Cell.objects.select_related("latest_light").prefetch_related("tags"), cell_id)
    event_form = EventForm(posted(request), auto_id="event-%s")
    if event_form.is_valid():
        event = event_form.cleaned_data
        moment = event["happened_at"] or timezone.now()
        add_event(cell, event["kind"], event["text"], moment, by=actor)
        return redirect(cell.get_absolute_url() + "#timeline")
    filters = MeasurementFilters(request.GET)
    rows = filtered(cell.measurements.all(), filters)
    listing = Listing(request, rows, MEASUREMENT_COLUMNS, sort="-measured_at", search=["name"])
    events = list(cell.events.order_by("-happened_at", "-pk"))
    context = {
        "cell": cell,
        "latest": cell.latest_light,
        "readouts": cell.latest_light and readouts(cell.latest_light),
        "filters": filters,
        "events": events,
        "event_form": event_form,
        "changes": Change.objects.visible_to(actor)
        .filter(topic=cell.log_topic)
        .order_by("-pk")[:6],
        **_history(cell, _view(request, cell), [each for each in events if not each.archived_at]),
    }
    return listing.respond("fitting/cell.html", context, filename="measurements")


@lab_view()
def export_history(request: HttpRequest, actor: Actor, cell_id: int) -> StreamingHttpResponse:
    cell = actor.get(Cell, cell_id)
    view = _view(request, cell)
    measurements = series.load(cell, **view.limits())
    history = series.history(
        measurements, view.chosen("quantity"), view.chosen("against"), view.chosen("at_voltage")
    )
    unit = f" ({history.unit})" if history.unit else ""
    header = [_("Measurement"), _("Kind"), _("Measured"), _("Temperature (°C)")]
    header += [_("Irradiance (W/m²)"), history.symbol + unit, _("Error") + unit, _("has warnings")]
    rows = [
        [
            point.measurement.name,
            label,
            *(series.abscissa(point.measurement, x) for x in ("date", "temperature", "irradiance")),
            point.value,
            point.error or None,
            int(point.doubted),
        ]
        for label, points in history.series.items()
        for point in points
    ]
    return csv_response(header, rows, "history")


def _view(request: HttpRequest, cell: Cell) -> HistoryView:
    kinds = set(
        cell.measurements.filter(archived_at=None).values_list("kind", flat=True).distinct()
    )
    known = (name for name in ("efficiency", "pmp", "voc") if getattr(cell, name) is not None)
    defaults = {"quantity": next(known, "i01"), "against": series.what_was_varied(cell)}
    return HistoryView(request.GET, kinds, defaults)


def _history(cell: Cell, view: HistoryView, events: list[Event]) -> dict[str, Any]:
    measurements = series.load(cell, **view.limits())
    against = view.chosen("against")
    history = series.history(
        measurements, view.chosen("quantity"), against, view.chosen("at_voltage")
    )
    of_kind = [each for each in measurements if each.kind == view.chosen("curves")]
    order = against if all(series.abscissa(e, against) is not None for e in of_kind) else "date"
    of_kind.sort(key=lambda each: series.abscissa(each, order) or 0.0)
    picks = np.linspace(0, len(of_kind) - 1, min(len(of_kind), MOST_CURVES)).round().astype(int)
    whole = cell.measurements.in_bulk([of_kind[i].pk for i in picks])
    drawn = [whole[of_kind[i].pk] for i in picks]
    since, until = view.chosen("since") or date.min, view.chosen("until") or date.max
    events = [each for each in events if since <= timezone.localdate(each.happened_at) <= until]
    context: dict[str, Any] = {
        "view": view,
        "curves_plot": plots.curves_plot([(each, each.curve()) for each in drawn], order),
        "curves_left_out": len(of_kind) - len(picks),
        "history_plot": plots.history_plot(history, against, events),
        "remarks": _remarks(history, against, len(measurements)),
        "against_temperature": against == "temperature",
    }
    context["shows_capacitance"] = history.name == CAPACITANCE
    if history.name in ("pmp", "efficiency") and context["history_plot"]:
        # It falls early in degradation, often before the power does.
        stored = series.history(measurements, CAPACITANCE, against, view.chosen("at_voltage"))
        if below := plots.history_plot(stored, against, []):
            context["history_plot"] = plots.beside(context["history_plot"], below)
            context["shows_capacitance"] = True
    if against == "temperature":
        context |= temperature.coefficient_table(measurements) | temperature.arrhenius(measurements)
    return context


def _remarks(history: series.History, against: str, loaded: int) -> list[str]:
    remarks = []
    for condition, (low, high) in series.also_varied(history, against).items():
        text = (
            _("The temperature varies too, from {low:.4g} to {high:.4g} °C.")
            if condition == "temperature"
            else _("The irradiance varies too, from {low:.0f} to {high:.0f} W/m².")
        )
        remarks.append(text.format(low=low, high=high))
    if any(point.error for point in history.points):
        remarks.append(
            _("Bars: the effect of an error in the current as large as the fit's RMSE.")
            if history.name in FIGURES
            else _("Bars: standard errors of the accepted fits.")
        )
    if any(point.steady for point in history.points) and history.name in FIGURES:
        remarks.append(_("The steady state has the standard error of its fit."))
    if any(point.doubted for point in history.points):
        remarks.append(_("Hollow: has warnings."))
    if history.left_out:
        text = _("Left out, since no valid accepted fit determines the value: {count}.")
        remarks.append(text.format(count=history.left_out))
    if against == "date" and 1 < len(history.points) < FEWEST_FOR_SCATTER:
        text = _("Changes are marked once there are {count} measurements under like conditions.")
        remarks.append(text.format(count=FEWEST_FOR_SCATTER))
    if loaded == series.MOST_MEASUREMENTS:
        text = _("These are the latest {count} measurements. Set dates to see earlier ones.")
        remarks.append(text.format(count=loaded))
    return remarks
