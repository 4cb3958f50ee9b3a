"""One try at a chunk: claiming it in the database, doing it, and storing how it ended."""

from __future__ import annotations

import logging
import uuid
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext_noop

from ivportal.jobs.messages import call_worker
from ivportal.jobs.models import Job
from ivportal.jobs.tasks import TASKS, abandon
from ivportal.labs.access import lock_lab

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
WORKER_DIED = gettext_noop("The worker stopped each time that it tried this job.")
TOO_LONG = gettext_noop("The job ran for longer than this server allows.")


@dataclass(frozen=True)
class Attempt:
    """At the next chunk of one job, or at several quick jobs that together fill a chunk."""

    jobs: list[Job]

    @classmethod
    def claim(cls, candidates: QuerySet[Job]) -> Attempt | None:
        """Take the one that has waited longest, and if it is quick, those like it."""
        queued = candidates.filter(status=Job.Status.QUEUED).order_by("touched_at", "pk")
        if not queued.exists():  # without waiting for SQLite's write lock
            return None
        with transaction.atomic():
            free = queued.select_for_update(skip_locked=True, no_key=True)
            if not (first := free.first()):
                return None
            jobs, room = [first], first.chunk - first.total
            if first.quick:
                alike = free.filter(quick=True, task=first.task, lab=first.lab_id)
                for job in alike.exclude(pk=first.pk)[:room]:
                    room -= job.total
                    if room < 0:
                        break
                    jobs.append(job)
            first.claim, first.attempts = uuid.uuid4().hex, first.attempts + 1
            Job.objects.filter(pk__in=[job.pk for job in jobs]).update(
                status=Job.Status.RUNNING,
                claim=first.claim,
                attempts=first.attempts,
                touched_at=Now(),  # the database's clock, which all machines share
            )
        return cls(jobs)

    @property
    def job(self) -> Job:
        return self.jobs[0]

    def run(self, while_working: AbstractContextManager[None] | None = None) -> None:
        items = [item for job in self.jobs for item in job.items[job.done : job.done + job.chunk]]
        try:
            with while_working or nullcontext():
                TASKS[self.job.task].work(items)
        except Exception as error:
            logger.exception("Job %s failed in attempt %s", self.job.pk, self.job.attempts)
            self.retry(f"{type(error).__name__}: {error}".replace("\0", ""))
            return
        if self.job.done + self.job.chunk >= self.job.total:
            self._release(Job.Status.DONE, done=F("total"), attempts=0)
        else:
            self._release(Job.Status.QUEUED, done=F("done") + F("chunk"), attempts=0)

    def show_life(self) -> bool:
        """Tell other workers that this one is still at it. False if that is no longer wanted."""
        return bool(self._held().update(touched_at=Now()))

    def retry(self, reason: str) -> None:
        if self.job.attempts >= MAX_ATTEMPTS:
            self._fail(reason)
        else:  # each by itself, so that only the guilty one fails
            self._release(Job.Status.QUEUED, quick=False)

    def time_out(self) -> None:
        if len(self.jobs) == 1:
            self._fail(TOO_LONG)
        else:
            self.retry(TOO_LONG)

    def hand_back(self) -> None:
        """The worker was told to stop, which does not count against the job."""
        self._release(Job.Status.QUEUED, attempts=F("attempts") - 1)

    @transaction.atomic
    def _fail(self, reason: str) -> None:
        lock_lab(self.job.lab_id)
        if self._release(Job.Status.FAILED, error=reason):
            logger.error("Job %s (%s) is given up: %s", self.job.pk, self.job.task, reason)
            abandon(self.job)

    def _release(self, status: str, **fields: Any) -> bool:
        released = self._held().update(status=status, touched_at=timezone.now(), **fields)
        if released and status == Job.Status.QUEUED:
            call_worker()
        return bool(released)

    def _held(self) -> QuerySet[Job]:
        """The jobs that have not been cancelled or taken over meanwhile."""
        ids = [job.pk for job in self.jobs]
        return Job.objects.filter(pk__in=ids, status=Job.Status.RUNNING, claim=self.job.claim)


def recover(silence: timedelta) -> None:
    """Queue again the jobs whose worker has shown no life for so long."""
    lost = Job.objects.filter(status=Job.Status.RUNNING, touched_at__lte=Now() - silence)
    for job in list(lost.defer("items").order_by("pk")):
        logger.warning("Job %s has lost its worker", job.pk)
        Attempt([job]).retry(WORKER_DIED)
