"""How the commands that run until they are stopped come to an end."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_SECONDS_TO_EXIT = 3


@contextmanager
def until_stopped() -> Iterator[None]:
    """Ctrl-C and SIGTERM both end the block quietly."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield
    # Python would wait for a thread that is deep in a fit, whose job is back in the queue.
    last_resort = threading.Timer(_SECONDS_TO_EXIT, os._exit, [0])
    last_resort.daemon = True
    last_resort.start()
