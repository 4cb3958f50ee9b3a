"""Counting requests. The counts are in memory, so each web process has its own."""

from __future__ import annotations

import threading
import time
from collections import OrderedDict, deque
from collections.abc import Callable

_MINUTE = 60.0


class Rate:
    """At most `limit` events for each key within any minute, however they are spread."""

    def __init__(self, limit: int, clock: Callable[[], float] = time.monotonic) -> None:
        self.limit, self._clock = limit, clock
        self._times: OrderedDict[str, deque[float]] = OrderedDict()  # the longest idle first
        self._lock = threading.Lock()

    def count(self, key: str) -> float:
        """Count an event and give 0, or else give the seconds until one is allowed again."""
        with self._lock:
            now = self._clock()
            while self._times and next(iter(self._times.values()))[-1] <= now - _MINUTE:
                self._times.popitem(last=False)
            times = self._times.setdefault(key, deque())
            while times and times[0] <= now - _MINUTE:
                times.popleft()
            if len(times) >= self.limit:
                return times[0] + _MINUTE - now
            times.append(now)
            self._times.move_to_end(key)
            return 0.0
