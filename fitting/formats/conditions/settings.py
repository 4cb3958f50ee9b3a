"""A sweep's area, temperature, irradiance and date, from its columns and the file's statements."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from fitting.core.messages import Notice
from fitting.formats.choices import Choices
from fitting.formats.conditions.facts import Fact, Facts
from fitting.formats.tables import shapes
from fitting.formats.tables.traces import Trace, stamp_of
from fitting.formats.vocabulary.dates import AmbiguousDate, parse_moment
from fitting.formats.vocabulary.units import KELVIN, Unit, parse_unit

Measure = tuple[float, Unit | None]

_ASKED = ("area_cm2", "temperature_c", "irradiance_w_m2", "measured_at")
# A cell is seldom measured above this many °C, and never above the second.
_HOT, _TOO_HOT = 110.0, 200.0


@dataclass
class Settings:
    area_cm2: float | None = None
    temperature_c: float | None = None
    irradiance_w_m2: float | None = None
    cells_in_series: int | None = None
    measured_at: datetime | None = None
    unlit: bool = False
    notices: list[Notice] = field(default_factory=list)


def find_settings(trace: Trace, facts: Facts, title: str, choices: Choices, stem: str) -> Settings:
    """What the file says. Where the user has given a value, the file's raises no questions."""
    found = Settings()
    # Questions about what the user has given go nowhere.
    asked = {name: found.notices if getattr(choices, name) is None else [] for name in _ASKED}
    areas = [_area(measure) for measure in _measures("area", trace, facts, title)]
    if "area" in facts and _has_unknown_unit(facts["area"]):
        areas = areas[1:]
        asked["area_cm2"].append(
            Notice(
                "unread-condition",
                'The unit of "{name}" is not known, so the area was not used. Give it in cm².',
                name=facts["area"].label.text,
            )
        )
    found.area_cm2 = _settle(areas, 0.0) or _area_from_twin(trace)
    temperatures = [
        _temperature(measure, stem, asked["temperature_c"])
        for measure in _measures("temperature", trace, facts, title)
    ]
    found.temperature_c = _settle(temperatures, 2.0)
    if trace.pair.kind is None:
        irradiances = [
            _irradiance(measure, text, asked["irradiance_w_m2"])
            for measure, text in _irradiance_measures(trace, facts, title)
        ]
        irradiance = _settle(irradiances, 0.05 * (next(filter(None, irradiances), 0.0)))
        # In a dark sweep the header still has the lamp's setting, and the monitor reads noise.
        found.unlit = irradiance is not None and irradiance < 0.002 * (irradiances[0] or 0.0)
        found.irradiance_w_m2 = None if found.unlit else irradiance or None
    for count, _ in _measures("cells_in_series", trace, facts, ""):
        if 1 <= count <= 1000 and count % 1 == 0:
            found.cells_in_series = int(count)
    found.measured_at = _moment(trace, facts, choices, asked["measured_at"])
    return found


def _measures(key: str, trace: Trace, facts: Facts, title: str) -> list[Measure]:
    """From the general to the particular: the header, the column's title, the sweep's own rows."""
    found = [facts[key].measure()] if key in facts else []
    titled = trace.table.sheet.notation.measure(title.rpartition("=")[2])
    if titled and titled[1] and titled[1].kind == key:
        found.append(titled)
    if key in trace.companions:
        column = trace.companions[key]
        (values,) = shapes.together(trace.values(column))
        power = np.abs(trace.voltage * trace.current)  # has the same unit as an irradiance
        if len(values) and shapes.correlation(np.abs(trace.values(column)), power) < 0.999:
            found.append((float(np.median(values)), trace.table.label(column).unit))
    return [measure for measure in found if measure and math.isfinite(measure[0])]


def _irradiance_measures(trace: Trace, facts: Facts, title: str) -> list[tuple[Measure, str]]:
    texts = [facts["irradiance"].label.text] if "irradiance" in facts else []
    if "irradiance" in trace.companions:
        texts.append(trace.table.label(trace.companions["irradiance"]).text)
    return [(m, " ".join(texts)) for m in _measures("irradiance", trace, facts, title)]


def _settle(values: list[float | None], tolerance: float) -> float | None:
    """The header's round value, unless the sweep's own readings are clearly others."""
    known = [value for value in values if value is not None]
    if not known:
        return None
    return known[0] if abs(known[-1] - known[0]) <= tolerance else known[-1]


def _has_unknown_unit(fact: Fact) -> bool:
    measure = fact.measure()
    bracketed = re.search(r"[(\[]\s*[^\W\d_]", fact.label.text) and not fact.label.secondary
    return bool(measure and measure[1] is None and bracketed)


def _area(measure: Measure) -> float | None:
    value, unit = measure
    if unit is not None and unit.kind != "area":
        return None
    return (unit.convert(value) if unit else value) if value > 0 else None


def _area_from_twin(trace: Trace) -> float | None:
    """A table with both current and density implies the area."""
    if trace.pair.twin is None:
        return None
    current, density = (trace.table.label(c).unit for c in (trace.pair.current, trace.pair.twin))
    if not current or not density or (current.kind, density.kind) != ("current", "density"):
        return None
    ratio = shapes.ratio(trace.current, trace.values(trace.pair.twin))
    return ratio and float(f"{abs(ratio) * current.scale / density.scale:.5g}")


def _temperature(measure: Measure, stem: str, notices: list[Notice]) -> float | None:
    value, unit = measure
    if unit is None and value == 0:
        return None  # what programs write when there is no sensor
    if unit is None:
        named = re.search(rf"(?<![\d.]){value:g} ?K(?![a-z])", stem) is not None
        unit = KELVIN if named or value > _HOT else None
        if not named and _HOT < value < _TOO_HOT:
            notices.append(
                Notice(
                    "ambiguous-file",
                    "The temperature {value} has no unit and was read as kelvin. Give the "
                    "temperature if that is wrong.",
                    value=f"{value:g}",
                )
            )
    if unit is not None and unit.kind != "temperature":
        return None
    celsius = round(unit.convert(value), 9) if unit else value
    return celsius if -273.0 < celsius < 700.0 else None  # an unplugged sensor reads anything


def _irradiance(measure: Measure, label: str, notices: list[Notice]) -> float | None:
    value, unit = measure
    if unit is None and re.search("sun|sonne|concentration", label, re.I):
        unit = parse_unit("suns")
    if unit is not None:
        return max(unit.convert(value), 0.0) if unit.kind == "irradiance" else None
    if value >= 200 or value == 0:
        return value
    if re.search("irrad|strahl|intensit", label, re.I):
        notices.append(
            Notice(
                "unread-condition",
                "The irradiance {value} has no unit and was not used. Give it in W/m².",
                value=f"{value:g}",
            )
        )
    return None


def _moment(trace: Trace, facts: Facts, choices: Choices, notices: list[Notice]) -> datetime | None:
    stated = " ".join(facts[key].values[0] for key in ("date", "time") if key in facts)
    for text in (stamp_of(trace), stated):
        try:
            if moment := parse_moment(text, choices.date_order):
                return moment
        except AmbiguousDate as date:
            notices.append(
                Notice(
                    "unread-condition",
                    "The date {date} could have the day or the month first, and was not used. "
                    "Choose the date order.",
                    date=str(date),
                )
            )
            break
    return None
