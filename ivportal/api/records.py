"""What the API shows of every record, and the routes that archive and restore one."""

from __future__ import annotations

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from ivportal.api.fields import Moment
from ivportal.api.operations import operation
from ivportal.api.paging import Paged
from ivportal.api.views import Routes


class RecordSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    author = serializers.CharField(source="author_name", help_text="A person or an instrument.")
    created_at = serializers.DateTimeField()
    archived_at = serializers.DateTimeField(allow_null=True)


class RecordFilters(Paged):
    archived = serializers.BooleanField(default=False, help_text="List the archived ones instead.")
    created_since = Moment(source="created_at__gte", required=False)


class RecordRoutes(Routes):
    """Routes of a kind of record that can be archived."""

    records: QuerySet[Any]

    @property
    def visible(self) -> QuerySet[Any]:
        return self.records.visible_to(self.actor)  # type: ignore[attr-defined]

    def find(self, id: int) -> Any:
        return self.actor.get(self.records, id)

    def set_archived(self, record: Any, archived: bool) -> None:
        raise NotImplementedError

    @operation({204: None})
    def destroy(self, id: int) -> Response:
        """Archive it. Nothing is ever deleted."""
        self.set_archived(self.find(id), True)
        return Response(status=204)

    @action(["post"], detail=True)
    @operation({204: None})
    def restore(self, id: int) -> Response:
        """Take it out of the archive."""
        self.set_archived(self.find(id), False)
        return Response(status=204)
