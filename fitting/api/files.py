"""/files/: the bytes as they were sent, and reading them again."""

from __future__ import annotations

from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from fitting.api.fits import A_FILE
from fitting.api.measured import MeasurementsSerializer, with_fits
from fitting.api.refusals import blaming
from fitting.api.uploads import ReadingSerializer
from fitting.models import SourceFile
from fitting.services import readings
from ivportal.api.fields import Name
from ivportal.api.operations import Values, operation, shown
from ivportal.api.paging import Paged, page_of
from ivportal.api.views import Routes, download


class FileSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    name = serializers.CharField()
    size = serializers.IntegerField(help_text="In bytes.")
    sha256 = serializers.CharField()
    author = serializers.CharField(source="author_name")
    created_at = serializers.DateTimeField()


class FileFilters(Paged):
    sha256 = Name(64, required=False)


class FileRoutes(Routes):
    @operation({200: page_of(FileSerializer)}, query=FileFilters)
    def list(self, query: Values) -> Response:
        """The newest first, those that could not be read too."""
        files = SourceFile.objects.visible_to(self.actor).defer("content")
        return self.page(files, FileSerializer, query)

    @operation(A_FILE)
    def retrieve(self, id: int) -> HttpResponse:
        """The file, unchanged."""
        source = self.actor.get(SourceFile, id)
        return download(bytes(source.content), source.name, "application/octet-stream")

    @action(["post"], detail=True)
    @operation({200: MeasurementsSerializer}, body=ReadingSerializer)
    def read(self, id: int, body: Values) -> Response:
        """Read it again with these choices. Earlier measurements that differ are archived."""
        with blaming("non_field_errors"):
            found = readings.read_again(self.actor.get(SourceFile, id), body, by=self.actor)
        return Response(shown(MeasurementsSerializer, {"measurements": with_fits(found)}))
