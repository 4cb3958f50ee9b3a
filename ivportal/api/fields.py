"""Fields that take only what they say, and a serializer that refuses the fields it lacks."""

from __future__ import annotations

import difflib
import math
import unicodedata
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from django.db import models
from rest_framework import serializers
from rest_framework.exceptions import ErrorDetail

LARGEST_ID = 10**18 - 1
_MOST_UNKNOWN_NAMED = 20


class Strict(serializers.Serializer):
    """A misspelt `temperature` that was ignored would be a wrong result with no warning."""

    def to_internal_value(self, data: Any) -> Any:
        unknown = isinstance(data, Mapping) and [name for name in data if name not in self.fields]
        if unknown:
            named = unknown[:_MOST_UNKNOWN_NAMED]
            raise serializers.ValidationError({name[:100]: self._hint(name) for name in named})
        return super().to_internal_value(data)

    def _hint(self, name: str) -> ErrorDetail:
        known = list(self.fields)
        close = difflib.get_close_matches(name[:100].lower(), known, n=1)
        hint = f'Did you mean "{close[0]}"?' if close else f"Known: {', '.join(known) or 'none'}."
        return ErrorDetail(f"There is no such field. {hint}", "unknown")


class Text(serializers.CharField):
    default_error_messages = {"invalid": "This must be text."}

    def to_internal_value(self, data: Any) -> str:
        if not isinstance(data, str):  # or an id might pass for a name
            self.fail("invalid")
        return super().to_internal_value(data)


class Name(Text):
    """Names that look the same are the same: one Unicode form, and single spaces."""

    def __init__(self, max_length: int, **options: Any) -> None:
        super().__init__(max_length=max_length, **options)

    def to_internal_value(self, data: Any) -> str:
        return " ".join(unicodedata.normalize("NFC", super().to_internal_value(data)).split())


class Number(serializers.FloatField):
    default_error_messages = {
        "invalid": "This must be a finite number, with a decimal point.",
        "min_value": "This must be at least {min_value}.",
    }

    def __init__(self, *, above: float | None = None, **options: Any) -> None:
        super().__init__(**options)
        self.above = above

    def to_internal_value(self, data: Any) -> float:
        if isinstance(data, bool) or not math.isfinite(value := super().to_internal_value(data)):
            self.fail("invalid")
        if self.above is not None and value <= self.above:
            raise serializers.ValidationError(f"This must be above {self.above:g}.", "min_value")
        return value


class Moment(serializers.DateTimeField):
    """ISO 8601. With no zone, it is the portal's local time."""

    def to_internal_value(self, value: Any) -> datetime:
        moment = super().to_internal_value(value)
        if not 1900 <= moment.year <= 2200:
            raise serializers.ValidationError("The year must be from 1900 to 2200.")
        return moment


class Id(serializers.IntegerField):
    """Names a record of the token's lab. The view gets the record (see `operation`)."""

    def __init__(
        self, model: type[models.Model], defer: Sequence[str] = (), **options: Any
    ) -> None:
        super().__init__(min_value=1, max_value=LARGEST_ID, **options)
        self.model, self.defer = model, defer
