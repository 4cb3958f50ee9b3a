"""Every refusal has one shape: {"errors": [{"field", "code", "message"}]}."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from typing import Any

from django.core import exceptions as django
from django.db import InterfaceError, OperationalError
from django.http import Http404
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.settings import api_settings

logger = logging.getLogger(__name__)


class ErrorSerializer(serializers.Serializer):
    field = serializers.CharField(
        allow_null=True, help_text="Such as `settings.model`. Null if no one field is at fault."
    )
    code = serializers.CharField(help_text="For programs.")
    message = serializers.CharField(help_text="For people. The wording may change.")


class RefusalSerializer(serializers.Serializer):
    errors = ErrorSerializer(many=True)  # type: ignore[assignment]


class Conflict(exceptions.APIException):
    """The request is well formed, but what is stored does not allow it."""

    status_code, default_code = 409, "conflict"


class TooLarge(exceptions.APIException):
    status_code, default_code = 413, "too_large"


class Unavailable(exceptions.APIException):
    status_code, default_code, wait = 503, "unavailable", 5
    default_detail = "The database does not answer. Send the request again."


def invalid(field: str, message: object, code: str = "invalid") -> exceptions.ValidationError:
    return exceptions.ValidationError({field: str(message)}, code)


def error_reply(error: Exception, context: dict[str, Any]) -> Response:
    refusal, headers = _as_refusal(error), {}
    if refusal.status_code >= 500:
        logger.error("A request to %r failed", context["request"].path, exc_info=error)
    if challenge := getattr(refusal, "auth_header", None):
        headers["WWW-Authenticate"] = challenge
    if seconds := getattr(refusal, "wait", None):
        headers["Retry-After"] = str(seconds)
    return Response({"errors": list(_listed(refusal.detail))}, refusal.status_code, headers=headers)


def _as_refusal(error: Exception) -> exceptions.APIException:
    match error:
        case exceptions.APIException():
            return error
        case Http404():
            return exceptions.NotFound("This lab has no such record.")
        case django.PermissionDenied():
            return exceptions.PermissionDenied(str(error))
        case django.ValidationError():  # a service's rule
            return Conflict(error.message_dict if hasattr(error, "error_dict") else error.messages)
        case django.RequestDataTooBig() | django.TooManyFieldsSent() | django.TooManyFilesSent():
            return TooLarge("The request has too many fields, or too much text in them.")
        case django.SuspiciousOperation():
            return exceptions.ParseError("The request is malformed.")
        case OperationalError() | InterfaceError():
            return Unavailable()
    return exceptions.APIException("The portal failed. Its log has the details.", "server_error")


def _listed(detail: Any, path: tuple[str, ...] = ()) -> Iterator[dict[str, Any]]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            whole = name == api_settings.NON_FIELD_ERRORS_KEY
            yield from _listed(inner, path if whole else (*path, str(name)))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _listed(inner, path)
    else:
        yield {"field": ".".join(path) or None, "code": detail.code, "message": str(detail)}
