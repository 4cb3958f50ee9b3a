"""The engine's errors and warnings in the reader's language."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext

from fitting.core.messages import InputError, Notice


def translated(message: InputError | Notice | Mapping[str, Any]) -> str:
    """The text of an error, a notice, or a notice's stored record."""
    if isinstance(message, Mapping):
        message = Notice.from_record(message)
    template = gettext(message.template)
    return template.format(**message.values) if message.values else template


def failure_record(error: InputError) -> dict[str, Any]:
    """An error in the form in which notices are stored."""
    return Notice("failed", error.template, **error.values).to_record()
