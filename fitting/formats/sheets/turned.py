"""Tables that run across the page: a row of voltages above rows of currents, or one long line."""

from __future__ import annotations

from itertools import zip_longest
from typing import Any

import numpy as np

from fitting.formats import limits
from fitting.formats.sheets.cells import NUMBER
from fitting.formats.sheets.sheet import Sheet
from fitting.formats.vocabulary.labels import parse_label

_SHORTEST = 5
_SEARCHED_ROWS = 300


def upright(sheet: Sheet) -> Sheet:
    """The sheet with such a table turned to run down the page. Any other sheet as it is."""
    if len(sheet) == 1:
        return _unrolled(sheet)
    if sheet.kinds.shape[1] < _SHORTEST:
        return sheet
    counts = (sheet.kinds == NUMBER).sum(axis=1)
    long_rows = np.flatnonzero(counts >= _SHORTEST).tolist()
    if not 2 <= len(long_rows) <= _SEARCHED_ROWS:
        return sheet
    titled = bool((sheet.kinds[long_rows, 0] != NUMBER).all())
    has_voltages = any(
        parse_label(sheet.cell(row, 0)).quantity == "voltage" for row in long_rows if titled
    )
    if not (has_voltages or np.count_nonzero(counts >= 2) == 2):
        return sheet
    if len(long_rows) < np.count_nonzero(counts[long_rows[0] :] >= 2) / 2:
        return sheet
    table = [sheet.cells(row) for row in long_rows]
    limits.check_grid(max(map(len, table)), len(table))
    others = np.flatnonzero(counts < _SHORTEST)[:_SEARCHED_ROWS]
    rows: list[Any] = [sheet.cells(row) for row in others]
    return Sheet.of_rows([*rows, [], *zip_longest(*table)], sheet.name)


def _unrolled(sheet: Sheet) -> Sheet:
    """A source meter's buffer comes as one line: V, I, V, I, … with up to four more to a point."""
    values = sheet.numbers[0]
    for width in range(2, 7):
        if len(values) % width == 0 and len(values) >= 2 * _SHORTEST * width:
            table = values.reshape(-1, width)
            # At the right width, and no other, every column changes smoothly.
            if (
                np.median(np.abs(np.diff(table, axis=0)), axis=0) <= 0.12 * np.ptp(table, axis=0)
            ).all():
                return Sheet.of_rows(table.tolist(), sheet.name)
    return sheet
