"""A script: an .xls workbook on standard input to JSON, as a list of [name, rows].

A few wrong bytes can make calamine loop or allocate without end, and Rust cannot be interrupted.
So it runs in a process of its own, which imports nothing of this project and so starts quickly.
"""

import contextlib
import io
import json
import sys

from python_calamine import CalamineWorkbook

_MOST_MEMORY = 2**30


def main() -> None:
    with contextlib.suppress(ImportError, ValueError):  # Windows and macOS have no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = [
        (name, book.get_sheet_by_name(name).to_python(skip_empty_area=False))
        for name in book.sheet_names
    ]
    sys.stdout.write(json.dumps(sheets, default=str))


if __name__ == "__main__":
    main()
