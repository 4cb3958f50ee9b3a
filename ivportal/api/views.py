"""The bases of all routes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.utils import translation
from django.utils.http import content_disposition_header
from rest_framework import exceptions, serializers
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ViewSet

from ivportal.api import strict_json
from ivportal.api.errors import TooLarge
from ivportal.api.operations import Values, shown
from ivportal.api.paging import Pages
from ivportal.labs.access import Actor
from ivportal.labs.models import Role

LARGEST_BODY = 21 * 1024 * 1024  # the largest file, and room for the fields beside it
_MEDIA_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv; charset=utf-8",
    "tsv": "text/tab-separated-values; charset=utf-8",
    "json": "application/json",
    "pdf": "application/pdf",
    "zip": "application/zip",
}


class Routes(ViewSet):
    """Routes within the lab of the token. A viewer may only read."""

    parser_classes: Sequence[Any] = [strict_json.Parser]
    renderer_classes = [strict_json.Renderer]
    content_negotiation_class = strict_json.OneFormat
    permission_classes: Sequence[Any] = []
    metadata_class = None
    http_method_names = ["get", "head", "post", "patch", "delete"]
    lookup_url_kwarg, lookup_value_converter = "id", "int"
    actor: Actor

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with translation.override(None):
            return super().dispatch(request, *args, **kwargs)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.actor = request.auth
        if request.method not in self.allowed_methods:
            raise exceptions.MethodNotAllowed(request.method)
        self.actor.require(Role.VIEWER if request.method in SAFE_METHODS else Role.MEMBER)
        length = request.META.get("CONTENT_LENGTH", "")
        if length.isdecimal() and int(length) > LARGEST_BODY:
            raise TooLarge(f"A request can have at most {LARGEST_BODY >> 20} MB.")

    def page(
        self,
        records: QuerySet[Any],
        serializer: type[serializers.Serializer],
        query: Values,
        *,
        ordering: Sequence[str] = ("-pk",),
        prepare: Callable[[list[Any]], Iterable[Any]] = list,
    ) -> Response:
        """The `source` of each filter in `query` is the lookup that it stands for."""
        query.pop("cursor", None)
        pages = Pages(query.pop("page_size"), ordering)
        found = pages.paginate_queryset(filtered(records, query), self.request)
        return pages.get_paginated_response([shown(serializer, each) for each in prepare(found)])


def filtered(records: QuerySet[Any], query: Values) -> QuerySet[Any]:
    if "archived" in query:
        records = records.filter(archived_at__isnull=not query.pop("archived"))
    return records.filter(**query)


def made(data: Values, is_new: bool) -> Response:
    """A POST that finds its work done already is a success, too."""
    return Response(data, 201 if is_new else 200)


def download(content: bytes, name: str, media_type: str = "") -> HttpResponse:
    media_type = media_type or _MEDIA_TYPES[name.rpartition(".")[2]]
    disposition = content_disposition_header(True, " ".join(name.split()) or "file") or ""
    return HttpResponse(content, media_type, headers={"Content-Disposition": disposition})
