"""Search, sorting, paging and export for any list, at a cost that does not grow with it."""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, reduce
from itertools import chain
from operator import or_
from typing import TYPE_CHECKING, Any

from django.core.exceptions import FieldDoesNotExist
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, StreamingHttpResponse
from django.shortcuts import render
from django.utils import timezone

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

PAGE_SIZE = 50


@dataclass(frozen=True)
class Column:
    key: str  # in the URL, and the attribute to export unless `value` is given
    label: StrOrPromise
    order: str = ""  # the field to sort by
    value: Callable[[Any], object] | None = None
    numeric: bool = False
    unit: str = ""  # of the exported value
    shown: bool = True  # False: only in the export
    minor: bool = False  # left out on a narrow screen; its cells have the class "minor"


class Listing:
    """Reads `q`, `sort`, `page` and `export` from the URL. Its templates are in lists/."""

    def __init__(
        self,
        request: HttpRequest,
        records: QuerySet[Any],
        columns: Sequence[Column],
        *,
        sort: str,
        search: Sequence[str] | Callable[[str], Q] = (),
    ) -> None:
        self.request, self.columns = request, columns
        self.query = request.GET.get("q", "").replace("\0", "").strip()[:200]
        for word in self.query.split()[:8] if search else ():
            records = records.filter(
                search(word)
                if callable(search)
                else reduce(or_, (Q(**{f"{field}__icontains": word}) for field in search))
            )
        orders = {column.key: column.order for column in columns if column.order}
        asked = request.GET.get("sort", "")
        self.sort = asked if asked.removeprefix("-") in orders else sort
        self.records = _ordered(records, orders[self.sort.removeprefix("-")], self.sort[0] == "-")
        page = request.GET.get("page", "")
        self.page = max(int(page), 1) if page.isdecimal() and len(page) < 8 else 1

    @cached_property
    def _window(self) -> list[Any]:
        # One row more than a page shows whether another follows, with no count of them all.
        start = (self.page - 1) * PAGE_SIZE
        return list(self.records[start : start + PAGE_SIZE + 1])

    @property
    def rows(self) -> list[Any]:
        return self._window[:PAGE_SIZE]

    @property
    def has_next(self) -> bool:
        return len(self._window) > PAGE_SIZE

    @property
    def span(self) -> str:
        start = (self.page - 1) * PAGE_SIZE
        return f"{start + 1}–{start + len(self.rows)}"

    @property
    def headers(self) -> Iterator[dict[str, Any]]:
        for column in self.columns:
            if column.shown:
                state = {column.key: "ascending", f"-{column.key}": "descending"}.get(self.sort)
                descend = state == "ascending" or (state is None and column.numeric)
                yield {"column": column, "state": state, "sort": "-" * descend + column.key}

    def respond(self, template: str, context: dict[str, Any], *, filename: str) -> Any:
        """The page, with this object as `listing`, or all rows as CSV if the URL asks for them."""
        if self.request.GET.get("export") != "csv":
            return render(self.request, template, {**context, "listing": self})
        header = [f"{c.label} ({c.unit})" if c.unit else str(c.label) for c in self.columns]
        rows = (
            [c.value(record) if c.value else getattr(record, c.key) for c in self.columns]
            for record in self.records.iterator(chunk_size=500)
        )
        return csv_response(header, rows, filename)


def csv_response(
    header: Sequence[str], rows: Iterable[Sequence[object]], filename: str
) -> StreamingHttpResponse:
    writer = csv.writer(_Echo())
    lines = (writer.writerow(map(_exported, row)) for row in chain([header], rows))
    return StreamingHttpResponse(
        chain(["\ufeff"], lines),  # the mark tells spreadsheets that this is UTF-8
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": f'attachment; filename="{filename}.csv"'},
    )


class _Echo:
    def write(self, line: str) -> str:
        return line


def _ordered(records: QuerySet[Any], field: str, descending: bool) -> QuerySet[Any]:
    try:
        # Asked for only where it matters, since it can keep an index from being used.
        nulls_last = records.model._meta.get_field(field).null or None
    except FieldDoesNotExist:
        nulls_last = None
    if descending:
        return records.order_by(F(field).desc(nulls_last=nulls_last), "-pk")
    return records.order_by(F(field).asc(nulls_last=nulls_last), "pk")


def _exported(value: object) -> object:
    if isinstance(value, datetime):
        return timezone.localtime(value).isoformat(timespec="seconds")
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # or a spreadsheet would run it as a formula
    return value
