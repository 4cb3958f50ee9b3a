"""The lab's instruments, with their reading choices, presets and tokens."""

from __future__ import annotations

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from fitting.models import InstrumentPreset, Preset
from fitting.services.instruments import set_instrument_preset
from ivportal.labs.access import Actor, lab_view
from ivportal.labs.forms import InstrumentForm
from ivportal.labs.models import Instrument, Token
from ivportal.web.forms import errors_as_messages


@lab_view()
@require_safe
def instrument_list(request: HttpRequest, actor: Actor) -> HttpResponse:
    instruments = Instrument.objects.visible_to(actor).active().prefetch_related("tokens")
    chosen = InstrumentPreset.objects.filter(instrument__lab=actor.lab)
    preset_ids = dict(chosen.values_list("instrument", "preset"))
    personal = Token.objects.visible_to(actor).filter(instrument=None)
    context = {
        "rows": [(each, preset_ids.get(each.pk)) for each in instruments],
        "presets": Preset.objects.visible_to(actor).active().filter(owner=None).order_by("name"),
        "personal_tokens": personal.select_related("membership__user") if actor.is_admin else [],
        "form": InstrumentForm(),
    }
    return render(request, "labs/instruments.html", context)


@lab_view()
@require_POST
def set_preset(request: HttpRequest, actor: Actor, instrument_id: int) -> HttpResponse:
    instrument, chosen = actor.get(Instrument, instrument_id), request.POST.get("preset")
    with errors_as_messages(request):
        set_instrument_preset(instrument, actor.get(Preset, chosen) if chosen else None, by=actor)
    return redirect("instruments", actor.lab.pk)
