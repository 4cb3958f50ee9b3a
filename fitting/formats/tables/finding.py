"""Where a sheet's tables are. They are found by their numbers, never by counting lines."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from fitting.formats import limits
from fitting.formats.sheets.cells import BROKEN, EMPTY, NUMBER, STAMP, TEXT, is_reading
from fitting.formats.sheets.sheet import Sheet
from fitting.formats.tables.headers import Header, find_header
from fitting.formats.vocabulary.labels import CURRENTS, Label, parse_label
from fitting.formats.vocabulary.units import Unit, parse_unit

_ELECTRICAL = ("voltage", *CURRENTS)
_BASE_UNITS = {"voltage": "V", "current": "A", "density": "A/cm²", "time": "s"}


@dataclass
class Table:
    """Rows `start` to `stop` of a sheet. Blank rows, remarks and broken rows may lie among them."""

    sheet: Sheet
    start: int
    stop: int
    header: Header
    first_row: int
    size: int  # how many rows hold numbers
    text_gaps: list[range] = field(default_factory=list)
    numbers: np.ndarray = field(init=False)
    kinds: np.ndarray = field(init=False)

    def label(self, column: int) -> Label:
        return self.header.labels.get(column, Label())

    def numeric_columns(self) -> list[int]:
        counts = (self.kinds == NUMBER).sum(axis=0)
        readings = counts + (self.kinds == BROKEN).sum(axis=0)
        texts = (self.kinds >= STAMP).sum(axis=0)
        enough = min(limits.MIN_POINTS, self.size)
        return np.flatnonzero((readings >= enough) & (readings > texts)).tolist()


def find_tables(sheet: Sheet) -> list[Table]:
    tables: list[Table] = []
    for rows, anchor in _runs(sheet):
        start, stop = int(rows[0]), int(rows[-1]) + 1
        above = range(tables[-1].stop if tables else 0, start)
        header = find_header(sheet, above, start)
        if tables and _continues(tables[-1], header, above, anchor, len(rows)):
            if _text_rows(sheet, above, anchor):
                tables[-1].text_gaps.append(above)
            tables[-1].stop, tables[-1].size = stop, tables[-1].size + len(rows)
        else:
            tables.append(Table(sheet, start, stop, header, start, len(rows)))
    for table, following in zip(tables, [*tables[1:], None], strict=False):
        _take_broken_edges(table, following.start if following else len(sheet))
        table.numbers = sheet.numbers[table.start : table.stop]
        table.kinds = sheet.kinds[table.start : table.stop]
        _close_doubled_delimiters(table)
        _take_units_from_cells(table)
    return tables


def _runs(sheet: Sheet) -> Iterator[tuple[np.ndarray, int]]:
    """Each stretch of rows with two or more readings, and its first full column of numbers."""
    if sheet.kinds.shape[1] < 2:
        return
    columns = np.ascontiguousarray(sheet.kinds.T)  # sums along long rows are far quicker
    numeric = columns == NUMBER
    readings = (numeric | (columns == BROKEN)).sum(axis=0)
    is_data = (readings >= 2) & numeric.any(axis=0)
    # Blank rows and rows with one broken reading do not end a stretch, but words do.
    filled = np.flatnonzero(is_data | ((columns >= STAMP).any(axis=0) & ~is_reading(columns[0])))
    places = np.flatnonzero(is_data[filled])
    if not len(places):
        return
    rows = filled[places]
    cut = np.diff(places) > 1
    after_blank = np.flatnonzero(np.diff(rows) > 1)
    before, after = numeric[:, rows[after_blank]], numeric[:, rows[after_blank + 1]]
    cut[after_blank] |= (before != after).any(axis=0)
    limits.check_curves(int(cut.sum()))
    for low, high in pairwise([0, *(np.flatnonzero(cut) + 1), len(rows)]):
        run = rows[low:high]
        counts = numeric[:, run[0] : run[-1] + 1].sum(axis=1)
        anchor = int(np.argmax(counts >= counts.max() / 2))
        # "Jsc, 20.1, 19.8" can touch the table, but has a word where the table has numbers.
        inner = np.flatnonzero(columns[anchor, run] < STAMP)
        if len(inner):
            yield run[inner[0] : inner[-1] + 1], anchor


def _text_rows(sheet: Sheet, rows: range, anchor: int) -> list[int]:
    kinds = sheet.kinds[rows.start : rows.stop]
    worded = (kinds >= STAMP).any(axis=1) & ~is_reading(kinds[:, anchor])
    return (np.flatnonzero(worded) + rows.start).tolist()


def _continues(table: Table, header: Header, gap: range, anchor: int, size: int) -> bool:
    sheet = table.sheet
    first, last, following = (
        set(np.flatnonzero(is_reading(sheet.kinds[row])).tolist())
        for row in (table.first_row, table.stop - 1, gap.stop)
    )
    texts = _text_rows(sheet, gap, anchor)
    established = table.size >= limits.MIN_POINTS or "voltage" in table.header.quantities
    if not texts:
        return following == last or (established and (following <= first or last <= following))
    if following not in (first, last) and not (len(texts) == 1 and last <= following <= first):
        return False
    if header.quantities:
        return (header.labels, header.titles) == (table.header.labels, table.header.titles)
    if not established:
        return len(texts) == 1 and not table.header.quantities
    # One or two rows of numbers under a footer's words are results, not points.
    footer = len(texts) > 1 or parse_label(sheet.cell(texts[0], 0)).quantity is not None
    return size >= limits.MIN_POINTS or not footer


def _take_broken_edges(table: Table, limit: int) -> None:
    """A broken first or last row belongs to the table, so that it is reported."""
    kinds = table.sheet.kinds
    columns = np.flatnonzero(is_reading(kinds[table.first_row]))[:2]
    if table.header.rows:
        table.start = max(table.header.rows) + 1
    else:
        while table.start and _is_broken_point(table, table.start - 1, columns):
            table.start -= 1
    tail = kinds[table.stop : limit][:, columns]
    if len(columns) == 2 and len(tail):
        broken = is_reading(tail[:, 0]) & (tail[:, 1] != NUMBER)
        table.stop += len(tail) if broken.all() else int(np.argmin(broken))


def _is_broken_point(table: Table, row: int, columns: np.ndarray) -> bool:
    kinds, numbers = table.sheet.kinds[row, columns], table.sheet.numbers[:, columns]
    if BROKEN in kinds and kinds.max() == BROKEN:
        return table.first_row - row < 1000
    near = np.abs(numbers[row] - numbers[row + 1]) < 0.2 * np.abs(numbers[row + 1])
    return row + 1 == table.first_row and bool(near.any())


def _close_doubled_delimiters(table: Table) -> None:
    """Some programs pad with a second tab, which moves the numbers of some rows to the right."""
    if table.sheet.lines is None or (table.kinds == NUMBER).all():
        return
    filled = table.kinds != EMPTY
    rows = np.flatnonzero((table.kinds == NUMBER).sum(axis=1) >= 2)
    counts = filled[rows].sum(axis=1)
    if not len(rows) or counts.min() != counts.max() or (filled[rows] == filled[rows[0]]).all():
        return
    titled = [column for column, label in table.header.labels.items() if label.text]
    if len(titled) > counts[0]:
        return
    columns = np.flatnonzero(filled[rows[0]])
    for name, blank in (("numbers", np.nan), ("kinds", EMPTY)):
        grid = getattr(table, name).copy()
        packed = grid[rows][filled[rows]].reshape(len(rows), -1)
        grid[rows] = blank
        grid[np.ix_(rows, columns)] = packed
        setattr(table, name, grid)


def _take_units_from_cells(table: Table) -> None:
    """Units that stand with each reading, in its cell or in the next: "12.5 mA"."""
    sheet, labels = table.sheet, table.header.labels
    cells = sheet.cells(table.first_row)
    kinds = sheet.kinds[table.first_row, : len(cells)].tolist()
    for column, kind in enumerate(kinds):
        if kind != NUMBER:
            continue
        unit = (sheet.notation.measure(cells[column]) or (0, None))[1]
        if unit is None and kinds[column + 1 : column + 2] == [TEXT]:
            unit = _convert_by_next_column(table, column)
        if unit is not None and unit.kind in _BASE_UNITS:
            base = parse_unit(_BASE_UNITS[unit.kind])
            label = table.label(column)
            if label.quantity in (None, *_ELECTRICAL) or sheet.spaced:
                labels[column] = Label(label.text, unit.kind, base)
            else:
                labels[column] = replace(label, unit=base)


def _convert_by_next_column(table: Table, column: int) -> Unit | None:
    sheet = table.sheet
    first = parse_unit(sheet.cell(table.first_row, column + 1))
    if first is None or first.kind not in _ELECTRICAL:
        return None
    if table.label(column + 1).quantity is not None and not sheet.spaced:
        return None  # a pixel named "A"
    scales = np.ones(len(table.numbers))
    for row in np.flatnonzero(table.kinds[:, column] == NUMBER):
        unit = parse_unit(sheet.cell(table.start + int(row), column + 1))
        if unit is None or unit.kind != first.kind:
            return None
        scales[row] = unit.scale
    table.numbers = table.numbers.copy()
    table.numbers[:, column] *= scales
    return first
