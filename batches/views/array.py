"""Strings: dealing them, what they promise, and reserving their cells."""

from __future__ import annotations

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from batches.forms import NameForm, StringsForm
from batches.models import Array, Screening
from batches.plots.curves import plan_curves
from batches.plots.spread import evenly
from batches.reservations import holders
from batches.services import screenings
from batches.views.batch import heading
from batches.views.editing import is_usable
from batches.views.progress import asks_for_progress, progress_of
from ivportal.labs.access import Actor, lab_view
from ivportal.web.forms import errors_as_messages
from ivportal.web.listing import csv_response

_MOST_STRINGS_DRAWN = 30


@lab_view()
@require_POST
def deal(request: HttpRequest, actor: Actor, screening_id: int) -> HttpResponse:
    screening = actor.get(Screening, screening_id)
    if is_usable(request, form := StringsForm(request.POST)):
        with errors_as_messages(request):
            return redirect(screenings.plan_array(screening, by=actor, **form.cleaned_data))
    return redirect(screening)


@lab_view()
def array_page(request: HttpRequest, actor: Actor, array_id: int) -> Any:
    array = actor.get(Array, array_id)
    if asks_for_progress(request):
        return progress_of(request, array)
    context = heading(array.screening.batch, actor)
    context.update(array=array, screening=array.screening)
    if array.result:
        context |= plans_of(array)
        cells = [(s["number"], *cell) for s in context["strings"] for cell in s["cells"]]
        if request.GET.get("export") == "csv":
            rows = ((string, position, name) for string, position, name, _id in cells)
            return csv_response([_("String"), _("Position"), _("Cell")], rows, "strings")
        held = {} if array.reserves else holders(actor.lab.pk)
        context["taken"] = sum(cell_id in held for *_rest, cell_id in cells)
        context["save_form"] = NameForm(initial={"name": array.name}, auto_id="array-%s")
    return render(request, "batches/array.html", context)


@lab_view()
@require_POST
def save(request: HttpRequest, actor: Actor, array_id: int) -> HttpResponse:
    array = actor.get(Array, array_id)
    if is_usable(request, form := NameForm(request.POST)):
        with errors_as_messages(request):
            screenings.save_array(array, form.cleaned_data["name"], by=actor)
            messages.success(request, _("The array is saved, and its cells are reserved."))
    return redirect(array)


@lab_view()
@require_POST
def release(request: HttpRequest, actor: Actor, array_id: int) -> HttpResponse:
    array = actor.get(Array, array_id)
    screenings.release_array(array, by=actor)
    return redirect(array)


def plans_of(array: Array) -> dict[str, Any]:
    """What batches/strings.html needs."""
    dealt, cell_ids = (
        array.result["array"],
        dict(array.screening.ranking().values_list("index", "cell")),
    )
    labels = {"matched": _("Matched"), "by_power": _("Binned by power"), "random": _("Random")}
    plans = [(label, dealt[name]) for name, label in labels.items()]
    strings = []
    for number, string in enumerate(dealt["matched"]["strings"], 1):
        members = enumerate(zip(string["names"], string["indices"], strict=True), 1)
        cells = [(position, name, cell_ids[index]) for position, (name, index) in members]
        strings.append(string | {"number": number, "cells": cells})
    drawn = [strings[k] for k in evenly(len(strings), _MOST_STRINGS_DRAWN)]
    label = _("String {number}")
    return {
        "plans": plans,
        "pool": dealt["pool"],
        "strings": strings,
        "array_plot": plan_curves(plans),
        "strings_plot": plan_curves([(label.format(**each), each) for each in drawn], alike=True),
    }
