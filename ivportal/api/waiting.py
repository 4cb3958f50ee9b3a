"""Holding a reply back until the work is done, for a bounded time and on few threads."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from ivportal.api.fields import Number, Strict

LONGEST_WAIT = 30
MOST_WAITING = 16  # fewer than the server has threads
_places = threading.BoundedSemaphore(MOST_WAITING)


class Waiting(Strict):
    wait = Number(
        min_value=0,
        max_value=LONGEST_WAIT,
        default=0.0,
        help_text="Seconds to wait for the result. It may still be unfinished: see `status`.",
    )


def wait_while(unfinished: Callable[[], bool], seconds: float) -> None:
    """If too many are waiting already, this returns at once."""
    if not seconds or not _places.acquire(blocking=False):
        return
    try:
        end, pause = time.monotonic() + seconds, 0.01
        while unfinished() and (left := end - time.monotonic()) > 0:
            time.sleep(min(pause, left))
            pause = min(1.3 * pause, 0.5)
    finally:
        _places.release()
