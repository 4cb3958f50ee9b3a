"""The first stage of reading: bytes to grids of cells, whatever the container."""

from __future__ import annotations

from fitting.core.messages import InputError
from fitting.formats import limits
from fitting.formats.choices import Choices
from fitting.formats.sheets import delimited, documents, packed_lines, workbooks
from fitting.formats.sheets.decoding import decode
from fitting.formats.sheets.sheet import Sheet

# Layouts that are not one delimited grid. Each gives no sheets for a text that is not its own.
_TEXT_FORMATS = (documents.sheets, packed_lines.sheets)


def load(data: bytes, choices: Choices) -> list[Sheet]:
    limits.check_file_size(len(data))
    if data.startswith(workbooks.SIGNATURES):
        return workbooks.sheets(data)
    text = decode(data, choices.encoding)
    if not text or text.isspace():
        raise InputError("The file is empty.")
    for text_format in _TEXT_FORMATS:
        if found := text_format(text):
            return found
    return [delimited.sheet(text, choices)]


def chosen(sheets: list[Sheet], wanted: str | int | None) -> list[Sheet]:
    """The sheet with that name or else that number, counted from 1. All of them for None."""
    if wanted is None:
        return sheets
    for sheet in sheets:
        if isinstance(wanted, str) and sheet.name.casefold() == wanted.casefold():
            return [sheet]
    for number, sheet in enumerate(sheets, start=1):
        if str(number) == str(wanted):
            return [sheet]
    raise InputError(
        "There is no sheet {name}. The file has: {known}.",
        name=str(wanted),
        known=", ".join(sheet.name or str(n) for n, sheet in enumerate(sheets[:20], start=1)),
    )
