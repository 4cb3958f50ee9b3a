"""Work shared out among threads. The kernels release the GIL, so these run side by side."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def in_chunks(
    work: Callable[[Sequence[Item]], list[Outcome]],
    items: Sequence[Item],
    *,
    threads: int,
    largest: int,
) -> list[Outcome]:
    """The outcomes of all items, in their order.

    Chunks shrink towards the end, so that the threads finish together. The caller works too: in a
    pool it would wake for each chunk, and take the GIL from those that work.
    """
    waiting: deque[slice] = deque()
    first = 0
    while first < len(items):
        size = max(1, min(largest, (len(items) - first) // (2 * threads) + largest // 16))
        waiting.append(slice(first, first + size))
        first += size
    done: dict[int, list[Outcome]] = {}
    errors: list[BaseException] = []

    def take_chunks() -> None:
        while not errors:
            try:
                chunk = waiting.popleft()
            except IndexError:
                return
            try:
                done[chunk.start] = work(items[chunk])
            except BaseException as error:  # Ctrl-C too must stop the other threads
                errors.append(error)

    others = [threading.Thread(target=take_chunks) for _ in range(min(threads, len(waiting)) - 1)]
    try:
        for thread in others:
            thread.start()
        take_chunks()
    finally:
        waiting.clear()
    for thread in others:
        thread.join()
    if errors:
        raise errors[0]
    return [outcome for start in sorted(done) for outcome in done[start]]
