"""Submitting and cancelling jobs.

A job does one chunk and then goes to the back of the queue, so a short job never waits for the
whole of a long one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from django.db import transaction

from ivportal.jobs.attempts import Attempt
from ivportal.jobs.messages import call_worker
from ivportal.jobs.models import Job
from ivportal.jobs.tasks import Task, abandon
from ivportal.labs.access import Actor
from ivportal.plain_sql import insert_all


def submit(
    task: Task, items: Sequence[Any], *, by: Actor, chunk: int = 100, quick: bool = False
) -> Job:
    """Store a job over JSON-able items. A worker is called once the caller's transaction commits.

    `quick` says that an item costs less than a job does, and may share a chunk with those of
    other jobs in the lab.
    """
    job = Job(
        **by.stamp,
        task=task.name,
        title=task.title,
        items=list(items),
        total=len(items),
        chunk=chunk,
        quick=quick and len(items) <= chunk,
    )
    insert_all([job])
    call_worker()
    return job


def advance(job_id: int) -> None:
    """Do a job's next chunk in this thread, unless a worker has it or it is over."""
    if attempt := Attempt.claim(Job.objects.filter(pk=job_id)):
        attempt.run()


@transaction.atomic
def cancel(job: Job, *, by: Actor) -> None:
    by.begin_write(job)
    if Job.objects.filter(pk=job.pk, status__in=Job.UNFINISHED).update(status=Job.Status.CANCELLED):
        abandon(job)
