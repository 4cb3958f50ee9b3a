"""The engine's errors, warnings and conditions as pages word them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from django.utils.translation import gettext

from fitting.core.messages import InputError, Notice

# These say what was done with some of the points.
_TIDYING = {"below-noise", "dark-offset", "flash-rise", "reverse-breakdown"}
# Nearly every precise real curve earns one of these. They stand beside the fit's parameters, but a
# list of things to look at that held every curve would hide those that matter.
EVERYDAY = {"structured-residuals", "undetermined", "unsupported-diode", *_TIDYING}
# With one of these, none of a fit's parameters can be used.
_GRAVE = {"failed", "not-converged", "poor-fit", "unexplained-hysteresis"}


def translated(message: InputError | Notice | Mapping[str, Any]) -> str:
    """The text of an error, a notice, or a notice's stored record."""
    if isinstance(message, Mapping):
        message = Notice.from_record(message)
    template = gettext(message.template)
    return template.format(**message.values) if message.values else template


def doubts(records: Iterable[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """The stored notices that cast doubt on a result, the gravest first."""
    found = (record for record in records if not Notice.from_record(record).routine)
    return sorted(found, key=lambda record: _lightness(record["code"]))


def _lightness(code: str) -> tuple[bool, ...]:
    return code not in _GRAVE, code in EVERYDAY, code in _TIDYING


def voids_the_fit(records: Iterable[Mapping[str, Any]]) -> bool:
    return any(record["code"] in _GRAVE for record in records)


def level(record: Mapping[str, Any]) -> str:
    """The class of a notice on a page."""
    code = record["code"]
    return "error" if code in _GRAVE else "info" if code in _TIDYING else "warning"


def conditions(source: Any) -> str:
    """Of a measurement or a curve: "25 °C, 1000 W/m²", with what is only assumed in brackets."""
    if source is None:
        return ""
    temperature = f"{source.temperature_c:.4g} °C"
    parts = [f"({temperature})" if "temperature_c" in source.assumed else temperature]
    if source.irradiance_w_m2:
        parts.append(f"{source.irradiance_w_m2:.6g} W/m²")
    elif "irradiance_w_m2" in source.assumed:
        parts.append("(1000 W/m²)")
    return ", ".join(parts)


def failure_record(error: InputError) -> dict[str, Any]:
    """An error in the form in which notices are stored."""
    return Notice("failed", error.template, **error.values).to_record()
