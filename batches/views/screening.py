"""A batch's screenings, and the ranking of one."""

from __future__ import annotations

import math
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from batches import quantities
from batches.choice import Choice
from batches.forms import ScreeningForm, StringsForm
from batches.inputs import fingerprint
from batches.models import Batch, Screening
from batches.plots.curves import band_colour, band_label, deviation_plot, ranked_curves
from batches.plots.spread import evenly
from batches.reservations import holders
from batches.services.screenings import request_screening
from batches.views.batch import heading
from batches.views.progress import asks_for_progress, progress_of
from fitting.figures import FIGURES
from fitting.wording import translated
from ivportal.labs.access import Actor, lab_view
from ivportal.web.forms import posted
from ivportal.web.listing import Column, Listing

_MOST_CURVES, _MOST_SET_ASIDE, _MOST_ARRAYS, _BANDS = 100, 5, 10, 8


def _figure_column(name: str) -> Column:
    symbol, unit = FIGURES[name].symbol, FIGURES[name].unit
    order = f"row__figures__{name}"
    return Column(name, symbol, order, lambda each: each.row["figures"][name], True, unit)


_SCREENING_COLUMNS = [
    Column("created_at", _("Made"), order="created_at"),
    Column("author_name", _("By"), order="author_name"),
    Column("criterion", _("Deviation"), value=lambda each: each.settings["criterion"]),
    Column("ranked_count", _("Cells ranked"), order="ranked_count", numeric=True),
]
_RANKING_COLUMNS = [
    Column("rank", _("Rank"), order="rank"),
    Column("name", _("Cell"), order="name"),
    Column("deviation", _("Deviation"), order="deviation", numeric=True),
    *map(_figure_column, ("isc", "voc", "ff", "pmp", "efficiency")),
]
_SET_ASIDE_COLUMNS = [
    Column("name", _("Cell"), order="name"),
    Column("index", _("Measurement"), "index", lambda each: each.row["curve"]),
    Column("reason", _("Reason"), "row__reason__code", lambda each: translated(each.row["reason"])),
]


@lab_view()
def screenings(request: HttpRequest, actor: Actor, batch_id: int) -> HttpResponse:
    batch = actor.get(Batch, batch_id)
    form = ScreeningForm(posted(request))
    if form.is_valid():
        return redirect(request_screening(batch, by=actor, **form.arguments()))
    found = batch.screenings.defer("summary").prefetch_related("job")
    listing = Listing(
        request, found, _SCREENING_COLUMNS, sort="-created_at", search=["author_name"]
    )
    context = heading(batch, actor) | {"form": form}
    return listing.respond("batches/screenings.html", context, filename="screenings")


@lab_view()
def screening_page(request: HttpRequest, actor: Actor, screening_id: int) -> HttpResponse:
    screening = actor.get(Screening, screening_id)
    if asks_for_progress(request):
        return progress_of(request, screening)
    context = heading(screening.batch, actor) | {"screening": screening}
    if not screening.ranked_count:
        return render(request, "batches/screening.html", context)
    choice = Choice.read(request.GET, screening)
    listing = Listing(request, screening.ranking(), _RANKING_COLUMNS, sort="rank", search=["name"])
    held, arrays = holders(actor.lab.pk), screening.arrays.defer("result").order_by("-pk")
    chosen = screening.ranking().filter(rank__lte=choice.count).values_list("cell", flat=True)
    widest = screening.ranking().values_list("deviation", flat=True).last() or 0.0
    context |= overview(screening, choice.count) | {
        "choice": choice,
        "widest_percent": math.ceil(100 * widest),
        "reserved": sum(cell in held for cell in chosen) if held else 0,
        "rows": [(each, held.get(each.cell_id)) for each in listing.rows],
        "set_aside": screening.set_aside_by_weight()[:_MOST_SET_ASIDE],
        "arrays": arrays.filter(saved_at__isnull=False)[:_MOST_ARRAYS],
        "strings_form": StringsForm(initial={"length": max(min(choice.count // 2, 36), 1)}),
        "changed": not request.headers.get("HX-Request")
        and fingerprint(screening.batch) != screening.fingerprint,
    }
    return listing.respond("batches/screening.html", context, filename="ranking")


@lab_view()
def set_aside(request: HttpRequest, actor: Actor, screening_id: int) -> HttpResponse:
    screening = actor.get(Screening, screening_id)
    listing = Listing(
        request, screening.set_aside(), _SET_ASIDE_COLUMNS, sort="index", search=["name"]
    )
    context = heading(screening.batch, actor) | {"screening": screening}
    return listing.respond("batches/set_aside.html", context, filename="set-aside")


def overview(screening: Screening, last_rank: int) -> dict[str, Any]:
    """What the page and the report both show."""
    summary = screening.summary
    ranks = (evenly(screening.ranked_count, _MOST_CURVES) + 1).tolist()
    drawn = list(screening.ranking().filter(rank__in=ranks).defer("given"))
    return {
        "summary": summary,
        "readouts": quantities.mean_cell_readouts(summary["mean_cell"]),
        "parameters": quantities.mean_cell_parameters(summary),
        "curves_plot": ranked_curves(screening, drawn, last_rank),
        "deviation_plot": deviation_plot(drawn, last_rank, screening.lab_id),
        "curves_drawn": len(drawn),
        "set_aside_count": summary["curves"] - screening.ranked_count,
        "bands": _bands(summary["bands"]),
    }


def _bands(bands: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Broken cells would each get a row of their own, so the far bands share one."""
    rows: list[dict[str, Any]] = [
        each | {"label": band_label(each["band"])} for each in bands if each["band"] <= _BANDS
    ]
    if far := bands[len(rows) :]:
        count = sum(each["count"] for each in far)
        rows.append(far[-1] | {"count": count, "label": f"≥ {_BANDS} %"})
    return [row | {"colour": band_colour(row["band"])} for row in rows]
