"""Rows as delimited text that a spreadsheet opens safely."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from datetime import datetime

_FORMULA = re.compile(r"\s*[=+\-@]")


def _as_text(value: object) -> str:
    """A text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    if not isinstance(value, str):
        return str(value)
    text = re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]+", " ", value)
    return f"'{text}" if _FORMULA.match(text) else text


def delimited(rows: Iterable[Iterable[object]], delimiter: str) -> str:
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(map(_as_text, row) for row in rows)
    return stream.getvalue()


def encoded(text: str) -> bytes:
    """Without the byte-order mark, Excel shows cm² as cmÂ²."""
    return text.encode("utf-8-sig", "replace")
