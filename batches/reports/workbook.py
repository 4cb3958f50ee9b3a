"""A screening as a workbook. Numbers are stored with all their digits."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from batches.core.record import Record
from batches.reports.content import Content, Gettext
from batches.reports.tables import Column, Table, Value

_HEADING = Font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor="0067A3")
_WRAPPED = Alignment(wrap_text=True, vertical="top")
_WIDEST = 90


def write_workbook(record: Record, gettext: Gettext = str) -> bytes:
    content, book = Content(record, gettext), Workbook(write_only=True)
    for title, tables in _sheets(content):
        _fill(book.create_sheet(title), tables)
    book.properties.creator = "IV Portal"
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _sheets(content: Content) -> Iterator[tuple[str, list[Table]]]:
    _, record = content.gettext, content.record
    facts = [
        (_("Title"), content.title),
        *content.summary(),
        *((_("Warning"), text) for text in content.warnings()),
        (_("Note"), _("All figures are those of the fitted curves.")),
        (_("Note"), content.caveat()),
        (_("Created"), f"{content.created}, IV Portal {record['version']}"),
    ]
    yield (
        _("Summary"),
        [Table([Column.text(_("Summary")), Column.text("")], facts), content.bands()],
    )
    columns = [Column.text(_("Parameter")), Column(_("Value")), Column.text(_("Unit"))]
    parameters = Table([*columns, Column.text("")], list(content.mean_parameters()))
    yield _("Mean cell"), [content.mean_figures(), parameters, _curves({"": content.mean})]
    if record["methods"]:
        yield _("Methods"), [content.methods()]
    yield _("Ranking"), [content.ranking(complete=True)]
    if content.array:
        strings = content.array["matched"]["strings"]
        rank = {row["index"]: row["rank"] for row in record["ranking"]}
        seats = [
            (number, name, rank[index])
            for number, string in enumerate(strings, start=1)
            for name, index in zip(string["names"], string["indices"], strict=True)
        ]
        columns = [Column(_("String")), Column.text(_("Cell")), Column(_("Rank"))]
        yield _("Strings"), [Table(columns, seats)]
        plans = {label: content.array[key] for key, label in content.ways().items()}
        yield _("Array"), [content.arrays(), content.strings(), _curves(plans)]
    yield _("Set aside"), [content.set_aside(content.lost + content.unused)]


def _curves(curves: dict[str, Record]) -> Table:
    columns = [
        Column(f"{label} {symbol}".strip(), unit)
        for label in curves
        for symbol, unit in (("V", "V"), ("I", "A"))
    ]
    values = [curve[name] for curve in curves.values() for name in ("voltage", "current")]
    return Table(columns, list(zip(*values, strict=True)))


def _fill(sheet: Any, tables: list[Table]) -> None:
    widths: dict[int, int] = {}
    for table in tables:
        sample = Table(table.columns, table.rows[:500]).texts()
        for place, column in enumerate(table.columns):
            longest = max(map(len, [column.heading, *(row[place] for row in sample)]))
            widths[place] = max(widths.get(place, 8), longest)
    for place, width in widths.items():
        sheet.column_dimensions[get_column_letter(place + 1)].width = min(width + 4, _WIDEST)
    if len(tables) == 1:
        sheet.freeze_panes = "A2"
        last = f"{get_column_letter(len(widths))}{len(tables[0].rows) + 1}"
        sheet.auto_filter.ref = f"A1:{last}"
    for table in tables:
        headings = [_cell(sheet, column, column.heading) for column in table.columns]
        for cell, column in zip(headings, table.columns, strict=True):
            cell.font, cell.fill = _HEADING
            if column.note:
                cell.comment = Comment(column.note, "IV Portal", height=120, width=280)
        sheet.append(headings)
        for row in table.rows:
            sheet.append([_cell(sheet, *pair) for pair in zip(table.columns, row, strict=True)])
        if table is not tables[-1]:
            sheet.append([])


def _cell(sheet: Any, column: Column, value: Value) -> Any:
    value = column.scaled(value)
    if isinstance(value, float) and not math.isfinite(value):
        value = "inf"  # a workbook has no such number
    if not isinstance(value, str):
        if not isinstance(value, float):
            return value
        cell = WriteOnlyCell(sheet, value)
        if column.decimals is not None:
            cell.number_format = f"{0:.{column.decimals}f}"
        elif 0.0 < abs(value) < 1e-3:
            cell.number_format = "0.0000E+00"
        return cell
    text = ILLEGAL_CHARACTERS_RE.sub(" ", value.encode(errors="replace").decode())
    cell = WriteOnlyCell(sheet, text.replace("\ufffe", " ").replace("\uffff", " "))
    cell.data_type = "s"  # "=1+1" is a name
    if value.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # and stays one when the cell is edited
    if len(value) > _WIDEST:
        cell.alignment = _WRAPPED
    return cell
