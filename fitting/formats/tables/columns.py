"""Which columns of a table are voltages and currents, and which belong together."""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from dataclasses import replace

import numpy as np

from fitting.core.messages import InputError, Notice
from fitting.formats.choices import Choices, column_index
from fitting.formats.sheets.cells import NUMBER, TEXT
from fitting.formats.tables import shapes, unlabelled
from fitting.formats.tables.finding import Table
from fitting.formats.tables.pairs import Pair
from fitting.formats.vocabulary import words
from fitting.formats.vocabulary.labels import CURRENTS, without_remarks


def find_pairs(table: Table, choices: Choices) -> list[Pair]:
    columns = table.numeric_columns()
    if choices.voltage_column is not None or choices.current_columns:
        return _chosen_pairs(table, columns, choices)
    _adopt_swept_columns(table, columns)
    voltages = _preferred(table, columns, "voltage")
    currents = _preferred(table, columns, *CURRENTS)
    unknown = [column for column in columns if table.label(column).quantity is None]
    if voltages and currents:
        return _without_repeats(table, _paired(table, voltages, currents))
    if suns_voc := _suns_voc(table, columns, voltages):
        return [suns_voc]
    if voltages:
        return _titled_voltages(table, voltages, unknown)
    if table.header.quantities - {"time", "date", "temperature", "irradiance", *CURRENTS}:
        return []
    if currents:
        return [Pair(unknown[0], column) for column in currents] if len(unknown) == 1 else []
    return [] if _lists_items(table, columns) else unlabelled.guess_pairs(table, unknown)


def by_quantity(table: Table) -> dict[str | None, list[int]]:
    found = defaultdict(list)
    for column in table.numeric_columns():
        found[_quantity(table, column)].append(column)
    return found


def companion(table: Table, pair: Pair, candidates: list[int]) -> int | None:
    """Of the columns of time, temperature or irradiance, the one for a pair's points."""
    own = table.label(pair.current).tag
    middle = bisect(candidates, pair.current)
    return max(
        (
            column
            for column in candidates[max(middle - 8, 0) : middle + 8]
            if column != pair.current
        ),
        key=lambda column: (
            table.label(column).tag == own,
            not table.label(column).secondary,
            table.label(column).rank,
            -min(abs(column - pair.current), abs(column - pair.voltage)),
        ),
        default=None,
    )


def resolve(table: Table, wanted: str | int) -> int | None:
    """The column that a user means by a title, a number from 1 or a letter."""
    text = str(wanted).strip()
    if not text.isdecimal():
        for column, label in table.header.labels.items():
            if label.text.casefold() == text.casefold():
                return column
    if text.isdecimal() and len(text) < 9:
        column = int(text) - 1
    else:
        column = column_index(text) if text.isascii() and text.isalpha() and len(text) < 4 else -1
    return column if 0 <= column < table.kinds.shape[1] else None


def _quantity(table: Table, column: int) -> str | None:
    label = table.label(column)
    if label.text.lower() == "t":  # in either case, it can be a time or a temperature
        (values,) = shapes.together(table.numbers[:, column])
        runs = len(values) > 2 and (np.diff(values) > 0).mean() > 0.9 and not shapes.is_flat(values)
        return "time" if runs else "temperature"
    return label.quantity


def _adopt_swept_columns(table: Table, columns: list[int]) -> None:
    """A monitor's readings stay level. A "Reference" column that is swept is a sample's."""
    has_current = any(table.label(column).quantity in CURRENTS for column in columns)
    for column in columns:
        label = table.label(column)
        is_sample = label.foreign_words <= words.REFERENCES
        if label.foreign_quantity in CURRENTS:
            is_sample |= not has_current and label.foreign_words <= {"step"}
        if (
            is_sample
            and label.foreign_words
            and label.foreign_quantity in ("voltage", *CURRENTS, None)
        ):
            (values,) = shapes.together(table.numbers[:, column])
            steady = len(values) > 2 and np.median(np.abs(np.diff(values))) < 0.2 * np.ptp(values)
            if steady and np.ptp(values) > 0.5 * np.abs(values).max():
                table.header.labels[column] = replace(label, quantity=label.foreign_quantity)


def _preferred(table: Table, columns: list[int], *quantities: str) -> list[int]:
    found = [column for column in columns if table.label(column).quantity in quantities]
    if "voltage" in quantities and len(found) > 1:
        # A constant voltage is a monitor cell's or a supply's.
        found = [c for c in found if not shapes.is_flat(table.numbers[:, c])] or found
    if "current" in quantities and len(found) > 1 and shapes.is_counter(table.numbers[:, found[0]]):
        found = found[1:]  # an index titled "i"
    return [column for column in found if not table.label(column).secondary] or found


def _paired(table: Table, voltages: list[int], currents: list[int]) -> list[Pair]:
    """Each current with the voltage of the same name, or else with the one beside it."""
    by_name = defaultdict(list)
    for column in voltages:
        by_name[_identity(table, column), table.label(column).rank].append(column)
    runs: list[list[int]] = []
    for column in voltages:
        if runs and bisect(currents, runs[-1][-1]) == bisect(currents, column):
            runs[-1].append(column)
        else:
            runs.append([column])
    voltage_leads = voltages[0] < currents[0]
    pairs = []
    for place, current in enumerate(currents):
        namesakes = by_name[_identity(table, current), table.label(current).rank]
        before = bisect(runs, [current])
        run = runs[max(before - 1, 0) if voltage_leads else min(before, len(runs) - 1)]
        if len(currents) == 1:
            run = voltages
        best = max(table.label(column).rank for column in run)
        rivals = [column for column in run if table.label(column).rank == best]
        named = len(currents) > 1 and any(_identity(table, current))
        if len(namesakes) == 1 and (named or namesakes[0] in rivals):
            pairs.append(Pair(namesakes[0], current))
            continue
        if len(rivals) == len(currents):
            pairs.append(Pair(rivals[place], current))
            continue
        pairs.append(Pair(min(rivals, key=lambda column: abs(column - current)), current))
        first, last = (table.numbers[:, column] for column in (rivals[0], rivals[-1]))
        if abs((shapes.ratio(first, last) or 0) - 1) > 0.002:
            pairs[-1].notices.append(_choice_of_voltage(table, pairs[-1]))
    return pairs


def _identity(table: Table, column: int) -> tuple[str, str]:
    return table.header.titles.get(column, ""), table.label(column).tag.casefold()


def _choice_of_voltage(table: Table, pair: Pair) -> Notice:
    return Notice(
        "ambiguous-file",
        'Several columns hold voltages. Column {number}, "{title}", was read. Choose another if '
        "that is wrong.",
        number=pair.voltage + 1,
        title=table.label(pair.voltage).text,
    )


def _without_repeats(table: Table, pairs: list[Pair]) -> list[Pair]:
    """One sweep can stand in a table as raw and corrected, or as current and density."""
    best: dict[tuple[str, str], int] = {}
    for pair in pairs:
        name, rank = _identity(table, pair.current), table.label(pair.current).rank
        best[name] = max(best.get(name, rank), rank)
    kept: list[Pair] = []
    for pair in pairs:
        label = table.label(pair.current)
        if label.rank < best[_identity(table, pair.current)]:
            continue
        for other in kept[-50:]:
            rival = table.label(other.current)
            same_sweep = other.twin is None and (
                rival.quantity != label.quantity or (rival.tag == label.tag and rival != label)
            )
            if same_sweep and _are_twins(table, pair, other):
                other.twin = pair.current
                break
        else:
            kept.append(pair)
    for pair in kept:
        if pair.twin is not None and _usefulness(table, pair.twin) > _usefulness(
            table, pair.current
        ):
            pair.current, pair.twin = pair.twin, pair.current
    return kept


def _are_twins(table: Table, one: Pair, other: Pair) -> bool:
    differ = table.label(one.current).quantity != table.label(other.current).quantity
    namesakes = _identity(table, one.current) == _identity(table, other.current)
    if differ and namesakes and one.voltage == other.voltage:
        return True  # in a long table each cell has its own area, and so its own ratio
    return shapes.ratio(table.numbers[:, one.current], table.numbers[:, other.current]) is not None


def _usefulness(table: Table, column: int) -> tuple[bool, bool]:
    """A current with a unit needs no area. With no unit, a density is easier to recognise."""
    label = table.label(column)
    return label.unit is not None, (label.quantity == "current") == (label.unit is not None)


def _titled_voltages(table: Table, voltages: list[int], unknown: list[int]) -> list[Pair]:
    pairs = []
    for voltage, following in zip(voltages, [*voltages[1:], table.kinds.shape[1]], strict=True):
        beside = [c for c in unknown if len(voltages) == 1 or voltage < c < following]
        found = beside if len(beside) == 1 else unlabelled.currents_of(table, voltage, beside)
        pairs += [Pair(voltage, column) for column in found]
        if found and (left := [c for c in beside if c not in found and _may_be_a_cell(table, c)]):
            pairs[-1].notices.append(
                Notice(
                    "columns",
                    "These columns do not look like a cell's current and were not read: {columns}.",
                    columns=", ".join(table.label(c).text or str(c + 1) for c in left[:10]),
                )
            )
    return pairs


def _may_be_a_cell(table: Table, column: int) -> bool:
    values = table.numbers[:, column]
    titled = bool(without_remarks(table.label(column).text))
    return titled and not (shapes.is_flat(values) or shapes.is_even(values))


def _suns_voc(table: Table, columns: list[int], voltages: list[int]) -> Pair | None:
    if table.header.quantities & {"result", "efficiency"}:
        return None  # a list of cells' results
    open_circuit = _preferred(table, columns, "voc")
    intensities = _preferred(table, columns, "isc", "jsc") if open_circuit else []
    intensities = (
        intensities
        or _preferred(table, columns, "irradiance")
        or [column for column in columns if "suns" in table.label(column).text.lower()]
    )
    if not (open_circuit or voltages) or not intensities:
        return None
    voltage, intensity = (
        max(found, key=lambda column: table.label(column).rank)
        for found in (open_circuit or voltages, intensities)
    )
    (values,) = shapes.together(np.abs(table.numbers[:, intensity]))
    if len(values) < 3 or np.quantile(values, 0.25) > 0.6 * values.max():
        return None
    return Pair(voltage, intensity, kind="suns-voc")


def _lists_items(table: Table, columns: list[int]) -> bool:
    """Whether each row starts with a name of its own, as in a summary."""
    rows = np.flatnonzero((table.kinds == NUMBER).sum(axis=1) >= 2)[:12]
    if 0 in columns or not len(rows) or (table.kinds[rows, 0] != TEXT).any():
        return False
    return len({table.sheet.cell(table.start + int(row), 0) for row in rows}) == len(rows)


def _chosen_pairs(table: Table, columns: list[int], choices: Choices) -> list[Pair]:
    currents = [resolve(table, wanted) for wanted in choices.current_columns]
    voltage = None if choices.voltage_column is None else resolve(table, choices.voltage_column)
    if voltage is not None and voltage in currents:
        raise InputError("The voltage and the current cannot be the same column.")
    chosen = [column for column in currents if column is not None and column in columns]
    if len(chosen) < len(currents) or (
        choices.voltage_column is not None and voltage not in columns
    ):
        return []
    others = [column for column in columns if column != voltage and column not in chosen]
    voltages = [voltage] if voltage is not None else _preferred(table, others, "voltage")
    voltages = voltages or others[:1]
    if not voltages:
        return []
    if chosen:
        pairs = _paired(table, voltages, sorted(set(chosen)))
    else:
        found = _preferred(table, others, *CURRENTS)
        found = found or [column for column in others if column > voltages[0]][:1] or others[:1]
        pairs = _without_repeats(table, _paired(table, voltages, found)) if found else []
    for pair in pairs:
        pair.labelled = table.label(pair.voltage).quantity in ("voltage", "voc")
        if table.label(pair.current).quantity in ("isc", "jsc", "irradiance"):
            pair.kind = "suns-voc"
    return pairs
