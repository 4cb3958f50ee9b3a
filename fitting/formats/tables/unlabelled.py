"""Voltage and current in a table whose columns have no titles that we know."""

from __future__ import annotations

import numpy as np

from fitting.core.messages import Notice
from fitting.formats.sheets.cells import OVERFLOW
from fitting.formats.tables import shapes
from fitting.formats.tables.finding import Table
from fitting.formats.tables.pairs import Pair
from fitting.formats.vocabulary.labels import Label
from fitting.formats.vocabulary.units import SECOND


def guess_pairs(table: Table, columns: list[int]) -> list[Pair]:
    numbers = table.numbers.T
    if _is_scpi_reading(numbers, columns):
        table.header.labels[columns[3]] = Label(quantity="time", unit=SECOND)
        return [Pair(columns[0], columns[1], labelled=False)]
    if len(columns) > 2:
        live = [c for c in columns if not _is_idle(numbers[c])]
        uncounted = [c for c in live if not shapes.is_counter(numbers[c])]
        rest = [c for c in columns if not shapes.is_counter(numbers[c])]
        columns = next(found for found in (uncounted, rest[:2], columns[:2]) if len(found) >= 2)
    if len(columns) < 2:
        return []
    pairs = _among_many(numbers, columns) if len(columns) > 2 else []
    pairs = pairs or [_of_two(numbers, *columns[:2])]
    for pair in pairs:
        pair.labelled = False
    return pairs


def currents_of(table: Table, voltage: int, columns: list[int]) -> list[int]:
    """Those of `columns` that can be currents: not power, an average, a monitor or a clock."""
    numbers = table.numbers.T
    found: list[int] = []
    for column in columns:
        values = numbers[column]
        if _is_idle(values) or shapes.is_counter(values):
            continue
        if abs(shapes.correlation(numbers[voltage], values)) > 0.9995 and shapes.is_even(values):
            continue
        if any(shapes.is_derived(values, numbers[voltage], numbers[c]) for c in found[-2:]):
            continue
        if len(found) > 1 and shapes.ratio(values, numbers[found].mean(axis=0)) is not None:
            continue
        if shapes.follows(numbers[voltage], values):
            found.append(column)
    return found


def _is_scpi_reading(numbers: np.ndarray, columns: list[int]) -> bool:
    """Voltage, current, resistance, time and status: what a source meter sends by default."""
    if len(columns) != 5:
        return False
    voltage, current, resistance, time, status = numbers[columns]
    unmeasured = not (np.abs(resistance) < OVERFLOW).any()
    is_resistance = unmeasured or shapes.ratio(resistance * current, voltage) is not None
    return is_resistance and shapes.is_clock(time) and shapes.is_status(status)


def _is_idle(values: np.ndarray) -> bool:
    return shapes.is_flat(values) or shapes.is_status(values)


def _of_two(numbers: np.ndarray, first: int, second: int) -> Pair:
    x, y = numbers[first], numbers[second]
    stepped = int(shapes.is_even(x)) - int(shapes.is_even(y))
    bend = shapes.bend(x, y)
    swapped = stepped + bend < 0
    unsure = swapped and not bend
    if unsure:  # a source that steps the current gives an even second column too
        swapped = _has_one_cells_voc(y, x) and not _has_one_cells_voc(x, y)
    pair = Pair(second, first) if swapped else Pair(first, second)
    if swapped and bend < 0 and stepped < 0:
        pair.notices.append(
            Notice(
                "columns",
                "The columns have no titles. By their shape, column {voltage} is the voltage "
                "and column {current} the current.",
                voltage=second + 1,
                current=first + 1,
            )
        )
    elif swapped or unsure or bend < 0 or not shapes.follows(x, y):
        pair.notices.append(_doubt(pair))
    return pair


def _has_one_cells_voc(voltage: np.ndarray, current: np.ndarray) -> bool:
    voltage, current = shapes.together(voltage, current)
    return len(voltage) > 0 and bool(0.3 < abs(voltage[np.argmin(np.abs(current))]) < 1.4)


def _among_many(numbers: np.ndarray, columns: list[int]) -> list[Pair]:
    first = numbers[columns[0]]
    voltages = [
        column
        for column in columns
        if column == columns[0]
        or shapes.is_even(numbers[column])
        or shapes.is_alike(first, numbers[column])
    ]
    if voltages == columns[::2] and len(columns) % 2 == 0:
        pairs = [Pair(v, i) for v, i in zip(columns[::2], columns[1::2], strict=True)]
        if all(shapes.follows(numbers[p.voltage], numbers[p.current]) for p in pairs):
            return pairs
    # Of a clock or a set value and then a reading, both rising alike, the reading is the voltage.
    place = 1 if abs(shapes.correlation(first, numbers[columns[1]])) > 0.999 else 0
    if not shapes.follows(first, numbers[columns[1]]) and shapes.is_even(numbers[columns[1]]):
        place = 1
    voltage = columns[place]
    currents: list[int] = []
    for column in columns[place + 1 :]:
        values = numbers[column]
        straight = abs(shapes.correlation(numbers[voltage], values)) > 0.999
        if currents and (straight or shapes.is_clock(values)):
            continue
        if any(shapes.is_derived(values, numbers[voltage], numbers[c]) for c in currents[-2:]):
            continue
        if shapes.follows(numbers[voltage], values) and not (currents and shapes.is_even(values)):
            currents.append(column)
    if not currents:
        return []
    if len(currents) == 1 and not place:
        return [_of_two(numbers, voltage, currents[0])]
    pairs = [Pair(voltage, currents[0])]
    pairs += [
        Pair(voltage, column)
        for column in currents[1:]
        if shapes.ratio(numbers[column], numbers[currents[0]]) is None
    ]
    for pair in pairs:
        pair.notices.append(_doubt(pair))
    return pairs


def _doubt(pair: Pair) -> Notice:
    return Notice(
        "ambiguous-file",
        "The columns have no titles. Column {voltage} was read as the voltage and column "
        "{current} as the current. Choose the columns if that is wrong.",
        voltage=pair.voltage + 1,
        current=pair.current + 1,
    )
