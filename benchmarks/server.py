"""Eight clients post curves to a real server on loopback, until all are fitted.

The clients run on the same cores as the server. A run stops at any error or lost curve.
"""

from __future__ import annotations

import http.client
import json
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from benchmarks.backends import Missing, Redis, postgres_database
from benchmarks.processes import Server, Worker
from benchmarks.timing import Row
from fitting.example.curves import SimulatedCell, Tester

CLIENTS, WORKERS = 8, 2
WARM_UP, TIMED, FOR_MEMORY = 400, 2_000, 10_000
_PER_TOKEN = 5_000  # below what a token may send in a minute


class Clients:
    def __init__(self, server: Server, uploads: int) -> None:
        self.server, self.sent = server, 0
        self.fit_ids: list[int] = []
        self.tokens = [
            server.command("addinstrument", f"Tester {k}", "--lab", "PV").stdout.strip()
            for k in range(1 + 2 * uploads // _PER_TOKEN)
        ]
        curve = Tester().light(SimulatedCell(4.0))
        self.points = len(curve.voltage)
        arrays = {"voltage": curve.voltage.tolist(), "current": curve.current.tolist()}
        self._arrays = json.dumps(arrays)[1:]

    def upload_and_wait(self, count: int) -> float:
        """Seconds for each curve, from the first upload to the last fit."""
        began, first = time.perf_counter(), self.sent
        self.sent += count
        answers = self.ask_all(
            "measurements/", count, lambda k: f'{{"cell": "C{first + k}", {self._arrays}'
        )
        self.fit_ids += [each["measurements"][0]["fit"]["id"] for each in answers]
        while any(self.ask(f"fits/?status={s}")["results"] for s in ("queued", "running")):
            if time.perf_counter() - began > 60 + count:
                raise RuntimeError("The fits were not finished")
            time.sleep(0.1)
        return (time.perf_counter() - began) / count

    def check_that_none_is_lost(self) -> None:
        done, path = [], "fits/?status=done"
        while path:
            page = self.ask(path)
            done += [fit["id"] for fit in page["results"] if fit["converged"]]
            path = page["next"] and f"fits/?{urlsplit(page['next']).query}"
        if len(done) != self.sent or sorted(done) != sorted(self.fit_ids):
            raise RuntimeError(f"{self.sent} curves were sent, and {len(done)} fitted")

    def ask(self, path: str) -> Any:
        return self.ask_all(path, 1)[0]

    def ask_all(self, path: str, count: int, body: Callable[[int], str] | None = None) -> list[Any]:
        def client(first: int) -> list[Any]:
            answers = []
            with closing(http.client.HTTPConnection("127.0.0.1", self.server.port, 60)) as link:
                for k in range(first, count, CLIENTS):
                    token = self.tokens[k % len(self.tokens)]
                    headers = {"Authorization": f"Bearer {token}"}
                    if body:
                        headers["Content-Type"] = "application/json"
                        link.request("POST", f"/api/v1/{path}", body(k).encode(), headers)
                    else:
                        link.request("GET", f"/api/v1/{path}", headers=headers)
                    answer = link.getresponse()
                    if answer.status != (201 if body else 200):
                        raise RuntimeError(f"{path} gave {answer.status}: {answer.read()!r}")
                    answers.append(json.load(answer))
            return answers

        with ThreadPoolExecutor(CLIENTS) as pool:
            return [each for answers in pool.map(client, range(CLIENTS)) for each in answers]


@contextmanager
def _portal(*, lab_server: bool) -> Iterator[Server]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ivportal-bench-")))
        database = broker = ""
        if lab_server:
            database = stack.enter_context(postgres_database())
            broker = stack.enter_context(Redis()).url
            for k in range(WORKERS):
                stack.enter_context(Worker(folder / f"worker{k}", database=database, broker=broker))
        yield stack.enter_context(Server(folder / "web", database=database, broker=broker))


def _throughput(clients: Clients, set_up: str) -> Row:
    clients.upload_and_wait(WARM_UP)
    ours = clients.upload_and_wait(TIMED)
    began = time.perf_counter()
    clients.ask_all("batches/", TIMED)
    peer = (time.perf_counter() - began) / TIMED
    clients.check_that_none_is_lost()
    note = f"{1 / ours:.0f} curves of {clients.points} points a second; no error, none lost"
    what = f"A curve posted and fitted, {CLIENTS} clients, {set_up}"
    return Row(what, ours, "a request for an empty list", peer, at_most=float("inf"), note=note)


def _memory(clients: Clients, status: Path) -> Row:
    def resident() -> int:
        return 1024 * int(re.findall(r"VmRSS:\s*(\d+)", status.read_text())[0])

    before, first = resident(), clients.sent
    clients.upload_and_wait(FOR_MEMORY)
    after = resident()
    clients.check_that_none_is_lost()
    what = f"The server's memory after {FOR_MEMORY:,} more uploads"
    return Row(what, after, f"the first {first:,}", before, at_most=1.05, unit="B")


def rows() -> Iterator[Row]:
    with _portal(lab_server=False) as server:
        clients = Clients(server, WARM_UP + TIMED + FOR_MEMORY)
        yield _throughput(clients, "SQLite")
        status = Path(f"/proc/{server.process.pid}/status")
        if status.exists():
            yield _memory(clients, status)
        else:
            print("  The server's memory is skipped: it is read from Linux's /proc")
    try:
        with _portal(lab_server=True) as server:
            clients = Clients(server, WARM_UP + TIMED)
            yield _throughput(clients, f"PostgreSQL, Redis and {WORKERS} workers")
    except Missing as reason:
        print(f"  The lab server is skipped: it {reason}")
