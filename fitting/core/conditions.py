"""The conditions of a measurement: what may be given, and what is assumed when nothing is."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from fitting.core.messages import InputError
from fitting.core.parameters import ZERO_CELSIUS

ROOM_TEMPERATURE_C = 25.0
ONE_SUN = 1000.0  # W/m²
# Far beyond any measurement, and near enough that no value per area or per watt overflows.
SMALLEST, LARGEST = 1e-15, 1e9

# No single junction in common use holds more. A dark sweep may go further, across its rs.
_MOST_VOLTS_OF_ONE_CELL = {"light": 1.5, "suns-voc": 1.5, "dark": 3.0}
_VOLTS_PER_CELL = 0.63
_USUAL_MODULES = (36, 48, 54, 60, 66, 72, 96, 128)


def number(name: str, value: object) -> float:
    try:
        result = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise InputError(
            "{name} must be a finite number, not {value}.", name=name, value=str(value)
        )
    return result


def positive(name: str, value: object) -> float:
    if (result := number(name, value)) <= 0.0:
        raise InputError("{name} must be above zero, but is {value}.", name=name, value=str(value))
    return result


def not_negative(name: str, value: object) -> float:
    if (result := number(name, value)) < 0.0:
        raise InputError("{name} cannot be negative, but is {value}.", name=name, value=str(value))
    return result


def magnitude(name: str, value: object) -> float:
    if not SMALLEST <= (result := positive(name, value)) <= LARGEST:
        raise InputError(
            "{name} must be between {least} and {most}, but is {value}.",
            name=name,
            least=f"{SMALLEST:g}",
            most=f"{LARGEST:g}",
            value=str(value),
        )
    return result


def zero_or_magnitude(name: str, value: object) -> float:
    return not_negative(name, value) and magnitude(name, value)


def whole_number(name: str, value: object, least: int, most: int) -> int:
    result = value if type(value) is int else number(name, value)
    if result != int(result) or not least <= result <= most:
        raise InputError(
            "{name} must be a whole number from {least} to {most}, not {value}.",
            name=name,
            least=least,
            most=most,
            value=str(value),
        )
    return int(result)


def unknown(name: str, value: object, known: Collection[str]) -> InputError:
    import difflib

    values = {"name": name, "value": str(value), "known": ", ".join(known)}
    for close in difflib.get_close_matches(str(value).lower(), list(known), n=1):
        return InputError(
            'Unknown {name} "{value}". Did you mean "{close}"? The choices are: {known}.',
            close=close,
            **values,
        )
    return InputError('Unknown {name} "{value}". The choices are: {known}.', **values)


def choice(name: str, value: object, known: Sequence[str]) -> int:
    if value not in known:
        raise unknown(name, value, known)
    return known.index(value)


def temperature(temperature_c: float | None) -> float:
    if temperature_c is None:
        return ROOM_TEMPERATURE_C
    if (result := number("temperature_c", temperature_c)) <= -ZERO_CELSIUS:
        raise InputError("A temperature of {value} °C is not above absolute zero.", value=result)
    return result


def irradiance(irradiance_w_m2: float | None) -> float | None:
    if irradiance_w_m2 is None:
        return None
    return zero_or_magnitude("irradiance_w_m2", irradiance_w_m2)


def cell_count(cells_in_series: object) -> int:
    return whole_number("cells_in_series", cells_in_series, 1, 10_000)


def guess_cells(voc: float, kind: str) -> int:
    """One cell, unless the voltage rules that out; then a count of silicon cells."""
    if voc <= _MOST_VOLTS_OF_ONE_CELL[kind]:
        return 1
    count = min(voc / _VOLTS_PER_CELL, 10_000)
    usual = min(_USUAL_MODULES, key=lambda cells: abs(math.log(cells / count)))
    return usual if abs(usual / count - 1.0) < 0.15 else round(count)
