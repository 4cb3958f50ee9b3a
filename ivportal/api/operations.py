"""One declaration for each operation both checks its input and describes it in the schema."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

from django.http import HttpResponseBase, QueryDict
from rest_framework import serializers
from rest_framework.request import Request

from ivportal.api.errors import invalid
from ivportal.api.fields import Id, Strict
from ivportal.api.strict_json import once_each
from ivportal.labs.access import Actor

Handler = Callable[..., HttpResponseBase]
Values = dict[str, Any]
_built: dict[type, serializers.Serializer] = {}


def operation(
    replies: Mapping[Any, Any],
    *,
    body: type[Strict] | Mapping[str, type[Strict]] | None = None,
    query: type[Strict] | None = None,
) -> Callable[[Handler], Handler]:
    """Call the method with the checked `body` and `query`, as far as it declares them.

    `body` is JSON, unless it maps media types to serializers. `replies` is for the schema.
    """
    bodies = body if isinstance(body, Mapping) else {"application/json": body or Strict}

    def decorate(method: Handler) -> Handler:
        @wraps(method)
        def checked(view: Any, request: Request, **arguments: Any) -> HttpResponseBase:
            asked = _checked(query or Strict, _single(request.query_params), view.actor)
            if query:
                arguments["query"] = asked
            if request.method in ("POST", "PATCH"):
                data = request.data
                sent = _checked(
                    bodies.get(request.content_type.partition(";")[0].strip().lower())
                    or bodies["application/json"],
                    _filled(_single(data)) if isinstance(data, QueryDict) else data,
                    view.actor,
                )
                if body:
                    arguments["body"] = sent
            return method(view, **arguments)

        vars(checked).update(bodies=body and dict(bodies), query=query, replies=dict(replies))
        return checked

    return decorate


def shown(serializer: type[serializers.Serializer], record: Any) -> Values:
    return _only(serializer).to_representation(record)


def _only(serializer: type[serializers.Serializer]) -> serializers.Serializer:
    """Building one takes longer than most requests. Given no data, it has no state to share."""
    if serializer not in _built:
        _built[serializer] = serializer()
    return _built[serializer]


def _single(data: QueryDict) -> Values:
    return once_each([(name, value) for name, values in data.lists() for value in values])


def _filled(form: Values) -> Values:
    """A form has no null, so an empty field stands for it."""
    return {name: None if value == "" else value for name, value in form.items()}


def _checked(kind: type[Strict], data: Any, actor: Actor) -> Values:
    """The valid values, with records in the place of their ids."""
    serializer = _only(kind)
    values = serializer.run_validation(data)
    for name, field in serializer.fields.items():
        if (given := values.get(field.source)) is None:
            continue
        if isinstance(field, Id):
            [values[field.source]] = _records(field, [given], name, actor)
        elif isinstance(child := getattr(field, "child", None), Id):
            values[field.source] = _records(child, given, name, actor)
    return values


def _records(field: Id, ids: list[int], name: str, actor: Actor) -> list[Any]:
    """Another lab's record is refused in the same words as one that does not exist."""
    records: Any = field.model._default_manager
    found = records.visible_to(actor).defer(*field.defer).in_bulk(ids)
    for missing in (pk for pk in ids if pk not in found):
        kind = field.model._meta.verbose_name
        raise invalid(name, f"This lab has no {kind} {missing}.", "not_found")
    return [found[pk] for pk in dict.fromkeys(ids)]
