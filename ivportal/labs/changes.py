"""The change log, archiving, and edits that do not undo a colleague's."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ivportal.labs.access import Actor
from ivportal.labs.models import ArchivableRecord, Change, Role


class EditConflict(ValidationError):
    """Somebody else changed the same fields since the form was opened."""


def entry(
    action: str,
    subject: models.Model,
    *,
    by: Actor,
    before: Mapping[str, Any] | None = None,
    after: Mapping[str, Any] | None = None,
) -> Change:
    """An unsaved line of the log. `action` is a `gettext_noop` text with the field {subject}."""
    return Change(
        **by.stamp,
        action=action,
        subject=str(subject)[:255],
        subject_type=subject._meta.label_lower,
        subject_id=subject.pk,
        topic=getattr(subject, "log_topic", "lab"),
        before=before or {},
        after=after or {},
    )


def record(action: str, subject: models.Model, *, by: Actor, **states: Mapping[str, Any]) -> None:
    """Log a change. The keys of `before` and `after` are names of the subject's fields."""
    entry(action, subject, by=by, **states).save()


def set_archived(subject: ArchivableRecord, archived: bool, *, by: Actor) -> bool:
    """Archive or restore a record, and log it. False if it was in that state already."""
    by.require(Role.MEMBER, subject)
    subject.archived_at = timezone.now() if archived else None
    unchanged = type(subject)._default_manager.filter(pk=subject.pk, archived_at__isnull=archived)
    if not unchanged.update(archived_at=subject.archived_at):
        return False
    action = gettext_noop("Archived {subject}") if archived else gettext_noop("Restored {subject}")
    record(action, subject, by=by)
    return True


def own_edits(
    wanted: Mapping[str, Any], current: Mapping[str, Any], seen: Mapping[str, Any] | None
) -> dict[str, Any]:
    """The fields that this person changed, given what they had `seen` when they began.

    What they left alone keeps its current value, even if a colleague has changed it since.
    """
    seen = {**current, **(seen or {})}
    edits = {
        name: value for name, value in wanted.items() if value not in (seen[name], current[name])
    }
    message = _('Someone else has just changed this to "{value}". Save again to replace that.')
    if clashes := [name for name in edits if seen[name] != current[name]]:
        raise EditConflict({name: message.format(value=_shown(current[name])) for name in clashes})
    return edits


def differences(change: Change) -> list[tuple[str, str, str]]:
    """Label, old value and new value of each field. Keys that are no fields serve undoing."""
    rows = []
    for name in {**change.before, **change.after}:
        try:
            field: Any = apps.get_model(change.subject_type)._meta.get_field(name)
        except (LookupError, FieldDoesNotExist):
            continue
        labels = dict(field.choices or ())
        old, new = (
            _shown(labels.get(state.get(name), state.get(name)) if labels else state.get(name))
            for state in (change.before, change.after)
        )
        rows.append((str(field.verbose_name), old, new))
    return rows


def _shown(value: object) -> str:
    if isinstance(value, list):
        value = ", ".join(map(str, value))
    if isinstance(value, float):
        value = f"{value:.10g}"
    return "–" if value in (None, "") else str(value)
