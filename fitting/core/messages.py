"""What the engine tells people: errors that stop a calculation, and warnings that go with one.

Both keep their English template apart from its values, so that a page can translate a message
long after it was stored.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

# These record a routine step, and cast no doubt on a result.
_ROUTINE_CODES = frozenset({"polarity"})


class InputError(ValueError):
    """Input that cannot be used. The message names the cause."""

    def __init__(self, template: str, /, **values: object) -> None:
        super().__init__(template.format(**values) if values else template)
        self.template = template
        self.values = values


class Notice:
    """A warning: a stable `code` for programs and a `message` for people.

    Values are strings and finite numbers, so that a notice can be stored as JSON.
    """

    __slots__ = ("code", "template", "values")

    def __init__(self, code: str, template: str, /, **values: object) -> None:
        self.code = code
        self.template = template
        self.values = values

    @property
    def message(self) -> str:
        return self.template.format(**self.values) if self.values else self.template

    @property
    def routine(self) -> bool:
        return self.code in _ROUTINE_CODES

    def to_record(self) -> dict[str, Any]:
        return {"code": self.code, "template": self.template, "values": dict(self.values)}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Notice:
        return cls(record["code"], record["template"], **record["values"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Notice) and self.to_record() == other.to_record()

    def __hash__(self) -> int:
        return hash((self.code, self.message))

    def __str__(self) -> str:
        return self.message

    def __repr__(self) -> str:
        return f"Notice({self.code!r}, {self.message!r})"
