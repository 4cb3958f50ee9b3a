"""A portal on a temporary data folder, for the benchmarks of pages."""

from __future__ import annotations

import atexit
import os
import shutil
import tempfile
from functools import cache
from typing import TYPE_CHECKING

from ivportal.startup import open_database

if TYPE_CHECKING:
    from django.test import Client

    from ivportal.labs.access import Actor


@cache
def start_portal() -> None:
    """Call this before importing any model."""
    folder = os.environ["IVPORTAL_DATA_DIR"] = tempfile.mkdtemp(prefix="ivportal-bench-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for setting in ("DATABASE_URL", "CELERY_BROKER_URL"):  # never a real lab's
        os.environ.pop(setting, None)
    open_database()


def new_lab(name: str) -> tuple[Actor, Client]:
    """A lab's admin, and a client that is signed in as them."""
    start_portal()
    from django.test import Client

    from ivportal.labs.access import Actor
    from ivportal.labs.services.members import enrol

    membership = enrol(name, name, None)
    client = Client(headers={"host": "localhost"})
    client.force_login(membership.user)
    return Actor.of(membership), client


def finish_jobs() -> None:
    """Do the queued jobs here, since no worker runs."""
    from ivportal.jobs.models import Job
    from ivportal.jobs.services import advance

    while job := Job.objects.filter(status=Job.Status.QUEUED).first():
        advance(job.pk)
