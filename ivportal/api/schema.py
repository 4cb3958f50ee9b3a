"""The OpenAPI schema, from what `operation` declares."""

from __future__ import annotations

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema

from ivportal.api.errors import RefusalSerializer
from ivportal.api.fields import Number, Strict


class BearerScheme(OpenApiAuthenticationExtension):
    target_class, name = "ivportal.api.authentication.BearerToken", "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class Schema(AutoSchema):
    @property
    def _declared(self) -> Any:
        return getattr(self.view, self.view.action)

    def get_request_serializer(self) -> Any:
        return self._declared.bodies

    def get_override_parameters(self) -> list[Any]:
        return [self._declared.query] if self._declared.query else []

    def get_response_serializers(self) -> Any:
        return self._declared.replies

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation:
            refusal = {"schema": self.resolve_serializer(RefusalSerializer(), "response").ref}
            operation["responses"]["4XX"] = {
                "description": "Refused. Only after 429 is it of use to send the same again.",
                "content": {"application/json": refusal},
            }
        return operation

    def _is_list_view(self, serializer: Any = None) -> bool:
        return False  # lists declare their pages themselves

    def get_operation_id(self) -> str:
        name = self.view.action.replace("partial_", "")
        return f"{self.get_tags()[0].replace('-', '_')}_{name}"

    def get_summary(self) -> str:
        return (self._declared.__doc__ or "").partition("\n")[0].partition(". ")[0].rstrip(".")

    def get_tags(self) -> list[str]:
        return self._tokenize_path()[:1] or ["token"]

    def _map_basic_serializer(self, serializer: Any, direction: Any) -> Any:
        schema = super()._map_basic_serializer(serializer, direction)
        if schema and isinstance(serializer, Strict):
            schema["additionalProperties"] = False
        return schema

    def _map_serializer_field(self, field: Any, *args: Any, **kwargs: Any) -> Any:
        schema = super()._map_serializer_field(field, *args, **kwargs)
        if isinstance(field, Number) and field.above is not None:
            schema |= {"minimum": field.above, "exclusiveMinimum": True}
        return schema
