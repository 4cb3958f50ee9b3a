"""Downloads: results, curves, and files as they were sent."""

from __future__ import annotations

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_GET

from fitting.core import InputError
from fitting.formats import limits
from fitting.formats.writers.curves import file_names
from fitting.formats.writers.results import write_results
from fitting.forms.filters import MeasurementFilters
from fitting.models import Cell, Fit, Measurement, SourceFile, Upload
from fitting.services import exports
from fitting.views.lists import MEASUREMENT_COLUMNS, filtered, of_active_cells
from fitting.wording import translated
from ivportal.labs.access import Actor, lab_view
from ivportal.labs.models import Role
from ivportal.web.listing import Listing

_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv; charset=utf-8",
    "tsv": "text/tab-separated-values; charset=utf-8",
    "json": "application/json",
    "zip": "application/zip",
}


@lab_view(write=Role.VIEWER)
def results(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Of `?fit=`, or the accepted ones of a list. A posted `workbook` gets them appended."""
    if "fit" in request.GET:
        fit = actor.get(Fit, request.GET["fit"])
        inputs = [each.measurement for each in fit.inputs.all()]
        leading = exports.leading_measurement(fit, inputs)
        records, name = [exports.result_record(leading, fit)], leading.name
    else:
        measurements, name = _listed(request, actor)
        records = list(exports.accepted_results(measurements))
    format, earlier = request.GET.get("format", "xlsx"), None
    try:
        if workbook := request.FILES.get("workbook"):
            limits.check_file_size(workbook.size or 0)
            format, earlier = "xlsx", workbook.read()
            name = (workbook.name or "").removesuffix(".xlsx")
        return _download(write_results(records, format, earlier), name, format)
    except InputError as error:
        messages.error(request, translated(error))
        return redirect("measurements", actor.lab.pk)


@lab_view()
@require_GET
def curves(request: HttpRequest, actor: Actor, measurement_id: int) -> HttpResponse:
    """With the accepted fit, or with `?fit=`. `?unit=` is A or mA/cm2."""
    measurement = actor.get(Measurement, measurement_id)
    fit = measurement.accepted_fit
    if "fit" in request.GET:
        fit = actor.get(Fit.objects.filter(inputs__measurement=measurement), request.GET["fit"])
    try:
        content = exports.curve_archive(measurement, fit, request.GET.get("unit"))
    except InputError as error:
        messages.error(request, translated(error))
        return redirect(measurement)
    return _download(content, measurement.name, "zip")


@lab_view()
@require_GET
def original_file(request: HttpRequest, actor: Actor, source_id: int) -> HttpResponse:
    source = actor.get(SourceFile, source_id)
    return _attachment(bytes(source.content), source.name, "application/octet-stream")


def _listed(request: HttpRequest, actor: Actor) -> tuple[QuerySet[Measurement], str]:
    """The rows of the list that the same query shows, on all its pages."""
    measurements, name, search = of_active_cells(actor), "results", ["name", "cell__name"]
    if "cell" in request.GET:
        cell = actor.get(Cell, request.GET["cell"])
        measurements, name, search = cell.measurements.all(), cell.name, ["name"]
    if "upload" in request.GET:
        files = actor.get(Upload, request.GET["upload"]).files
        measurements = measurements.filter(source__in=files.values("source"))
    rows = filtered(measurements, MeasurementFilters(request.GET))
    listing = Listing(request, rows, MEASUREMENT_COLUMNS, sort="measured_at", search=search)
    return listing.records, name


def _download(content: bytes, name: str, format: str) -> HttpResponse:
    [safe] = file_names([name])
    return _attachment(content, f"{safe}.{format}", _TYPES.get(format, "text/plain; charset=utf-8"))


def _attachment(content: bytes, name: str, content_type: str) -> HttpResponse:
    disposition = content_disposition_header(True, " ".join(name.split()) or "file")
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition or ""})
