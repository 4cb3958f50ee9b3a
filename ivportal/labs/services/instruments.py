"""Making and archiving instruments."""

from __future__ import annotations

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ivportal.labs import changes
from ivportal.labs.access import Actor
from ivportal.labs.models import Instrument, Lab, Role
from ivportal.labs.services.members import check_lab_name
from ivportal.labs.services.tokens import instrument_token, revoke_token


@transaction.atomic
def instrument_named(name: str, *, by: Actor) -> Instrument:
    """The lab's instrument of this name: made if it is new, restored if it was archived."""
    by.begin_write()
    name = " ".join(name.split())
    if not 0 < len(name) <= 100 or not name.isprintable():
        raise ValidationError(_("An instrument's name needs between 1 and 100 characters."))
    instrument, is_new = Instrument.objects.get_or_create(lab=by.lab, name=name, defaults=by.stamp)
    if is_new:
        changes.record(gettext_noop("Added the instrument {subject}"), instrument, by=by)
    else:
        set_instrument_archived(instrument, False, by=by)
    return instrument


@transaction.atomic
def set_instrument_archived(instrument: Instrument, archived: bool, *, by: Actor) -> bool:
    """Archiving revokes its tokens for good, so only an admin may archive one that has any."""
    by.begin_write(instrument)
    if archived:
        for token in instrument.tokens.all():
            revoke_token(token, by=by)
    return changes.set_archived(instrument, archived, by=by)


@transaction.atomic
def enrol_instrument(name: str, lab_name: str) -> str:
    """For whoever runs the server: a token, with the instrument and the lab where they are new."""
    lab_name = lab_name.strip()
    if not Lab.objects.filter(name=lab_name, is_example=False).exists():
        check_lab_name(lab_name)
    lab, _is_new = Lab.objects.get_or_create(name=lab_name, is_example=False)
    by = Actor(lab, Role.ADMIN, "ivportal addinstrument")
    return instrument_token(instrument_named(name, by=by), by=by)
