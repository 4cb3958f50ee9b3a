"""A Celery worker in a thread of the server, and the watch that recovers lost jobs."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from celery import signals
from celery.worker import state
from django.conf import settings
from django.db import DatabaseError, close_old_connections
from django.utils.module_loading import autodiscover_modules

from ivportal.celery import app
from ivportal.jobs import services

logger = logging.getLogger(__name__)

WATCH_SECONDS = 5.0


@contextmanager
def embedded_worker() -> Iterator[None]:
    autodiscover_modules("tasks")
    signals.task_prerun.connect(_renew_connection)
    worker = app.WorkController(
        pool_cls="solo", without_heartbeat=True, without_mingle=True, without_gossip=True
    )
    # A broker in memory has no other workers, so whatever is unfinished was lost with the last run.
    alone = settings.CELERY_BROKER_URL.startswith("memory:")
    services.recover(silence=timedelta(0) if alone else services.SILENCE)
    stopping = threading.Event()
    # Daemons: jobs are durable, so the server need not wait for one before it exits.
    threading.Thread(target=worker.start, name="worker", daemon=True).start()
    threading.Thread(target=_watch, args=[stopping], name="job-watch", daemon=True).start()
    try:
        yield
    finally:
        stopping.set()
        state.should_stop = 0  # Celery's loop ends on an exit status here


def _renew_connection(**_signal: Any) -> None:
    close_old_connections()


def _watch(stopping: threading.Event) -> None:
    while not stopping.wait(WATCH_SECONDS):
        try:
            close_old_connections()
            services.show_life([request.args[0] for request in list(state.active_requests)])
            services.recover(silence=services.SILENCE)
        except DatabaseError as error:
            logger.warning("Could not look for lost jobs: %s", error)
