"""The report of a screening, or of one of its arrays, as a file."""

from __future__ import annotations

from typing import Any

from django.utils.translation import gettext as _

from batches.core.record import choose
from batches.models import Array, Screening
from fitting.formats.writers.curves import file_names

FORMATS = ("pdf", "xlsx")


def report_file(
    screening: Screening, array: Array | None, format: str, **choice: Any
) -> tuple[str, bytes]:
    """Its name and content, in the active language. With no array, `choice` goes to `choose`."""
    # Their libraries take long to load, and most requests need neither.
    from batches.reports.pdf import write_pdf
    from batches.reports.workbook import write_workbook

    record: dict[str, Any] = screening.record()
    record = record | array.result if array else choose(record, **choice)
    record["about"] = {_("Lab"): screening.lab.name, _("By"): screening.author_name}
    if array and array.name:
        record["about"][_("Array")] = array.name
    content = (write_pdf if format == "pdf" else write_workbook)(record, gettext=_)
    [name] = file_names([array.name if array and array.name else record["title"]])
    return f"{name}.{format}", content
