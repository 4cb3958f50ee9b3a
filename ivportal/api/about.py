"""The routes about the API itself: whose token this is, the schema, and "no such route"."""

from __future__ import annotations

from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import translation
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.views import SpectacularSwaggerSplitView
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ivportal import __version__
from ivportal.api import strict_json
from ivportal.api.operations import operation
from ivportal.api.views import Routes
from ivportal.labs.models import Role


class HolderSerializer(serializers.Serializer):
    lab = serializers.CharField()
    name = serializers.CharField(help_text="Of the instrument or the person.")
    role = serializers.ChoiceField(Role.values)
    version = serializers.CharField(help_text="Of the portal.")


class Holder(Routes):
    @operation({200: HolderSerializer})
    def retrieve(self) -> Response:
        """Whose token this is."""
        actor = self.actor
        return Response(
            {"lab": actor.lab.name, "name": actor.name, "role": actor.role, "version": __version__}
        )


@cache
def openapi() -> dict[str, Any]:
    with translation.override(None):
        return SchemaGenerator().get_schema(public=True)


class SchemaView(APIView):
    authentication_classes: list[Any] = []
    renderer_classes = [strict_json.Renderer]
    content_negotiation_class = strict_json.OneFormat
    schema = None

    def get(self, request: Request) -> Response:
        return Response(openapi())


class DocsView(SpectacularSwaggerSplitView):
    """The one viewer that has no inline script, which our content security policy forbids."""

    authentication_classes: list[Any] = []
    url_name, template_name = "api-schema", "api/reference.html"

    def handle_exception(self, exc: Exception) -> Response:
        response = super().handle_exception(exc)
        self.request.accepted_renderer = strict_json.Renderer()
        self.request.accepted_media_type = strict_json.Renderer.media_type
        return response


@csrf_exempt
def no_such_route(request: HttpRequest) -> HttpResponse:
    hint = "See /api/v1/docs/." if request.path.endswith("/") else "Routes end with a slash."
    error = {"field": None, "code": "not_found", "message": f"There is no such route. {hint}"}
    return JsonResponse({"errors": [error]}, status=404)
