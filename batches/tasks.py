"""The Celery tasks of batches. A job's items are its steps, each [the record's id, ...]."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_noop

from batches import analysis, core
from batches.core.record import choose
from batches.inputs import Inputs, fingerprint
from batches.models import Analysis, Array, Batch, Entry, MethodRanking, ScreenedCurve, Screening
from batches.reservations import holders
from fitting.core import InputError
from fitting.models.fits import Fit, to_options
from fitting.tasks import give_up
from fitting.wording import failure_record
from ivportal.jobs.models import Job
from ivportal.jobs.tasks import durable
from ivportal.labs.access import lock_lab

_SECONDS_BETWEEN_REPORTS = 0.25
CELLS_FOR_METHODS = 20  # each costs seconds under the paper's methods
_CURVES_FOR_METHODS = 300  # from which those are picked, once for each method


class _Cancelled(Exception):
    pass


@contextmanager
def _step(record: Analysis) -> Iterator[analysis.Progress]:
    """Gives the function through which a step reports progress and learns that it is cancelled."""
    row = type(record)._default_manager.filter(pk=record.pk, job=record.job_id)
    last_report = time.monotonic()

    def progress(done: int, total: int) -> None:
        nonlocal last_report
        if time.monotonic() - last_report > _SECONDS_BETWEEN_REPORTS:
            wanted = row.filter(job__status__in=Job.UNFINISHED)
            if not wanted.update(progress=done / max(total, 1)):
                raise _Cancelled
            last_report = time.monotonic()

    try:
        yield progress
    except _Cancelled:
        pass
    except InputError as error:
        row.update(failure=failure_record(error))
    row.filter(progress__gt=0).update(progress=0.0)


def _give_up_fits(steps: list[Any], job: Job) -> None:
    """Fail the fits that the present step has left half-made. Resuming makes them anew."""
    if job.status == Job.Status.FAILED:
        entries = Entry.objects.filter(batch=steps[0][0], own_fit__status=Fit.Status.RUNNING)
        entries = entries.filter(own_fit__created_at__gte=job.created_at)
        fit_ids = list(entries.values_list("own_fit", flat=True))
        entries.update(own_fit=None)
        give_up(fit_ids, job)


@durable(gettext_noop("Fitting a batch"), abandon=_give_up_fits)
def analyse_batch(steps: list[Any]) -> None:
    for batch_id, step in steps:
        batch = Batch.objects.get(pk=batch_id)
        with _step(batch) as progress:
            if step == "start":
                analysis.find_start(batch, progress)
            elif step == "summary":
                analysis.summarise(batch, progress)
            else:
                analysis.fit_entries(batch, step)


@durable(gettext_noop("Ranking methods"))
def try_methods(steps: list[Any]) -> None:
    for ranking_id, position in steps:
        ranking = MethodRanking.objects.get(pk=ranking_id)
        if ranking.failure:
            return
        given = ranking.methods[position]
        method = core.Method(to_options(given["options"]), given["from_mean"])
        with _step(ranking) as progress:
            curves = Inputs.of(ranking.batch, sample=_CURVES_FOR_METHODS).curves
            [ranking.results[str(position)]] = core.rank_methods(
                curves, [method], most_cells=CELLS_FOR_METHODS, progress=progress
            )
            ranking.save(update_fields=["results"])


@durable(gettext_noop("Screening"))
def screen_batch(screening_ids: list[int]) -> None:
    for screening in Screening.objects.filter(pk__in=screening_ids, ranked_count=0):
        with _step(screening) as progress:
            batch = screening.batch
            screening.fingerprint, inputs = fingerprint(batch), Inputs.of(batch)
            record = core.screen(
                inputs.curves,
                accepted=inputs.accepted_circuits(),
                progress=progress,
                **to_options(screening.settings),
            ).to_record(title=batch.name)
            rankings = batch.method_rankings.filter(
                job__status=Job.Status.DONE, failure__isnull=True
            )
            if latest := rankings.order_by("pk").last():
                record["methods"] = latest.ranked()
            _freeze(screening, record, inputs)


@transaction.atomic
def _freeze(screening: Screening, record: dict[str, Any], inputs: Inputs) -> None:
    lock_lab(screening.lab_id)
    waiting = Screening.objects.filter(pk=screening.pk, ranked_count=0)
    ranking, set_aside = record.pop("ranking"), record.pop("set_aside")
    if not waiting.filter(job__status__in=Job.UNFINISHED).update(
        summary=record, ranked_count=len(ranking), fingerprint=screening.fingerprint
    ):
        return

    def frozen(row: dict[str, Any]) -> ScreenedCurve:
        measurement = inputs.entries[row["index"]].measurement
        return ScreenedCurve(
            screening=screening,
            index=row["index"],
            measurement_id=measurement.pk,
            cell_id=measurement.cell_id,
            name=row["name"][:200],
            rank=row.get("rank"),
            deviation=row.get("deviation"),
            accepted_fit=inputs.accepted.get(row["index"]),
            row=row,
            given=measurement.given,
        )

    ScreenedCurve.objects.bulk_create(map(frozen, [*ranking, *set_aside]), 1000)


@durable(gettext_noop("Dealing strings"))
def deal_strings(array_ids: list[int]) -> None:
    for array in Array.objects.filter(pk__in=array_ids, saved_at=None):
        with _step(array) as progress:
            held = holders(array.lab_id)
            cells = list(
                array.screening.ranking().values_list("index", "cell", "cell__archived_at")
            )
            taken = {index for index, cell, archived in cells if archived or cell in held}
            free = sum(index not in taken for index, *_ in cells[: array.last_rank])
            if array.last_rank and free < array.count * array.length:
                raise InputError(
                    "This array needs {needed} cells, but only {free} of the chosen ones are free.",
                    needed=array.count * array.length,
                    free=free,
                )
            record = choose(
                array.screening.record(),
                top=free if array.last_rank else None,
                strings=(array.count, array.length),
                reserved=sorted(taken),
                progress=progress,
            )
            wanted = Array.objects.filter(pk=array.pk, job__status__in=Job.UNFINISHED)
            wanted.filter(saved_at=None).update(
                result={name: record[name] for name in ("choice", "array")}
            )
