"""Which preset an instrument's curves get."""

from __future__ import annotations

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fitting.models import InstrumentPreset, Preset
from ivportal.labs import changes
from ivportal.labs.access import Actor
from ivportal.labs.models import Instrument


@transaction.atomic
def set_instrument_preset(instrument: Instrument, preset: Preset | None, *, by: Actor) -> None:
    """With none, its curves get the lab's defaults."""
    by.begin_write(instrument, *filter(None, [preset]))
    if preset and (preset.owner_id or preset.archived_at):
        raise ValidationError(_("An instrument can only use a preset of the whole lab."))
    InstrumentPreset.objects.filter(instrument=instrument).delete()
    if preset:
        InstrumentPreset.objects.create(instrument=instrument, preset=preset)
    action = gettext_noop("Chose the preset of {subject}")
    changes.record(action, instrument, by=by, after={"preset": preset and preset.name})
