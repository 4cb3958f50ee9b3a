"""The API of a real server, on SQLite and on PostgreSQL."""

import json
import os
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import requests
from pytest import approx

from benchmarks.backends import postgres_database
from ivportal import __version__
from tests.releases.make import TOKEN
from tests.support.api import curve_body
from tests.support.backends import provided
from tests.support.curves import cell_a_file
from tests.support.server import Instrument, Server

DOCS = (Path(__file__).parents[3] / "docs" / "api.md").read_text(encoding="utf-8")
RELEASED_LAB = Path(__file__).parents[2] / "releases" / __version__ / "backup.jsonl.gz"
CLIENTS = 6
# For a longer search: IVPORTAL_TEST_FUZZ="--max-examples 200 --phases coverage,fuzzing"
FUZZ = os.environ.get("IVPORTAL_TEST_FUZZ", "--max-examples 3 --phases fuzzing --seed 1")


@pytest.fixture(scope="module")
def postgres():
    yield from provided(postgres_database)


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def rig(request, tmp_path_factory):
    database = request.getfixturevalue("postgres") if request.param == "postgres" else ""
    with Server(tmp_path_factory.mktemp("api") / "data", database=database) as server:
        yield Instrument(server)


def at_once(rig, path, **request):
    """The replies to the same POST from several threads. Exactly one of them made something."""
    start = threading.Barrier(CLIENTS)

    def post(_):
        start.wait()
        url = f"{rig.server.url}/api/v1/{path}"
        return requests.post(url, headers=rig.headers, timeout=120, **request)

    with ThreadPoolExecutor(CLIENTS) as pool:
        replies = list(pool.map(post, range(CLIENTS)))
    assert sorted(each.status_code for each in replies) == [200] * (CLIENTS - 1) + [201]
    return [each.json() for each in replies]


def made_once(rig, path, body):
    [pk] = {each["id"] for each in at_once(rig, path, json=body)}
    return pk


def test_concurrent_retries_make_one_of_everything(rig):
    ids = []
    for cell, request in (
        ("R1", {"json": curve_body("R1", batch="Race")}),
        ("R2", {"files": {"file": ("R2.csv", cell_a_file(seed=2))}, "data": {"batch": "Race"}}),
        ("R3", {"json": curve_body("R3", seed=3, batch="Race")}),
    ):
        sent = [
            each["measurements"][0] for each in at_once(rig, "measurements/?wait=30", **request)
        ]
        [(pk, status)] = {(each["id"], each["fit"]["status"]) for each in sent}
        assert status == "done" and sent[0]["fit"]["parameters"]["rs"] == approx(1, rel=0.02)
        counts = [len(list(rig.listed(f"{k}/?cell={cell}"))) for k in ("measurements", "fits")]
        assert counts == [1, 1]
        ids.append(pk)
    [batch] = rig.listed("batches/?name=Race")
    assert batch["measurement_count"] == 3

    settings = {"model": "one-diode", "fixed": {"rp": 1e4}, "step_tolerance": 1e-12}
    cell = made_once(rig, "cells/", {"name": "R4", "tags": ["raced"], "area_cm2": 2})
    event = {"cell_id": cell, "kind": "note", "text": "Raced", "happened_at": "2025-01-01T00:00"}
    made_once(rig, "events/", event)
    made_once(rig, "presets/", {"name": "Raced", "settings": settings})
    made_once(rig, "batches/", {"name": "Other race", "measurement_ids": ids})
    fit = made_once(rig, "fits/", {"measurement_ids": ids[:2], "settings": settings})
    made_once(rig, f"fits/{fit}/rerun/", {})
    screening = made_once(rig, "screenings/?wait=30", {"batch_id": batch["id"]})
    made_once(rig, "arrays/?wait=30", {"screening_id": screening, "count": 1, "length": 2})


@pytest.mark.parametrize("rig", ["sqlite"], indirect=True)
def test_the_examples_in_the_docs_run(rig, tmp_path):
    def run(*command, language):
        [example] = re.findall(rf"```{language}\n(.*?)```", DOCS, flags=re.DOTALL)
        token = rig.headers["Authorization"].split()[1]
        environment = os.environ | {"PORTAL": rig.server.url, "TOKEN": token}
        return subprocess.check_output(
            [*command, example], env=environment, cwd=tmp_path, text=True
        )

    (tmp_path / "A17.csv").write_bytes(cell_a_file())
    [sent] = json.loads(run("sh", "-c", language="sh"))["measurements"]
    assert (sent["cell"], sent["fit"]["parameters"]["rs"]) == ("A17", approx(1, rel=0.02))
    status, rp = re.match(
        r"(\w+) .*?'rp': ([\d.]+)", run(sys.executable, "-c", language="python")
    ).groups()
    assert (status, float(rp)) == ("done", approx(5000, rel=0.01))


def test_generated_requests_meet_no_server_error(postgres_url, tmp_path):
    """On PostgreSQL, which refuses more than SQLite does, in a lab with a record of each kind."""
    server = Server(tmp_path / "data", database=postgres_url)
    assert server.command("restore", str(RELEASED_LAB)).returncode == 0
    checks = "not_a_server_error,status_code_conformance,response_schema_conformance"
    with server:
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/api/v1/schema/"]
        command += ["-H", f"Authorization: Bearer {TOKEN}", "--checks", checks, *FUZZ.split()]
        command += ["--request-timeout", "60"]  # a request may ask to wait for 30 s
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Traceback" not in server.log.read_text()
