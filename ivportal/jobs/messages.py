"""Telling the workers that jobs wait, without making a request wait for the broker.

A message names no job: the worker that gets it takes the one that has waited longest. So one
message serves many submissions, and a lost one is made good by the next.
"""

from __future__ import annotations

import logging
import threading
import time
from functools import cache
from queue import SimpleQueue

from django.db import transaction

from ivportal.celery import app

logger = logging.getLogger(__name__)

TASK = "ivportal.advance"
# The pause after a message, in which submissions gather. It grows with a stream of them.
_SECONDS_PER_CALL, _LONGEST_PAUSE = 0.03, 0.25
_PAUSE_WHILE_DOWN = 1.0


def call_worker() -> None:
    """Send a message once the caller's transaction commits."""
    transaction.on_commit(lambda: _calls().put(None))


@cache
def _calls() -> SimpleQueue[None]:
    calls: SimpleQueue[None] = SimpleQueue()
    threading.Thread(target=_send, args=[calls], name="job-messages", daemon=True).start()
    return calls


def _send(calls: SimpleQueue[None]) -> None:
    down = False
    while True:
        count = max(calls.qsize(), 1)
        for _ in range(count):
            calls.get()
        try:
            app.send_task(TASK, ignore_result=True, retry=False)
        except Exception as error:  # each broker has its own kinds
            if not down:
                logger.warning("The broker does not answer, so jobs start late: %s", error)
            down = True
        else:
            if down:
                logger.info("The broker answers again")
            down = False
        time.sleep(_PAUSE_WHILE_DOWN if down else min(count * _SECONDS_PER_CALL, _LONGEST_PAUSE))
