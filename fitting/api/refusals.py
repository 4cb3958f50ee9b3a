"""The engine's errors as the API's."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from fitting.core import InputError
from ivportal.api.errors import invalid


@contextmanager
def blaming(field: str, others: Collection[str] = ()) -> Iterator[None]:
    """An `InputError` is the fault of `field`, unless it names one of the `others`."""
    try:
        yield
    except InputError as error:
        named = error.values.get("name")
        raise invalid(str(named) if named in others else field, error) from None
