"""What an installation may set. A value that cannot be used stops the command, and is named."""

from __future__ import annotations

import ipaddress
import os
import re
import sys
import zoneinfo
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import urlsplit

import environ
import tzlocal

_ADDRESS = re.compile(r"https?://([a-z0-9][a-z0-9.-]*|\[[0-9a-f:]+\])(:\d{1,5})?")


def _text(name: str) -> str:
    return os.environ.get(name, "").strip()


def _refuse(name: str, wanted: str) -> NoReturn:
    sys.exit(f"{name} must be {wanted}.")  # without the value, which may hold a password


def debug() -> bool:
    return _text("IVPORTAL_DEBUG").lower() in ("1", "true", "yes", "on")


def public_url() -> str:
    """As a browser writes it in the Origin header, or empty for a portal on this computer alone."""
    url = _text("IVPORTAL_URL").lower().removesuffix("/")
    if url and not _ADDRESS.fullmatch(url):
        _refuse("IVPORTAL_URL", "an address with no path, such as https://iv.example.org")
    return url.removesuffix(":443" if url.startswith("https:") else ":80")


def proxy() -> str | None:
    """The peer whose X-Forwarded-For and X-Forwarded-Proto are believed."""
    address = _text("IVPORTAL_PROXY")
    if not address:
        return "127.0.0.1" if public_url().startswith("https:") else None
    try:
        return address if address == "*" else str(ipaddress.ip_address(address))
    except ValueError:
        _refuse("IVPORTAL_PROXY", "one IP address, or *")


def database(folder: Path) -> dict[str, Any]:
    url = _text("DATABASE_URL")
    found: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3"}
    try:
        if url and url.partition("://")[0] not in ("postgres", "postgresql", "sqlite"):
            raise ValueError
        found |= environ.Env.db_url_config(url) if url else {"NAME": folder / "ivportal.sqlite3"}
        if found["NAME"] in ("", ":memory:"):
            raise ValueError
    except (ValueError, KeyError):
        _refuse("DATABASE_URL", "like postgres://USER:PASSWORD@HOST:5432/DATABASE")
    if found["ENGINE"].endswith("sqlite3"):
        # Writers queue up from the start of a transaction, so none fails half-way on a lock.
        options = {
            "init_command": "PRAGMA journal_mode=WAL",
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
        }
    else:
        # A connection to a machine that has vanished breaks within a minute, rather than hangs.
        options = {"connect_timeout": 5, "keepalives_idle": 30, "keepalives_interval": 3}
    return found | {"OPTIONS": options | found.get("OPTIONS", {})}


def broker_url() -> str:
    url = _text("CELERY_BROKER_URL")
    try:
        parts = urlsplit(url)
        if parts.port == 0 or (url and parts.scheme not in ("redis", "rediss", "amqp", "amqps")):
            raise ValueError
    except ValueError:
        _refuse("CELERY_BROKER_URL", "like redis://HOST:6379/0 or amqp://USER:PASSWORD@HOST//")
    return url


def job_time_limit() -> int:
    seconds = _text("IVPORTAL_JOB_TIME_LIMIT") or "1800"
    if not seconds.isdecimal() or not int(seconds):
        _refuse("IVPORTAL_JOB_TIME_LIMIT", "a whole number of seconds, from 1")
    return int(seconds)


def time_zone() -> str:
    name = _text("IVPORTAL_TIME_ZONE") or tzlocal.get_localzone_name() or "UTC"
    try:
        zoneinfo.ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        _refuse("IVPORTAL_TIME_ZONE", "the name of a time zone, such as Europe/Berlin")
    return name
