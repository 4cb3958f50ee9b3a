"""PostgreSQL, a broker and `ivportal worker` processes, each with a data folder of its own."""

import json
import os
import re
import signal
from contextlib import ExitStack
from urllib.parse import urlsplit

import kombu
import psycopg
import pytest
import redis

from benchmarks.backends import POSTGRES
from tests.support.curves import CELL_A
from tests.support.server import (
    HASTY,
    Instrument,
    Server,
    Worker,
    eventually,
    health,
    run_script,
)

RABBITMQ = os.environ.get("IVPORTAL_TEST_RABBITMQ", "amqp://127.0.0.1//")
HEALTHY = (200, {"database": "ok", "worker": "ok"})
ONLY_BY_MESSAGE = {"OVERDUE_SECONDS": "3600"}
CELLS = 10_000

QUEUE_A_LARGE_BATCH = f"""
from ivportal.startup import start_django
start_django()
import numpy as np
from django.db import transaction
from batches.services.batches import FitSettings, create_batch
from fitting.core import Curve, simulate
from fitting.models import Fit, Measurement
from fitting.services.measurements import Arrival, store_curves
from ivportal.jobs.models import Job
from ivportal.labs.access import Actor
from ivportal.labs.services.members import enrol

by, voltage = Actor.of(enrol("someone", "PV", None)), np.linspace(0, 0.64, 30)
current = simulate(voltage, {CELL_A}, model="one-diode")
noises = np.random.default_rng(0).normal(0, 2e-6, ({CELLS}, 30))
arrivals = [Arrival(Curve(voltage, current + each), f"L{{k}}") for k, each in enumerate(noises)]
with transaction.atomic():
    store_curves(arrivals, by=by)
    Job.objects.all().delete()  # the fits are to be the batch's work
    Fit.objects.all().delete()
    light = FitSettings({{"model": "one-diode"}})
    create_batch("Lot", Measurement.objects.all(), light=light, by=by)
"""


@pytest.fixture
def start(tmp_path, postgres_url):
    """Starts a server and its workers at the same moment, on a database that is still empty."""
    with ExitStack() as stack:

        def start(broker, workers, **settings):
            settings |= {"database": postgres_url, "broker": broker, "module": HASTY}
            processes = [Server(tmp_path / "web", **settings)]
            processes += [Worker(tmp_path / f"worker{k}", **settings) for k in range(workers)]
            for process in processes:
                stack.callback(process.launch().stop)
            return [process.await_ready() for process in processes]

        yield start


@pytest.fixture
def rabbitmq(postgres_url):
    with kombu.Connection(RABBITMQ) as connection:
        try:
            connection.connect()
        except OSError:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs RabbitMQ at {RABBITMQ}")
    yield RABBITMQ
    name = f"ivportal.{urlsplit(postgres_url).path[1:]}"
    with kombu.Connection(RABBITMQ) as connection:
        connection.default_channel.queue_delete(name)
        connection.default_channel.exchange_delete(name)


def fitted_by(worker):
    return [int(each) for each in re.findall(r"^fitting (\d+)$", worker.log.read_text(), re.M)]


def test_two_workers_share_the_fits_over_redis_and_outlive_the_database(
    start, redis_server, postgres_url
):
    server, *workers = start(redis_server.url, 2, **ONLY_BY_MESSAGE)
    assert health(server) == HEALTHY
    instrument, sent = Instrument(server), []

    def both_have_worked():
        sent.extend(instrument.send(f"C{len(sent)}") for _ in range(5))
        return len(sent) >= 30 and all(map(fitted_by, workers))

    eventually(both_have_worked)
    for fit in map(instrument.finished, sent):
        assert fit["parameters"]["rs"] == pytest.approx(CELL_A["rs"], rel=0.02)
    assert sorted(fitted_by(workers[0]) + fitted_by(workers[1])) == sent

    # To its clients, this is a restart: the others that use the same PostgreSQL go on.
    name = urlsplit(postgres_url).path[1:]
    with psycopg.connect(POSTGRES, autocommit=True) as admin:
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        clients = "FROM pg_stat_activity WHERE datname = %s AND backend_type = 'client backend'"
        admin.execute(f"SELECT pg_terminate_backend(pid, 5000) {clients}", [name])
        assert health(server) == (503, {"database": "down", "worker": "unknown"})
        eventually(lambda: all("database does not answer" in w.log.read_text() for w in workers))
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert instrument.finished(instrument.send("After"))["status"] == "done"

    assert [worker.stop() for worker in workers] == [0, 0]
    assert health(server) == (503, {"database": "ok", "worker": "down"})


def test_rabbitmq_serves_as_the_broker(rabbitmq, start):
    server, worker = start(rabbitmq, 1, **ONLY_BY_MESSAGE)
    instrument = Instrument(server)
    for cell in "ABC":
        assert instrument.finished(instrument.send(cell))["status"] == "done"
    assert "Traceback" not in worker.log.read_text() + server.log.read_text()


def test_a_large_batch_lets_a_fit_pass_and_outlives_its_worker_and_its_broker(
    start, redis_server, postgres_url
):
    server, worker = start(redis_server.url, 1)
    instrument = Instrument(server)
    run_script(server, QUEUE_A_LARGE_BATCH)
    with psycopg.connect(postgres_url, autocommit=True) as database:

        def batch_job():
            query = "SELECT status, done FROM jobs_job WHERE task = 'batches.analyse_batch'"
            return database.execute(query).fetchone()

        def moves_on():
            _, before = batch_job()
            return eventually(lambda: batch_job()[1] > before)

        moves_on()
        assert instrument.finished(instrument.send("Mine"))["status"] == "done"
        assert batch_job()[0] != "done"

        def frozen_in_a_chunk():
            worker.process.send_signal(signal.SIGSTOP)
            query = "SELECT count(*) FROM fitting_fit WHERE status = 'running'"
            return database.execute(query).fetchone()[0] or worker.process.send_signal(
                signal.SIGCONT
            )

        eventually(frozen_in_a_chunk)
        worker.stop(signal.SIGKILL)
        eventually(lambda: health(server)[0] == 503)
        waiting = instrument.send("While no worker runs")
        with redis.Redis.from_url(redis_server.url) as broker:
            eventually(lambda: broker.keys("ivportal.*"))
            broker.flushall()
        worker.start()
        assert instrument.finished(waiting)["status"] == "done"
        moves_on()

        # A broker that hangs is worse than one that refuses. Neither holds up an upload.
        redis_server.process.send_signal(signal.SIGSTOP)
        while_down = [instrument.send("While it hangs")]
        assert "broker does not answer" not in server.log.read_text()  # so nobody waited for that
        redis_server.stop()
        while_down.append(instrument.send("While it is down"))
        assert {instrument.finished(each)["status"] for each in while_down} == {"done"}
        eventually(lambda: "broker does not answer" in server.log.read_text())
        redis_server.start()

        eventually(lambda: batch_job()[0] == "done", seconds=300)
        fits = database.execute("SELECT status, count(*) FROM fitting_fit GROUP BY 1").fetchall()
        assert fits == [("done", CELLS + 4)]
        [(summary,)] = database.execute("SELECT summary FROM batches_batch")
        assert json.loads(summary)["cells"] == CELLS
    assert health(server) == HEALTHY
