"""Filters that write numbers with their units, and the engine's messages."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from django import template

from fitting.core import quantities
from fitting.figures import FIGURES
from fitting.wording import EVERYDAY, conditions, doubts, level, translated

register = template.Library()
register.filter("translated", translated)
register.filter("doubts", doubts)
register.filter("level", level)
register.filter("conditions", conditions)


@register.filter
def reasons(measurement: Any) -> list[str]:
    """Its warnings, and those of `fit_warnings` for which it needs a look."""
    of_fit = (measurement.fit_warnings or []) if measurement.needs_look else []
    records = [*measurement.warnings, *(each for each in of_fit if each["code"] not in EVERYDAY)]
    return list(dict.fromkeys(map(translated, doubts(records))))


@register.filter
def figure(source: Any, name: str) -> str:
    """`{{ measurement|figure:"voc" }}` is "623.7 mV". The source may be a mapping too."""
    value = source.get(name) if isinstance(source, Mapping) else getattr(source, name, None)
    return FIGURES[name].written(value)


@register.filter
def quantity(value: float | None, unit: str = "") -> str:
    """With a prefix and four digits."""
    return "–" if value is None else quantities.quantity(value, unit)


@register.filter
def condition(value: float | None, unit: str = "") -> str:
    """As it was given, with no prefix: "244.3 cm²"."""
    return "–" if value is None else f"{value:.6g} {unit}".rstrip()
