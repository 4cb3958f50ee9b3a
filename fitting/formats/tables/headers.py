"""The rows of titles and units above a table."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from fitting.formats.sheets.cells import BROKEN, EMPTY, NUMBER, Notation
from fitting.formats.sheets.sheet import Sheet
from fitting.formats.vocabulary import words
from fitting.formats.vocabulary.labels import CURRENTS, Label, parse_label
from fitting.formats.vocabulary.units import parse_unit

_MOST_ROWS = 10
_DECLARED = re.compile(r"\W*(?:label|column|col|spalte)\s*(\d{1,3})\s*[:=]\s*(.+)", re.I)
_STATEMENT = re.compile(r"[^\d(\[\t]{1,60}[:=]\s*[-+]?\d")
_TOKEN = re.compile(r"(?:\[[^\]]*\]|\([^)]*\)|[^\s,;])+")
_NOT_PHYSICAL = {None, "counter", *words.NAMES.values()}


@dataclass
class Header:
    labels: dict[int, Label] = field(default_factory=dict)
    titles: dict[int, str] = field(default_factory=dict)  # a name over a group of columns
    rows: list[int] = field(default_factory=list)

    @property
    def quantities(self) -> set[str | None]:
        return {label.quantity for label in self.labels.values()} - _NOT_PHYSICAL


def find_header(sheet: Sheet, above: range, first_row: int) -> Header:
    """The header among the rows `above` a table whose numbers start at `first_row`."""
    top = sheet.kinds[first_row : first_row + 3]
    kinds = top[np.argmax((top == NUMBER).sum(axis=1))].tolist()  # the first row can be broken
    filled = [column for column, kind in enumerate(kinds) if kind != EMPTY]
    numeric = [column for column in filled if kinds[column] in (NUMBER, BROKEN)]
    rows = {row: _aligned(sheet, row, filled) for row in _text_rows(sheet, above)}
    units = next((row for row in list(rows)[:4] if _is_unit_row(rows[row], numeric)), None)
    names = next(
        (
            row
            for place, row in enumerate(rows)
            if row != units and _is_name_row(sheet, rows[row], numeric, place, units is not None)
        ),
        None,
    )
    if names is None and units is None and (declared := _declared(sheet, above)):
        return declared
    if names is None:
        beside = list(rows)[:1] if units is None else [units - 1, units + 1]
        names = next((r for r in beside if _is_titles(sheet, rows.get(r, []), numeric)), None)
    header = Header(rows=[row for row in (names, units) if row is not None])
    if not header.rows:
        return header
    name_cells = [] if names is None else rows[names]
    unit_cells = [] if units is None else rows[units]
    lettered = {"b", "c"} <= {cell.lower() for cell in name_cells} or name_cells == ["A", "B"]
    for column in range(min(max(len(name_cells), len(unit_cells)), sheet.kinds.shape[1])):
        header.labels[column] = _label(_at(name_cells, column), _at(unit_cells, column), lettered)
    if units is None and names is not None and _is_heading(sheet, names, header):
        return Header()
    if len(numeric) > 2:
        _add_titles(header, sheet, rows)
    return header


def _is_heading(sheet: Sheet, row: int, header: Header) -> bool:
    """ "Room temperature" over two columns is not a title for each."""
    labels = header.labels.values()
    known = [label for label in labels if label.quantity not in _NOT_PHYSICAL]
    in_one_piece = re.search(r"[\t;,|]|\s\s", sheet.line(row).strip()) is None
    return in_one_piece and len(known) < 2 and not any(label.unit for label in labels)


def _at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _text_rows(sheet: Sheet, above: range) -> Iterator[int]:
    """The nearest rows with words in them, nearest first."""
    count = 0
    for row in above[::-1][:5000]:
        if re.search(r"[^\W\deE]|\bE\b", sheet.line(row)[:2000]):
            yield row
            if (count := count + 1) == _MOST_ROWS:
                return


def _label(name: str, unit: str, lettered: bool) -> Label:
    if (lettered and len(name) == 1 and name.lower() not in "vu") or Notation().measure(name):
        label = Label(name, tag=name)  # pixels A, B, C, or the conditions "25 °C", "50 °C"
    else:
        label = parse_label(name)
    if parse_unit(unit) is None:
        return label
    if label.quantity is None or label.quantity in _NOT_PHYSICAL:
        return replace(parse_label(f"[{unit}]"), text=f"{name} {unit}".strip(), tag=label.tag)
    if label.unit is not None and len(name) > 1:
        return label
    return parse_label(f"{name} [{unit.strip('[]()')}]")


def _is_unit_row(cells: list[str], numeric: list[int]) -> bool:
    texts = [text for c in numeric if (text := _at(cells, c)).strip("-[]() ")]
    units = [unit for text in texts if (unit := parse_unit(text.lstrip("#% ") or text))]
    if any(parse_label(text).quantity in CURRENTS and not parse_unit(text) for text in texts):
        return False
    electrical = any(unit.kind in ("voltage", *CURRENTS) for unit in units)
    return electrical and (len(units) == len(texts) or len(units) >= max(2, len(texts) / 2 + 0.5))


def _is_name_row(
    sheet: Sheet, cells: list[str], numeric: list[int], place: int, has_units: bool
) -> bool:
    texts = [_at(cells, column) for column in numeric]
    found = [parse_label(text).quantity for text in texts if not sheet.notation.measure(text)]
    if "voltage" in found and not set(CURRENTS).isdisjoint(found):
        return True
    if place > (2 if has_units else 0) or not texts:
        return False
    if len(found) < len(texts):  # numbers for titles: "Voltage, 25 °C, 50 °C"
        leading = parse_label(texts[0]).quantity == "voltage" and not texts[0].endswith((":", "="))
        return leading and len(texts) > 2 and all(texts)
    known = sum(quantity not in _NOT_PHYSICAL for quantity in found)
    return known >= 2 or (known == 1 and _is_titles(sheet, cells, numeric))


def _is_titles(sheet: Sheet, cells: list[str], numeric: list[int]) -> bool:
    texts = [_at(cells, column) for column in numeric]
    if sheet.spaced and len(cells) > sheet.kinds.shape[1]:
        return False
    return all(texts[1:]) and len(texts) > 1 and not _is_statement(sheet, texts)


def _is_statement(sheet: Sheet, texts: list[str]) -> bool:
    """Whether a row reads "key, value"."""
    key = parse_label(texts[0]).quantity
    if texts[0].endswith((":", "=")) or key in ("date", *words.NAMES.values()):
        return True
    plain = [sheet.notation.measure(text) for text in texts[1:]]
    return any(measure and (measure[1] is None or key is not None) for measure in plain)


def _add_titles(header: Header, sheet: Sheet, rows: dict[int, list[str]]) -> None:
    top, bottom = min(header.rows), max(header.rows)
    for row in (bottom + 1, top + 1, top - 1):
        cells = rows.get(row, [])
        texts = [cell for cell in cells if cell]
        if row in header.rows or len(texts) < 2 or _is_statement(sheet, texts):
            continue
        title = ""
        for column in header.labels:
            title = _at(cells, column) or title
            header.titles[column] = title[:200].strip("*-= ")
        header.rows.append(row)
        return


def _declared(sheet: Sheet, above: range) -> Header | None:
    """Columns that the header describes one to a line: "Column 2: Current [A]"."""
    matches = [_DECLARED.fullmatch(sheet.line(row)[:300].strip()) for row in above[-200:]]
    declared = {int(m[1]): parse_label(" ".join(m[2].split())) for m in matches if m}
    first = 0 if 0 in declared else 1
    header = Header({number - first: label for number, label in declared.items()})
    return header if "voltage" in header.quantities else None


def _aligned(sheet: Sheet, row: int, filled: list[int]) -> list[str]:
    """A row's cells over the columns that they belong to, however the row was delimited."""
    cells = sheet.cells(row)[: sheet.kinds.shape[1] + 1]
    covers = all(_at(cells, column) for column in filled)
    commented = _at(cells, 0) in ("#", "%", "//", "!") and len(cells) > filled[-1] + 1
    if sheet.lines is None or (covers and not sheet.spaced and not commented):
        return cells
    line = re.sub(r"^\s*(?:[#%!;*]+|//)", "", sheet.line(row)[:20000])
    if _STATEMENT.match(line):
        return cells if not sheet.spaced else [line]
    delimited = not sheet.spaced and sum(map(bool, cells)) > 1
    for candidate in [cells[commented:]] if delimited else _splittings(line):
        candidate = [cell.strip(' "') for cell in candidate if cell.strip(' "')]
        columns = filled
        if len(candidate) == len(filled) - 1 > 1 and _counts_rows(sheet, row, filled[0]):
            columns = filled[1:]
        if len(candidate) == len(columns):
            placed = dict(zip(columns, candidate, strict=True))
            return [placed.get(column, "") for column in range(filled[-1] + 1)]
    return _grouped(_TOKEN.findall(line), join_words=False) if sheet.spaced else cells


def _counts_rows(sheet: Sheet, row: int, column: int) -> bool:
    """R and pandas write no title over the row numbers."""
    return sheet.numbers[row + 1 : row + 4, column].tolist() in ([0, 1, 2], [1, 2, 3])


def _splittings(line: str) -> Iterator[list[str]]:
    yield re.findall(r'"([^"]*)"', line)
    for delimiter in (r"\t", ";", r"\s{2,}", ","):
        yield re.split(delimiter, line)
    tokens = _TOKEN.findall(line)
    yield _grouped(tokens, join_words=False)
    yield _grouped(tokens, join_words=True)


def _grouped(tokens: list[str], *, join_words: bool) -> list[str]:
    """Put "Current density in mA/cm²" together again after a split at spaces."""
    titles: list[str] = []
    for token in tokens:
        last = parse_label(titles[-1]) if titles else Label()
        open_ended = bool(titles) and (last.unit is None or last.text.lower() == "v")
        unit = parse_unit(token)
        fitting = unit is not None and _kind(last.quantity) == _kind(unit.kind)
        is_its_unit = (unit is not None and token[0] in "[(") or (fitting and titles[-1] != token)
        continues = token.lower() in ("in", "/", "density") or (
            bool(titles) and titles[-1].lower().endswith((" in", "/"))
        )
        is_wording = join_words and None in (last.quantity, parse_label(token).quantity)
        if open_ended and (is_its_unit or continues or is_wording):
            titles[-1] += f" {token}"
        else:
            titles.append(token)
    return titles


def _kind(quantity: str | None) -> str | None:
    return "current" if quantity == "density" else quantity
