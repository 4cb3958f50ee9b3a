"""Real portals for tests: their processes, and a client that talks to them as an instrument."""

import subprocess
import sys
import time

import requests

from benchmarks.processes import Server, Worker
from tests.support.curves import cell_a_points

__all__ = ["HASTY", "Instrument", "Server", "Worker", "eventually", "health", "run_script"]

HASTY = "tests.support.hasty"  # as the `module` of a Server or a Worker


def eventually(look, seconds=90):
    """The first true thing that `look()` gives."""
    deadline = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < deadline, "It did not happen in time"
        time.sleep(0.05)
    return seen


def health(server):
    answer = requests.get(f"{server.url}/health/", timeout=30)
    return answer.status_code, answer.json()


def run_script(server, code):
    """What Python code prints when it is run with the server's settings."""
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, env=server.environment, text=True, timeout=300)


class Instrument:
    def __init__(self, server):
        self.server = server
        token = server.command("addinstrument", "Tester", "--lab", "PV").stdout.strip()
        self.headers = {"Authorization": f"Bearer {token}"}
        self.voltage, self.current = (each.tolist() for each in cell_a_points())

    def ask(self, method, path, **more):
        url = path if "://" in path else f"{self.server.url}/api/v1/{path}"
        answer = requests.request(method, url, headers=self.headers, timeout=60, **more)
        assert answer.ok, answer.text
        return answer.json()

    def send(self, cell, **fields):
        """Upload cell A's curve under this name, and give the id of its fit."""
        body = {"cell": cell, "voltage": self.voltage, "current": self.current, **fields}
        return self.ask("post", "measurements/", json=body)["measurements"][0]["fit"]["id"]

    def finished(self, fit_id):
        def look():
            fit = self.ask("get", f"fits/{fit_id}/")
            return fit["status"] in ("done", "failed") and fit

        return eventually(look)

    def listed(self, path):
        while path:
            page = self.ask("get", path)
            yield from page["results"]
            path = page["next"]
