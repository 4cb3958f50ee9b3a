"""Files to curves, and results to files."""

from __future__ import annotations

import io
import os
from typing import IO, Any

from fitting.core import Curve
from fitting.core.messages import InputError, Notice
from fitting.formats import sources
from fitting.formats.assembly import with_notices
from fitting.formats.choices import Choices
from fitting.formats.reader import load_sheets, read_sheets

__all__ = ["read"]


def read(
    path_or_bytes: str | os.PathLike[str] | bytes | IO[bytes], **overrides: Any
) -> list[Curve]:
    """The curves in a file, in the order in which they stand there.

    Tables, units and conditions are found by content. `overrides` take the place of what is
    found: `Curve`'s keywords, and the reading choices `sheet`, `cell_range`, `voltage_column`,
    `current_column`, `time_column`, `voltage_unit`, `current_unit`, `time_unit`, `delimiter`,
    `decimal`, `encoding`, `date_order` and `split_sweeps`. `name` is the file name of bytes.

    A folder or a zip archive gives the curves of all its files; the first curve then has a
    warning for each file that could not be read. Raises `InputError` if there is no curve.
    """
    name = overrides.pop("name", None)
    choices = Choices.of(overrides)
    if isinstance(path_or_bytes, str | os.PathLike):
        files = sources.from_path(path_or_bytes)
    elif isinstance(path_or_bytes, bytes | bytearray | memoryview):
        files = sources.from_stream(name or "", io.BytesIO(path_or_bytes))
    elif isinstance(path_or_bytes, io.TextIOBase):
        files = sources.from_stream(name or "", io.BytesIO(path_or_bytes.read().encode()))
    else:
        files = sources.from_stream(name or "", path_or_bytes)
    if not files[0].contained and len(files) == 1:
        return _curves(files[0].content(), name or files[0].name, choices)
    curves, skipped = [], []
    for file in files:
        try:
            curves += _curves(file.content(), file.name, choices)
        except InputError as error:
            skipped.append({"name": file.name, "reason": str(error)})
    if not curves:
        raise InputError("No file holds a curve. {name}: {reason}", **skipped[0])
    notices = [Notice("skipped-file", "{name} was not read. {reason}", **each) for each in skipped]
    return [with_notices(curves[0], notices), *curves[1:]]


def _curves(data: bytes, name: str, choices: Choices) -> list[Curve]:
    return [reading.curve for reading in read_sheets(load_sheets(data, choices), name, choices)]
