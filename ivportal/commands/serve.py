"""`ivportal serve`: the web server, and a Celery worker too unless there is a broker."""

from __future__ import annotations

import argparse
import ipaddress
import socket
import sys
from contextlib import nullcontext
from importlib import import_module
from typing import Any

from ivportal.commands.lifetime import until_stopped
from ivportal.commands.parsing import parser_of
from ivportal.folders import data_folder
from ivportal.startup import open_database

DEFAULT_PORT = 8000
MAX_REQUEST_BYTES = 512 * 1024**2  # the largest zip archive that a page sends, and its form
_THREADS = 24  # of which clients that wait for a fit may hold 16
_CONNECTIONS = 400  # browsers keep six open each; select() on Windows takes 512


def last_address() -> str:
    """Where the portal of this data folder is served, for the links that commands print."""
    from django.conf import settings

    note = data_folder() / "address"
    last = note.read_text() if note.exists() else f"http://127.0.0.1:{DEFAULT_PORT}"
    return settings.PUBLIC_URL or last


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f'"{text}" is not a port between 0 and 65535')
    return int(text)


def _host(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    try:
        return ipaddress.ip_address("127.0.0.1" if text == "localhost" else text)
    except ValueError:
        raise argparse.ArgumentTypeError(f'"{text}" is not an IP address') from None


def main(argv: list[str]) -> int:
    parser = parser_of(
        "serve",
        "Start the portal. Its data is kept in the folder IVPORTAL_DATA_DIR (default: "
        "~/.ivportal), or in the database DATABASE_URL.",
    )
    parser.add_argument(
        "--host",
        type=_host,
        default="127.0.0.1",
        help="the IP address to listen on; default: %(default)s, this computer alone. For others, "
        "give 0.0.0.0 and set IVPORTAL_URL to the address that they will use",
    )
    parser.add_argument(
        "--port", type=_port, default=DEFAULT_PORT, help="default: %(default)s; 0 takes a free one"
    )
    arguments = parser.parse_args(argv)
    with until_stopped():
        open_database()
        _serve(arguments.host, arguments.port)
    return 0


def _serve(host: ipaddress.IPv4Address | ipaddress.IPv6Address, port: int) -> None:
    from django.conf import settings
    from django.urls import reverse

    from ivportal.jobs.worker import working
    from ivportal.labs.services.links import first_user_link

    family = socket.AF_INET if host.version == 4 else socket.AF_INET6
    try:
        listener = socket.create_server((str(host), port), family=family)
    except OSError as error:
        sys.exit(f"Cannot use port {port} of {host}: {error.strerror}. See --port and --host.")
    server = _web_server(listener)
    name = "127.0.0.1" if host.is_unspecified and host.version == 4 else str(host)
    name = name if host.version == 4 else f"[{'::1' if host.is_unspecified else name}]"
    local = f"http://{name}:{server.effective_port}"
    address = settings.PUBLIC_URL or local
    settings.ALLOWED_HOSTS.append(name)
    (data_folder() / "address").write_text(address)
    import_module("fitting.core.warmup").compile_kernels()
    reverse("start")  # loads the views now, rather than in the first request
    with working() if settings.EMBEDDED_WORKER else nullcontext():
        print(f"Data folder: {data_folder()}")
        if not settings.EMBEDDED_WORKER:
            print("Fits wait for `ivportal worker`, since CELERY_BROKER_URL is set.")
        if host.is_unspecified and not settings.PUBLIC_URL:
            print("Other computers are refused until IVPORTAL_URL is the address that they use.")
        if link := first_user_link():
            print(f"Make the first account and lab here (works once): {address}{link}")
        public = f", for {address}/" if address != local else ""
        print(f"IV Portal is running at {local}/{public} (Ctrl-C stops it)", flush=True)
        server.run()


def _web_server(listener: socket.socket) -> Any:
    from django.conf import settings
    from django.core.wsgi import get_wsgi_application
    from waitress import create_server

    # From any other peer, waitress drops these headers.
    proxy = {
        "trusted_proxy": settings.PROXY,
        "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"},
    }
    return create_server(
        get_wsgi_application(),
        sockets=[listener],
        threads=_THREADS,
        connection_limit=_CONNECTIONS,
        asyncore_use_poll=True,
        max_request_body_size=MAX_REQUEST_BYTES,
        **(proxy if settings.PROXY else {}),
    )
