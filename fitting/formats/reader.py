"""One file to its curves, in stages: sheets, tables, columns, sweeps, conditions, curves."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from fitting.core.messages import InputError, Notice
from fitting.formats import limits, sheets
from fitting.formats.assembly import Reading, assemble
from fitting.formats.choices import Choices
from fitting.formats.conditions.facts import FIGURES, Facts, facts_in
from fitting.formats.conditions.scopes import facts_for
from fitting.formats.sheets.buffers import unrolled
from fitting.formats.sheets.cells import BROKEN, NUMBER
from fitting.formats.sheets.sheet import Sheet
from fitting.formats.sheets.turned import upright
from fitting.formats.tables import shapes
from fitting.formats.tables.columns import find_pairs
from fitting.formats.tables.finding import Table, find_tables
from fitting.formats.tables.pairs import Pair
from fitting.formats.tables.traces import Trace, find_traces

Candidate = tuple[Table, list[Pair]]


def load_sheets(data: bytes, choices: Choices) -> list[Sheet]:
    with _any_content():
        return [upright(unrolled(sheet)) for sheet in sheets.load(data, choices)]


def read_sheets(loaded: list[Sheet], file_name: str, choices: Choices) -> list[Reading]:
    wanted = sheets.chosen(loaded, choices.sheet)
    if window := choices.window():
        wanted = [sheet.within(*window) for sheet in wanted]
    with _any_content():
        tables = [table for sheet in wanted for table in find_tables(sheet)]
        candidates, notices = _curve_tables(tables, choices)
        traces = [t for table, pairs in candidates for t in find_traces(table, pairs, choices)]
        limits.check_curves(len(traces))
        longest = max((len(trace.rows) for trace in traces), default=0)
        usable = [trace for trace in traces if _is_long_enough(trace, longest)]
        if not usable:
            raise _why_no_curve(wanted, tables, traces, choices)
        notices += [_too_short(t) for t in traces if not _is_long_enough(t, longest)][:20]
        return assemble(usable, _facts(loaded, usable), choices, file_name, notices)


@contextmanager
def _any_content() -> Iterator[None]:
    """Whatever a file holds, the caller gets curves or an InputError."""
    try:
        with np.errstate(all="ignore"):  # 1e308 overflows in any statistic, and is no point
            yield
    except InputError:
        raise
    except (ArithmeticError, LookupError, ValueError, RecursionError) as error:
        raise InputError(
            "The file's layout could not be worked out. Choose its range and columns."
        ) from error


def _curve_tables(tables: list[Table], choices: Choices) -> tuple[list[Candidate], list[Notice]]:
    """Titles count for most, then a diode's shape. Other tables are summaries and settings."""
    found = [(table, pairs) for table in tables if (pairs := find_pairs(table, choices))]
    sizeable = [each for each in found if each[0].size >= limits.MIN_POINTS] or found
    titled = [each for each in sizeable if each[1][0].labelled]
    if titled:
        left = [each for each in sizeable if not each[1][0].labelled and _is_sweep(*each, 8)]
        return titled, [
            Notice(
                "ambiguous-file",
                "The table at line {line} has no column titles and was not read. Choose its "
                "range if it is a curve.",
                line=table.first_row + 1,
            )
            for table, _ in left[:5]
        ]
    longest = max(sizeable, key=lambda each: each[0].size, default=None)
    if longest is None or 2 * longest[0].size < max(table.size for table in tables):
        return [], []
    least = max(5, longest[0].size // 10)
    return [each for each in sizeable if each is longest or _is_sweep(*each, least)], []


def _is_sweep(table: Table, pairs: list[Pair], least: int) -> bool:
    voltage, current = table.numbers[:, pairs[0].voltage], table.numbers[:, pairs[0].current]
    steps = np.diff(shapes.together(voltage)[0])
    orderly = len(steps) > 1 and np.mean(steps[1:] * steps[:-1] >= 0) > 0.8
    return table.size >= least and bool(orderly) and shapes.follows(voltage, current)


def _facts(loaded: list[Sheet], traces: list[Trace]) -> list[Facts]:
    by_sheet: dict[int, list[Trace]] = {}
    for trace in traces:
        by_sheet.setdefault(id(trace.table.sheet.cells), []).append(trace)
    # A workbook can keep its conditions on a sheet of their own.
    common: Facts = {}
    for sheet in loaded[:20]:
        if id(sheet.cells) not in by_sheet and len(sheet) < 500 and not _has_table(sheet):
            common = facts_in(sheet, range(len(sheet))) | common
    common = {
        key: fact
        for key, fact in common.items()
        if len(set(fact.values)) == 1 and (key not in FIGURES or len(traces) == 1)
    }
    return [
        common | facts for own in by_sheet.values() for facts in facts_for(own[0].table.sheet, own)
    ]


def _has_table(sheet: Sheet) -> bool:
    return any(table.size >= 5 and find_pairs(table, Choices()) for table in find_tables(sheet))


def _is_long_enough(trace: Trace, longest: int) -> bool:
    """With no titles, a few rows of numbers near a long sweep are settings."""
    least = (
        limits.MIN_POINTS if trace.pair.labelled else max(limits.MIN_POINTS, min(longest // 8, 6))
    )
    return len(trace.rows) >= least


def _too_short(trace: Trace) -> Notice:
    return Notice(
        "skipped-curve",
        "Column {number} from line {line} on has only {count} points, and was not read.",
        number=trace.pair.current + 1,
        line=trace.table.start + 1 + (int(trace.rows[0]) if len(trace.rows) else 0),
        count=len(trace.rows),
    )


def _why_no_curve(
    searched: list[Sheet], tables: list[Table], traces: list[Trace], choices: Choices
) -> InputError:
    count = max((len(trace.rows) for trace in traces), default=0)
    for sheet in searched:
        broken = np.argwhere(sheet.kinds == BROKEN)[:50].tolist()
        texts = [(row, text) for row, c in broken if (text := sheet.cell(row, c)).strip("-*#")]
        if texts and (traces or not tables):
            return InputError(
                'Line {line}: "{text}" is not a number. That leaves {count} usable points, and a '
                "curve needs at least {least}.",
                line=texts[0][0] + 1,
                text=texts[0][1][:40],
                count=count,
                least=limits.MIN_POINTS,
            )
    if traces:
        return InputError(
            "Too few points: the file has {count} that can be used, and a curve needs at least "
            "{least}.",
            count=count,
            least=limits.MIN_POINTS,
        )
    if tables and (choices.voltage_column is not None or choices.current_columns):
        return InputError("The chosen columns are not there, or hold no numbers.")
    if tables:
        return InputError(
            "The file holds no I-V curve: none of its tables has a voltage and a current column. "
            "If one has, choose the columns."
        )
    if any((sheet.kinds == NUMBER).any() for sheet in searched):
        return InputError(
            "The file holds no I-V curve: it has no two columns of numbers side by side."
        )
    if choices.cell_range:
        return InputError("There are no numbers in the range {range}.", range=choices.cell_range)
    return InputError("The file holds no numbers in columns, and so no I-V curve.")
