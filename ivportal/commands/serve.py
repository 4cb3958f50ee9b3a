"""`ivportal serve`: the web server and a Celery worker in one process."""

from __future__ import annotations

import argparse
import signal
import sys
from importlib import import_module

from ivportal.folders import data_folder
from ivportal.startup import open_database

DEFAULT_PORT = 8000


def last_address() -> str:
    """Where the portal of this data folder was last served, for the links that commands print."""
    note = data_folder() / "address"
    return note.read_text() if note.exists() else f"http://127.0.0.1:{DEFAULT_PORT}"


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f'"{text}" is not a port between 0 and 65535')
    return int(text)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="ivportal serve",
        description="Start the portal on this computer. Its data is kept in the folder "
        "IVPORTAL_DATA_DIR (default: ~/.ivportal).",
    )
    parser.add_argument(
        "--port", type=_port, default=DEFAULT_PORT, help="default: %(default)s; 0 takes a free one"
    )
    port = parser.parse_args(argv).port

    open_database()
    from django.core.wsgi import get_wsgi_application
    from django.urls import reverse
    from waitress import create_server

    from ivportal.jobs.worker import embedded_worker
    from ivportal.labs.services.links import first_user_link

    try:
        server = create_server(get_wsgi_application(), host="127.0.0.1", port=port, threads=8)
    except OSError as error:
        print(
            f"Cannot use port {port}: {error.strerror}. Choose another with --port.",
            file=sys.stderr,
        )
        return 1
    address = f"http://127.0.0.1:{server.effective_port}"
    (data_folder() / "address").write_text(address)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        import_module("fitting.core.warmup").compile_kernels()
        reverse("start")  # loads the views now, rather than in the first request
        with embedded_worker():
            print(f"Data folder: {data_folder()}")
            if link := first_user_link():
                print(f"Make the first account and lab here (works once): {address}{link}")
            print(f"IV Portal is running at {address}/ (Ctrl-C stops it)", flush=True)
            server.run()
    except KeyboardInterrupt:
        pass
    return 0
