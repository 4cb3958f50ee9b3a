"""The worker inside `ivportal serve`, with real processes."""

import itertools
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import requests

from ivportal.jobs.attempts import MAX_ATTEMPTS
from ivportal.jobs.lanes import LANES
from tests.support.server import HASTY, Instrument, Server, eventually, health


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_every_upload_that_was_acknowledged_before_a_kill_is_fitted_once(
    database, tmp_path, request
):
    url = request.getfixturevalue("postgres_url") if database == "postgres" else ""
    acknowledged, names = {}, map("C{}".format, itertools.count())

    def send_until_it_dies():
        with suppress(requests.RequestException):
            for name in itertools.islice(names, 500):
                acknowledged[name] = instrument.send(name)

    with Server(tmp_path / "data", database=url) as server:
        assert health(server) == (200, {"database": "ok", "worker": "ok"})
        instrument = Instrument(server)
        with ThreadPoolExecutor(8) as clients:
            sending = [clients.submit(send_until_it_dies) for _ in range(8)]
            eventually(lambda: len(acknowledged) >= 60)
            server.stop(signal.SIGKILL)
        assert [each.result() for each in sending] == [None] * 8
        server.start()
        eventually(lambda: {fit["status"] for fit in instrument.listed("fits/")} == {"done"})
        stored = [(each["cell"], each["fit"]["id"]) for each in instrument.listed("measurements/")]
        assert set(acknowledged.items()) <= set(stored)
        assert len(list(instrument.listed("fits/"))) == len(stored) == len(dict(stored))
        assert server.stop() == 0
    assert "Traceback" not in server.log.read_text()


def reason(fit):
    assert fit["status"] == "failed"
    return fit["warnings"][0]["message"]


def test_jobs_that_always_fail_or_never_end_fail_with_a_reason_and_block_nothing(tmp_path):
    # Longer than the silence after which a worker that showed no life would be taken for dead.
    with Server(tmp_path / "data", module=HASTY, IVPORTAL_JOB_TIME_LIMIT="8") as server:
        instrument = Instrument(server)
        raising = instrument.send("A", name="raises")
        assert "ZeroDivisionError: on purpose" in reason(instrument.finished(raising))

        def is_running(fit_id):
            return instrument.ask("get", f"fits/{fit_id}/")["status"] == "running"

        endless = []
        for lane in range(LANES):
            endless.append(instrument.send(f"B{lane}", name="never ends"))
            eventually(lambda: is_running(endless[-1]))
        assert instrument.finished(instrument.send("C"))["status"] == "done"
        assert is_running(endless[-1])
        for fit_id in endless:
            assert "longer than this server allows" in reason(instrument.finished(fit_id))
        eventually(lambda: server.log.read_text().count("interrupted\n") == LANES)
        assert "lost its worker" not in server.log.read_text()


def test_a_job_that_kills_the_server_is_given_up(tmp_path):
    server = Server(tmp_path / "data", module=HASTY)
    instrument = Instrument(server)
    with server:
        with suppress(requests.RequestException):
            instrument.send("A", name="kills")
        for attempt in range(1, MAX_ATTEMPTS + 1):
            assert server.process.wait(60) == -signal.SIGKILL
            server.launch() if attempt < MAX_ATTEMPTS else server.start()
        [fit] = instrument.listed("fits/")
        assert "The worker stopped each time" in reason(fit)
        assert instrument.finished(instrument.send("B"))["status"] == "done"
