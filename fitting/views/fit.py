"""Waiting for a fit, cancelling it, and taking it off the list."""

from __future__ import annotations

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from fitting.models import Fit
from fitting.services.fits import cancel_fit, set_fit_archived
from fitting.wording import translated
from ivportal.labs.access import Actor, lab_view
from ivportal.web.forms import offer_undo


@lab_view()
@require_safe
@never_cache
def status(request: HttpRequest, actor: Actor, fit_id: int) -> HttpResponse:
    fit = actor.get(Fit, fit_id)
    failed = fit.status == Fit.Status.FAILED
    failure = " ".join(map(translated, fit.warnings[:1])) if failed else ""
    return JsonResponse({"unfinished": fit.unfinished, "failure": failure})


@lab_view()
@require_POST
def cancel(request: HttpRequest, actor: Actor, fit_id: int) -> HttpResponse:
    fit = actor.get(Fit, fit_id)
    cancel_fit(fit, by=actor)
    return redirect(fit.inputs.all()[0].measurement)


@lab_view()
@require_POST
def archive(request: HttpRequest, actor: Actor, fit_id: int, archived: bool) -> HttpResponse:
    fit = actor.get(Fit, fit_id)
    set_fit_archived(fit, archived, by=actor)
    if archived:
        undo = reverse("fit-restore", args=[actor.lab.pk, fit.pk])
        offer_undo(request, _("Archived {subject}").format(subject=fit), undo)
    return redirect(fit.inputs.all()[0].measurement)
