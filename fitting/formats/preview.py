"""What a person needs to see of a file in order to choose how it is read."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fitting.core.messages import InputError
from fitting.formats import sheets
from fitting.formats.assembly import Reading
from fitting.formats.choices import Choices
from fitting.formats.reader import load_sheets, read_sheets
from fitting.formats.sheets.cells import NUMBER
from fitting.formats.sheets.sheet import Sheet

_MOST_COLUMNS = 60


@dataclass(frozen=True)
class Row:
    number: int  # from 1
    cells: list[tuple[str, str]]  # each text with "voltage", "current", "time" or ""
    after_gap: bool


@dataclass
class Preview:
    sheet_names: list[str] = field(default_factory=list)
    width: int = 0
    rows: list[Row] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    error: InputError | None = None


def preview(data: bytes, name: str, options: dict[str, Any]) -> Preview:
    """As far as reading gets: the first rows are there even if no curve is."""
    found, shown = Preview(), None
    try:
        choices = Choices.of(options)
        loaded = load_sheets(data, choices)
        found.sheet_names = [sheet.name for sheet in loaded]
        shown = max(sheets.chosen(loaded, choices.sheet), key=len)
        found.readings = read_sheets(loaded, name, choices)
        shown = found.readings[0].trace.table.sheet
    except InputError as error:
        found.error = error
    if shown is not None:
        numbers = _interesting_rows(shown, found.readings)
        found.width = min(max([1, *(len(shown.cells(row)) for row in numbers)]), _MOST_COLUMNS)
        found.rows = _rows(shown, numbers, found)
    return found


def layout_of(data: bytes) -> str:
    """A mark that files of one instrument share: their first lines, without the numbers."""
    lines = re.sub(rb"[-+.\d]+(?:[eE][-+]?\d+)?", b"", data[:4096]).splitlines()[:3]
    shape = [re.sub(rb"[^\t;,]", b"", line) for line in lines]
    first_word = re.search(rb"[A-Za-z]+", lines[0] if lines else b"")
    return hashlib.sha256(repr([shape, first_word and first_word[0]]).encode()).hexdigest()[:16]


def _interesting_rows(sheet: Sheet, readings: list[Reading]) -> list[int]:
    """The file's start and end, and the start of its table."""
    if readings:
        start = readings[0].trace.table.start + int(readings[0].trace.rows.min())
    else:
        full = (sheet.kinds == NUMBER).sum(axis=1) >= 2
        start = int(np.argmax(full[:-2] & full[1:-1] & full[2:])) if len(full) > 2 else 0
    rows = {*range(5), *range(start - 4, start + 8), *range(len(sheet) - 2, len(sheet))}
    return sorted(row for row in rows if 0 <= row < len(sheet))


def _rows(sheet: Sheet, numbers: list[int], found: Preview) -> list[Row]:
    roles: dict[tuple[int, int], str] = {}
    for trace in (reading.trace for reading in found.readings[:200]):
        if trace.table.sheet.cells is sheet.cells:
            columns = {"voltage": trace.pair.voltage, "current": trace.pair.current}
            columns |= {key: c for key, c in trace.companions.items() if key == "time"}
            for row in np.intersect1d(trace.rows + trace.table.start, numbers).tolist():
                roles |= {(row, column): role for role, column in columns.items()}
    return [
        Row(
            row + 1,
            [(sheet.cell(row, c)[:28], roles.get((row, c), "")) for c in range(found.width)],
            row > 0 and row - 1 not in numbers,
        )
        for row in numbers
    ]
