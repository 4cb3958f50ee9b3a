"""Screening a batch, and dealing, saving and releasing arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from batches.inputs import contents
from batches.models import Array, Batch, Placement, Screening
from batches.reservations import holders
from batches.services.batches import start_job
from batches.tasks import deal_strings, screen_batch
from fitting.models import Cell
from fitting.models.fits import to_settings
from ivportal.labs import changes
from ivportal.labs.access import Actor
from ivportal.labs.models import Change

_NAMES_IN_A_MESSAGE = 8


@transaction.atomic
def request_screening(
    batch: Batch,
    *,
    by: Actor,
    criterion: str = "area",
    translate: bool | Mapping[str, float] = False,
) -> Screening:
    by.begin_write(batch)
    screening = Screening.objects.create(
        **by.stamp,
        batch=batch,
        settings=_settings(batch, criterion, translate),
        asked_of=contents(batch),
    )
    changes.record(gettext_noop("Screened the batch {subject}"), batch, by=by)
    start_job(screening, screen_batch, [screening.pk], by)
    return screening


@transaction.atomic
def ensure_screening(
    batch: Batch, *, by: Actor, criterion: str, translate: bool | Mapping[str, float]
) -> tuple[Screening, bool]:
    """`request_screening`, unless the batch as it is has that one. Says whether it is new."""
    by.begin_write(batch)
    settings = _settings(batch, criterion, translate)
    for screening in batch.screenings.filter(asked_of=contents(batch)).order_by("-pk"):
        if screening.settings == settings and not screening.stopped:
            return screening, False
    return request_screening(batch, by=by, criterion=criterion, translate=translate), True


@transaction.atomic
def ensure_plan(
    screening: Screening, count: int, length: int, *, by: Actor, last_rank: int | None = None
) -> tuple[Array, bool]:
    """`plan_array`, unless that plan is there and the same cells are free. Says if it is new."""
    by.begin_write(screening)
    turns = {
        **Array.objects.visible_to(by).aggregate(Max("saved_at"), Max("archived_at")),
        **Cell.objects.visible_to(by).aggregate(cell=Max("archived_at")),
    }
    since = max(filter(None, turns.values()), default=screening.created_at)
    alike = screening.arrays.filter(count=count, length=length, last_rank=last_rank)
    plan = alike.filter(saved_at=None, created_at__gt=since).order_by("pk").last()
    if plan and not plan.stopped:
        return plan, False
    return plan_array(screening, count, length, by=by, last_rank=last_rank), True


@transaction.atomic
def plan_array(
    screening: Screening, count: int, length: int, *, by: Actor, last_rank: int | None = None
) -> Array:
    """Queue the dealing of free cells into `count` strings of `length`. It reserves nothing."""
    by.begin_write(screening)
    if not screening.ranked_count:
        raise ValidationError(_("This screening has no ranking."))
    array = Array.objects.create(
        **by.stamp, screening=screening, count=count, length=length, last_rank=last_rank
    )
    start_job(array, deal_strings, [array.pk], by)
    return array


@transaction.atomic
def save_array(array: Array, name: str, *, by: Actor) -> None:
    """Reserve all of its cells, or none if one of them is no longer free."""
    by.begin_write(array)
    if array.reserves:
        if array.name == name:
            return
        raise ValidationError(_("This array has been saved already."))
    if not array.result:
        raise ValidationError(_("These strings have not been dealt."))
    placements = placements_of(array)
    _require_free(placements, by)
    array.placements.all().delete()  # of an earlier time that it was saved
    try:
        with transaction.atomic():
            Placement.objects.bulk_create(placements, 1000)
    except IntegrityError:
        message = _("Some of these cells have just gone into another array. Deal again.")
        raise ValidationError(message) from None
    array.name, array.saved_at, array.archived_at = name, timezone.now(), None
    array.save()
    _log(gettext_noop("Reserved for the array {subject}"), array, by)
    changes.record(gettext_noop("Saved the array {subject}"), array, by=by)


@transaction.atomic
def release_array(array: Array, *, by: Actor) -> None:
    """Free its cells. The plan and its report stay."""
    by.begin_write(array)
    if array.reserves:
        changes.set_archived(array, True, by=by)
        array.placements.update(released=True)
        _log(gettext_noop("Released from the array {subject}"), array, by)


def placements_of(array: Array) -> list[Placement]:
    """Unsaved, as the plan has them."""
    cells = dict(array.screening.ranking().values_list("index", "cell"))
    strings: list[dict[str, Any]] = array.result["array"]["matched"]["strings"]
    return [
        Placement(array=array, cell_id=cells[index], string=number, position=position)
        for number, string in enumerate(strings, 1)
        for position, index in enumerate(string["indices"], 1)
    ]


def _settings(batch: Batch, criterion: str, translate: bool | Mapping[str, float]) -> Any:
    own = {"criterion": criterion, "translate": translate, "from_mean": batch.from_mean}
    return to_settings(batch.options() | own)


def _require_free(placements: list[Placement], by: Actor) -> None:
    held, wanted = holders(by.lab.pk), {each.cell_id for each in placements}
    ranked = (
        placements[0].array.screening.ranking().values_list("cell", "name", "cell__archived_at")
    )
    lost = [
        f"{name} ({held[cell] if cell in held else _('archived')})"
        for cell, name, archived in ranked
        if cell in wanted and (archived or cell in held)
    ]
    if lost:
        names = ", ".join(lost[:_NAMES_IN_A_MESSAGE]) + ", …" * (len(lost) > _NAMES_IN_A_MESSAGE)
        message = _("Nothing was reserved, since these cells are no longer free: {names}.")
        raise ValidationError(message.format(names=names))


def _log(action: str, array: Array, by: Actor) -> None:
    """One line in the history of each of its cells."""
    lines = []
    for cell_id in array.placements.values_list("cell", flat=True):
        lines.append(changes.entry(action, array, by=by))
        lines[-1].topic = f"cell:{cell_id}"
    Change.objects.bulk_create(lines, 1000)
