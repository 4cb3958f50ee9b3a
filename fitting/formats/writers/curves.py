"""Measured, fitted and component curves as text that `read` reads back."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fitting.core import Curve
from fitting.core.messages import InputError
from fitting.formats.writers import text

UNITS = ("A", "mA/cm2")
_MODEL_POINTS = 200


@dataclass(frozen=True)
class Model:
    """A fitted circuit, as functions of the voltage."""

    current: Callable[[np.ndarray], np.ndarray]
    components: Callable[[np.ndarray], dict[str, np.ndarray]]


def write_curve(curve: Curve, unit: str | None = None) -> bytes:
    """Every point as measured, in the generator sign. The unit is mA/cm² if the area is known."""
    return _file(curve, curve.voltage, curve.current, unit, curve.time)


def curve_files(
    curve: Curve, model: Model | None, unit: str | None = None
) -> Iterator[tuple[str, bytes]]:
    """A file for each of "measured", "fit" and the components, such as "diode-1"."""
    yield "measured", write_curve(curve, unit)
    if model is None:
        return
    # Half of the voltages follow the measured ones, which crowd where the curve bends.
    measured = curve.voltage[curve.used]
    even = np.linspace(0.0, 1.0, _MODEL_POINTS)
    voltage = (np.quantile(measured, even) + measured.min() + even * np.ptp(measured)) / 2
    yield "fit", _file(curve, voltage, model.current(voltage), unit)
    for name, current in model.components(voltage).items():
        if current.any():
            kind = "light" if name == "photocurrent" else "dark"
            yield name, _file(curve, voltage, current, unit, kind=kind)


def file_names(names: Iterable[str]) -> Iterator[str]:
    """Names that every system takes, and that differ even where letter case does not count."""
    taken: set[str] = set()
    for name in names:
        base = re.sub(r"[^\w .,()+#-]", "_", name).strip(" .-+")[:120] or "curve"
        base, number = base.encode()[:180].decode(errors="ignore"), 1
        unique = base
        while unique.casefold() in taken:
            number += 1
            unique = f"{base} ({number})"
        taken.add(unique.casefold())
        yield unique


def _file(
    curve: Curve,
    voltage: np.ndarray,
    current: np.ndarray,
    unit: str | None,
    time: np.ndarray | None = None,
    kind: str | None = None,
) -> bytes:
    kind = kind or curve.kind
    area = curve.area_cm2
    if unit not in (None, *UNITS):
        raise InputError("Curves are written in A or mA/cm2, not in {unit}.", unit=str(unit))
    if unit == "mA/cm2" and area is None:
        raise InputError("{name} has no area, so it has no current density.", name=curve.name)
    as_density = area is not None and unit != "A"
    if kind == "suns-voc":
        titles, current = ["Voc (V)", "Jsc (mA/cm²)" if as_density else "Isc (A)"], -current
    else:
        titles = ["Voltage (V)", "Current density (mA/cm²)" if as_density else "Current (A)"]
    columns = [voltage, 1000 * current / area if area and as_density else current]
    if time is not None:
        titles, columns = [*titles, "Time (s)"], [*columns, time]
    header = [[key, value] for key, value in _statements(curve, kind) if value is not None]
    rows = (np.column_stack(columns) + 0.0).tolist()
    return text.encoded(text.delimited([*header, titles, *rows], "\t"))


def _statements(curve: Curve, kind: str) -> Iterator[tuple[str, object]]:
    """What was only assumed is not written, or it would be read back as known."""
    yield "Cell name:", curve.cell
    yield "Date:", curve.measured_at
    for key, name in (
        ("Area (cm²):", "area_cm2"),
        ("Temperature (°C):", "temperature_c"),
        ("Irradiance (W/m²):", "irradiance_w_m2"),
        ("Cells in series:", "cells_in_series"),
    ):
        yield key, None if name in curve.assumed else getattr(curve, name)
    if kind == "suns-voc":
        yield "Isc at one sun (A):", curve.one_sun_isc
    yield "Kind of curve:", kind
    yield "Sign convention:", "generator"
