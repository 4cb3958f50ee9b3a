"""The workbench: a measurement's page, its live preview, and asking for a fit."""

from __future__ import annotations

from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRedirect

from fitting import recipe
from fitting.core import InputError
from fitting.forms.workbench import ConditionsForm
from fitting.models import Fit, Measurement
from fitting.services import fits
from fitting.services.measurements import conditions_of, correct_measurement
from fitting.services.sweeps import sweep_time_given
from fitting.views.editing import engine_errors
from fitting.workbench.fields import GENERAL
from fitting.workbench.handover import handed_over
from fitting.workbench.page import Page, fit_urls
from fitting.workbench.preview import Bench, bench_of
from fitting.workbench.units import CURRENT
from ivportal.labs.access import Actor, lab_view
from ivportal.web.forms import errors_as_messages


@lab_view()
def measurement_page(request: HttpRequest, actor: Actor, measurement_id: int) -> HttpResponse:
    measurement = actor.get(Measurement, measurement_id)
    page = Page(request, actor, measurement)
    listing = page.listing()
    context = page.context(listing)
    context["conditions"] = ConditionsForm(None, conditions_of(measurement))
    return listing.respond("fitting/measurement.html", context, filename="fits")


@lab_view()
@require_safe
def preview(request: HttpRequest, actor: Actor, measurement_id: int) -> HttpResponse:
    bench = bench_of(actor, measurement_id, request.GET.dict())
    return JsonResponse(bench.preview())


@lab_view()
@require_safe
def handover(request: HttpRequest, actor: Actor, measurement_id: int) -> HttpResponse:
    bench = bench_of(actor, measurement_id, request.GET.dict())
    return JsonResponse(handed_over(bench))


@lab_view()
@require_POST
def start_fit(request: HttpRequest, actor: Actor, measurement_id: int) -> HttpResponse:
    """Queue a fit of the posted fields; with `recipe`, the five steps with that measurement."""
    bench = bench_of(actor, measurement_id, request.POST.dict() | {"visit": ""})
    measurement = bench.measurements[bench.own]
    procedure, inputs = "fit", bench.measurements
    try:
        if partner := bench.fields.text("recipe"):
            procedure, inputs = recipe.PROCEDURE, [measurement, actor.get(Measurement, partner)]
            options = _recipe_options(bench)
            if {each.kind for each in inputs} != {"light", "dark"}:
                bench.fields.errors[GENERAL] = _("The five steps need a light and a dark curve.")
        else:
            options = bench.settings.options()
            if bench.fields.flag("representative"):
                procedure = "representative"
                if len(inputs) > 1 or measurement.kind != "light":
                    raise InputError("A representative cell needs a light curve.")
        if bench.fields.flag("needs_time") and bench.settings.unscaled:
            # Without it, slow hysteresis can pass for stored charge.
            bench.fields.errors.setdefault("sweep_time", _("This needs the sweep time."))
        if not bench.fields.errors:
            if "sweep_time" in options:
                sweep_time_given(inputs, by=actor)
            fit = fits.request_fit(inputs, options, by=actor, procedure=procedure)
            return JsonResponse({"errors": {}, "fit": str(fit.pk), "urls": fit_urls(fit)})
    except InputError as error:
        bench.fields.refuse(error)
    return JsonResponse({"errors": bench.fields.errors})


def _recipe_options(bench: Bench) -> dict[str, Any]:
    options = recipe.recipe_options(bench.settings.more)
    options.pop("sweep_time", None)
    if limit := bench.fields.between("low_current", 0.0, 1e9):
        options["current_range"] = (-limit / bench.units.factor(CURRENT), None)
    return options


@lab_view()
@require_POST
def accept(request: HttpRequest, actor: Actor, measurement_id: int, fit_id: int) -> HttpResponse:
    measurement, fit = actor.get(Measurement, measurement_id), actor.get(Fit, fit_id)
    with errors_as_messages(request):
        fits.accept_fit(measurement, fit, by=actor)
    return redirect(measurement)


@lab_view()
@require_POST
def correct_conditions(request: HttpRequest, actor: Actor, measurement_id: int) -> HttpResponse:
    measurement = actor.get(Measurement, measurement_id)
    form = ConditionsForm(request.POST, conditions_of(measurement))
    if form.is_valid():
        with form.saving() as (values, seen), engine_errors():
            correct_measurement(measurement, values, seen=seen, by=actor)
            return HttpResponseClientRedirect(measurement.get_absolute_url())
    context = {"measurement": measurement, "conditions": form}
    return render(request, "workbench/conditions.html", context)
