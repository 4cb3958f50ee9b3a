"""Editing, merging and archiving cells, and the events on their timelines."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fitting.core import InputError
from fitting.core.conditions import magnitude
from fitting.models import Cell, Event, Measurement, Tag
from fitting.models.measurements import ARRAYS
from fitting.services.measurements import correct_measurement
from fitting.services.naming import cell_named, tidy_name
from fitting.services.summaries import refresh_cells
from fitting.wording import translated
from ivportal.labs import changes
from ivportal.labs.access import Actor
from ivportal.labs.models import Change

_MERGED = gettext_noop("Merged {subject} into another cell")


def details_of(cell: Cell) -> dict[str, Any]:
    """What `edit_cell` can change."""
    plain = {name: getattr(cell, name) for name in ("name", "area_cm2", "technology", "notes")}
    return plain | {"tags": sorted(tag.name for tag in cell.tags.all())}


@transaction.atomic
def create_cell(values: Mapping[str, Any], *, by: Actor) -> Cell:
    by.begin_write()
    _check_name_is_free(values["name"], by)
    cell = cell_named(values["name"], values.get("area_cm2"), by=by)
    edit_cell(cell, values, by=by)
    return cell


@transaction.atomic
def ensure_cell(values: Mapping[str, Any], *, by: Actor) -> tuple[Cell, bool]:
    """`create_cell`, unless a cell has all these values already. Says whether it is new."""
    by.begin_write()
    wanted = _tidied(values)
    cell = Cell.objects.visible_to(by).active().filter(name=wanted["name"]).first()
    if cell and details_of(cell) | wanted == details_of(cell):
        return cell, False
    return create_cell(values, by=by), True


@transaction.atomic
def edit_cell(
    cell: Cell, values: Mapping[str, Any], *, by: Actor, seen: Mapping[str, Any] | None = None
) -> None:
    """Change some of `details_of`. `seen` is what the form showed (see `changes.own_edits`).

    A new area passes to the measurements that had the cell's old area, or none.
    """
    by.begin_write(cell)
    current = details_of(cell)
    edits = changes.own_edits(_tidied(values), current, seen)
    if not edits:
        return
    if "name" in edits:
        _check_name_is_free(edits["name"], by)
    for name, value in edits.items():
        if name == "tags":
            cell.tags.set([Tag.objects.get_or_create(lab=by.lab, name=tag)[0] for tag in value])
        else:
            setattr(cell, name, value)
    cell.save()
    before = {name: current[name] for name in edits}
    changes.record(gettext_noop("Changed {subject}"), cell, by=by, before=before, after=edits)
    if edits.get("area_cm2"):
        for measurement in cell.measurements.defer(*ARRAYS):
            if measurement.known_area_cm2 in (None, current["area_cm2"]):
                correct_measurement(measurement, {"area_cm2": cell.area_cm2}, by=by)


@transaction.atomic
def merge_cells(cell: Cell, into: Cell, *, by: Actor) -> None:
    """Hand a cell's measurements, events and tags to another. Restoring it undoes that.

    Each measurement keeps its own area, so no result changes.
    """
    by.begin_write(cell, into)
    if cell == into:
        raise ValidationError(_("Choose another cell than this one."))
    if cell.merged_into == into:
        return
    if cell.archived_at or into.archived_at:
        raise ValidationError(_("An archived cell cannot be merged. Restore it first."))
    new_tags = list(cell.tags.exclude(cells=into).values_list("pk", flat=True))
    undo = {
        "measurement_ids": list(cell.measurements.values_list("pk", flat=True)),
        "event_ids": list(cell.events.values_list("pk", flat=True)),
        "tag_ids": new_tags,
    }
    changes.record(_MERGED, cell, by=by, before=undo, after={"merged_into": into.name})
    cell.measurements.update(cell=into)
    cell.events.update(cell=into)
    into.tags.add(*new_tags)
    cell.merged_into, cell.archived_at = into, timezone.now()
    cell.save(update_fields=["merged_into", "archived_at"])
    refresh_cells([cell.pk, into.pk])


@transaction.atomic
def set_cell_archived(cell: Cell, archived: bool, *, by: Actor) -> None:
    by.begin_write(cell)
    if cell.merged_into and not archived:
        _undo_merge(cell, cell.merged_into)
    changes.set_archived(cell, archived, by=by)


@transaction.atomic
def add_event(cell: Cell, kind: str, text: str, happened_at: datetime, *, by: Actor) -> Event:
    by.begin_write(cell)
    event = cell.events.create(**by.stamp, kind=kind, text=text, happened_at=happened_at)
    changes.record(gettext_noop("Added to the timeline: {subject}"), event, by=by)
    return event


@transaction.atomic
def ensure_event(
    cell: Cell, kind: str, text: str, happened_at: datetime, *, by: Actor
) -> tuple[Event, bool]:
    """`add_event`, unless the cell has this very one. Says whether it is new."""
    by.begin_write(cell)
    while cell.merged_into:
        cell = cell.merged_into
    event = cell.events.filter(kind=kind, text=text, happened_at=happened_at).first()
    return event or add_event(cell, kind, text, happened_at, by=by), event is None


@transaction.atomic
def set_event_archived(event: Event, archived: bool, *, by: Actor) -> None:
    changes.set_archived(event, archived, by=by)


def _tidied(values: Mapping[str, Any]) -> dict[str, Any]:
    if values.get("area_cm2") is not None:
        try:
            magnitude("area_cm2", values["area_cm2"])
        except InputError as error:
            raise ValidationError({"area_cm2": translated(error)}) from None
    tidy = {**values, "name": tidy_name(values["name"])} if "name" in values else dict(values)
    return tidy | {"tags": sorted(set(tidy["tags"]))} if "tags" in tidy else tidy


def _check_name_is_free(name: str, by: Actor) -> None:
    if other := Cell.objects.visible_to(by).filter(name=tidy_name(name)).first():
        message = (
            _("An archived cell has this name. Restore that one, or choose another name.")
            if other.archived_at
            else _("Another cell has this name. If they are the same cell, merge them.")
        )
        raise ValidationError({"name": message})


def _undo_merge(cell: Cell, into: Cell) -> None:
    if into.merged_into:
        message = _("{name} has been merged into another cell since. Undo that first.")
        raise ValidationError(message.format(name=into))
    merge = Change.objects.filter(lab=cell.lab_id, topic=cell.log_topic, action=_MERGED).latest(
        "pk"
    )
    Measurement.objects.filter(cell=into, pk__in=merge.before["measurement_ids"]).update(cell=cell)
    Event.objects.filter(cell=into, pk__in=merge.before["event_ids"]).update(cell=cell)
    into.tags.remove(*merge.before["tag_ids"])
    cell.merged_into = None
    cell.save(update_fields=["merged_into"])
    refresh_cells([cell.pk, into.pk])
