"""Which of a sheet's statements belong to which sweep."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace

import numpy as np

from fitting.formats.conditions.facts import FIGURES, Fact, Facts, facts_in, facts_of
from fitting.formats.sheets.cells import STAMP, TEXT
from fitting.formats.sheets.sheet import Sheet
from fitting.formats.tables.finding import Table
from fitting.formats.tables.traces import Trace
from fitting.formats.vocabulary.labels import Label, tidy

_SIDE_ROWS = 60


def facts_for(sheet: Sheet, traces: list[Trace]) -> list[Facts]:
    """A statement holds for the block of sweeps under it, and a condition until it is restated."""
    blocks = _blocks(traces)
    edges = [0, *(edge for rows, _ in blocks for edge in (rows.start, rows.stop)), len(sheet)]
    titled = {row for trace in traces for row in trace.table.header.rows}
    gaps = [
        [row for row in range(start, stop) if row not in titled]
        for start, stop in zip(edges[::2], edges[1::2], strict=True)
    ]
    regions = [facts_in(sheet, rows) for rows in gaps]
    top, footer = regions[0], regions[-1]
    trailing = footer.keys() - top.keys()
    result: list[Facts] = [{} for _ in traces]
    standing = {key: fact for key, fact in footer.items() if key not in FIGURES}
    for number, (rows, members) in enumerate(blocks):
        own = {key: fact for key, fact in regions[number].items() if key not in trailing}
        own |= {key: fact for key, fact in regions[number + 1].items() if key in trailing}
        own = _beside(rows, [traces[index] for index in members]) | own
        if len(blocks) > 1 and (heading := _heading(sheet, gaps[number])):
            own["heading"] = heading
        for place, index in enumerate(members):
            for key, fact in (footer | top).items():
                if len(fact.values) == len(traces) > len(members):  # a summary of the whole sheet
                    result[index][key] = replace(fact, values=(fact.values[index],))
            for key, fact in (standing | own).items():
                if key not in result[index] and (one := _share(key, fact, place, len(members))):
                    result[index][key] = one
        standing |= {key: own[key] for key in own.keys() - {*FIGURES, "heading"}}
    return result


def _share(key: str, fact: Fact, place: int, count: int) -> Fact | None:
    """The value for one of `count` sweeps: three areas serve three pixels' six sweeps."""
    given = len(fact.values)
    if key in (*FIGURES, "curve") and given != count:
        # One set of results over two directions could be either's, or their mean.
        return fact if count == 1 and key != "curve" else None
    if given > 1 and count % given == 0:
        return replace(fact, values=(fact.values[place * given // count],))
    return fact if count == 1 or len(set(fact.values)) == 1 else None


def _blocks(traces: list[Trace]) -> list[tuple[range, list[int]]]:
    """Stretches of rows with no words between their sweeps, and the sweeps in each."""
    by_table: dict[int, list[int]] = defaultdict(list)
    for index, trace in enumerate(traces):
        by_table[trace.table.start].append(index)
    blocks = []
    for members in by_table.values():
        table = traces[members[0]].table
        starts = [table.start + int(traces[index].rows[0]) for index in members]
        gaps = _dividing_gaps(table, set(starts))
        stops = [gap.stop for gap in gaps]
        parts = defaultdict(list)
        for index, start in zip(members, starts, strict=True):
            parts[bisect_right(stops, start)].append(index)
        lows, highs = [table.first_row, *stops], [*(gap.start for gap in gaps), table.stop]
        blocks += [(range(lows[part], highs[part]), parts[part]) for part in sorted(parts)]
    return blocks


def _dividing_gaps(table: Table, starts: set[int]) -> list[range]:
    return [gap for gap in table.text_gaps if not starts.isdisjoint(range(gap.stop, gap.stop + 3))]


def _beside(rows: range, traces: list[Trace]) -> Facts:
    """Statements in columns beside the readings."""
    table = traces[0].table
    sheet = table.sheet
    near = [*sorted(table.header.rows), *rows[:_SIDE_ROWS]]
    worded = (table.kinds[: _SIDE_ROWS + rows.start - table.start] == TEXT).any(axis=0)
    taken = {c for t in traces for c in (t.pair.voltage, t.pair.current, t.pair.twin, *t.keys)}
    taken |= {
        c
        for c, label in table.header.labels.items()
        if label.quantity and not worded[c : c + 1].any()
    }
    if not any(column not in taken for column in np.flatnonzero(worded).tolist()):
        return {}
    lines = [
        [cell for column, cell in enumerate(sheet.cells(row)) if column not in taken]
        for row in near
        if (sheet.kinds[row] >= STAMP).any()
    ]
    # One line at a time: a column of labels is no table with titles.
    facts: Facts = {}
    for line in lines:
        facts = facts_of([line], sheet.notation) | facts
    return facts


def _heading(sheet: Sheet, rows: list[int]) -> Fact | None:
    """A line of its own that names the sweep under it: "Reverse scan"."""
    for row in rows[::-1][:6]:
        text = " ".join(filter(None, sheet.cells(row)))
        if not tidy(text.strip("*")):
            continue
        alone = sheet.spaced or sum(map(bool, sheet.cells(row))) == 1
        worded = re.search(r"[^\W\d_]", text) and not re.search(r"[:=\[]|[-*]{6}", text)
        if alone and worded and len(text) <= 60:
            return Fact(Label(), (tidy(text.strip("*")),), sheet.notation)
    return None
