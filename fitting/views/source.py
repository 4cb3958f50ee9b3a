"""The lab's files as they were sent, and the page on which to choose how one is read."""

from __future__ import annotations

from typing import Any

import numpy as np
from django.contrib import messages
from django.db.models import Count, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from fitting.core import InputError
from fitting.formats.assembly import Reading
from fitting.formats.choices import column_letters
from fitting.formats.preview import preview
from fitting.forms.filters import FileFilters
from fitting.forms.reading import ReadingForm
from fitting.histories.plots import plain
from fitting.models import Measurement, SourceFile, UploadedFile
from fitting.services import readings
from fitting.services.ingest import QUESTIONS
from fitting.templatetags.uploads import saved_readings
from fitting.wording import translated
from ivportal.labs.access import Actor, lab_view
from ivportal.labs.models import Instrument
from ivportal.web.listing import Column, Listing

_SHOWN_CURVES, _PLOTTED_POINTS = 24, 600
_COLUMNS = [
    Column("name", gettext_lazy("File"), order="name"),
    Column("created_at", gettext_lazy("Sent"), order="pk"),
    Column("author_name", gettext_lazy("Sent by")),
    Column("size", gettext_lazy("Size"), numeric=True, unit="B"),
    Column("curves", gettext_lazy("Measurements"), numeric=True),
    Column("sha256", "SHA-256", shown=False),
]


@lab_view()
def sources(request: HttpRequest, actor: Actor) -> HttpResponse:
    active = Measurement.objects.filter(source=OuterRef("pk"), archived_at=None)
    sendings = UploadedFile.objects.filter(source=OuterRef("pk")).order_by("pk")
    files = (
        SourceFile.objects.visible_to(actor)
        .defer("content")
        .annotate(
            curves=Subquery(active.values("source").annotate(count=Count("pk")).values("count")),
            status=Subquery(sendings.values("status")[:1]),
            upload_id=Subquery(sendings.values("upload")[:1]),
        )
    )
    filters = FileFilters(request.GET)
    if filters.chosen("show"):
        files = files.filter(status=UploadedFile.Status.FAILED)
    listing = Listing(request, files, _COLUMNS, sort="-created_at", search=["name"])
    return listing.respond("uploads/sources.html", {"filters": filters}, filename="files")


@lab_view()
def source_page(request: HttpRequest, actor: Actor, source_id: int) -> HttpResponse:
    """GET shows what the choices in the URL would give, and stores nothing."""
    source = actor.get(SourceFile, source_id)
    stored = source.measurements.filter(archived_at=None).order_by("source_index").first()
    if request.method == "POST":
        form = ReadingForm(request.POST)
        if form.is_valid() and (done := _store(request, actor, source, form.options)):
            return done
    elif "use" in request.GET:
        form = ReadingForm.of(actor.get(Instrument, request.GET["use"]).reading)
    else:
        form = (
            ReadingForm(request.GET)
            if request.GET
            else ReadingForm.of(stored.reading if stored else {})
        )
    options = form.options
    found = preview(bytes(source.content), readings.path_of(source), options)
    form.offer_sheets(found.sheet_names)
    shown = found.readings[:_SHOWN_CURVES]
    notices = dict.fromkeys(n for each in shown for n in each.curve.warnings if not n.routine)
    context = {
        "source": source,
        "stored": stored,
        "form": form,
        "options": options,
        "preview": found,
        "columns": [(str(n + 1), column_letters(n)) for n in range(found.width)],
        "shown": shown,
        "figure": _figure(shown),
        "questions": [notice for notice in notices if notice.code in QUESTIONS][:4],
        "remarks": [notice for notice in notices if notice.code not in QUESTIONS][:6],
        "lookalikes": readings.lookalikes(source).count(),
        "saved": saved_readings(actor),
    }
    return render(request, "uploads/source.html", context)


def _store(
    request: HttpRequest, actor: Actor, source: SourceFile, options: dict[str, Any]
) -> HttpResponse | None:
    others = list(readings.lookalikes(source).defer("content")) if "alike" in request.POST else []
    try:
        measurements = readings.read_again(source, options, by=actor)
    except InputError:
        return None  # the page shows the error in place of the curves
    if name := " ".join(request.POST.get("save_as", "").replace("\0", "").split())[:100]:
        readings.save_reading(name, options, by=actor)
        messages.success(request, _("The drop zone now offers {name}.").format(name=name))
    general = {key: value for key, value in options.items() if key != "cell"}
    for other in others:
        try:
            readings.read_again(other, general, by=actor)
        except InputError as error:
            messages.error(request, f"{other.name}: {translated(error)}")
    sending = source.sendings.order_by("-pk").first()
    if sending and (len(measurements) > 1 or sending.upload.files.count() > 1):
        return redirect(sending.upload)
    return redirect(measurements[0] if len(measurements) == 1 else measurements[0].cell)


def _figure(shown: list[Reading]) -> dict[str, Any]:
    data = []
    for number, curve in enumerate(each.curve for each in shown):
        step = -(-len(curve) // _PLOTTED_POINTS)
        color = f"var(--series-{number % 7 + 1})"
        data.append(
            {
                "x": curve.voltage[::step].tolist(),
                "y": curve.current[::step].tolist(),
                "name": plain(curve.name),
                "mode": "lines+markers",
                "line": {"color": color, "width": 1},
                "marker": {
                    "color": color,
                    "size": 5,
                    "symbol": np.where(curve.used[::step], "circle", "circle-open").tolist(),
                },
            }
        )
    layout = {
        "showlegend": False,
        "xaxis": {"title": {"text": _("Voltage (V)")}},
        "yaxis": {"title": {"text": _("Current (A)")}, "exponentformat": "SI"},
    }
    return {"data": data, "layout": layout}
