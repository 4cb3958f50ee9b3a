"""Named fit settings. The lab's are in its change log; a person's own are nobody else's matter."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fitting.core.options import FitOptions
from fitting.models import Preset
from fitting.models.fits import to_settings
from fitting.services.naming import tidy_name
from ivportal.labs import changes
from ivportal.labs.access import Actor

# What curves of a kind cannot tell, and so must not be asked of every upload.
_UNFITTABLE = {"light": (), "dark": ("iph",), "suns-voc": ("iph", "rs", "rdis")}


@transaction.atomic
def save_preset(
    name: str, options: Mapping[str, Any], *, shared: bool, default_for: str = "", by: Actor
) -> Preset:
    """Make a preset, or give new settings to the one of this name."""
    by.begin_write()
    FitOptions(**options)
    name, owner, settings = tidy_name(name), None if shared else by.user, to_settings(dict(options))
    preset = Preset.objects.visible_to(by).active().filter(name=name, owner=owner).first()
    before = preset.settings if preset else None
    preset = preset or Preset(**by.stamp, name=name, owner=owner)
    preset.settings = settings
    preset.save()
    if shared:
        action = gettext_noop("Saved the preset {subject}")
        changes.record(
            action, preset, by=by, before={"settings": before}, after={"settings": settings}
        )
    set_default(preset, default_for or preset.default_for, by=by)
    return preset


@transaction.atomic
def set_default(preset: Preset, kind: str, *, by: Actor) -> None:
    """Fit uploaded curves of this kind with it. With no kind, it is no longer a default."""
    by.begin_write(preset)
    if kind:
        _require_usable(preset.options, kind)
        rivals = Preset.objects.filter(lab=by.lab, owner=preset.owner, default_for=kind)
        for rival in rivals.exclude(pk=preset.pk):
            _store_default(rival, "", by)
    _store_default(preset, kind, by)


@transaction.atomic
def set_preset_archived(preset: Preset, archived: bool, *, by: Actor) -> None:
    by.begin_write(preset)
    if preset.owner_id is None:
        changes.set_archived(preset, archived, by=by)
    else:
        preset.archived_at = timezone.now() if archived else None
        preset.save(update_fields=["archived_at"])


def _store_default(preset: Preset, kind: str, by: Actor) -> None:
    before, preset.default_for = preset.default_for, kind
    preset.save(update_fields=["default_for"])
    if preset.owner_id is None and before != kind:
        states = {"before": {"default_for": before}, "after": {"default_for": kind}}
        changes.record(gettext_noop("Changed the preset {subject}"), preset, by=by, **states)


def _require_usable(options: Mapping[str, Any], kind: str) -> None:
    needs_light = (
        options.get("objective") == "chi-squared"
        or options.get("model") == "transient"
        or options.get("optimizer") == "five-point"
    )
    if set(options.get("free", ())) & set(_UNFITTABLE[kind]) or (needs_light and kind != "light"):
        raise ValidationError(
            {
                "default_for": _(
                    "These settings need a light curve, so they would fail on this kind."
                )
            }
        )
