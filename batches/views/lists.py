"""The lab's batches, and the selection from which a new one is made."""

from __future__ import annotations

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from batches.forms import NewBatchForm, SelectionFilters
from batches.models import Array, Batch
from batches.services.batches import create_batch
from fitting.forms.filters import ArchivedFilter
from fitting.models import Upload
from fitting.views.editing import engine_errors
from fitting.views.lists import MEASUREMENT_COLUMNS, filtered, of_active_cells
from ivportal.labs.access import Actor, lab_view
from ivportal.labs.models import Role
from ivportal.web.forms import errors_into, posted
from ivportal.web.listing import Column, Listing


def _counted(key: str, label: Any) -> Column:
    return Column(key, label, value=lambda batch: batch.summary.get(key), numeric=True)


def _mean_power(batch: Batch) -> float | None:
    return batch.summary.get("mean_cell", {}).get("figures", {}).get("pmp")


_BATCH_COLUMNS = [
    Column("name", _("Name"), order="name"),
    _counted("cells", _("Cells")),
    _counted("curves", _("Curves")),
    _counted("anomalies", _("Anomalies")),
    Column("pmp", _("Pmp of the mean cell"), value=_mean_power, numeric=True, unit="W"),
    Column("created_at", _("Made"), order="created_at"),
    Column("author_name", _("By"), order="author_name"),
]
_ARRAY_COLUMNS = [
    Column("name", _("Name"), order="name"),
    Column("batch", _("Batch"), value=lambda array: array.screening.batch.name),
    Column("count", _("Strings"), order="count", numeric=True),
    Column("length", _("Cells in each"), order="length", numeric=True),
    Column("saved_at", _("Saved"), order="saved_at"),
    Column("author_name", _("By"), order="author_name"),
]
_HIDDEN = ("temperature_c", "irradiance_w_m2", "fit_model")
_SELECTION_COLUMNS = [
    Column("cell", _("Cell"), order="cell__name", value=lambda each: each.cell.name),
    *(column for column in MEASUREMENT_COLUMNS if column.key not in _HIDDEN),
]


@lab_view()
def batch_list(request: HttpRequest, actor: Actor) -> HttpResponse:
    filters = ArchivedFilter(request.GET)
    found = Batch.objects.visible_to(actor).filter(archived_at__isnull=not filters.chosen("show"))
    listing = Listing(request, found, _BATCH_COLUMNS, sort="-created_at", search=["name"])
    return listing.respond("batches/list.html", {"filters": filters}, filename="batches")


@lab_view()
def array_list(request: HttpRequest, actor: Actor) -> HttpResponse:
    filters = ArchivedFilter(request.GET)
    saved = Array.objects.visible_to(actor).filter(saved_at__isnull=False)
    found = (
        saved.filter(archived_at__isnull=not filters.chosen("show"))
        .select_related("screening__batch")
        .defer("result", "screening__summary", "screening__batch__summary")
    )
    search = ["name", "screening__batch__name"]
    listing = Listing(request, found, _ARRAY_COLUMNS, sort="-saved_at", search=search)
    return listing.respond("batches/arrays.html", {"filters": filters}, filename="arrays")


@lab_view(read=Role.MEMBER)
def new_batch(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Of what the URL selects: all of it, or the rows that are ticked."""
    upload = actor.get(Upload, request.GET["upload"]) if request.GET.get("upload") else None
    filters = SelectionFilters(request.GET, actor)
    found = of_active_cells(actor).filter(filters.wanted("cell__"))
    if upload:
        found = found.filter(source__in=upload.files.values("source"))
    listing = Listing(
        request,
        filtered(found, filters),
        _SELECTION_COLUMNS,
        sort="-measured_at",
        search=["name", "cell__name"],
    )
    # A batch made now would silently lack the files that are still being read.
    reading = bool(upload and upload.job and upload.job.unfinished)
    form = NewBatchForm(posted(request), actor)
    form.initial["name"] = _suggested_name(request, upload)
    ticked = [pk for pk in request.POST.getlist("ticked") if pk.isdecimal() and len(pk) < 19]
    if form.is_valid() and not reading:
        chosen = listing.records.filter(pk__in=ticked) if ticked else listing.records
        with errors_into(form), engine_errors():
            name = form.cleaned_data["name"]
            return redirect(create_batch(name, chosen, by=actor, **form.arguments()))
    context: dict[str, Any] = {
        "form": form,
        "filters": filters,
        "upload": upload,
        "reading": reading,
    }
    context |= {"count": listing.records.count(), "ticked": [int(pk) for pk in ticked]}
    return listing.respond("batches/new.html", context, filename="measurements")


def _suggested_name(request: HttpRequest, upload: Upload | None) -> str:
    """The tag, or the folder or archive that the files came in, or the date."""
    first = upload.files.order_by("pk").first() if upload else None
    folder = first.path.partition("/")[0] if first and "/" in first.path else ""
    name = request.GET.get("tag") or folder.removesuffix(".zip")
    return name[:100] or timezone.localdate().isoformat()
