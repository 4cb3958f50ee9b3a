"""The last stage of reading: sweeps, with their units and conditions, become curves."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from fitting.core import Curve
from fitting.core.messages import InputError, Notice
from fitting.core.quantities import quantity
from fitting.formats import limits
from fitting.formats.choices import Choices
from fitting.formats.conditions import naming, scales
from fitting.formats.conditions.facts import Facts
from fitting.formats.conditions.settings import Settings, find_settings
from fitting.formats.tables.traces import Trace
from fitting.formats.vocabulary import units

_FAINTEST_JSC = 3e-7  # A/cm²: a hundred-thousandth of what a cell gives in the sun
_HYSTERESIS = re.compile(r"hysteres(?!\w*\W+(?:0(?![.,]\d)|no|off|false|nein|aus)\b)", re.I)
_CONDITIONS = ("area_cm2", "temperature_c", "irradiance_w_m2", "cells_in_series", "measured_at")


@dataclass
class Reading:
    """A curve, and where in the file it came from."""

    curve: Curve
    trace: Trace
    scale: scales.Scale


def assemble(
    traces: list[Trace], facts: list[Facts], choices: Choices, path: str, notices: list[Notice]
) -> list[Reading]:
    """`notices` are about the whole file, and go with its first curve."""
    stem = naming.stem_of(path)
    identities = naming.identify(traces, facts, path)
    settings = [
        find_settings(trace, own, naming.column_title(trace), choices, stem)
        for trace, own in zip(traces, facts, strict=True)
    ]
    tables = groupby(zip(traces, facts, settings, strict=True), lambda sweep: id(sweep[0].table))
    found = [scale for _, sweeps in tables for scale in scales.find_scales(list(sweeps), choices)]
    _order_by_titles(traces, identities)
    _order_by_header(traces, identities)
    directions: list[str | None] = [
        "forward" if abs(trace.voltage[-1]) > abs(trace.voltage[0]) else "reverse"
        for trace in traces
    ]
    names = naming.curve_names(identities, directions, stem)
    there_and_back = len(traces) == 2 and len(set(directions)) == 2
    readings, refusals = [], []
    for trace, own, setting, scale, identity, name in zip(
        traces, facts, settings, found, identities, names, strict=True
    ):
        limits.check_points(len(trace.rows))
        setting.measured_at = setting.measured_at or identity.measured_at
        cell = (
            choices.cell or identity.cell or (naming.cell_of_file(path) if there_and_back else "")
        )
        try:
            curve = _curve(trace, own, setting, scale, choices, name=name, cell=cell or None)
        except InputError as error:
            refusals.append((name, error))
        else:
            readings.append(Reading(curve, trace, scale))
    if not readings:
        raise refusals[0][1]
    notices = notices + [
        Notice("skipped-curve", "{name} was not read. {reason}", name=name, reason=str(error))
        for name, error in refusals[:20]
    ]
    readings[0].curve = with_notices(readings[0].curve, notices)
    return readings


def with_notices(curve: Curve, notices: list[Notice]) -> Curve:
    if not notices:
        return curve
    return curve.replace(warnings=[*curve.arguments()["warnings"], *notices])


def _order_by_titles(traces: list[Trace], identities: list[naming.Identity]) -> None:
    """Columns "for" and "rev" beside one voltage column cannot both be in the order measured."""
    if not {"forward", "reverse"} <= {identity.direction for identity in identities}:
        return
    for trace, identity in zip(traces, identities, strict=True):
        outwards = abs(trace.voltage[-1]) > abs(trace.voltage[0])
        if trace.shares_voltage and identity.direction == ("reverse" if outwards else "forward"):
            _turn(trace)


def _order_by_header(traces: list[Trace], identities: list[naming.Identity]) -> None:
    """A hysteresis measurement is a sweep there and back, even beside one voltage column."""
    if len(traces) != 2 or any(each.direction for each in identities):
        return
    first, second = traces
    if identities[0].cell != identities[1].cell or not (
        second.shares_voltage and np.array_equal(first.voltage, second.voltage)
    ):
        return
    zero = np.argmin(np.abs(first.voltage))
    equally_lit = math.isclose(first.current[zero], second.current[zero], rel_tol=0.25)
    head = (first.table.sheet.line(row)[:200] for row in range(min(first.table.first_row, 200)))
    if equally_lit and any(map(_HYSTERESIS.search, head)):
        _turn(second)
        second.notices.append(
            Notice(
                "columns",
                "The file speaks of hysteresis, so column {number} was read as the sweep back.",
                number=second.pair.current + 1,
            )
        )


def _turn(trace: Trace) -> None:
    trace.rows, trace.voltage, trace.current = (
        values[::-1] for values in (trace.rows, trace.voltage, trace.current)
    )


def _curve(
    trace: Trace,
    facts: Facts,
    settings: Settings,
    scale: scales.Scale,
    choices: Choices,
    **names: Any,
) -> Curve:
    arguments: dict[str, Any] = {
        key: given if (given := getattr(choices, key)) is not None else getattr(settings, key)
        for key in _CONDITIONS
    }
    notices = [*trace.notices, *scale.notices, *settings.notices]
    assumed = {"units"} if scale.assumed else set()
    voltage, current = scale.voltage.convert(trace.voltage), scale.current.convert(trace.current)
    if scale.current.kind == "density":
        # The instrument divided the current by the area that it had been told.
        area = settings.area_cm2 or choices.area_cm2
        if area is None:
            area = arguments["area_cm2"] = 1.0
            assumed.add("area_cm2")
        elif area != arguments["area_cm2"]:
            notices.append(
                Notice(
                    "area",
                    "The file's densities are for {stated} cm². The currents were kept, and the "
                    "densities worked out again for {area} cm².",
                    stated=f"{area:g}",
                    area=f"{arguments['area_cm2']:g}",
                )
            )
        current = current * area
    arguments |= names | {"polarity": choices.polarity, "assumed": assumed, "warnings": notices}
    if trace.table.label(trace.pair.current).quantity not in ("isc", "jsc") and trace.pair.kind:
        return _suns_voc(voltage, trace, facts, choices, arguments)
    time = choices.time if choices.time is not None else _time(trace, choices, assumed)
    stated_kind = facts["curve_kind"].values[0].lower() if "curve_kind" in facts else None
    kind = choices.kind or trace.pair.kind or stated_kind
    isc = choices.one_sun_isc
    if kind == "suns-voc":
        isc = isc or scales.stated_isc(facts, arguments["area_cm2"])
    elif "sign_convention" in facts:
        arguments["polarity"] = choices.polarity or "as-is"
    curve = Curve(voltage, current, time=time, kind=kind, one_sun_isc=isc, **arguments)
    if kind is None and curve.kind == "light":
        curve = _dark_if_unlit(curve, settings)
    checked = curve
    if choices.area_cm2 or choices.irradiance_w_m2:  # the file's results are for its own conditions
        own = {"area_cm2": settings.area_cm2, "irradiance_w_m2": settings.irradiance_w_m2}
        checked = curve.replace(**{key: value for key, value in own.items() if value})
    area_known = bool(settings.area_cm2 or choices.area_cm2)
    return with_notices(curve, scales.disagreements(checked, facts, area_known=area_known))


def _dark_if_unlit(curve: Curve, settings: Settings) -> Curve:
    """An offset, or a cell that is not contacted, can look like a tiny photocurrent."""
    if settings.unlit and np.abs(curve.current).min() < 0.02 * np.abs(curve.current).max():
        return curve.replace(kind="dark")
    if not curve.area_cm2 or "units" in curve.assumed or settings.irradiance_w_m2:
        return curve
    jsc = abs(curve.current[np.argmin(np.abs(curve.voltage))]) / curve.area_cm2
    if jsc > _FAINTEST_JSC:
        return curve
    doubt = Notice(
        "ambiguous-file",
        "At 0 V only {density} flows, so the curve was read as dark. Was the cell contacted? "
        "Choose the kind if it was lit.",
        density=quantity(jsc, "A/cm²", 2),
    )
    return with_notices(curve.replace(kind="dark"), [doubt])


def _time(trace: Trace, choices: Choices, assumed: set[str]) -> np.ndarray | None:
    if "time" not in trace.companions:
        return None
    column = trace.companions["time"]
    values = trace.values(column)
    if not np.isfinite(values).all() or values[-1] <= values[0]:
        return None
    unit = choices.unit("time_unit") or trace.table.label(column).unit
    if unit is None or unit.kind != "time":
        assumed.add("time_unit")
        unit = units.SECOND
    return unit.convert(values)


def _suns_voc(
    voc: np.ndarray,
    trace: Trace,
    facts: Facts,
    choices: Choices,
    arguments: dict[str, Any],
) -> Curve:
    unit = trace.table.label(trace.pair.current).unit
    suns = unit.convert(trace.current) / 1000 if unit else trace.current
    if trace.table.label(trace.pair.voltage).unit is not None:
        arguments["assumed"].discard("units")
    isc = choices.one_sun_isc or scales.stated_isc(facts, arguments["area_cm2"])
    if isc is None:
        isc = 1.0
        arguments["assumed"].add("one_sun_isc")
    return Curve.from_suns_voc(voc, suns, isc=isc, **arguments)
