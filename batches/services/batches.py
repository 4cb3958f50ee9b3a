"""Making a batch, fitting it, and keeping its results in step with its measurements."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from batches.analysis import AT_ONCE
from batches.inputs import fingerprint, unfitted
from batches.models import Analysis, Batch, Entry
from batches.tasks import analyse_batch
from fitting.models import Measurement
from fitting.models.fits import to_settings
from fitting.services.fits import default_options
from fitting.services.limits import check_options
from fitting.services.sweeps import for_one_sweep
from ivportal.jobs import services as jobs
from ivportal.jobs.models import Job
from ivportal.jobs.tasks import Task
from ivportal.labs import changes
from ivportal.labs.access import Actor, lock_lab
from ivportal.labs.models import Role

_SLOW_FITS_AT_ONCE = 4


@dataclass(frozen=True)
class FitSettings:
    """Options of `fit`, and the name of the preset that they come from."""

    options: Mapping[str, Any]
    preset: str = ""

    def stored(self) -> dict[str, Any]:
        options = dict(for_one_sweep(self.options))
        check_options(options)
        return {"preset": self.preset, "options": to_settings(options)}


@transaction.atomic
def create_batch(
    name: str,
    measurements: QuerySet[Measurement],
    *,
    by: Actor,
    light: FitSettings | None = None,
    dark: FitSettings | None = None,
    from_mean: bool = False,
) -> Batch:
    """Make a batch and queue its fits. Without settings, they are those of uploads."""
    by.begin_write()
    usable = measurements.filter(lab=by.lab, archived_at=None, cell__archived_at=None)
    ids = sorted(set(usable.values_list("pk", flat=True)))
    if not ids:
        raise ValidationError(_("A batch needs measurements, and none are selected."))
    batch = _empty_batch(name, by, light, dark, from_mean)
    Entry.objects.bulk_create((Entry(batch=batch, measurement_id=pk) for pk in ids), 1000)
    _analyse(batch, by)
    return batch


@transaction.atomic
def ensure_batch(
    name: str, measurements: Sequence[Measurement], *, by: Actor, **fitting: Any
) -> tuple[Batch, bool]:
    """`create_batch`, unless the batch of this name is that one. Says whether it is new."""
    by.require(Role.MEMBER, *measurements)
    lock_lab(by.lab.pk)
    ids = {each.pk for each in measurements}
    if batch := batch_named(name, by=by):
        given = {kind: fitting[kind].stored() for kind in ("light", "dark") if kind in fitting}
        if (
            ids != set(batch.entries.values_list("measurement", flat=True))
            or batch.settings | given != batch.settings
            or batch.from_mean != fitting.get("from_mean", False)
        ):
            message = _("A batch of this name has other measurements or settings.")
            raise ValidationError({"name": message})
        return batch, False
    batch = _empty_batch(name, by, **fitting)
    _enter(batch, measurements)
    _analyse(batch, by)
    return batch, True


def batch_named(name: str, *, by: Actor) -> Batch | None:
    """The latest of that name which is not archived."""
    return Batch.objects.visible_to(by).active().filter(name=name).order_by("pk").last()


@transaction.atomic(savepoint=False)
def join_batch(name: str, measurements: Sequence[Measurement], *, by: Actor) -> Batch:
    """Add to the batch of this name, which is made if it is new. What was taken out stays out.

    Curves may come all day, so the batch is not analysed until it is read (`keep_current`).
    """
    by.require(Role.MEMBER, *measurements)
    lock_lab(by.lab.pk)
    batch = batch_named(name, by=by) or _empty_batch(name, by)
    _enter(batch, measurements)
    return batch


@transaction.atomic
def set_members(
    batch: Batch, measurements: Sequence[Measurement], belong: bool, *, by: Actor
) -> None:
    """Add them or put them back, or else take them out."""
    by.require(Role.MEMBER, *measurements)
    by.begin_write(batch)
    if belong:
        _enter(batch, measurements)
    turning = set(batch.entries.filter(removed=belong).values_list("measurement", flat=True))
    for measurement in measurements:
        if measurement.pk in turning:
            set_removed(batch, measurement, not belong, by=by)


@transaction.atomic
def fit_batch(
    batch: Batch,
    *,
    by: Actor,
    light: FitSettings | None = None,
    dark: FitSettings | None = None,
    from_mean: bool = False,
    keep_accepted: bool = True,
) -> None:
    """Fit it anew. Settings that are not given stay. No measurement's accepted fit changes."""
    by.begin_write(batch)
    before = batch.settings
    given = {"light": light, "dark": dark}
    batch.settings = before | {kind: each.stored() for kind, each in given.items() if each}
    batch.from_mean, batch.start = from_mean, {}
    batch.accepted_since = None if keep_accepted else timezone.now()
    batch.save()
    batch.entries.update(own_fit=None)
    changes.record(gettext_noop("Fitted the batch {subject}"), batch, by=by)
    _analyse(batch, by)


@transaction.atomic
def resume(batch: Batch, *, by: Actor) -> None:
    """Go on after the job was cancelled or failed."""
    by.begin_write(batch)
    if not batch.busy:
        _analyse(batch, by)


def keep_current(batch: Batch, *, by: Actor) -> None:
    """Queue an update if the measurements or their fits have changed. Any reader may cause it."""
    by.require(Role.VIEWER, batch)
    if batch.busy or batch.stopped or batch.failure or fingerprint(batch) == batch.fingerprint:
        return
    seen = batch.job_id
    with transaction.atomic():
        lock_lab(batch.lab_id)
        batch.refresh_from_db()
        if batch.job_id == seen:
            _analyse(batch, by)


@transaction.atomic
def rename_batch(batch: Batch, name: str, *, by: Actor) -> None:
    by.begin_write(batch)
    before, batch.name = batch.name, name
    if before != name:
        batch.save(update_fields=["name"])
        action = gettext_noop("Changed {subject}")
        changes.record(action, batch, by=by, before={"name": before}, after={"name": name})


@transaction.atomic
def set_removed(batch: Batch, measurement: Measurement, removed: bool, *, by: Actor) -> None:
    by.begin_write(batch, measurement)
    if batch.entries.filter(measurement=measurement, removed=not removed).update(removed=removed):
        action = (
            gettext_noop("Took a measurement out of the batch {subject}")
            if removed
            else gettext_noop("Put a measurement back into the batch {subject}")
        )
        line = changes.entry(action, batch, by=by, after={"measurement_id": measurement.pk})
        line.topic = measurement.log_topic
        line.save()


def start_job(record: Analysis, task: Task, steps: Sequence[Any], by: Actor) -> None:
    """Hand the record to a new job. One that is still working on it is cancelled."""
    Job.objects.filter(pk=record.job_id or 0, status__in=Job.UNFINISHED).update(
        status=Job.Status.CANCELLED
    )
    record.job = jobs.submit(task, steps, by=by, chunk=1)
    record.progress, record.failure = 0.0, None
    record.save(update_fields=["job", "progress", "failure"])


def _enter(batch: Batch, measurements: Sequence[Measurement]) -> None:
    entries = (Entry(batch=batch, measurement=each) for each in measurements)
    Entry.objects.bulk_create(entries, 1000, ignore_conflicts=True)


def _empty_batch(
    name: str,
    by: Actor,
    light: FitSettings | None = None,
    dark: FitSettings | None = None,
    from_mean: bool = False,
) -> Batch:
    defaults = default_options(by)
    settings = {
        kind: (given or FitSettings(defaults[kind])).stored()
        for kind, given in (("light", light), ("dark", dark))
    }
    batch = Batch.objects.create(**by.stamp, name=name, settings=settings, from_mean=from_mean)
    changes.record(gettext_noop("Made the batch {subject}"), batch, by=by)
    return batch


def _analyse(batch: Batch, by: Actor) -> None:
    ids = list(unfitted(batch.active_entries()).order_by("pk").values_list("pk", flat=True))
    quick = all(batch.options(kind).get("optimizer", "lm") == "lm" for kind in batch.settings)
    size = AT_ONCE if quick else _SLOW_FITS_AT_ONCE
    steps: list[Any] = ["start"] if batch.from_mean and not batch.start else []
    steps += [ids[start : start + size] for start in range(0, len(ids), size)]
    start_job(batch, analyse_batch, [[batch.pk, step] for step in [*steps, "summary"]], by)
