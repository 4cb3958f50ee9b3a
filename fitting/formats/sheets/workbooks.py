"""Excel workbooks to sheets."""

from __future__ import annotations

import io
import json
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from fitting.core.messages import InputError
from fitting.formats import archives, limits
from fitting.formats.sheets.sheet import Sheet

_XLS = b"\xd0\xcf\x11\xe0"
SIGNATURES = (archives.SIGNATURE, _XLS)

Worksheets = Iterator[tuple[str, Iterable[Sequence[Any]]]]


def sheets(data: bytes) -> list[Sheet]:
    found = []
    rows_so_far = cells_so_far = 0
    try:
        for name, source in _xls(data) if data.startswith(_XLS) else _xlsx(data):
            rows = []
            for row in source:
                rows_so_far, cells_so_far = rows_so_far + 1, cells_so_far + len(row)
                limits.check_grid(rows_so_far, 1)
                limits.check_grid(1, cells_so_far)
                rows.append(row)
            found.append(Sheet.of_rows(rows, name))
            cells_so_far += max(found[-1].kinds.size - sum(map(len, rows)), 0)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged part
        raise InputError(
            "The workbook cannot be opened. It is damaged, has a password, or is not Excel's."
        ) from error
    if not any(len(sheet) for sheet in found):
        raise InputError("The file is empty.")
    return found


def _xlsx(data: bytes) -> Worksheets:
    # openpyxl streams. calamine is faster, but allocates the rectangle between any two cells.
    from openpyxl import load_workbook

    archives.open_zip(io.BytesIO(data)).close()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles, which are not read
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    for worksheet in book.worksheets:
        worksheet.reset_dimensions()  # many programs state them wrongly
        yield worksheet.title, worksheet.iter_rows(values_only=True)


def _xls(data: bytes) -> Worksheets:
    import subprocess

    command = [sys.executable, "-P", str(Path(__file__).with_name("xls_process.py"))]
    seconds = 10 + 2 * len(data) / limits.MEGABYTE
    done = subprocess.run(command, input=data, capture_output=True, timeout=seconds, check=True)
    yield from json.loads(done.stdout)
