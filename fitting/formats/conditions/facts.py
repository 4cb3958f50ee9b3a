"""Statements around a table: "Area: 3.96 cm²", or a row of titles over a row of values."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fitting.core.curve import KINDS
from fitting.formats.sheets.cells import EMPTY, STAMP, Notation
from fitting.formats.sheets.sheet import Sheet
from fitting.formats.vocabulary import words
from fitting.formats.vocabulary.dates import is_stamp
from fitting.formats.vocabulary.labels import CURRENTS, Label, parse_label
from fitting.formats.vocabulary.units import Unit, parse_unit

FIGURES = ("isc", "jsc", "voc", "efficiency")
_NUMERIC = (*FIGURES, "area", "temperature", "irradiance", "cells_in_series")
NAMES = ("sample", "cell", "pixel", "curve", "sweep")
_STATES = {"curve_kind": KINDS, "sign_convention": ("generator",)}  # as our own files have them
_KEYS = {*_NUMERIC, *NAMES, *_STATES, "date", "time"}
_MOST_ROWS = 1500
# Not the colon of a time of day or a path, nor one within brackets.
_KEY_END = re.compile(r"(?:(?<!\d)|(?<=m2)):(?![\\/])(?![^(\[]*[)\]])|=")
_WHEN = re.compile(r"(?:measured|gemessen|recorded|acquired|created|started|start time)\b", re.I)
_STARTS_AS_NUMBER = re.compile(r"[-+]?[.,]?\d")
_KEY_THEN_NUMBER = re.compile(r"(\D+?(?:m\^?2[\])]?)?)\s+([-+]?[.,]?\d.*)")
_UNIT_STATEMENT = re.compile(r".{0,20}(?:units?|einheit(?:en)?)(?:.label| of \w+)?\W*", re.I)
_UNIT_IN_PROSE = re.compile(
    r"\b(voltage|spannung|current(?: density)?|strom\w*) in (\S+?)[,;.]?(?:\s|$)", re.I
)


@dataclass(frozen=True)
class Fact:
    """With several values, it has one for each curve or pixel."""

    label: Label
    values: tuple[str, ...]
    notation: Notation
    unit: Unit | None = None

    def measure(self) -> tuple[float, Unit | None] | None:
        """The first value as written, and its unit from wherever the file gave it."""
        measured = self.notation.measure(_without_error(self.values[0]))
        return measured and (measured[0], measured[1] or self.unit or self.label.unit)


Facts = dict[str, Fact]


def facts_in(sheet: Sheet, rows: Iterable[int]) -> Facts:
    among = np.fromiter(rows, int)
    filled = (sheet.kinds[among] != EMPTY).sum(axis=1)
    among, filled = among[filled > 0], filled[filled > 0]
    worded = (sheet.kinds[among] >= STAMP).any(axis=1)
    wanted = among[worded | (filled > 1) | np.roll(worded, 1)].tolist()
    if len(wanted) > 2 * _MOST_ROWS:
        wanted = wanted[:_MOST_ROWS] + wanted[-_MOST_ROWS:]
    lines = [_fields(sheet, row) for row in wanted]
    facts = facts_of(lines, sheet.notation)
    for row in wanted[-50:]:
        for _, text in _UNIT_IN_PROSE.findall(sheet.line(row)[:500]):
            _add_unit(facts, parse_unit(text), sheet.notation)
    return facts


def facts_of(lines: list[list[str]], notation: Notation) -> Facts:
    facts: Facts = {}
    place = 0
    while place < len(lines):
        found, used = _under_titles(lines, place, notation)
        for key, fact in found if used else _along_line(lines[place], notation):
            if key.endswith("_unit"):
                _add_unit(facts, fact.unit, notation)
            elif key not in facts or _standing(fact) > _standing(facts[key]):
                facts[key] = fact
        place += used or 1
    return facts


def _without_error(text: str) -> str:
    return re.split(r"±|\+/?-", text)[0]


def _add_unit(facts: Facts, unit: Unit | None, notation: Notation) -> None:
    if unit is not None and unit.kind in ("voltage", *CURRENTS):
        key = "voltage_unit" if unit.kind == "voltage" else "current_unit"
        facts.setdefault(key, Fact(Label(), ("",), notation, unit))


def _standing(fact: Fact) -> tuple[bool, int, bool]:
    of_the_cell = re.search("cell|zell|activ|aktiv", fact.label.text, re.I) is not None
    return not fact.label.secondary, fact.label.rank, of_the_cell


def _fields(sheet: Sheet, row: int) -> list[str]:
    """A header line is often not delimited as the table is."""
    if sheet.lines is None:
        return sheet.cells(row)
    line = sheet.line(row)[:20000].lstrip("#%!/* ")
    if sheet.spaced:
        return [cell.strip(' "') for cell in re.split(r"\t|\s{2,}|;|,\s(?!20\d\d\b)", line)]
    cells = sheet.cells(row)
    if len([cell for cell in cells if cell]) == 1 or re.match(
        r"[^\t;,]*\D[:=] ?-?\d+,\d+[^\t;,.]*$", line
    ):
        return [cell.strip(' "') for cell in re.split(r"\t|;|,\s(?!20\d\d\b)", line.rstrip(","))]
    return cells


def _key(label: Label) -> str | None:
    return label.quantity if label.quantity in _KEYS else None


def _is_value(text: str, notation: Notation) -> bool:
    return notation.measure(text) is not None or is_stamp(text)


def _under_titles(
    lines: list[list[str]], place: int, notation: Notation
) -> tuple[list[tuple[str, Fact]], int]:
    """The facts of a small table, and how many lines it takes."""
    titles = lines[place]
    if place + 1 == len(lines) or any(t.endswith((":", "=")) or t[:1].isdigit() for t in titles):
        return [], 0
    labels = [parse_label(title) for title in titles]
    if not any(_key(label) for label in labels) or any(_is_value(t, notation) for t in titles):
        return [], 0
    first, units = place + 1, []
    if any(map(parse_unit, lines[first])) and not any(_is_value(t, notation) for t in lines[first]):
        first, units = first + 1, [parse_unit(text) for text in lines[first]]
    last = first
    while last < len(lines) and _is_row_of_values(lines[last], labels, notation):
        last += 1
    found = []
    for column, label in enumerate(labels):
        values = tuple(line[column] if column < len(line) else "" for line in lines[first:last])
        unit = units[column] if column < len(units) else None
        if (key := _key(label)) and values and _fits(key, values[0], notation):
            found.append((key, Fact(label, values, notation, unit)))
    return found, (last - place if last > first else 0)


def _is_row_of_values(line: list[str], labels: list[Label], notation: Notation) -> bool:
    if not line or line[0].endswith((":", "=")) or parse_label(line[0]).quantity in _NUMERIC:
        return False
    return any(
        _key(label) not in (None, *NAMES) and _is_value(text, notation)
        for label, text in zip(labels, line, strict=False)
    )


def _fits(key: str, text: str, notation: Notation) -> bool:
    if key in _NUMERIC:
        return notation.measure(_without_error(text)) is not None
    if key in _STATES:
        return text.lower() in _STATES[key]
    if key in NAMES:
        return bool(text.strip("-")) and not any(m in text.lower() for m in words.INSTRUMENT_MAKERS)
    return re.search(r"\d[-./: ]\w", text) is not None and notation.measure(text) is None


def _tokens(fields: list[str]) -> list[str]:
    tokens: list[str] = []
    fields = [text for text in fields if text]
    for text, following in zip(fields, [*fields[1:], ""], strict=False):
        if tokens and tokens[-1].endswith(":") and not text.endswith(":"):
            tokens.append(re.sub(r"^'(?=[-+=@])", "", text))  # a value, whatever is in it
            continue
        parts = [part.strip(' "') for part in _KEY_END.split(text[:400], 1)]
        has_value = _STARTS_AS_NUMBER.match(following)  # then "Sensor 1 (°C)" is all key
        if len(parts) == 1 and not has_value and (match := _KEY_THEN_NUMBER.fullmatch(parts[0])):
            closed = match[1].count("(") == match[1].count(")")
            if closed and parse_label(match[1]).quantity in _NUMERIC:
                parts = list(match.groups())
        tokens += parts if all(parts) else [text]
    return tokens


def _along_line(fields: list[str], notation: Notation) -> Iterator[tuple[str, Fact]]:
    tokens = _tokens(fields)
    if tokens and _UNIT_STATEMENT.fullmatch(tokens[0]):
        for text in re.split(r"[\s,;]+", " ".join(tokens[1:])):
            yield "any_unit", Fact(Label(), ("",), notation, parse_unit(text))
        return
    if tokens and all(map(is_stamp, tokens)):
        yield "date", Fact(Label(rank=-9), (" ".join(tokens),), notation)
        return
    found: Facts = {}
    place = 0
    while place < len(tokens):
        label = _label_of(tokens, place, notation)
        place += 1
        if (key := _key(label)) is None or _is_value(tokens[place - 1], notation):
            continue
        if place > 1 and label.unit is not None and parse_unit(label.text):
            continue  # the unit of something else
        values = _values(key, tokens[place : place + 500], notation)
        place += len(values)
        if not values and place == 2 and key not in NAMES:
            values = _values(key, tokens[:1], notation)  # the value stands before its label
        unit = parse_unit(tokens[place]) if values and place < len(tokens) else None
        if key in found and found[key].label == label:  # said again over the next curve
            values = [*found[key].values, *values]
        if values:
            found[key] = Fact(label, tuple(values), notation, unit)
    yield from found.items()


def _label_of(tokens: list[str], place: int, notation: Notation) -> Label:
    """In "A = 2 cm²" and "Measured: 2024-03-19", the value tells what the key means."""
    label, value = parse_label(tokens[place]), " ".join(tokens[place + 1 : place + 3])
    if label.text.lower() in ("a", "g", "e", "s") and tokens[place + 1 :]:
        measure = notation.measure(value) or notation.measure(tokens[place + 1])
        if measure and measure[1] and measure[1].kind in ("area", "irradiance"):
            return Label(label.text, measure[1].kind)
    if label.quantity not in _KEYS and _WHEN.match(label.text):
        return Label(label.text, "date", rank=-5)
    return label


def _values(key: str, tokens: list[str], notation: Notation) -> list[str]:
    values: list[str] = []
    for text in tokens:
        is_key = text.endswith((":", "=")) or parse_label(text).quantity in _KEYS - {"curve"}
        if not _fits(key, text, notation) or (key in NAMES and is_key and values):
            break
        if key in NAMES and text.endswith((":", "=")):
            break
        values.append(text)
    return [" ".join(values)] if key in ("date", "time") and values else values
