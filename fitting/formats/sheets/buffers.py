"""A source meter's buffer as it was sent: V, I, V, I, … with up to four more values to a point."""

from __future__ import annotations

import numpy as np

from fitting.formats.sheets.cells import NUMBER, OVERFLOW
from fitting.formats.sheets.sheet import Sheet

_FEWEST_POINTS = 5
_FEWEST_VALUES = 2 * _FEWEST_POINTS
_MOST_LINES = 300


def unrolled(sheet: Sheet) -> Sheet:
    """With a row for each point, if each long line or the only column is a buffer."""
    counts = (sheet.kinds == NUMBER).sum(axis=1)
    if counts.max(initial=0) == 1 and counts.sum() >= _FEWEST_VALUES:
        return _from_column(sheet, np.flatnonzero(counts))
    is_table = sheet.kinds.shape[1] < _FEWEST_VALUES and (counts >= 2).sum() >= _FEWEST_POINTS
    if is_table or len(sheet) > _MOST_LINES:
        return sheet
    rows: list[list[str]] = []
    for cells in map(sheet.cells, range(len(sheet))):
        values = np.array([sheet.notation.classify(cell)[1] for cell in cells])
        if np.isfinite(values).sum() < _FEWEST_VALUES:
            rows.append(cells)
        elif width := _width(values):
            rows += [*_in_groups(cells, width), []]
        else:
            return sheet
    return Sheet.of_rows(rows, sheet.name) if len(rows) > len(sheet) else sheet


def _from_column(sheet: Sheet, rows: np.ndarray) -> Sheet:
    first, stop = int(rows[0]), int(rows[-1]) + 1
    filled = [row for row in range(first, stop) if sheet.line(row).strip()]
    if not (width := _width(sheet.numbers[filled, 0])):
        return sheet
    points = _in_groups([sheet.cell(row, 0) for row in filled], width)
    return Sheet.of_rows([*map(sheet.cells, range(first)), *points], sheet.name)


def _in_groups(cells: list[str], width: int) -> list[list[str]]:
    return [cells[start : start + width] for start in range(0, len(cells), width)]


def _width(values: np.ndarray) -> int | None:
    """How many values make a point. At any other width, a column leaps between quantities."""
    if is_stepped(values):
        return None
    for width in range(2, min(6, len(values) // _FEWEST_POINTS) + 1):
        first, second = values[: len(values) // width * width].reshape(-1, width).T[:2]
        for source, reading in ((first, second), (second, first)):
            if not (is_stepped(source) and _is_swept(source) and _is_swept(reading)):
                continue
            # Every other value of one noisy quantity would pass too.
            if np.nanmedian(abs(source - reading)) > np.nanmedian(abs(np.diff(source))):
                return width
    return None


def is_stepped(values: np.ndarray) -> bool:
    """Whether a source can have swept these. By rank, so that 9.91e37 does not dwarf the rest."""
    return _is_swept(np.unique(values[np.isfinite(values)], return_inverse=True)[1])


def _is_swept(values: np.ndarray) -> bool:
    """Whether the values cover a range, and cross it only a few times."""
    values = values[np.abs(values) < OVERFLOW]
    if len(values) < _FEWEST_POINTS:
        return False
    span, path = np.ptp(values), np.abs(np.diff(values)).sum()
    return bool(span > 0.15 * np.abs(values).max() and path <= max(2.2, 0.15 * len(values)) * span)
