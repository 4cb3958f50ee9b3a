"""A screening as text for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from batches.core.record import Record
from batches.reports.content import Content
from batches.reports.tables import Table
from fitting.commands.printing import _table
from fitting.core.quantities import quantity

_WIDTH = 96


def describe(record: Record) -> Iterator[str]:
    content = Content(record)
    yield from (f"{label}: {text}" for label, text in content.summary())
    yield from _section(f"Mean cell, of {content.mean['cells']} cells", content.mean_figures())
    values = (f"{symbol} {quantity(v, unit)}" for symbol, v, unit, _ in content.mean_parameters())
    yield "  " + ", ".join(values)
    yield from _section("Bands", content.bands())
    ranking = content.ranking()
    if record["choice"]:
        pairs = zip(ranking.rows, record["ranking"], strict=True)
        rows = [cells for cells, row in pairs if row["index"] in content.chosen]
        yield from _section(f"Cells chosen: {len(rows)}", Table(ranking.columns, rows))
    else:
        yield from _section("Ranking", ranking)
    if content.array:
        yield from _section("Array", content.arrays())
        yield from _section("Strings", content.strings())
        for number, string in enumerate(content.array["matched"]["strings"], start=1):
            yield from _wrapped(f"  String {number}: ", ", ".join(string["names"]))
    if record["methods"]:
        yield from _section("Methods", content.methods())
    if content.lost:
        yield from ("", "Cells set aside")
        for name, _, reason in content.set_aside(content.lost).texts():
            yield from _wrapped(f"  {name}: ", reason)
    if content.unused:
        yield from ("", "Other curves that were not used")
        for name, curve, reason in content.set_aside(content.unused[:10]).texts():
            yield from _wrapped(f"  {curve or name}: ", reason)
        if more := content.unused[10:]:
            yield f"  … and {len(more)} more, which --json and a workbook list."
    for text in content.warnings():
        yield from ("", *_wrapped("Warning: ", text))


def _section(title: str, table: Table) -> Iterator[str]:
    yield from ("", title)
    if table.rows:
        alignment = "".join("<" if column.is_text else ">" for column in table.columns)
        rows = [[column.heading for column in table.columns], *table.texts()]
        yield from list(_table(rows, alignment))[1:]


def _wrapped(label: str, text: str) -> list[str]:
    return textwrap.wrap(
        label + text,
        _WIDTH,
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
