"""JSON as the standard has it, in both directions."""

from __future__ import annotations

import json
import math
from typing import IO, Any

from rest_framework import exceptions, parsers, renderers
from rest_framework.negotiation import DefaultContentNegotiation

from ivportal.api.errors import invalid


class Parser(parsers.BaseParser):
    """NaN and Infinity get through, so that the field which holds one can be named."""

    media_type = "application/json"

    def parse(self, stream: IO[bytes], media_type: Any = None, parser_context: Any = None) -> Any:
        try:
            return json.loads(stream.read(), object_pairs_hook=once_each)
        except (ValueError, RecursionError) as error:
            raise exceptions.ParseError(f"The body is not JSON: {error}") from None


class Renderer(renderers.BaseRenderer):
    media_type, format, charset = "application/json", "json", None

    def render(self, data: Any, accepted_media_type: Any = None, context: Any = None) -> bytes:
        if data is None:
            return b""
        try:
            text = json.dumps(data, allow_nan=False, separators=(",", ":"))
        except ValueError:
            text = json.dumps(_finite(data), separators=(",", ":"))
        return text.encode()


class OneFormat(DefaultContentNegotiation):
    """Each route has one kind of reply, whatever Accept says, and `?format=` is free for files."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of two values under one name, neither may win in silence."""
    values: dict[str, Any] = {}
    for name, value in pairs:
        if name in values:
            raise invalid(name, "This is given more than once.", "repeated")
        values[name] = value
    return values


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
