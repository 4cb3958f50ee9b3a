"""Lists come in pages, by cursor, so that new records neither shift nor repeat any."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

from drf_spectacular.utils import inline_serializer
from rest_framework import exceptions, serializers
from rest_framework.pagination import Cursor, CursorPagination
from rest_framework.request import Request

from ivportal.api.errors import invalid
from ivportal.api.fields import Strict, Text

PAGE_SIZE, LARGEST_PAGE = 100, 1000


class Paged(Strict):
    cursor = Text(required=False, max_length=200, help_text="Part of `next` and `previous`.")
    page_size = serializers.IntegerField(min_value=1, max_value=LARGEST_PAGE, default=PAGE_SIZE)


class Pages(CursorPagination):
    def __init__(self, page_size: int, ordering: Sequence[str]) -> None:
        self.page_size, self.ordering = page_size, ordering

    def decode_cursor(self, request: Request) -> Cursor | None:
        try:
            cursor = super().decode_cursor(request)
            if cursor and cursor.position is not None:
                int(cursor.position)
        except (exceptions.NotFound, ValueError):
            raise invalid("cursor", "Take the whole address from next or previous.") from None
        return cursor


@cache
def page_of(item: type[serializers.Serializer]) -> Any:
    """For the schema."""
    links = {name: serializers.CharField(allow_null=True) for name in ("next", "previous")}
    name = item.__name__.removesuffix("Serializer") + "Page"
    return inline_serializer(name, links | {"results": item(many=True)})
