"""Submitting, running, cancelling and recovering jobs.

A job does one chunk per message and then goes to the back of the queue, so a short job never
waits for the whole of a long one. A chunk may run twice after a crash: work must be idempotent.
"""

from __future__ import annotations

import logging
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from ivportal.celery import app
from ivportal.jobs.models import Job
from ivportal.labs.access import Actor
from ivportal.labs.models import Role

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
SILENCE = timedelta(seconds=30)  # after which a worker or a message counts as lost
THIS_WORKER = uuid.uuid4().hex

Work = Callable[[list[Any]], None]
Abandon = Callable[[list[Any], Job], None]


@dataclass(frozen=True)
class Task:
    name: str
    title: str
    work: Work
    abandon: Abandon | None


_TASKS: dict[str, Task] = {}


def durable(title: str, *, abandon: Abandon | None = None) -> Callable[[Work], Task]:
    """Make `work(items)` a Celery task. Put it in an app's tasks.py, where workers find it.

    `title` is a `gettext_noop` text. If the job fails or is cancelled, `abandon(items, job)` gets
    the items that were not done.
    """

    def register(work: Work) -> Task:
        task = Task(f"{work.__module__}.{work.__name__}", title, work, abandon)
        _TASKS[task.name] = task
        app.task(name=task.name, shared=False, lazy=False)(advance)
        return task

    return register


def submit(task: Task, items: Sequence[Any], *, by: Actor, chunk: int = 100) -> Job:
    """Store a job over JSON-able items. It is sent once the caller's transaction commits."""
    job = Job.objects.create(
        **by.stamp,
        task=task.name,
        title=task.title,
        items=list(items),
        total=len(items),
        chunk=chunk,
    )
    _send(job.task, job.pk)
    return job


def advance(job_id: int) -> None:
    """Do the next chunk of a job, unless another worker has it or it is over."""
    claimed = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED).update(
        status=Job.Status.RUNNING,
        worker=THIS_WORKER,
        attempts=F("attempts") + 1,
        touched_at=timezone.now(),
    )
    if not claimed:
        return
    job = Job.objects.get(pk=job_id)
    items = job.items[job.done : job.done + job.chunk]
    try:
        _TASKS[job.task].work(items)
    except Exception as error:
        logger.exception("Job %s failed in attempt %s", job.pk, job.attempts)
        _retry(job, f"{type(error).__name__}: {error}")
        return
    done = job.done + len(items)
    status = Job.Status.DONE if done >= job.total else Job.Status.QUEUED
    if _release(job, status=status, done=done, attempts=0) and status == Job.Status.QUEUED:
        _send(job.task, job.pk)


@transaction.atomic
def cancel(job: Job, *, by: Actor) -> None:
    by.require(Role.MEMBER, job)
    if Job.objects.filter(pk=job.pk, status__in=Job.UNFINISHED).update(status=Job.Status.CANCELLED):
        _abandon(job)


def recover(*, silence: timedelta = SILENCE) -> None:
    """Queue again the jobs whose worker has died or whose message was lost."""
    now = timezone.now()
    stale = Job.objects.filter(status__in=Job.UNFINISHED, touched_at__lte=now - silence)
    for job in list(stale.defer("items").order_by("pk")):
        if job.status == Job.Status.RUNNING:
            _retry(job, "The worker stopped each time that it tried this job.")
        elif stale.filter(pk=job.pk).update(touched_at=now):
            _send(job.task, job.pk)


def show_life(job_ids: Sequence[int]) -> None:
    """Tell other workers that this one is still busy with these jobs."""
    if job_ids:
        Job.objects.filter(pk__in=job_ids, worker=THIS_WORKER).update(touched_at=timezone.now())


def _release(job: Job, **fields: Any) -> bool:
    """End the attempt, unless the job has been cancelled or taken over meanwhile."""
    same_attempt = Job.objects.filter(
        pk=job.pk,
        status=Job.Status.RUNNING,
        worker=job.worker,
        done=job.done,
        attempts=job.attempts,
    )
    return bool(same_attempt.update(touched_at=timezone.now(), **fields))


@transaction.atomic
def _retry(job: Job, reason: str) -> None:
    if job.attempts < MAX_ATTEMPTS:
        if _release(job, status=Job.Status.QUEUED):
            _send(job.task, job.pk)
    elif _release(job, status=Job.Status.FAILED, error=reason):
        _abandon(job)


def _abandon(job: Job) -> None:
    job.refresh_from_db()
    task = _TASKS.get(job.task)
    if task and task.abandon:
        task.abandon(job.items[job.done :], job)


def _send(task_name: str, job_id: int) -> None:
    def send() -> None:
        try:
            app.send_task(task_name, args=[job_id], ignore_result=True, retry=False)
        except Exception as error:  # each broker has its own kinds
            logger.warning("Job %s waits, since the broker does not answer: %s", job_id, error)

    transaction.on_commit(send)
