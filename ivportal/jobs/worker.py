"""A Celery worker in threads of this process, which also looks after lost jobs and messages."""

from __future__ import annotations

import logging
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from celery.worker import state
from django.conf import settings
from django.db import Error, close_old_connections
from django.db.models.functions import Now
from django.utils import timezone

from ivportal.celery import app
from ivportal.jobs import messages
from ivportal.jobs.attempts import recover
from ivportal.jobs.lanes import Lanes
from ivportal.jobs.models import Heartbeat, Job

logger = logging.getLogger(__name__)

BEAT_SECONDS = 2.0
SILENCE = timedelta(seconds=20)  # after which a worker counts as dead
OVERDUE = timedelta(seconds=3)  # after which a job is started without a message


def a_worker_answers() -> bool:
    return Heartbeat.objects.filter(at__gt=Now() - SILENCE).exists()


@contextmanager
def working() -> Iterator[None]:
    """Do jobs in the background. At the end, those in hand go back to the queue."""
    name, lanes, stopping = uuid.uuid4().hex, Lanes(), threading.Event()

    def beat() -> None:
        lanes.tend(settings.JOB_TIME_LIMIT)
        if not Heartbeat.objects.filter(worker=name).update(at=Now()) and not stopping.is_set():
            Heartbeat.objects.filter(at__lt=Now() - SILENCE).delete()
            Heartbeat.objects.create(worker=name, at=Now())
        recover(SILENCE)

    def take_overdue() -> None:
        queued = Job.objects.filter(status=Job.Status.QUEUED)
        if queued.filter(touched_at__lt=timezone.now() - OVERDUE).exists():
            while lanes.advance():
                pass

    def repeat(step: Callable[[], object]) -> None:
        while not stopping.wait(BEAT_SECONDS):
            _survive(step)

    def leave() -> None:
        lanes.close()
        Heartbeat.objects.filter(worker=name).delete()

    @app.task(name=messages.TASK, shared=False, lazy=False)
    def advance() -> None:
        _survive(lanes.advance)

    consumer = app.WorkController(
        pool_cls="solo", without_heartbeat=True, without_mingle=True, without_gossip=True
    )
    if settings.EMBEDDED_WORKER:  # there is no other, so what is running died with the last run
        recover(timedelta(0))
    beat()
    messages.call_worker()
    threading.Thread(target=consumer.start, name="celery", daemon=True).start()
    for step in (beat, take_overdue):
        threading.Thread(target=repeat, args=[step], name=step.__name__, daemon=True).start()
    try:
        yield
    finally:
        stopping.set()
        state.should_stop = 0  # Celery's loop ends on an exit status here
        _survive(leave)


def _survive(step: Callable[[], object]) -> None:
    """A worker outlives its database's restart, and any other fault of one step."""
    try:
        close_old_connections()
        step()
    except Error as error:
        logger.warning("The database does not answer: %s", str(error).partition("\n")[0])
    except Exception:
        logger.exception("The worker failed in %s", step.__name__)
