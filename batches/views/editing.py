"""What members do to a batch."""

from __future__ import annotations

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from batches.forms import NameForm, RefitForm
from batches.models import Batch
from batches.services import batches
from fitting.models import Measurement
from fitting.views.editing import engine_errors
from ivportal.labs import changes
from ivportal.labs.access import Actor, lab_view
from ivportal.web.forms import errors_as_messages, offer_undo


def is_usable(request: HttpRequest, form: forms.Form) -> bool:
    """For a form in a menu, whose errors are shown at the top of the next page."""
    for field in form:
        for error in field.errors:
            messages.error(request, f"{field.label}: {error}")
    return form.is_valid()


@lab_view()
@require_POST
def fit_batch(request: HttpRequest, actor: Actor, batch_id: int) -> HttpResponse:
    batch = actor.get(Batch, batch_id)
    if is_usable(request, form := RefitForm(request.POST, actor, batch)):
        with errors_as_messages(request), engine_errors():
            keep = form.cleaned_data["keep_accepted"]
            batches.fit_batch(batch, by=actor, keep_accepted=keep, **form.arguments())
    return redirect(batch)


@lab_view()
@require_POST
def resume(request: HttpRequest, actor: Actor, batch_id: int) -> HttpResponse:
    batch = actor.get(Batch, batch_id)
    batches.resume(batch, by=actor)
    return redirect(batch)


@lab_view()
@require_POST
def rename(request: HttpRequest, actor: Actor, batch_id: int) -> HttpResponse:
    batch = actor.get(Batch, batch_id)
    if is_usable(request, form := NameForm(request.POST)):
        batches.rename_batch(batch, form.cleaned_data["name"], by=actor)
    return redirect(batch)


@lab_view()
@require_POST
def archive(request: HttpRequest, actor: Actor, batch_id: int, archived: bool) -> HttpResponse:
    batch = actor.get(Batch, batch_id)
    changes.set_archived(batch, archived, by=actor)
    return redirect(batch)


@lab_view()
@require_POST
def remove(
    request: HttpRequest, actor: Actor, batch_id: int, measurement_id: int, removed: bool
) -> HttpResponse:
    batch, measurement = actor.get(Batch, batch_id), actor.get(Measurement, measurement_id)
    batches.set_removed(batch, measurement, removed, by=actor)
    if removed:
        undo = reverse("batch-put-back", args=[actor.lab.pk, batch.pk, measurement.pk])
        text = _("{name} is no longer in this batch.")
        offer_undo(request, text.format(name=f"{measurement.cell}, {measurement}"), undo)
    return redirect(batch)
