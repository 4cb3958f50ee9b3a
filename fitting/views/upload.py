"""Receiving files, and the page that says what became of them."""

from __future__ import annotations

from collections.abc import Iterator

from django.contrib import messages
from django.db.models import Count, F, Q
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from fitting.formats import sources
from fitting.models import Fit, Measurement, Upload
from fitting.services import ingest
from fitting.services.ingest import Status
from fitting.views.lists import MEASUREMENT_COLUMNS, as_rows, of_active_cells, with_fit_warnings
from ivportal.labs.access import Actor, lab_view
from ivportal.labs.models import Instrument
from ivportal.web.listing import Column, Listing

_SHOWN_FILES = 100
_HIDDEN = ("measured_at", "temperature_c", "irradiance_w_m2")
_COLUMNS = [
    Column("cell", gettext_lazy("Cell"), order="cell__name", value=lambda each: each.cell.name),
    Column("id", "id", order="pk", shown=False),
    *(column for column in MEASUREMENT_COLUMNS if column.key not in _HIDDEN),
]


@lab_view()
@require_POST
def upload(request: HttpRequest, actor: Actor) -> HttpResponse:
    """The page's script sends many files in parts: `upload` continues one, `more` keeps it open."""
    if "upload" in request.POST:
        sent = actor.get(Upload, request.POST["upload"])
    elif request.FILES:
        chosen = request.POST.get("reading")
        sent = ingest.begin_upload(
            actor.get(Instrument, chosen).reading if chosen else {}, by=actor
        )
    else:
        return redirect(actor.lab)
    ingest.receive(sent, _files(request), by=actor)
    if "more" in request.POST:
        return JsonResponse({"upload": sent.pk})
    ingest.finish_upload(sent, by=actor)
    url = _next_page(request, sent)
    return JsonResponse({"url": url}) if "scripted" in request.POST else redirect(url)


@lab_view()
def upload_result(request: HttpRequest, actor: Actor, upload_id: int) -> HttpResponse:
    sent = actor.get(Upload, upload_id)
    reading = sent.job is not None and sent.job.unfinished  # first: its results are below
    counts = dict(sent.files.values_list("status").annotate(Count("pk")))
    measurements = of_active_cells(actor).filter(
        source__in=sent.files.values("source"), archived_at=None
    )
    fitting = Fit.objects.filter(inputs__measurement__in=measurements, status__in=Fit.UNFINISHED)
    troubled = sent.files.filter(status__in=(Status.FAILED, Status.DOUBTFUL))
    context = {
        "upload": sent,
        "counts": [(each, counts[each]) for each in Status if each in counts],
        "totals": measurements.aggregate(
            curves=Count("pk"),
            cells=Count("cell", distinct=True),
            doubtful=Count("pk", filter=Q(needs_look=True)),
        ),
        "waiting": counts.get(Status.WAITING, 0),
        "jobs": [sent.job] if reading else [],
        "busy": reading or fitting.exists(),
        "troubled": troubled.order_by("-status", "pk")[:_SHOWN_FILES],
        "troubled_count": counts.get(Status.FAILED, 0) + counts.get(Status.DOUBTFUL, 0),
        "repeats": sent.files.filter(status=Status.REPEAT)
        .annotate(first_name=F("source__name"), first_sent=F("source__created_at"))
        .order_by("pk")[:_SHOWN_FILES],
    }
    rows = with_fit_warnings(as_rows(measurements))
    listing = Listing(request, rows, _COLUMNS, sort="id", search=["name", "cell__name"])
    return listing.respond("uploads/result.html", context, filename="upload")


def _files(request: HttpRequest) -> Iterator[sources.Source]:
    # A browser does not send a file's folders with it, so the script adds them.
    files, paths = request.FILES.getlist("file"), request.POST.getlist("path")
    for file, path in zip(
        files, paths if len(paths) == len(files) else [""] * len(files), strict=True
    ):
        if "/" not in path or not sources.is_clutter(path):
            yield from sources.from_stream(path or file.name or "", file)
    for path in request.POST.getlist("too_large"):
        yield sources.too_large(path)


def _next_page(request: HttpRequest, sent: Upload) -> str:
    """One file with one curve needs no page in between, and one with a question goes to it."""
    files = list(sent.files.all()[:2])
    if len(files) != 1 or (file := files[0]).source is None:
        return sent.get_absolute_url()
    if file.status == Status.FAILED or (file.reason or {}).get("code") == "ambiguous-file":
        return file.source.get_absolute_url()
    found = list(Measurement.objects.filter(source=file.source, archived_at=None)[:2])
    if len(found) != 1:
        return sent.get_absolute_url()
    if file.status == Status.REPEAT:
        messages.info(request, _("This file was sent before. Here is its measurement."))
    return found[0].get_absolute_url()
