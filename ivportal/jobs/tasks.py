"""The kinds of work that a job can name. Each app declares its own, and loads them when ready."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ivportal.jobs.models import Job

Work = Callable[[list[Any]], None]
Abandon = Callable[[list[Any], Job], None]


@dataclass(frozen=True)
class Task:
    name: str
    title: str
    work: Work
    abandon: Abandon | None
    interruptible: bool


TASKS: dict[str, Task] = {}


def durable(
    title: str, *, abandon: Abandon | None = None, interruptible: bool = False
) -> Callable[[Work], Task]:
    """Make `work(items)` a task. It must be idempotent: after a crash, a chunk runs again.

    `title` is a `gettext_noop` text. If the job fails or is cancelled, `abandon(items, job)` gets
    the items that were not done. Cancelling lets the present chunk finish, unless the task is
    `interruptible`. Jobs store the names of the app and the function, so these must stay.
    """

    def register(work: Work) -> Task:
        name = f"{work.__module__.partition('.')[0]}.{work.__name__}"
        TASKS[name] = Task(name, title, work, abandon, interruptible)
        return TASKS[name]

    return register


def abandon(job: Job) -> None:
    job.refresh_from_db()
    task = TASKS.get(job.task)
    if task and task.abandon:
        task.abandon(job.items[job.done :], job)
