"""The workbench with no measurement."""

from __future__ import annotations

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from fitting.figures import FIGURES
from fitting.workbench import controls
from fitting.workbench.fields import Fields
from fitting.workbench.handover import handed_over
from fitting.workbench.page import overrides
from fitting.workbench.settings import USUAL_MODEL, fields_of
from fitting.workbench.simulator import USUAL_CONDITIONS, USUAL_SWEEP_TIME, Simulator
from fitting.workbench.units import Units, exact
from ivportal.labs.access import Actor, lab_view


@lab_view()
def simulator_page(request: HttpRequest, actor: Actor) -> HttpResponse:
    def units_for(fields: Fields) -> Units:
        return Simulator(fields).units

    baseline = {
        **controls.view_fields(),
        **fields_of({}, Units(None, milli=False)),
        **{name: exact(value) for name, value in USUAL_CONDITIONS.items()},
    }
    state = overrides(request, actor, baseline, units_for)
    if state["model"] == "auto":  # from a preset
        state["model"] = USUAL_MODEL
    if state["capacitance"] == "exponential":  # with nothing to fit, that is what "auto" shows
        state["capacitance"] = "auto"
    state["law"] = ""
    simulator = Simulator(Fields(state))
    settings, preview = simulator.settings, simulator.preview()
    size = simulator.conditions["area_cm2"], simulator.conditions["cells_in_series"]
    names = ("voc", "jsc" if simulator.units.area_cm2 else "isc", "ff", "pmp", "efficiency")
    texts = preview.get("texts", {})
    urls = {
        n: reverse(f"simulator-{n}", args=[actor.lab.pk]) for n in ("preview", "handover", "preset")
    }
    context = {
        **controls.choices(settings, actor),
        "usual_sweep_time": exact(1e3 * USUAL_SWEEP_TIME),
        "rows": controls.parameter_rows(settings, baseline, size),
        "figures": [{"figure": FIGURES[name], "model": texts.get(name, "–")} for name in names],
        "script": controls.for_script(settings, baseline, state)
        | {"preview": preview, "measured": [], "compared": [], "own": 0}
        | {"title": _("Simulation"), "urls": urls},
    }
    return render(request, "workbench/simulator.html", context)


@lab_view()
@require_safe
def preview(request: HttpRequest, actor: Actor) -> HttpResponse:
    return JsonResponse(Simulator(Fields(request.GET.dict())).preview())


@lab_view()
@require_safe
def handover(request: HttpRequest, actor: Actor) -> HttpResponse:
    return JsonResponse(handed_over(Simulator(Fields(request.GET.dict()))))
