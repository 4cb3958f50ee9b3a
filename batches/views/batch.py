"""A batch's page: its curves, their spread, and the table of fits."""

from __future__ import annotations

from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from batches import quantities
from batches.forms import EntryFilters, NameForm, RefitForm, SpreadView, settings_name
from batches.models import Batch, Entry
from batches.plots import spread as plots
from batches.plots.curves import batch_curves
from batches.services.batches import keep_current
from batches.spread import Spread, known
from batches.views.progress import asks_for_progress, progress_of
from fitting.figures import FIGURES
from fitting.models import Measurement
from fitting.models.measurements import ARRAYS
from fitting.wording import translated
from ivportal.labs.access import Actor, lab_view
from ivportal.web.listing import Column, Listing

_MOST_CURVES, _MOST_ANOMALIES = 80, 20


@lab_view()
def batch_page(request: HttpRequest, actor: Actor, batch_id: int) -> HttpResponse:
    batch = actor.get(Batch, batch_id)
    if asks_for_progress(request):
        return progress_of(request, batch)
    keep_current(batch, by=actor)
    kinds = batch.summary.get("kinds", {})
    offered = [(kind, label) for kind, label in Measurement.Kind.choices if kind in kinds]
    kind = request.GET.get("kind", "")
    kind = kind if kind in kinds else offered[0][0] if offered else "light"
    shown = _table_quantities(batch, kind)
    filters = EntryFilters(request.GET)
    listing = Listing(
        request,
        _entries(batch, filters.chosen("show")),
        _columns(shown),
        sort="place",
        search=["measurement__name", "measurement__cell__name"],
    )
    context: dict[str, Any] = {"batch": batch, "filters": filters}
    if request.GET.get("export") != "csv":
        context |= heading(batch, actor)
        context["rows"] = [
            (entry, [each.written(entry.values.get(each.key)) for each in shown])
            for entry in listing.rows
        ]
        if kinds:
            context |= (
                _mean_cell(batch) | _curves(batch, kind) | _spread(request, batch, kind, offered)
            )
    return listing.respond("batches/batch.html", context, filename="batch")


def heading(batch: Batch, actor: Actor) -> dict[str, Any]:
    """What batches/base.html needs."""
    return {
        "batch": batch,
        "light_settings": settings_name(batch, "light"),
        "refit_form": RefitForm(None, actor, batch),
        "name_form": NameForm(initial={"name": batch.name}, auto_id="batch-%s"),
    }


def _entries(batch: Batch, show: str | None) -> QuerySet[Entry]:
    found = batch.entries.filter(removed=True) if show == "removed" else batch.active_entries()
    if show == "anomalies":
        found = found.filter(anomalous=True)
    heavy = [f"measurement__{name}" for name in (*ARRAYS, "given", "reading")]
    return found.select_related("measurement__cell").defer(*heavy)


def _table_quantities(batch: Batch, kind: str) -> list[quantities.Quantity]:
    free = batch.summary.get("kinds", {}).get(kind, {}).get("free", [])
    offered = quantities.offered(kind, free, batch.summary.get("per_area", False))
    hidden = ("isc", "jsc", "vmp", "imp", "efficiency")
    return [each for key, each in offered.items() if key not in hidden]


def _columns(shown: list[quantities.Quantity]) -> list[Column]:
    def value(key: str, entry: Entry) -> object:
        return entry.values.get(key)

    def reasons(entry: Entry) -> str:
        return " ".join(map(translated, entry.reasons))

    numbers = [
        Column(q.key, q.symbol, f"values__{q.key}", partial(value, q.key), True, q.unit.strip("%"))
        for q in shown
    ]
    return [
        Column("cell", _("Cell"), "measurement__cell__name", lambda e: e.measurement.cell.name),
        Column("name", _("Measurement"), value=lambda entry: entry.measurement.name),
        Column("kind", _("Kind"), value=lambda entry: entry.measurement.kind, shown=False),
        Column("model", _("Model"), value=partial(value, "model"), shown=False),
        *numbers,
        Column("place", _("Anomalies"), "place", reasons, shown=False),
    ]


def _mean_cell(batch: Batch) -> dict[str, Any]:
    if "mean_cell" not in batch.summary:
        return {}
    return {
        "readouts": quantities.mean_cell_readouts(batch.summary["mean_cell"]),
        "parameters": quantities.mean_cell_parameters(batch.summary),
    }


def _curves(batch: Batch, kind: str) -> dict[str, Any]:
    found = batch.active_entries().filter(measurement__kind=kind, place__isnull=False)
    rows = list(found.order_by("place").values_list("pk", "anomalous"))
    odd, usual = ([pk for pk, anomalous in rows if anomalous == side] for side in (True, False))
    ids = odd[: max(_MOST_ANOMALIES, _MOST_CURVES - len(usual))]
    ids += [usual[k] for k in plots.evenly(len(usual), _MOST_CURVES - len(ids))]
    drawn = Entry.objects.filter(pk__in=ids).select_related("measurement__cell").order_by("place")
    return {
        "curves_plot": batch_curves(batch, list(drawn), kind),
        "curves_drawn": len(ids),
        "curves_of_kind": len(rows),
    }


def _spread(request: HttpRequest, batch: Batch, kind: str, kinds: list[Any]) -> dict[str, Any]:
    spread = Spread.of(batch, kind, anomalies=request.GET.get("among") != "usual")
    offered = spread.quantities
    y = offered.get(request.GET.get("y", "")) or next(iter(offered.values()))
    strongest = plots.correlations(spread, y, list(offered.values()))
    # The figures follow from each other, so a parameter tells more.
    others = [each for each, _r in strongest if each.key not in FIGURES] or [y]
    x = offered.get(request.GET.get("x", "")) or others[0]
    view = SpreadView(request.GET.dict() | {"kind": kind, "x": x.key, "y": y.key})
    view.offer("kind", kinds)
    for name in ("x", "y"):
        view.offer(name, [(each.key, each.symbol) for each in offered.values()])
    groups, no_room = (spread.together(), 0) if view.chosen("group") else spread.by_tag()
    column = spread.column(y)
    grouped = {name: column[rows] for name, rows in groups.items()}
    return {
        "view": view,
        "several_kinds": len(kinds) > 1,
        "y": y,
        "box_plot": plots.box_plot(y, grouped),
        "histogram": plots.histogram(y, grouped),
        "scatter_plot": plots.scatter_plot(spread, x, y, groups),
        "thinned": len(column) > plots.MOST_POINTS,
        "correlations": [
            (each, f"{r:+.2f}", len(known(spread.column(each) + column))) for each, r in strongest
        ],
        "unknown": len(column) - len(known(column)),
        "tags_left_out": no_room,
    }
