"""JSON that comes back from either database as it went in."""

from __future__ import annotations

import json
from typing import Any

from django.db import models


class OrderedJSONField(models.JSONField):
    """Kept as text, since PostgreSQL's jsonb sorts keys, and with them a report's parameters.

    A column into which queries look must be a plain `JSONField`.
    """

    def db_type(self, connection: Any) -> str:
        return "text"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> str:
        return json.dumps(value, cls=self.encoder, allow_nan=False)

    def get_transform(self, name: str) -> Any:
        return models.Field.get_transform(self, name)  # so that SQLite refuses such a query too
