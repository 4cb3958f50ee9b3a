"""`ivportal worker`: a process that does a lab server's jobs."""

from __future__ import annotations

import sys
import time
from importlib import import_module

from ivportal.commands.lifetime import until_stopped
from ivportal.commands.parsing import parser_of
from ivportal.startup import open_database


def main(argv: list[str]) -> int:
    parser_of(
        "worker",
        "Do the fits and batch analyses of the portal that has the same DATABASE_URL "
        "and CELERY_BROKER_URL. Any number of workers may run, on any machines.",
    ).parse_args(argv)

    from ivportal import environment

    if not environment.broker_url():
        print(
            "CELERY_BROKER_URL is not set. Without it, `ivportal serve` does the jobs itself.",
            file=sys.stderr,
        )
        return 1
    with until_stopped():
        open_database()
        from ivportal.jobs.worker import working

        import_module("fitting.core.warmup").compile_kernels()
        with working():
            print("The worker is running (Ctrl-C stops it)", flush=True)
            while True:
                time.sleep(3600)
    return 0
