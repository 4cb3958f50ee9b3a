"""What an upload costs beside the least that a token can ask, on a real server on loopback.

One client sends one request after another, and each upload makes a new cell. The server fits the
earlier curves meanwhile, which slows the uploads; the trivial requests find it idle.
"""

from __future__ import annotations

import http.client
import itertools
import json
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from urllib3 import encode_multipart_formdata

from benchmarks.processes import Server
from benchmarks.timing import Row
from fitting.example.curves import SimulatedCell, Tester

ROUNDS, REQUESTS = 7, 100
Body = tuple[bytes, str]  # with its media type


class Client:
    def __init__(self, link: http.client.HTTPConnection, token: str) -> None:
        self.link, self.headers = link, {"Authorization": f"Bearer {token}"}

    def ask(self, path: str, body: Body | None = None) -> tuple[Any, float]:
        """The reply, and the seconds that it took."""
        content, media_type = body or (None, "application/json")
        headers = self.headers | {"Content-Type": media_type}
        began = time.perf_counter()
        self.link.request("POST" if body else "GET", f"/api/v1/{path}", content, headers)
        reply = self.link.getresponse()
        text, seconds = reply.read(), time.perf_counter() - began
        if reply.status != (201 if body else 200):
            raise RuntimeError(f"{path} gave {reply.status}: {text!r}")
        return json.loads(text), seconds

    def trivial(self) -> float:
        return statistics.median(self.ask("")[1] for _ in range(REQUESTS))

    def uploads(self, body: Callable[[], Body]) -> float:
        replies = [self.ask("measurements/", each) for each in [body() for _ in range(REQUESTS)]]
        last = replies[-1][0]["measurements"][0]["fit"]["id"]
        if not self.ask(f"fits/{last}/?wait=30")[0]["converged"]:
            raise RuntimeError("The last curve was not fitted")
        return statistics.median(seconds for _, seconds in replies)


def rows() -> Iterator[Row]:
    curve, numbers = Tester().light(SimulatedCell(4.0)), itertools.count()
    arrays = {"voltage": curve.voltage.tolist(), "current": curve.current.tolist()}
    table = "".join(f"{v:.6g},{i:.6g}\n" for v, i in zip(*arrays.values(), strict=True))

    def as_json() -> Body:
        return json.dumps({"cell": f"C{next(numbers)}", **arrays}).encode(), "application/json"

    def as_file() -> Body:
        text = f"Cell: C{next(numbers)}\nVoltage (V),Current (A)\n{table}"
        return encode_multipart_formdata({"file": ("light.csv", text)})

    with tempfile.TemporaryDirectory() as folder, Server(Path(folder, "portal")) as server:
        token = server.command("addinstrument", "Tester", "--lab", "PV").stdout.strip()
        with closing(http.client.HTTPConnection("127.0.0.1", server.port, 60)) as link:
            client = Client(link, token)
            rounds = [
                (client.trivial(), client.uploads(as_json), client.uploads(as_file))
                for _ in range(ROUNDS)
            ]
    trivial, *uploads = (min(column) for column in zip(*rounds, strict=True))
    note = f"The median of {REQUESTS} requests, in the best of {ROUNDS} rounds"
    for form, seconds in zip(("JSON", "a CSV file"), uploads, strict=True):
        what = f"An upload of {len(curve)} points as {form}"
        yield Row(what, seconds, "GET /api/v1/", trivial, at_most=5, note=note)
