"""Routes that many kinds of record share."""

from __future__ import annotations

from django.urls import URLPattern, path

from ivportal.labs.access import View


def archiving(name: str, view: View, prefix: str = "") -> list[URLPattern]:
    """The routes NAME-archive and NAME-restore, for a view that takes `archived`."""
    return [
        path(f"{prefix}{action}/", view, {"archived": archived}, name=f"{name}-{action}")
        for action, archived in (("archive", True), ("restore", False))
    ]
