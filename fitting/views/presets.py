"""Saving the workbench's settings as a preset, and the lab's list of presets."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from fitting.core import InputError
from fitting.core.objectives import OBJECTIVES
from fitting.core.optimizers import OPTIMIZERS
from fitting.core.options import Range
from fitting.core.parameters import PARAMETERS
from fitting.core.quantities import quantity
from fitting.forms.workbench import PresetForm
from fitting.models import Measurement, Preset
from fitting.services import presets
from fitting.workbench.controls import presets_of
from fitting.workbench.fields import Fields
from fitting.workbench.preview import bench_of
from fitting.workbench.report import model_name
from fitting.workbench.settings import USUAL_MODEL, Settings
from fitting.workbench.simulator import Simulator
from fitting.workbench.units import Units
from ivportal.labs.access import Actor, lab_view
from ivportal.web.forms import errors_as_messages, errors_into, offer_undo
from ivportal.web.listing import Column, Listing

_COLUMNS = (
    Column("name", gettext_lazy("Name"), "name"),
    Column("owner", gettext_lazy("For"), "owner"),
    Column("settings", gettext_lazy("Settings"), value=lambda preset: _summary(preset)),
    Column("default_for", gettext_lazy("Default for"), "default_for"),
)


@lab_view()
def preset_list(request: HttpRequest, actor: Actor) -> HttpResponse:
    listing = Listing(request, presets_of(actor), _COLUMNS, sort="name", search=("name",))
    context = {
        "rows": [(preset, _summary(preset)) for preset in listing.rows],
        "kinds": Measurement.Kind.choices,
    }
    return listing.respond("workbench/presets.html", context, filename="presets")


@lab_view()
@require_POST
def save_from_workbench(request: HttpRequest, actor: Actor, measurement_id: int) -> HttpResponse:
    bench = bench_of(actor, measurement_id, request.POST.dict())
    return _save(request, actor, bench.settings)


@lab_view()
@require_POST
def save_from_simulator(request: HttpRequest, actor: Actor) -> HttpResponse:
    simulator = Simulator(Fields(request.POST.dict()))
    simulator.settings.given = simulator.values
    return _save(request, actor, simulator.settings)


def _save(request: HttpRequest, actor: Actor, settings: Settings) -> HttpResponse:
    form, fields = PresetForm(request.POST), settings.fields
    if form.is_valid() and not fields.errors:
        wanted = form.cleaned_data
        try:
            options = settings.options(with_start=wanted["with_start"] or not settings.curves)
            with errors_into(form, "preset_name"):
                preset = presets.save_preset(
                    wanted["preset_name"],
                    options,
                    shared=wanted["shared"],
                    default_for=wanted["default_for"],
                    by=actor,
                )
                messages.success(request, _("Saved the preset {subject}").format(subject=preset))
        except InputError as error:
            fields.refuse(error)
    errors = {name: " ".join(map(str, texts)) for name, texts in form.errors.items()}
    return JsonResponse({"errors": fields.errors | errors})


@lab_view()
@require_POST
def set_default(request: HttpRequest, actor: Actor, preset_id: int) -> HttpResponse:
    preset = actor.get(Preset, preset_id)
    kind = Fields(request.POST.dict()).choice("default_for", Measurement.Kind.values)
    with errors_as_messages(request):
        presets.set_default(preset, kind, by=actor)
    return redirect("presets", actor.lab.pk)


@lab_view()
@require_POST
def archive(request: HttpRequest, actor: Actor, preset_id: int, archived: bool) -> HttpResponse:
    preset = actor.get(Preset, preset_id)
    with errors_as_messages(request):
        presets.set_preset_archived(preset, archived, by=actor)
    if archived:
        undo = reverse("preset-restore", args=[actor.lab.pk, preset.pk])
        offer_undo(request, _("Archived {subject}").format(subject=preset), undo)
    return redirect("presets", actor.lab.pk)


def _summary(preset: Preset) -> str:
    return "; ".join(phrases_of(preset.options))


def phrases_of(options: dict[str, Any]) -> Iterator[str]:
    units = Units(None, milli=False)
    yield model_name(options.pop("model", USUAL_MODEL))
    if objective := options.pop("objective", None):
        yield _(OBJECTIVES[objective].description)
    if (optimizer := options.pop("optimizer", "lm")) != "lm":
        yield _(OPTIMIZERS[optimizer].description)
    for name, value in options.pop("fixed", {}).items():
        yield f"{units.symbol(name)} = {units.written(name, value)}"
    for name in options.pop("free", ()):
        yield _("{name} fitted").format(name=units.symbol(name))
    for name, value in options.pop("start", {}).items():
        yield _("{name} from {value}").format(
            name=units.symbol(name), value=units.written(name, value)
        )
    for name, pair in options.pop("bounds", {}).items():
        yield _between(units.symbol(name), pair, PARAMETERS[name].unit)
    for key, symbol, unit in (("voltage_range", "V", "V"), ("current_range", "I", "A")):
        if pair := options.pop(key, None):
            yield _between(symbol, pair, unit)
    if options.get("capacitance") == "auto":
        del options["capacitance"]
    yield from (f"{name} = {value}" for name, value in options.items())


def _between(symbol: str, pair: Range, unit: str) -> str:
    lower, upper = (None if limit is None else quantity(limit, unit, 3) for limit in pair)
    return " ≤ ".join(filter(None, (lower, symbol, upper)))
