"""The timer, and the rows that a benchmark reports."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """Two times, or two sizes. Give `at_least` for peer/ours, or `at_most` for ours/peer."""

    what: str
    ours: float
    peer_name: str
    peer: float
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""
    unit: str = "s"

    @property
    def ratio(self) -> float:
        return self.peer / self.ours if self.at_most is None else self.ours / self.peer

    @property
    def met(self) -> bool:
        return (self.at_least or 0.0) <= self.ratio <= (self.at_most or float("inf"))


def race(*calls: Callable[[], object], rounds: int = 9, seconds: float = 0.03) -> list[float]:
    """Each call's time in seconds: its best round, since noise only ever adds.

    The calls take turns, so that a busy moment hits them alike. A round lasts about `seconds`.
    """
    repeats = []
    for call in calls:
        call()
        repeats.append(max(1, int(seconds / _time(call, 1))))
    times = [
        [_time(call, count) for call, count in zip(calls, repeats, strict=True)]
        for _ in range(rounds)
    ]
    return [min(column) for column in zip(*times, strict=True)]


def _time(call: Callable[[], object], count: int) -> float:
    began = time.perf_counter()
    for _ in range(count):
        call()
    return (time.perf_counter() - began) / count
