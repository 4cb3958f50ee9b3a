"""The rows of a table that are points of a curve, and why each other row is not."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fitting.core.messages import Notice
from fitting.formats.sheets.cells import EMPTY, NUMBER, OVERFLOW, STAMP, is_reading
from fitting.formats.tables.finding import Table
from fitting.formats.tables.pairs import Pair
from fitting.formats.vocabulary.labels import parse_label

_SENTINELS = [10.0**digits - less for digits in range(3, 10) for less in (1, 0.1, 0.01, 0.001)]


@dataclass
class Points:
    """Rows are counted from the table's start."""

    rows: np.ndarray
    unreadable: np.ndarray
    overflowed: np.ndarray
    padding: np.ndarray


def find_points(table: Table, pair: Pair, *, shares_voltage: bool) -> Points:
    voltage, current = table.numbers[:, pair.voltage], table.numbers[:, pair.current]
    readable = np.isfinite(voltage) & np.isfinite(current)
    overflowed = readable & (_overflows(voltage) | _overflows(current))
    rows = np.flatnonzero(readable & ~overflowed)
    padded = _padding(voltage[rows], current[rows])
    unreadable = _unreadable(table, pair, np.flatnonzero(~readable), rows, shares_voltage)
    return Points(rows[~padded], unreadable, np.flatnonzero(overflowed), rows[padded])


def notices(table: Table, pair: Pair, points: Points, low: int, high: int) -> list[Notice]:
    """What was left out between two rows."""
    found = []
    unreadable, overflowed, padding = (
        rows[np.searchsorted(rows, low) : np.searchsorted(rows, high)]
        for rows in (points.unreadable, points.overflowed, points.padding)
    )
    if len(unreadable):
        found.append(_unreadable_notice(table, pair, unreadable))
    if len(overflowed):
        found.append(
            Notice(
                "overflow",
                "Left out, since the instrument wrote its overflow value: line {lines}.",
                lines=line_numbers(table, overflowed),
            )
        )
    if len(padding):
        found.append(
            Notice(
                "padding",
                "Left out as padding, with 0 for both voltage and current: line {lines}.",
                lines=line_numbers(table, padding),
            )
        )
    return found


def line_numbers(table: Table, rows: np.ndarray) -> str:
    """ "4, 9–12", as an editor or a spreadsheet counts."""
    lines = rows + table.start + 1
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1)[:6] + 1)
    texts = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:6]]
    return ", ".join(texts + ["…"] * (len(runs) > 6))


def _unreadable_notice(table: Table, pair: Pair, rows: np.ndarray) -> Notice:
    column = pair.current if table.kinds[rows[0], pair.current] != NUMBER else pair.voltage
    text = table.sheet.cell(table.start + int(rows[0]), column)[:40]
    lines = line_numbers(table, rows)
    if not text:
        return Notice("skipped-rows", "Left out, with a value missing: line {lines}.", lines=lines)
    return Notice(
        "skipped-rows",
        '"{text}" is not a number. Left out: line {lines}.',
        text=text,
        lines=lines,
    )


def _overflows(values: np.ndarray) -> np.ndarray:
    size = np.abs(values)
    found = size >= OVERFLOW
    if (large := size >= _SENTINELS[0]).any():
        # -999 is a code only where the readings are nowhere near it.
        coded = large & np.isin(size, _SENTINELS)
        others = size[~coded & (size < OVERFLOW)]
        found |= coded & (size > 2 * others.max(initial=0.0))
    return found


def _padding(voltage: np.ndarray, current: np.ndarray) -> np.ndarray:
    """Rows of 0 V and 0 A, but for those where a dark curve passes through the origin."""
    zero = (voltage == 0) & (current == 0)
    if not zero.any() or zero.all():
        return zero
    size = np.abs(current[~zero])
    small = max(0.5 * float(np.median(size)), 1e-3 * size.max())
    padded = zero.copy()
    edges = np.flatnonzero(np.diff(zero, prepend=False, append=False)).tolist()
    for start, stop in list(pairwise(edges))[::2]:
        for near, far in ((start - 1, start - 2), (stop, stop + 1)):
            if stop - start > 3 or not 0 <= far < len(zero):
                continue
            adjoins = abs(voltage[near]) <= 2.5 * abs(voltage[far] - voltage[near])
            if abs(current[near]) <= small and (adjoins or (start, stop) == (0, 1)):
                padded[start:stop] = False
    return padded


def _unreadable(
    table: Table, pair: Pair, rows: np.ndarray, good: np.ndarray, shares_voltage: bool
) -> np.ndarray:
    """Of the rows that are no points, those that were meant to be."""
    if not len(rows):
        return rows
    voltage, current = table.kinds[rows, pair.voltage], table.kinds[rows, pair.current]
    meant = is_reading(voltage) | is_reading(current)
    # Beside a longer curve, a shorter one is filled up with empty cells or dashes.
    outside = (rows < good[0]) | (rows > good[-1]) if len(good) else np.zeros(len(rows), bool)
    beside = (table.kinds[rows] == NUMBER).sum(axis=1) >= 2
    filler = (voltage != NUMBER) & (current != NUMBER) & (beside | (current == EMPTY))
    meant &= ~(outside & (filler | (shares_voltage & (current == EMPTY))))
    for place in np.flatnonzero(meant & (voltage != NUMBER)):
        first = table.sheet.cell(table.start + int(rows[place]), 0)
        if table.kinds[rows[place], 0] >= STAMP and not beside[place]:
            is_remark = first.startswith(("#", "%", "/")) or first.endswith((":", "="))
            meant[place] = not is_remark and parse_label(first).quantity is None
        elif not table.sheet.line(table.start + int(rows[place])).strip("-*=|,; \t"):  # a rule
            meant[place] = False
    return rows[meant]
