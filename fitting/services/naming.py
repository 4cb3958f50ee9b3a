"""From a name to a cell."""

from __future__ import annotations

import unicodedata

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fitting.models import Cell
from ivportal.labs import changes
from ivportal.labs.access import Actor


def tidy_name(name: str) -> str:
    """Names that look the same are the same: one Unicode form, and single spaces."""
    tidy = " ".join(unicodedata.normalize("NFC", name).replace("\0", "").split())[:200].strip()
    if not tidy:
        raise ValidationError(_("A cell needs a name."))
    return tidy


def cell_named(name: str, area_cm2: float | None, *, by: Actor) -> Cell:
    """The cell that takes curves of this name: made, restored or followed through a merge."""
    cell, is_new = Cell.objects.get_or_create(
        lab=by.lab, name=tidy_name(name), defaults={**by.stamp, "area_cm2": area_cm2}
    )
    if is_new:
        changes.record(gettext_noop("Added the cell {subject}"), cell, by=by)
    while cell.merged_into:
        cell = cell.merged_into
    if cell.archived_at:
        changes.set_archived(cell, False, by=by)
    return cell
