"""Fitting methods, ranked by their figure of merit."""

from __future__ import annotations

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from batches.forms import MethodsForm
from batches.models import Batch, MethodRanking
from batches.services import methods
from batches.tasks import CELLS_FOR_METHODS
from batches.views.batch import heading
from batches.views.progress import asks_for_progress, progress_of
from fitting.core.parameters import PARAMETERS
from fitting.views.editing import engine_errors
from ivportal.labs.access import Actor, lab_view
from ivportal.web.forms import errors_as_messages, errors_into, posted
from ivportal.web.listing import csv_response

_LEVELS = {f"{m:g}": m for m in (0.5, 1.0, 1.5, 2.0, 2.5)}


@lab_view()
def methods_page(request: HttpRequest, actor: Actor, batch_id: int) -> Any:
    batch = actor.get(Batch, batch_id)
    ranking = batch.method_rankings.order_by("pk").last()
    if asks_for_progress(request):
        return progress_of(request, ranking)
    form = MethodsForm(posted(request), actor)
    if form.is_valid():
        with errors_into(form):
            presets = [form.offered[pk] for pk in form.cleaned_data["presets"]]
            methods.rank_methods(batch, by=actor, paper=form.cleaned_data["paper"], presets=presets)
            return redirect(request.path)
    level = request.GET["m"] if request.GET.get("m") in _LEVELS else "1"
    rows = method_rows(ranking.ranked(_LEVELS[level])) if ranking else []
    if request.GET.get("export") == "csv":
        names = ["model", "objective", "optimizer", "from_mean", "preset", "m", "figure_of_merit"]
        names += ["share", "typical_spread", "rmse", "converged", "cells"]
        return csv_response(names, ([row[name] for name in names] for row in rows), "methods")
    usable = [row for row in rows if not row["failure"]]
    asked = (row for row in usable if str(row["position"]) == request.GET.get("method"))
    shown = next(asked, usable[0] if usable else None)
    context: dict[str, Any] = {
        "form": form,
        "ranking": ranking,
        "rows": rows,
        "levels": _LEVELS,
        "level": level,
    }
    context |= {"shown": shown, "details": shown and _details(shown), "best": usable[:1]}
    context["most_cells"] = CELLS_FOR_METHODS
    return render(request, "batches/methods.html", heading(batch, actor) | context)


@lab_view()
@require_POST
def adopt(request: HttpRequest, actor: Actor, ranking_id: int) -> HttpResponse:
    ranking = actor.get(MethodRanking, ranking_id)
    with errors_as_messages(request), engine_errors():
        name = methods.adopt_method(ranking, request.POST.get("method", ""), by=actor)
        messages.success(request, _('The batch now has the preset "{name}".').format(name=name))
    return redirect(ranking.batch)


def method_rows(ranked: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """With one number for the spread, which weighs each parameter's by its sensitivity."""
    rows = []
    for row in ranked:
        weights = {n: w for n, w in row["sensitivity"].items() if row["spread"].get(n) is not None}
        total = sum(weight * row["spread"][name] for name, weight in weights.items())
        typical = total / sum(weights.values()) if sum(weights.values()) else None
        rows.append(row | {"typical_spread": typical, "label": methods.label_of(row)})
    return rows


def _details(row: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {
            "parameter": PARAMETERS[name],
            "value": row["mean_cell"].get(name),
            "sensitivity": sensitivity,
            "spread": row["spread"].get(name),
            "frequencies": [level["frequency"].get(name) for level in row["levels"]],
        }
        for name, sensitivity in sorted(row["sensitivity"].items(), key=lambda item: -item[1])
    ]
