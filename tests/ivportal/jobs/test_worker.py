import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

from tests.support.server import Server

# The messages of these jobs die with the process that sends them.
QUEUE_FITS_AND_EXIT = """
from ivportal.startup import open_database
open_database()
from fitting.example.lab import example_lab
from ivportal.jobs.models import Job
from ivportal.labs.models import User
example_lab(User.objects.create_user("someone"))
Job.objects.filter(pk=1).update(status="running", claim="dead", attempts=1)
"""

OUTLAST_THE_SILENCE = """
import time
from datetime import timedelta
from ivportal.startup import open_database
open_database()
from ivportal.jobs import services, tasks, worker
from ivportal.labs.access import Actor
from ivportal.labs.services.members import enrol
worker.BEAT_SECONDS, worker.SILENCE = 0.05, timedelta(seconds=1)
runs = []
slow = tasks.durable("Slow")(lambda items: (runs.append(items), time.sleep(2)))
with worker.working():
    job = services.submit(slow, [1], by=Actor.of(enrol("someone", "PV", None)))
    while job.unfinished:
        time.sleep(0.1)
        job.refresh_from_db()
print(job.status, runs)
"""


def statuses(server):
    with closing(sqlite3.connect(server.folder / "ivportal.sqlite3")) as database:
        return {status for (status,) in database.execute("select status from fitting_fit")}


def test_fits_that_were_lost_in_a_crash_are_made_after_the_next_start(tmp_path):
    server = Server(tmp_path / "data")
    subprocess.run([sys.executable, "-c", QUEUE_FITS_AND_EXIT], env=server.environment, check=True)
    assert statuses(server) == {"queued"}
    with server:
        deadline = time.monotonic() + 60
        while statuses(server) & {"queued", "running"} and time.monotonic() < deadline:
            time.sleep(0.1)
        assert statuses(server) == {"done"}
        assert server.stop(signal.SIGTERM) == 0
    assert "Traceback" not in server.log.read_text()


def test_a_busy_worker_is_not_taken_for_a_dead_one(tmp_path):
    command, environment = [sys.executable, "-c", OUTLAST_THE_SILENCE], Server(tmp_path).environment
    assert (
        subprocess.check_output(command, env=environment, text=True, timeout=120) == "done [[1]]\n"
    )
