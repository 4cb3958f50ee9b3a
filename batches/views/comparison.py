"""Two batches side by side."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from batches.models import Batch
from batches.plots import spread as plots
from batches.plots.curves import mean_cells
from batches.quantities import Quantity
from batches.services.batches import keep_current
from batches.spread import Spread, known
from batches.views.batch import heading
from batches.views.progress import asks_for_progress, progress_of
from fitting.figures import FIGURES
from fitting.models import Measurement
from ivportal.labs.access import Actor, lab_view

_MOST_OFFERED = 200


@lab_view()
def comparison(request: HttpRequest, actor: Actor, batch_id: int) -> HttpResponse:
    batch = actor.get(Batch, batch_id)
    others = Batch.objects.visible_to(actor).active().exclude(pk=batch.pk).order_by("-pk")
    other = actor.get(Batch, request.GET["with"]) if request.GET.get("with") else others.first()
    pair = [batch, other] if other else []
    if asks_for_progress(request):
        return progress_of(request, next((each for each in pair if each.busy), None))
    for each in pair:
        keep_current(each, by=actor)
    context = heading(batch, actor) | {
        "other": other,
        "others": others.only("name")[:_MOST_OFFERED],
        "pair": pair,
        "work": next((each for each in pair if each.busy), None),
    }
    if pair and all(each.summary.get("kinds") for each in pair):
        context |= _side_by_side(request, pair)
    return render(request, "batches/comparison.html", context)


def _side_by_side(request: HttpRequest, pair: list[Batch]) -> dict[str, Any]:
    kinds = {
        kind: label
        for kind, label in Measurement.Kind.choices
        if all(kind in each.summary["kinds"] for each in pair)
    }
    if not kinds:
        return {}
    kind = request.GET["kind"] if request.GET.get("kind") in kinds else next(iter(kinds))
    first, second = spreads = [Spread.of(each, kind) for each in pair]
    alike = first.model == second.model
    shared = {
        key: each
        for key, each in first.quantities.items()
        if key in second.quantities and (alike or key in (*FIGURES, "deviation", "rmse"))
    }
    y = shared.get(request.GET.get("y", "")) or next(iter(shared.values()))
    # Two batches may have one name.
    labels = [pair[0].name, pair[1].name + " " * (pair[0].name == pair[1].name)]
    groups = {label: spread.column(y) for label, spread in zip(labels, spreads, strict=True)}
    return {
        "kinds": kinds,
        "kind": kind,
        "quantities": shared.values(),
        "y": y,
        "rows": [_row(each, spreads) for each in shared.values()],
        "remarks": list(_remarks(pair, alike)),
        "mean_plot": mean_cells(pair),
        "box_plot": plots.box_plot(y, groups),
        "histogram": plots.histogram(y, groups),
    }


def _row(quantity: Quantity, spreads: list[Spread]) -> dict[str, Any]:
    columns = [known(spread.column(quantity)) for spread in spreads]
    quartiles = [np.percentile(c, [25, 50, 75]).tolist() if len(c) else None for c in columns]
    first, second = (each and each[1] for each in quartiles)
    return {
        "quantity": quantity,
        "sides": [
            (quantity.written(q[1]), quantity.written(q[2] - q[0], 2)) if q else ("–", "–")
            for q in quartiles
        ],
        "change": f"{100 * (second / first - 1):+.2f} %" if first and second is not None else "–",
    }


def _remarks(pair: list[Batch], same_model: bool) -> Iterator[str]:
    if not same_model:
        yield _("The batches were fitted with different models, so parameters are not compared.")
    first, second = (each.summary.get("conditions") for each in pair)
    names = ("temperature_c", "irradiance_w_m2", "area_cm2")
    if first and second:
        values = [(first[name] or 0.0, second[name] or 0.0) for name in names]
        if abs(values[0][0] - values[0][1]) > 2.0 or any(
            abs(a - b) > 0.02 * max(a, b) for a, b in values[1:]
        ):
            yield _("The batches differ in temperature, irradiance or area.")
