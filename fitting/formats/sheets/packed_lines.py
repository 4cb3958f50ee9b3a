"""A named format: a multiplexer's .IV file, with a whole measurement on each line.

A line holds a number, a time stamp, the start, stop and step of the voltage, a delay, an area for
each pixel and a mode. After a "$" come four results for each sweep (Jsc, Voc, FF, efficiency),
then every sweep's current densities, then every sweep's voltages. Nothing in it is labelled.
"""

from __future__ import annotations

import re
from typing import Any

from fitting.formats import limits
from fitting.formats.sheets.sheet import Sheet

_LINE = re.compile(r"\d+\t[^\t\n]+(?:\t[-\d.]+){5,40}\t[A-Za-z]+\$[-\d]")
_RESULTS = 4


def sheets(text: str) -> list[Sheet]:
    if not _LINE.match(text):
        return []
    try:
        found = [sheet for line in text.split("\n") if line.strip() for sheet in _sweeps(line)]
    except (ValueError, ArithmeticError):
        return []
    limits.check_curves(len(found))
    return found


def _sweeps(line: str) -> list[Sheet]:
    settings, readings = line.split("$")
    number, stamp, start, stop, step, _, *areas, _ = settings.split("\t")
    values = [float(value) for value in readings.split()]
    points = round(abs((float(start) - float(stop)) / float(step))) + 1
    count, surplus = divmod(len(values), _RESULTS + 2 * points)
    if surplus or not count or count % len(areas) or points < limits.MIN_POINTS:
        raise ValueError("the line's length does not follow from its settings")
    densities = _RESULTS * count
    voltages = densities + count * points
    found = []
    for sweep in range(count):
        pixel, direction = divmod(sweep, count // len(areas))
        result = direction * len(areas) + pixel  # results go by direction, sweeps by pixel
        rows: list[list[Any]] = [
            ["Pixel:", f"pixel {pixel + 1}"],
            ["Date:", stamp],
            ["Area (cm²):", areas[pixel]],
            ["Jsc (mA/cm²):", values[result]],
            ["Voc (mV):", values[count + result]],
            ["Voltage (V)", "Current density (mA/cm²)"],
        ]
        for point in range(sweep * points, (sweep + 1) * points):
            rows.append([values[voltages + point], values[densities + point]])
        found.append(Sheet.of_rows(rows, f"#{number}"))
    return found
