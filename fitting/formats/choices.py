"""What a user can tell the reader. Whatever is left at None is found from the content."""

from __future__ import annotations

import codecs
import math
import re
from dataclasses import dataclass, fields
from typing import Any

from fitting.core.messages import InputError
from fitting.formats.vocabulary.units import Unit, parse_unit

DELIMITERS = ("tab", "semicolon", "comma", "space", "bar")
DECIMALS = ("point", "comma")
DATE_ORDERS = ("dmy", "mdy", "ymd")
VOLTAGE_UNITS = ("V", "mV")
CURRENT_UNITS = ("A", "mA", "µA", "nA", "A/cm²", "mA/cm²", "µA/cm²", "A/m²")
TIME_UNITS = ("s", "ms", "µs")

_SIGNS = {"\t": "tab", "\\t": "tab", ";": "semicolon", ",": "comma", " ": "space", "|": "bar"}
_UNIT_KINDS = {
    "voltage_unit": ("voltage",),
    "current_unit": ("current", "density"),
    "time_unit": ("time",),
}
_RANGE = re.compile(r"([A-Z]{0,3})(\d{0,8})[:-]([A-Z]{0,3})(\d{0,8})")


@dataclass
class Choices:
    """Columns are named by number (from 1), letter or title; a sheet by number or name."""

    sheet: str | int | None = None
    cell_range: str | None = None
    voltage_column: str | int | None = None
    current_column: str | int | list[str | int] | None = None
    time_column: str | int | None = None
    voltage_unit: str | None = None
    current_unit: str | None = None
    time_unit: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    split_sweeps: bool = True
    # These go to Curve, in place of what the file says.
    cell: str | None = None
    measured_at: Any = None
    temperature_c: float | None = None
    area_cm2: float | None = None
    irradiance_w_m2: float | None = None
    cells_in_series: int | None = None
    one_sun_isc: float | None = None
    time: Any = None
    kind: str | None = None
    polarity: str | None = None

    @classmethod
    def of(cls, overrides: dict[str, Any]) -> Choices:
        known = [field.name for field in fields(cls)]
        for name in overrides:
            if name not in known:
                raise InputError(
                    "{name} is not a reading option. The options are {known}.",
                    name=name,
                    known=", ".join(known),
                )
        return cls(**{name: value for name, value in overrides.items() if value is not None})

    def __post_init__(self) -> None:
        self.delimiter = _one_of("delimiter", self.delimiter, DELIMITERS, _SIGNS)
        self.decimal = _one_of("decimal", self.decimal, DECIMALS, {".": "point", ",": "comma"})
        self.date_order = _one_of("date_order", self.date_order, DATE_ORDERS, {})
        for name in _UNIT_KINDS:
            self.unit(name)
        self.window()
        for name in ("area_cm2", "one_sun_isc"):
            if getattr(self, name) is not None:
                setattr(self, name, _positive(name, getattr(self, name)))
        if self.encoding is not None:
            try:
                b"0".decode(codecs.lookup(self.encoding).name, "replace")
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    "{name} is not a known text encoding.", name=str(self.encoding)
                ) from None

    def unit(self, name: str) -> Unit | None:
        text = getattr(self, name)
        if text is None:
            return None
        unit = parse_unit(str(text))
        if unit is None or unit.kind not in _UNIT_KINDS[name]:
            raise InputError("{value} is not a unit for {name}.", value=str(text), name=name)
        return unit

    def window(self) -> tuple[slice, slice] | None:
        """The rows and columns of `cell_range`: "B5:C90", "B:C", "5:90" or "5:"."""
        if self.cell_range is None:
            return None
        match = _RANGE.fullmatch(re.sub(r"[\s$]", "", str(self.cell_range)).upper())
        if match is None:
            raise InputError(
                "{value} is not a range. Write it as B5:C90, or as 5:90 for whole rows.",
                value=str(self.cell_range),
            )
        left, top, right, bottom = match.groups()
        return (
            slice(max(int(top or 1) - 1, 0), int(bottom) if bottom else None),
            slice(column_index(left or "A"), column_index(right) + 1 if right else None),
        )

    @property
    def current_columns(self) -> list[str | int]:
        chosen = self.current_column
        if chosen is None:
            return []
        return list(chosen) if isinstance(chosen, list | tuple) else [chosen]


def column_index(letters: str) -> int:
    """Where a spreadsheet's column is: 0 for "A", 26 for "AA"."""
    index = 0
    for letter in letters.upper():
        index = 26 * index + ord(letter) - ord("A") + 1
    return index - 1


def column_letters(index: int) -> str:
    before, letter = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)


def _one_of(name: str, value: Any, known: tuple[str, ...], signs: dict[str, str]) -> str | None:
    if value is None:
        return None
    word = signs.get(str(value), str(value).lower())
    if word not in known:
        raise InputError(
            "{name} must be one of {known}, not {value}.",
            name=name,
            known=", ".join(known),
            value=str(value),
        )
    return word


def _positive(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0.0 < number < math.inf:
        raise InputError("{name} must be above zero, but is {value}.", name=name, value=str(value))
    return number
