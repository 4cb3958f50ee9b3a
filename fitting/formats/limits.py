"""How much the reader takes. Past a limit it refuses at once, in bounded memory."""

from __future__ import annotations

from fitting.core.messages import InputError

MEGABYTE = 1024 * 1024
MAX_FILE_BYTES = 20 * MEGABYTE
MAX_POINTS = 200_000
MIN_POINTS = 3
MAX_ARCHIVE_FILES = 20_000
MAX_UNPACKED_BYTES = 500 * MEGABYTE
# A few bytes can describe a huge, almost empty grid, or a million three-point curves.
MAX_ROWS = 2_000_000
MAX_CELLS = 12_000_000
MAX_CURVES = 50_000


def file_too_large() -> InputError:
    return InputError(
        "The file is larger than {limit} MB. Split it into smaller files.",
        limit=MAX_FILE_BYTES // MEGABYTE,
    )


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise file_too_large()


def check_grid(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            "The table is too large: the limit is {rows} rows and {cells} cells.",
            rows=f"{MAX_ROWS:,}",
            cells=f"{MAX_CELLS:,}",
        )


def check_points(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(
            "A curve has {count} points, and the limit is {limit}.",
            count=f"{count:,}",
            limit=f"{MAX_POINTS:,}",
        )


def check_curves(count: int) -> None:
    if count > MAX_CURVES:
        raise InputError(
            "The file holds more than {limit} curves. Split it into smaller files.",
            limit=f"{MAX_CURVES:,}",
        )


def check_archive(files: int, unpacked_bytes: int = 0) -> None:
    if files > MAX_ARCHIVE_FILES:
        raise InputError(
            "The archive holds more than {limit} files.", limit=f"{MAX_ARCHIVE_FILES:,}"
        )
    if unpacked_bytes > MAX_UNPACKED_BYTES:
        raise InputError(
            "Unpacked, the file is larger than {limit} MB.", limit=MAX_UNPACKED_BYTES // MEGABYTE
        )
