"""Results as a workbook, tab-separated text, CSV or JSON, new or added to an earlier file."""

from __future__ import annotations

import csv
import io
import json
import math
import warnings
from collections.abc import Sequence
from typing import Any

from fitting.core.messages import InputError
from fitting.formats import archives
from fitting.formats.sheets.decoding import decode
from fitting.formats.writers import text
from fitting.formats.writers.columns import Column, Record, Value, row_of

FORMATS = ("xlsx", "tsv", "txt", "csv", "json")
_SHEET = "Results"
_HEADER_ROWS = 3


def write_results(records: Sequence[Record], format: str, earlier: bytes | None = None) -> bytes:
    """The content of a file. With `earlier`, that file's content with the records added."""
    check_format(format)
    if format == "json":
        return _json(records, earlier)
    rows = [row_of(record) for record in records]
    if format == "xlsx":
        return _workbook(rows, earlier)
    return _delimited(rows, "," if format == "csv" else "\t", earlier)


def check_format(format: str) -> None:
    if format not in FORMATS:
        raise InputError(
            'Results cannot be written as "{format}". The formats are {known}.',
            format=format,
            known=", ".join(FORMATS),
        )


def _not_ours() -> InputError:
    return InputError("Results cannot be added to this file: it holds no table of results.")


def _json(records: Sequence[Record], earlier: bytes | None) -> bytes:
    try:
        before = json.loads(earlier) if earlier else []
        if isinstance(before, list):
            return json.dumps([*before, *records], indent=1, allow_nan=False).encode() + b"\n"
    except ValueError:
        pass
    raise _not_ours()


def _columns_in(header: Sequence[Sequence[Any]]) -> list[Column]:
    return [Column(*(str(cell or "") for cell in cells)) for cells in zip(*header, strict=False)]


def _merged(present: list[Column]) -> list[Column]:
    """An earlier table keeps its columns, moved or added to as the user likes."""
    return present + [column for column in row_of({}) if column not in present]


def _holds_results(header: Sequence[Sequence[Any]]) -> bool:
    return len(header) == _HEADER_ROWS and not row_of({}).keys().isdisjoint(_columns_in(header))


def _header(columns: list[Column]) -> list[list[str]]:
    return [[getattr(column, part) for column in columns] for part in ("category", "name", "unit")]


def _delimited(rows: list[dict[Column, Value]], delimiter: str, earlier: bytes | None) -> bytes:
    present: list[Column] = []
    body = ""
    if earlier:
        stream = io.StringIO(decode(earlier))
        header = list(csv.reader((stream.readline() for _ in range(3)), delimiter=delimiter))
        if not _holds_results(header):
            raise _not_ours()
        present = _columns_in(header)
        body = "".join(line.rstrip("\n") + "\r\n" for line in stream)
    columns = _merged(present)
    added = text.delimited(([row.get(column) for column in columns] for row in rows), delimiter)
    return text.encoded(text.delimited(_header(columns), delimiter) + body + added)


def _workbook(rows: list[dict[Column, Value]], earlier: bytes | None) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = _opened(earlier) if earlier else Workbook()
    if not earlier:
        book.remove(book.worksheets[0])
    tops = ((s, list(s.iter_rows(max_row=_HEADER_ROWS, values_only=True))) for s in book.worksheets)
    sheet, header = next(((s, top) for s, top in tops if _holds_results(top)), (None, []))
    if sheet is None:
        sheet = book.create_sheet(_SHEET)
        sheet.freeze_panes = "C4"
    present = _columns_in(header)
    columns = _merged(present)
    for number, column in enumerate(columns[len(present) :], start=len(present) + 1):
        for line, title in enumerate((column.category, column.name, column.unit), start=1):
            cell = sheet.cell(line, number, title or None)
            cell.font = Font(bold=line == 2)
        wide = column.category == "Measurement" or column.category.endswith("per area")
        sheet.column_dimensions[cell.column_letter].width = 22 if wide else 14
    last = sheet.max_row
    while last > _HEADER_ROWS and all(cell.value is None for cell in sheet[last]):
        last -= 1  # rows that were only formatted
    for line, row in enumerate(rows, start=last + 1):
        for number, column in enumerate(columns, start=1):
            if (value := row.get(column)) is not None:
                _put(sheet.cell(line, number), value)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _opened(content: bytes) -> Any:
    from openpyxl import load_workbook

    archives.open_zip(io.BytesIO(content)).close()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            return load_workbook(io.BytesIO(content), rich_text=True)
    except Exception as error:  # openpyxl has no error of its own for a damaged part
        raise _not_ours() from error


def _put(cell: Any, value: Value) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if isinstance(value, float) and not math.isfinite(value):
        value = "inf"  # a workbook has no such number
    if isinstance(value, str):
        cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value.encode(errors="replace").decode())
        cell.data_type = "s"  # "=1+1" is a name
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # and stays one when the cell is edited
        return
    cell.value = value
    if isinstance(value, float) and 0 < abs(value) < 1e-3:
        cell.number_format = "0.0000E+00"
