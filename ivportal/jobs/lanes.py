"""The threads in which a worker runs its attempts, so that a slow one holds up no other."""

from __future__ import annotations

import ctypes
import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait

from django.db import DEFAULT_DB_ALIAS, Error, close_old_connections, connections

from ivportal.jobs.attempts import Attempt
from ivportal.jobs.messages import call_worker
from ivportal.jobs.models import Job
from ivportal.jobs.tasks import TASKS

logger = logging.getLogger(__name__)

LANES = 4
_SPARE_LANES = 2  # for quick jobs alone
_PATIENCE = 0.5  # seconds for which the next attempt waits for this one


class _Interrupted(BaseException):
    """Not an Exception, so that no work catches it."""


class _Lane:
    """While it is entered, its thread can be interrupted."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt, self.began = attempt, time.monotonic()
        self._thread: int | None = None
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        self._thread = threading.get_ident()

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._thread = None

    def interrupt(self) -> None:
        """It takes effect when the thread next runs Python, after the present kernel call."""
        with self._lock:
            if self._thread is not None:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(self._thread), ctypes.py_object(_Interrupted)
                )


class Lanes:
    def __init__(self) -> None:
        self._busy: set[_Lane] = set()
        # More than the lanes, since a thread that was given up may never come back.
        self._threads = ThreadPoolExecutor(1000, thread_name_prefix="job")
        self._claiming = threading.Lock()
        self._closed = False

    def advance(self) -> bool:
        """Start the next chunk that waits, and give it a moment. False if none can be started."""
        with self._claiming:
            busy = [lane.attempt.job for lane in list(self._busy)]
            if self._closed or len(busy) >= LANES + _SPARE_LANES:
                return False
            candidates = Job.objects.all()
            if len(busy) >= LANES:
                candidates = candidates.filter(quick=True)
            if any(job.attempts > 1 for job in busy):  # it may kill the worker again
                candidates = candidates.filter(attempts=0)
            if not (attempt := Attempt.claim(candidates)):
                return False
            lane = _Lane(attempt)
            self._busy.add(lane)
            running = self._threads.submit(self._run, lane)
        if Job.objects.filter(status=Job.Status.QUEUED).exists():
            call_worker()
        wait([running], _PATIENCE)
        return True

    def tend(self, time_limit: float) -> None:
        """Show that the attempts are alive, and end those that are overdue or cancelled."""
        for lane in list(self._busy):
            task = TASKS.get(lane.attempt.job.task)
            if time.monotonic() - lane.began > time_limit:
                self._give_up(lane)
                lane.attempt.time_out()
            elif not lane.attempt.show_life() and task and task.interruptible:
                self._give_up(lane)

    def close(self) -> None:
        with self._claiming:
            self._closed = True
        lanes = list(self._busy)
        for lane in lanes:
            self._give_up(lane)
        for lane in lanes:
            lane.attempt.hand_back()

    def _give_up(self, lane: _Lane) -> None:
        self._busy.discard(lane)
        lane.interrupt()

    def _run(self, lane: _Lane) -> None:
        try:
            close_old_connections()
            lane.attempt.run(while_working=lane)
        except _Interrupted:
            # It may have come in the middle of a query or a commit.
            connection = connections[DEFAULT_DB_ALIAS]
            del connections[DEFAULT_DB_ALIAS]
            connection.close()
        except Error as error:
            logger.warning("Job %s will be tried again: %s", lane.attempt.job.pk, error)
        except Exception:
            logger.exception("Job %s will be tried again", lane.attempt.job.pk)
        finally:
            self._busy.discard(lane)
            if time.monotonic() - lane.began > _PATIENCE:  # others may have been turned away
                call_worker()
