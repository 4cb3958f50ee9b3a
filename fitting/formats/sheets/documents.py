"""JSON to sheets: each table in the document, under the plain values that surround it."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from fitting.core.messages import InputError
from fitting.formats import limits
from fitting.formats.sheets.sheet import Sheet
from fitting.formats.vocabulary.labels import CURRENTS, parse_label

Rows = list[list[Any]]

_DEEPEST = 12
_MOST_FACTS = 200
_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[-\[{\d\]])')


def sheets(text: str) -> list[Sheet]:
    if not _START.match(text):
        return []
    try:
        document = _parse(text)
    except (ValueError, RecursionError) as error:
        if re.search(r"^[-+\d][-+\d.eE]*[\t ,;]+[-+\d]", text[:20000], re.M):
            return []  # a line of JSON or "[1]" above an ordinary table
        raise InputError(
            "The file starts as JSON, but is not valid JSON at line {line}.",
            line=getattr(error, "lineno", 1),
        ) from None
    found = []
    for name, rows in _tables(document, "", [], 0):
        found.append(Sheet.of_rows(rows, name))
        limits.check_curves(len(found))
    if not found:
        raise InputError("The JSON holds no lists of voltages and currents.")
    return found


def _parse(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.split("\n") if line.strip()]


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _tables(node: Any, name: str, facts: Rows, depth: int) -> Iterator[tuple[str, Rows]]:
    if depth > _DEEPEST or _is_plain(node) or not node:
        return
    if isinstance(node, list):
        if rows := _rows(node):
            yield name, [*facts, [], *rows]
            return
        for item in node:
            yield from _tables(item, name, facts, depth + 1)
        return
    # The nearest facts come first, and so count before those of the whole document.
    facts = [*islice(_facts(node, "", 2), _MOST_FACTS), *facts][:_MOST_FACTS]
    columns = dict(filter(None, (_column(key, value) for key, value in node.items())))
    if rows := _side_by_side(columns):
        yield name, [*facts, [], *rows]
        return
    titles = node.get("columns") or node.get("header")
    for key, value in node.items():
        if isinstance(titles, list) and isinstance(value, list) and (rows := _rows(value)):
            yield name, [*facts, [], titles, *rows]
        else:
            yield from _tables(value, key, facts, depth + 1)


def _facts(node: dict[str, Any], prefix: str, levels: int) -> Iterator[list[Any]]:
    for key, value in node.items():
        if _is_plain(value) and value not in (None, ""):
            yield [f"{key}{prefix}:", value]
    for key, value in node.items():
        if not isinstance(value, dict) or levels == 0:
            continue
        if "value" in value and _is_plain(value["value"]):
            yield [f"{key}:", value["value"], str(value.get("unit", ""))]
        elif not any(isinstance(item, list) and len(item) > 8 for item in value.values()):
            # A neighbour with lists of its own is another curve, whose facts are not ours.
            yield from _facts(value, " unit" if key.lower() == "units" else "", levels - 1)


def _column(key: str, value: Any) -> tuple[str, list[Any]] | None:
    if isinstance(value, dict):
        values = value.get("values", value.get("data", value.get("value")))
        if values is None and value and all(index.isdigit() for index in value):
            values = list(value.values())  # as pandas writes a column
        if unit := value.get("unit", value.get("units")):
            key = f"{key} [{unit}]"
        value = values
    if isinstance(value, list) and value and all(map(_is_plain, value)):
        return key, value
    return None


def _side_by_side(columns: dict[str, list[Any]]) -> Rows:
    quantities = {key: parse_label(key).quantity for key in columns}
    voltages = [len(columns[key]) for key in columns if quantities[key] == "voltage"]
    currents = [len(columns[key]) for key in columns if quantities[key] in CURRENTS]
    if voltages and currents and not set(voltages) & set(currents):
        raise InputError(
            "The lists have unequal lengths: {voltages} voltages and {currents} currents.",
            voltages=voltages[0],
            currents=currents[0],
        )
    lengths = set(voltages) or {max(map(len, columns.values()), default=0)}
    kept = {key: values for key, values in columns.items() if len(values) in lengths}
    if len(kept) < 2:
        return []
    limits.check_grid(max(lengths), len(kept))
    body = [
        [_cell(values[row]) if row < len(values) else None for values in kept.values()]
        for row in range(max(lengths))
    ]
    return [list(kept), *body]


def _rows(items: list[Any]) -> Rows:
    """A list of points, each a list or an object."""
    if all(isinstance(item, list) and all(map(_is_plain, item)) for item in items):
        return [[_cell(value) for value in item] for item in items]
    if all(isinstance(item, dict) and all(map(_is_plain, item.values())) for item in items):
        titles = list(dict.fromkeys(key for item in items for key in item))
        limits.check_grid(len(items), len(titles))
        return [titles, *([_cell(item.get(key, "")) for key in titles] for item in items)]
    return []


def _cell(value: Any) -> Any:
    return "null" if value is None else value
