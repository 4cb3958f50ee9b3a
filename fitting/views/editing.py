"""Editing, moving, merging, archiving and restoring."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from fitting.core import InputError
from fitting.forms.records import CellForm, MeasurementForm, MergeForm, MoveForm
from fitting.models import Cell, Event, Measurement
from fitting.services import cells, measurements
from fitting.services.naming import tidy_name
from fitting.wording import translated
from ivportal.labs.access import Actor, lab_view
from ivportal.labs.models import Role
from ivportal.web.forms import errors_as_messages, errors_into, offer_undo, posted


@contextmanager
def engine_errors() -> Iterator[None]:
    """Turn the engine's refusal into a form's, at the field that it names."""
    try:
        yield
    except InputError as error:
        field = str(error.values.get("name", "__all__"))
        raise ValidationError({field: translated(error)}) from error


@lab_view(read=Role.MEMBER)
def new_cell(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = CellForm(posted(request), {})
    if form.is_valid():
        with form.saving() as (values, _seen), engine_errors():
            return redirect(cells.create_cell(values, by=actor))
    return render(request, "fitting/cell_edit.html", {"form": form})


@lab_view(read=Role.MEMBER)
def edit_cell(request: HttpRequest, actor: Actor, cell_id: int) -> HttpResponse:
    cell = actor.get(Cell, cell_id)
    form = CellForm(posted(request, "seen"), cells.details_of(cell))
    merge = MergeForm(posted(request, "into"))
    if form.is_valid():
        with form.saving() as (values, seen), engine_errors():
            cells.edit_cell(cell, values, seen=seen, by=actor)
            return redirect(cell)
    if merge.is_valid():
        with errors_into(merge, "into"):
            into = Cell.objects.visible_to(actor).filter(name=tidy_name(merge.cleaned_data["into"]))
            if not into:
                raise ValidationError(_("There is no cell of this name."))
            cells.merge_cells(cell, into[0], by=actor)
            text = _("{cell} is merged into this cell.").format(cell=cell)
            offer_undo(request, text, reverse("cell-restore", args=[actor.lab.pk, cell.pk]))
            return redirect(into[0])
    context = {"cell": cell, "form": form, "merge": merge, "cell_names": _cell_names(actor)}
    return render(request, "fitting/cell_edit.html", context)


@lab_view(read=Role.MEMBER)
def edit_measurement(request: HttpRequest, actor: Actor, measurement_id: int) -> HttpResponse:
    measurement = actor.get(Measurement, measurement_id)
    form = MeasurementForm(posted(request, "seen"), measurements.conditions_of(measurement))
    move = MoveForm(posted(request, "cell"))
    if form.is_valid():
        with form.saving() as (values, seen), engine_errors():
            measurements.correct_measurement(measurement, values, seen=seen, by=actor)
            return redirect(measurement)
    if move.is_valid():
        with errors_into(move, "cell"):
            measurements.move_measurement(measurement, move.cleaned_data["cell"], by=actor)
            messages.success(request, _("{name} is now in this cell.").format(name=measurement))
            return redirect(measurement.cell)
    context = {"measurement": measurement, "form": form, "move": move}
    return render(
        request, "fitting/measurement_edit.html", context | {"cell_names": _cell_names(actor)}
    )


@lab_view()
@require_POST
def archive_cell(request: HttpRequest, actor: Actor, cell_id: int, archived: bool) -> HttpResponse:
    cell = actor.get(Cell, cell_id)
    _set_archived(request, actor, cells.set_cell_archived, cell, archived)
    return redirect("cells", actor.lab.pk) if archived else redirect(cell)


@lab_view()
@require_POST
def archive_measurement(
    request: HttpRequest, actor: Actor, measurement_id: int, archived: bool
) -> HttpResponse:
    measurement = actor.get(Measurement, measurement_id)
    _set_archived(request, actor, measurements.set_measurement_archived, measurement, archived)
    return redirect(measurement.cell)


@lab_view()
@require_POST
def archive_event(
    request: HttpRequest, actor: Actor, event_id: int, archived: bool
) -> HttpResponse:
    event = actor.get(Event, event_id)
    _set_archived(request, actor, cells.set_event_archived, event, archived)
    return redirect(event.cell)


def _set_archived(
    request: HttpRequest, actor: Actor, service: Callable[..., None], record: Any, archived: bool
) -> None:
    with errors_as_messages(request):
        service(record, archived, by=actor)
        if archived:
            undo = reverse(f"{record._meta.model_name}-restore", args=[actor.lab.pk, record.pk])
            offer_undo(request, _("Archived {subject}").format(subject=record), undo)
        else:
            messages.success(request, _("Restored {subject}").format(subject=record))


def _cell_names(actor: Actor) -> QuerySet[Cell, str]:
    """To complete what is typed. Any other name can be typed in full."""
    return (
        Cell.objects.visible_to(actor).active().order_by("-pk").values_list("name", flat=True)[:500]
    )
