"""The units of a table's columns, and the check of a reading against the file's own results."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fitting.core import Curve
from fitting.core.messages import InputError, Notice
from fitting.core.quantities import quantity
from fitting.formats.choices import Choices
from fitting.formats.conditions.facts import FIGURES, Facts
from fitting.formats.conditions.settings import Settings
from fitting.formats.tables.traces import Trace
from fitting.formats.vocabulary import units
from fitting.formats.vocabulary.units import Unit

# Testers take the nearest sample or correct to 25 °C, so their figures differ a little from ours.
_TOLERANCE = 0.06
_ONE_SUN = 1000.0
_MOST_VOLTS = 150.0
_CANDIDATES = [
    unit
    for text in ("A", "mA/cm²", "mA", "A/cm²", "µA", "A/m²", "µA/cm²")
    if (unit := units.parse_unit(text))
]
_UNITS = {"isc": "A", "jsc": "A/cm²", "voc": "V"}


@dataclass
class Scale:
    voltage: Unit
    current: Unit
    assumed: bool = False
    notices: list[Notice] = field(default_factory=list)


def find_scales(sweeps: list[tuple[Trace, Facts, Settings]], choices: Choices) -> list[Scale]:
    """For the sweeps of one table. What one sweep's results reveal holds for its neighbours."""
    given = [_given_units(trace, facts, choices) for trace, facts, _ in sweeps]
    evidence = [sweep for sweep, both in zip(sweeps, given, strict=True) if None in both]
    telling = [sweep for sweep in evidence if not sweep[1].keys().isdisjoint(FIGURES)][:4]
    inferred = _inferred_units(telling, choices)
    largest: dict[str | None, float] = {}
    for trace, _, _ in evidence:
        name = trace.table.label(trace.pair.current).quantity
        largest[name] = max(largest.get(name, 0.0), float(np.median(np.abs(trace.current))))
    scales = []
    for (trace, facts, _), (voltage, current) in zip(sweeps, given, strict=True):
        voltage, current = voltage or inferred[0], current or inferred[1]
        scale = Scale(voltage or units.VOLT, current or units.AMPERE, None in (voltage, current))
        label = trace.table.label(trace.pair.current)
        if current is None and label.quantity in ("density", "jsc"):
            _guess_density(scale, trace, facts, largest[label.quantity])
        if voltage is None and (peak := np.abs(trace.voltage).max()) > _MOST_VOLTS:
            scale.notices.append(
                Notice(
                    "ambiguous-file",
                    "The voltage has no unit and reaches {value}. It was read as V. Is it in mV?",
                    value=f"{peak:g}",
                )
            )
        scales.append(scale)
    return scales


def disagreements(curve: Curve, facts: Facts, *, area_known: bool) -> list[Notice]:
    """Where the file's own Isc, Voc or efficiency is not that of the curve as it was read."""
    if curve.kind != "light" or facts.keys().isdisjoint(FIGURES):
        return []
    figures = curve.figures
    measured = {"isc": figures.isc, "voc": figures.voc, "jsc": figures.jsc}
    if not area_known:  # then a current and a density cannot be compared
        del measured["isc" if curve.area_cm2 else "jsc"]
    if figures.pmp and curve.area_cm2 and (curve.irradiance_w_m2 or "jsc" not in facts):
        incident = 1e-4 * curve.area_cm2 * (curve.irradiance_w_m2 or _ONE_SUN)
        if curve.irradiance_w_m2 or "isc" not in facts:
            measured["efficiency"] = figures.pmp / incident
    notices = []
    for key, value in measured.items():
        stated = list(_stated(facts, key))
        if value and stated and not any(_agree(value, other) for other in stated):
            nearest = min(stated, key=lambda other: abs(np.log(other / abs(value))))
            notices.append(
                Notice(
                    "stated-figures",
                    'The file gives "{name}" as {stated}, but the curve as read has {value}. '
                    "Check the columns, the units and the area.",
                    name=facts[key].label.text,
                    stated=_shown(key, nearest),
                    value=_shown(key, value),
                )
            )
    return notices


def stated_isc(facts: Facts, area_cm2: float | None) -> float | None:
    for key, factor in (("isc", 1.0), ("jsc", area_cm2)):
        if factor and len(stated := list(_stated(facts, key))) == 1:
            return stated[0] * factor
    return None


def _shown(key: str, value: float) -> str:
    return quantity(100 * value, "%") if key == "efficiency" else quantity(value, _UNITS[key])


def _agree(one: float, other: float) -> bool:
    return abs(abs(one) - other) <= _TOLERANCE * other


def _stated(facts: Facts, key: str) -> Iterator[float]:
    """What a stated result can mean: with no unit, it is in any of the customary ones."""
    measure = facts[key].measure() if key in facts else None
    if measure is None or not 1e-30 < abs(measure[0]) < 1e30:
        return
    value, unit = abs(measure[0]), measure[1]
    if unit is not None:
        yield unit.convert(value)
    else:
        yield from (value, value / (100 if key == "efficiency" else 1000))


def _given_units(trace: Trace, facts: Facts, choices: Choices) -> tuple[Unit | None, Unit | None]:
    found = []
    for name, column, kinds in (
        ("voltage_unit", trace.pair.voltage, ("voltage",)),
        ("current_unit", trace.pair.current, ("current", "density", "irradiance")),
    ):
        label = trace.table.label(column)
        titled = label.unit if label.unit and label.unit.kind in kinds else None
        stated = facts[name].unit if name in facts else None
        if label.text.lower() == "v":  # the symbol, as much as the unit
            titled = stated or titled
        found.append(choices.unit(name) or titled or stated)
    return found[0], found[1]


def _inferred_units(
    sweeps: list[tuple[Trace, Facts, Settings]], choices: Choices
) -> tuple[Unit | None, Unit | None]:
    for trace, facts, settings in sweeps:
        try:
            raw = Curve(trace.voltage, trace.current).figures
        except InputError:
            continue
        voltage = _given_units(trace, facts, choices)[0]
        if voltage is None and raw.voc:
            voltage = _voltage_unit(raw.voc, list(_stated(facts, "voc")))
        if not raw.isc:
            continue
        power = (voltage or units.VOLT).convert(raw.pmp or 0.0)
        support = {
            unit: _support(unit, raw.isc, power, facts, settings)
            for unit in _CANDIDATES
            if _may_be(trace, unit)
        }
        best = max(support, key=lambda unit: support[unit])
        if support[best]:
            return voltage or (units.VOLT if (raw.voc or 0) < _MOST_VOLTS else None), best
        if voltage is not None:
            return voltage, None
    return None, None


def _voltage_unit(voc: float, stated: list[float]) -> Unit | None:
    if len(stated) > 1:  # with no unit of its own, it tells only that 620 is meant as 0.62 V
        stated = [value for value in stated if value < _MOST_VOLTS < voc]
    options = (units.VOLT, units.MILLIVOLT)
    return next((u for u in options for each in stated if _agree(u.convert(voc), each)), None)


def _may_be(trace: Trace, unit: Unit) -> bool:
    return trace.table.label(trace.pair.current).quantity != "density" or unit.kind == "density"


def _support(unit: Unit, isc: float, power: float, facts: Facts, settings: Settings) -> int:
    """How many of the stated results come out right if the column is in this unit."""
    area = settings.area_cm2
    is_density = unit.kind == "density"
    to_current = area if is_density else 1.0
    to_density = 1.0 if is_density else area and 1 / area
    incident = 1e-4 * (settings.irradiance_w_m2 or _ONE_SUN)
    count = 0
    for key, value, factor in (
        ("isc", isc, to_current),
        ("jsc", isc, to_density),
        ("efficiency", power / incident, to_density),
    ):
        stated = list(_stated(facts, key))
        if len(stated) > 1 and key == "isc":
            stated = []  # two bare numbers that agree say nothing about mA
        elif len(stated) > 1:
            # A bare efficiency or Jsc means what a cell can have: under 50 %, under 100 mA/cm².
            stated = [each for each in stated if each < (0.5 if key == "efficiency" else 0.1)][:1]
        count += bool(factor and any(_agree(unit.convert(value) * factor, s) for s in stated))
    return count


def _guess_density(scale: Scale, trace: Trace, facts: Facts, typical: float) -> None:
    """A column titled "J" is not in A. The unit of a stated Jsc tells, or else its size does."""
    measure = facts["jsc"].measure() if "jsc" in facts else None
    if measure and measure[1] and measure[1].kind == "density":
        scale.current, scale.assumed = measure[1], False
        return
    large = typical > 0.15 or np.abs(trace.current).max() > 3
    scale.current = units.MILLIAMPERE_PER_CM2 if large else units.AMPERE_PER_CM2
    scale.notices.append(
        Notice(
            "ambiguous-file",
            "The current density has no unit. By its size it was read as {unit}. Choose the unit "
            "if that is wrong.",
            unit=scale.current.symbol,
        )
    )
