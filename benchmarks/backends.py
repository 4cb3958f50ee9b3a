"""Throwaway PostgreSQL databases and Redis servers, for the tests and the benchmarks."""

from __future__ import annotations

import os
import shutil
import socket
import subprocess
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Self
from urllib.parse import urlsplit

import psycopg
import redis

POSTGRES = os.environ.get("IVPORTAL_TEST_POSTGRES", "postgres://postgres@127.0.0.1/postgres")


class Missing(Exception):
    """This machine lacks the service that the message names."""


@contextmanager
def postgres_database() -> Iterator[str]:
    """The URL of a new, empty database."""
    try:
        admin = psycopg.connect(POSTGRES, autocommit=True, connect_timeout=10)
    except psycopg.OperationalError as error:
        raise Missing(f"needs PostgreSQL at {POSTGRES} (or set IVPORTAL_TEST_POSTGRES)") from error
    name = f"ivportal_test_{uuid.uuid4().hex}"
    with admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(POSTGRES)._replace(path=name).geturl()
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Redis:
    """A server that keeps nothing on disk. After a stop it takes the same port again."""

    def __init__(self) -> None:
        if not shutil.which("redis-server"):
            raise Missing("needs the program redis-server")
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self) -> Self:
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        while self.process.poll() is None:
            with suppress(redis.ConnectionError), redis.Redis.from_url(self.url) as client:
                client.ping()
                return self
            time.sleep(0.02)
        raise RuntimeError(f"redis-server did not start on port {self.port}")

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()
