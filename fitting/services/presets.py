"""Named fit settings. The lab's are in its change log; a person's own are nobody else's matter."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fitting.models import Preset
from fitting.models.fits import to_settings
from fitting.services.limits import check_options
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
    preset = _named(name, shared, by) or Preset.objects.create(
        **by.stamp, name=tidy_name(name), owner=None if shared else by.user, settings={}
    )
    change_preset(preset, options, default_for or None, by=by)
    return preset


@transaction.atomic
def ensure_preset(
    name: str, options: Mapping[str, Any], *, shared: bool, default_for: str = "", by: Actor
) -> tuple[Preset, bool]:
    """`save_preset`, which here replaces nobody's settings. Says whether it is new."""
    by.begin_write()
    if not (preset := _named(name, shared, by)):
        return save_preset(name, options, shared=shared, default_for=default_for, by=by), True
    if preset.settings != to_settings(dict(options)) or default_for not in ("", preset.default_for):
        raise ValidationError({"name": _("A preset of this name has other settings.")})
    return preset, False


@transaction.atomic
def change_preset(
    preset: Preset, options: Mapping[str, Any] | None, default_for: str | None, *, by: Actor
) -> None:
    """What is None stays as it is."""
    by.begin_write(preset)
    if options is not None:
        check_options(options)
        before, preset.settings = preset.settings, to_settings(dict(options))
        preset.save(update_fields=["settings"])
        if preset.owner_id is None:
            states = {
                "before": {"settings": before or None},
                "after": {"settings": preset.settings},
            }
            changes.record(gettext_noop("Saved the preset {subject}"), preset, by=by, **states)
    set_default(preset, preset.default_for if default_for is None else default_for, by=by)


@transaction.atomic
def set_default(preset: Preset, kind: str, *, by: Actor) -> None:
    """Fit uploaded curves of this kind with it. With no kind, it is no longer a default."""
    by.begin_write(preset)
    if kind:
        if not can_fit(preset.options, kind):
            message = _("These settings need a light curve, so they would fail on this kind.")
            raise ValidationError({"default_for": message})
        rivals = Preset.objects.filter(lab=by.lab, owner=preset.owner, default_for=kind)
        for rival in rivals.exclude(pk=preset.pk):
            _store_default(rival, "", by)
    _store_default(preset, kind, by)


@transaction.atomic
def set_preset_archived(preset: Preset, archived: bool, *, by: Actor) -> None:
    by.begin_write(preset)
    if not archived and _named(preset.name, preset.owner_id is None, by) not in (None, preset):
        raise ValidationError({"name": _("A preset of this name has other settings.")})
    if preset.owner_id is None:
        changes.set_archived(preset, archived, by=by)
    else:
        preset.archived_at = timezone.now() if archived else None
        preset.save(update_fields=["archived_at"])


def _named(name: str, shared: bool, by: Actor) -> Preset | None:
    named = Preset.objects.visible_to(by).active().filter(name=tidy_name(name))
    return named.filter(owner=None if shared else by.user).first()


def _store_default(preset: Preset, kind: str, by: Actor) -> None:
    before, preset.default_for = preset.default_for, kind
    preset.save(update_fields=["default_for"])
    if preset.owner_id is None and before != kind:
        states = {"before": {"default_for": before}, "after": {"default_for": kind}}
        changes.record(gettext_noop("Changed the preset {subject}"), preset, by=by, **states)


def can_fit(options: Mapping[str, Any], kind: str) -> bool:
    needs_light = (
        options.get("objective") == "chi-squared"
        or options.get("model") == "transient"
        or options.get("optimizer") == "five-point"
    )
    unfittable = set(options.get("free", ())) & set(_UNFITTABLE[kind])
    return not unfittable and (kind == "light" or not needs_light)
