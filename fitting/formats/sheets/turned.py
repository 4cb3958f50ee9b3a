"""Tables that run across the page: a row of voltages above rows of currents."""

from __future__ import annotations

from itertools import zip_longest
from typing import Any

import numpy as np

from fitting.formats import limits
from fitting.formats.sheets.buffers import is_stepped
from fitting.formats.sheets.cells import NUMBER
from fitting.formats.sheets.sheet import Sheet
from fitting.formats.vocabulary.labels import parse_label

_SHORTEST = 5
_SEARCHED_ROWS = 300


def upright(sheet: Sheet) -> Sheet:
    """The sheet with such a table turned to run down the page. Any other sheet as it is."""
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
    is_pair = np.count_nonzero(counts >= 2) == 2 and any(map(is_stepped, sheet.numbers[long_rows]))
    if not (has_voltages or is_pair):
        return sheet
    if len(long_rows) < np.count_nonzero(counts[long_rows[0] :] >= 2) / 2:
        return sheet
    table = [sheet.cells(row) for row in long_rows]
    limits.check_grid(max(map(len, table)), len(table))
    others = np.flatnonzero(counts < _SHORTEST)[:_SEARCHED_ROWS]
    rows: list[Any] = [sheet.cells(row) for row in others]
    return Sheet.of_rows([*rows, [], *zip_longest(*table)], sheet.name)
