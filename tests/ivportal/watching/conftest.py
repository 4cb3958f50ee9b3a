import itertools
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import requests

from tests.support.curves import cell_a_file
from tests.support.server import Server

_SEEDS = itertools.count()


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("watched") / "data")
    server.token = server.command("addinstrument", "Tester", "--lab", "Lab").stdout.strip()
    with server:
        yield server


class Proxy(ThreadingHTTPServer):
    """Stands before the real portal, notes the files that reach it, and fails as it is told to."""

    def __init__(self, portal):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.portal, self.url = portal, f"http://127.0.0.1:{self.server_port}"
        self.posts = []  # the portal's status for each file, and the ids in its answer
        self.fault = lambda body: None  # or a status with a body, "hang up" or "lose the answer"

    def stored(self):
        """The cell and the number of points of what came this way, as the portal has it."""
        headers = {"Authorization": f"Bearer {self.portal.token}"}
        listed = requests.get(f"{self.portal.url}/api/v1/measurements/", headers=headers)
        ids = {id for _, ids in self.posts for id in ids}
        return sorted((m["cell"], m["points"]) for m in listed.json()["results"] if m["id"] in ids)

    def statuses(self):
        return [status for status, _ in self.posts]


class _Relay(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        fault = self.server.fault(body)
        if fault == "hang up":
            return
        if isinstance(fault, tuple):
            return self.answer(*fault)
        url = self.server.portal.url + self.path
        response = requests.request(self.command, url, data=body, headers=dict(self.headers))
        if self.command == "POST":
            ids = [each["id"] for each in response.json().get("measurements", [])]
            self.server.posts.append((response.status_code, ids))
        if fault is None:
            self.answer(response.status_code, response.content)

    do_GET = do_POST

    def answer(self, status, content):
        self.send_response(status)
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Retry-After", "7")
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture
def proxy(server):
    with Proxy(server) as proxy:
        threading.Thread(target=proxy.serve_forever, args=[0.02]).start()
        yield proxy
        proxy.shutdown()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("IVPORTAL_DATA_DIR", str(tmp_path / "state"))
    (tmp_path / "instrument").mkdir()
    return tmp_path / "instrument"


@pytest.fixture
def measure(folder):
    """Writes a new curve of 74 points under this name."""

    def write(name):
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(cell_a_file(seed=next(_SEEDS)))
        return path

    return write
