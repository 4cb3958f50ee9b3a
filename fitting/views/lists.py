"""The lists of cells and of measurements."""

from __future__ import annotations

from django.db.models import F, OuterRef, Prefetch, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from fitting.figures import FIGURES
from fitting.forms.filters import CellFilters, FilterForm, MeasurementFilters
from fitting.models import Cell, Fit, Measurement, Tag
from fitting.models.cells import LISTED_FIGURES
from fitting.models.measurements import ARRAYS
from fitting.wording import conditions, translated
from ivportal.labs.access import Actor, lab_view
from ivportal.web.listing import Column, Listing


def _warnings(measurement: Measurement | None) -> str:
    return " ".join(map(translated, measurement.warnings)) if measurement else ""


_FIGURE_COLUMNS = [
    Column(name, FIGURES[name].symbol, order=name, numeric=True, unit=FIGURES[name].unit)
    for name in LISTED_FIGURES
]
CELL_COLUMNS = [
    Column("name", _("Name"), order="name"),
    Column("technology", _("Technology"), order="technology", minor=True),
    Column("tags", _("Tags"), value=lambda cell: ", ".join(map(str, cell.tags.all())), minor=True),
    Column("area_cm2", _("Area"), numeric=True, unit="cm²", minor=True),
    *_FIGURE_COLUMNS,
    Column("conditions", _("Conditions"), value=lambda cell: conditions(cell.latest_light)),
    Column("measurement_count", _("Measurements"), numeric=True, minor=True),
    Column("measured_at", _("Last measured"), order="measured_at"),
    Column("notes", _("Notes"), shown=False),
    Column("warnings", _("Warnings"), value=lambda cell: _warnings(cell.latest_light), shown=False),
]
MEASUREMENT_COLUMNS = [
    Column("name", _("Measurement")),
    Column("kind", _("Kind"), shown=False),
    Column("direction", _("Direction"), shown=False),
    Column("measured_at", _("Measured"), order="measured_at"),
    Column("temperature_c", _("Temperature"), numeric=True, unit="°C"),
    Column("irradiance_w_m2", _("Irradiance"), numeric=True, unit="W/m²", minor=True),
    Column("area_cm2", _("Area"), unit="cm²", shown=False),
    Column("isc", "Isc", unit="A", shown=False),
    *_FIGURE_COLUMNS,
    Column("fit_model", pgettext_lazy("noun", "Fit")),
    Column("assumed", _("assumed"), value=lambda each: ", ".join(each.assumed), shown=False),
    Column("warnings", _("Warnings"), value=_warnings, shown=False),
]


def as_rows(measurements: QuerySet[Measurement]) -> QuerySet[Measurement]:
    """With what a row of a list shows, and without the arrays."""
    return measurements.defer(*ARRAYS, "given", "reading").annotate(
        fit_model=F("accepted_fit__model"), fit_out_of_date=F("accepted_fit__out_of_date")
    )


def with_fit_warnings(measurements: QuerySet[Measurement]) -> QuerySet[Measurement]:
    """Those of the accepted fit, or else of the latest attempt."""
    latest = Fit.objects.filter(inputs__measurement=OuterRef("pk")).order_by("-pk")
    warnings = Coalesce("accepted_fit__warnings", Subquery(latest.values("warnings")[:1]))
    return measurements.annotate(fit_warnings=warnings)


def filtered(measurements: QuerySet[Measurement], filters: FilterForm) -> QuerySet[Measurement]:
    found = measurements.filter(archived_at__isnull=filters.chosen("show") != "archived")
    if filters.chosen("show") == "needs-look":
        found = found.filter(needs_look=True)
    if kind := filters.chosen("kind"):
        found = found.filter(kind=kind)
    return as_rows(found)


def of_active_cells(actor: Actor) -> QuerySet[Measurement]:
    return (
        Measurement.objects.visible_to(actor).filter(cell__archived_at=None).select_related("cell")
    )


@lab_view()
def cells(request: HttpRequest, actor: Actor) -> HttpResponse:
    visible, tags = Cell.objects.visible_to(actor), Tag.objects.visible_to(actor)
    filters = CellFilters(request.GET, actor)
    found = visible.filter(filters.wanted(), archived_at__isnull=not filters.chosen("show"))

    latest = Prefetch("latest_light", Measurement.objects.defer(*ARRAYS, "given", "reading"))

    def search(word: str) -> Q:
        tagged = tags.filter(name__icontains=word).values("cells")
        texts = (Q(**{f"{field}__icontains": word}) for field in ("name", "technology", "notes"))
        return Q(*texts, Q(pk__in=tagged), _connector=Q.OR)

    listing = Listing(
        request,
        found.prefetch_related("tags", latest),
        CELL_COLUMNS,
        sort="-measured_at",
        search=search,
    )
    return listing.respond("fitting/cells.html", {"filters": filters}, filename="cells")


@lab_view()
def measurements(request: HttpRequest, actor: Actor) -> HttpResponse:
    def search(word: str) -> Q:
        named = Measurement.objects.visible_to(actor).filter(name__icontains=word)
        cells = Cell.objects.visible_to(actor).filter(name__icontains=word)
        return Q(pk__in=named.values("pk").union(cells.values("measurements")))

    filters = MeasurementFilters(request.GET)
    listing = Listing(
        request,
        filtered(of_active_cells(actor), filters),
        [Column("cell", _("Cell"), value=lambda each: each.cell.name), *MEASUREMENT_COLUMNS],
        sort="-measured_at",
        search=search,
    )
    context = {"filters": filters}
    return listing.respond("fitting/measurements.html", context, filename="measurements")
