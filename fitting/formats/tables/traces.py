"""A table's sweeps, still in the file's own numbers and not yet named."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from fitting.core.messages import InputError, Notice
from fitting.formats import limits
from fitting.formats.choices import Choices
from fitting.formats.sheets.cells import EMPTY, NUMBER, STAMP, TEXT
from fitting.formats.tables import columns, points, shapes, sweeps
from fitting.formats.tables.finding import Table
from fitting.formats.tables.pairs import Pair
from fitting.formats.vocabulary import words

_COMPANIONS = ("time", "temperature", "irradiance", "area", "cells_in_series")


@dataclass
class Trace:
    table: Table
    pair: Pair
    rows: np.ndarray  # counted from the table's start
    voltage: np.ndarray
    current: np.ndarray
    companions: dict[str, int]  # columns of time, temperature, …
    keys: dict[int, str] = field(default_factory=dict)  # its values in the identifying columns
    shares_voltage: bool = False
    notices: list[Notice] = field(default_factory=list)

    def values(self, column: int) -> np.ndarray:
        return self.table.numbers[self.rows, column]


def find_traces(table: Table, pairs: list[Pair], choices: Choices) -> list[Trace]:
    """In the order of the file: down the table first, then across."""
    sharing = Counter(pair.voltage for pair in pairs)
    titled = columns.by_quantity(table)
    identifiers = _identifiers(table, pairs)
    traces: list[Trace] = []
    for pair in pairs:
        shares = sharing[pair.voltage] > 1
        found = points.find_points(table, pair, shares_voltage=shares)
        voltage, current = (table.numbers[:, column] for column in (pair.voltage, pair.current))
        companions = _companions(table, pair, titled, choices)
        own = [
            Trace(table, pair, rows, voltage[rows], current[rows], companions, keys, shares)
            for keys, group in _groups(found.rows, identifiers)
            for section in _sections(table, group, voltage, choices)
            for rows in _sweeps(pair, section, voltage, current, choices)
        ]
        limits.check_curves(len(traces) + len(own))
        ends = [int(trace.rows[-1]) + 1 for trace in own[:-1]] + [len(voltage)]
        if len(own) > 1:  # rows of padding follow their sweep
            ends = np.maximum.accumulate([t.rows[0] for t in own[1:]] + ends[-1:]).tolist()
        for trace, low, high in zip(own, [0, *ends], ends, strict=False):
            trace.notices += [*pair.notices, *points.notices(table, pair, found, low, high)]
            _drop_strays(trace)
        traces += own
    _turn_reversed_columns(traces)
    return traces


def _companions(
    table: Table, pair: Pair, titled: dict[str | None, list[int]], choices: Choices
) -> dict[str, int]:
    found = {name: columns.companion(table, pair, titled.get(name, [])) for name in _COMPANIONS}
    for name in ("temperature", "irradiance"):
        # Corrected readings hold for other conditions than the measured ones beside them.
        ranks = [table.label(c).rank for c in (pair.current, found[name]) if c is not None]
        if ranks[0] == words.RANKS["corrected"] != ranks[-1]:
            found[name] = None
    if choices.time_column is not None:
        found["time"] = columns.resolve(table, choices.time_column)
        if found["time"] not in table.numeric_columns():
            raise InputError("Column {name} holds no numbers.", name=str(choices.time_column))
    return {name: column for name, column in found.items() if column is not None}


def _sections(
    table: Table, rows: np.ndarray, voltage: np.ndarray, choices: Choices
) -> list[np.ndarray]:
    """Words between two stretches of rows part them, unless the voltage carries on."""
    if not table.text_gaps or not choices.split_sweeps or not len(rows):
        return [rows]
    places = np.searchsorted(rows, [gap.stop - table.start for gap in table.text_gaps])
    parts = [part for part in np.split(rows, np.unique(places)) if len(part)]
    sections = [[parts[0]]]
    for before, part in pairwise(parts):
        if sweeps.starts_anew(voltage[before], voltage[part]):
            sections.append([])
        sections[-1].append(part)
    return [np.concatenate(section) for section in sections]


def _sweeps(
    pair: Pair, rows: np.ndarray, voltage: np.ndarray, current: np.ndarray, choices: Choices
) -> list[np.ndarray]:
    if not choices.split_sweeps or len(rows) < 2 * limits.MIN_POINTS:
        return [rows]
    gaps = np.flatnonzero(np.diff(rows) > 1) + 1
    # A flash rises and falls, but the light on its way up makes no second Suns-Voc curve.
    found = sweeps.split(voltage[rows], current[rows], gaps, turns=pair.kind is None)
    return [rows[indices] for indices in found]


def _identifiers(table: Table, pairs: list[Pair]) -> dict[int, np.ndarray]:
    """The columns that say which curve a row of a long table belongs to, with their texts."""
    used = {column for pair in pairs for column in (pair.voltage, pair.current)}
    rows = np.flatnonzero(table.kinds[:, pairs[0].voltage] == NUMBER)
    found = {}
    for column in range(table.kinds.shape[1]):
        label = table.label(column)
        if column in used or len(rows) < limits.MIN_POINTS:
            continue
        kinds = table.kinds[rows, column]
        # These tell curves apart only if each of their values has a whole sweep.
        possible = (not label.text and kinds[0] == TEXT) or (
            label.quantity in ("temperature", "irradiance") and _is_stepped(table, rows, column)
        )
        if not (label.quantity in words.NAMES.values() or possible) or kinds[0] == EMPTY:
            continue
        texts = np.full(len(table.kinds), "", object)
        if (kinds == NUMBER).all():
            values, places = np.unique(table.numbers[rows, column], return_inverse=True)
            if len(values) > len(rows) / limits.MIN_POINTS:
                continue
            texts[rows] = np.array([f"{value:.15g}" for value in values], object)[places]
        else:
            text = ""  # a name written only on a curve's first row holds for the rows below
            for row in rows.tolist():
                texts[row] = text = table.sheet.cell(table.start + row, column)[:200] or text
        sizes = list(Counter(texts[rows]).values())
        if np.median(sizes) >= limits.MIN_POINTS and (
            not possible or _each_sweeps(table.numbers[rows, pairs[0].voltage], texts[rows])
        ):
            found[column] = texts
    return found


def _is_stepped(table: Table, rows: np.ndarray, column: int) -> bool:
    """Whether a condition takes a few set values, rather than drifting."""
    values = np.unique(table.numbers[rows, column])
    return 1 < len(values) <= len(rows) / 5 and bool(np.diff(values).min() >= 5)


def _each_sweeps(voltage: np.ndarray, texts: np.ndarray) -> bool:
    """An untitled column of words could also hold a status, such as "OK" and "limit"."""
    names = list(dict.fromkeys(texts))[:20]
    spans = [np.ptp(voltage[texts == name]) for name in names]
    return len(names) > 1 and min(spans) > 0.5 * max(spans)


def _groups(
    rows: np.ndarray, identifiers: dict[int, np.ndarray]
) -> list[tuple[dict[int, str], np.ndarray]]:
    if not identifiers or not len(rows):
        return [({}, rows)]
    members: dict[tuple[str, ...], list[int]] = {}
    keys = zip(*(texts[rows] for texts in identifiers.values()), strict=True)
    for key, row in zip(keys, rows.tolist(), strict=True):
        members.setdefault(key, []).append(row)
    limits.check_curves(len(members))
    return [
        (dict(zip(identifiers, key, strict=True)), np.array(own)) for key, own in members.items()
    ]


def _drop_strays(trace: Trace) -> None:
    if trace.pair.kind is None and len(stray := sweeps.strays(trace.voltage, trace.current)):
        trace.notices.append(
            Notice(
                "skipped-rows",
                "Left out, since the numbers are out of order and far from the curve: "
                "line {lines}.",
                lines=points.line_numbers(trace.table, trace.rows[stray]),
            )
        )
        trace.rows, trace.voltage, trace.current = (
            np.delete(values, stray) for values in (trace.rows, trace.voltage, trace.current)
        )


def _turn_reversed_columns(traces: list[Trace]) -> None:
    """Some programs list a reverse sweep as measured, beside the forward sweep's voltages."""
    first = traces[0]
    for trace in traces[1:]:
        if not trace.shares_voltage or not np.array_equal(trace.voltage, first.voltage):
            continue
        straight = shapes.correlation(trace.current, first.current)
        turned = shapes.correlation(trace.current[::-1], first.current)
        if -0.8 < straight < 0 and turned > 0.9:
            trace.voltage = trace.voltage[::-1]
            trace.notices.append(
                Notice(
                    "ambiguous-file",
                    "Column {number} runs against the voltage column. It was read as a sweep in "
                    "the other direction, listed in the order measured.",
                    number=trace.pair.current + 1,
                )
            )


def stamp_of(trace: Trace) -> str:
    """The date and time on the trace's first row, if the table has such columns."""
    row = int(trace.rows[0])
    stamps = np.flatnonzero(trace.table.kinds[row] == STAMP)[:2]
    return " ".join(trace.table.sheet.cell(trace.table.start + row, int(c)) for c in stamps)
