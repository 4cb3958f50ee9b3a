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
from fitting.core.options import FitOptions
from fitting.models import Measurement
from fitting.models.fits import to_settings
from fitting.services.fits import default_options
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
        FitOptions(**options)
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
    defaults = default_options(by)
    settings = {
        kind: (given or FitSettings(defaults[kind])).stored()
        for kind, given in (("light", light), ("dark", dark))
    }
    batch = Batch.objects.create(**by.stamp, name=name, settings=settings, from_mean=from_mean)
    Entry.objects.bulk_create((Entry(batch=batch, measurement_id=pk) for pk in ids), 1000)
    changes.record(gettext_noop("Made the batch {subject}"), batch, by=by)
    _analyse(batch, by)
    return batch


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


def _analyse(batch: Batch, by: Actor) -> None:
    ids = list(unfitted(batch.active_entries()).order_by("pk").values_list("pk", flat=True))
    quick = all(batch.options(kind).get("optimizer", "lm") == "lm" for kind in batch.settings)
    size = AT_ONCE if quick else _SLOW_FITS_AT_ONCE
    steps: list[Any] = ["start"] if batch.from_mean and not batch.start else []
    steps += [ids[start : start + size] for start in range(0, len(ids), size)]
    start_job(batch, analyse_batch, [[batch.pk, step] for step in [*steps, "summary"]], by)
