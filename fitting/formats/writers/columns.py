"""The table of results: one row for a fit, under three header rows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

from fitting.core.parameters import PARAMETERS

if TYPE_CHECKING:
    from fitting.core import FitResult

Record = Mapping[str, Any]  # FitResult.as_dict(), with "file", "cell", … added
Value = str | float | int | bool | datetime | None

_FIGURES = (
    ("isc", "Isc", "A", 1),
    ("jsc", "Jsc", "mA/cm²", 1000),
    ("voc", "Voc", "V", 1),
    ("imp", "Imp", "A", 1),
    ("vmp", "Vmp", "V", 1),
    ("pmp", "Pmp", "W", 1),
    ("ff", "FF", "%", 100),
    ("efficiency", "Efficiency", "%", 100),
)


@dataclass(frozen=True)
class Column:
    category: str
    name: str
    unit: str = ""


def record_of(file: str, result: FitResult) -> dict[str, Any]:
    curve = result.per_curve[0].curve
    return {
        "file": file,
        **result.as_dict(),
        "cell": curve.cell,
        "direction": curve.direction,
        "measured_at": curve.measured_at and curve.measured_at.isoformat(),
        "irradiance_w_m2": curve.irradiance_w_m2,
    }


def row_of(record: Record) -> dict[Column, Value]:
    """The same columns whatever the model, so that rows can be added to an earlier table."""
    return dict((*_about(record), *_figures(record), *_parameters(record), *_quality(record)))


def _about(record: Record) -> Iterator[tuple[Column, Value]]:
    for key, name in (("file", "File"), ("name", "Curve"), ("cell", "Cell"), ("kind", "Kind")):
        yield Column("Measurement", name), record.get(key)
    yield Column("Measurement", "Direction"), record.get("direction")
    moment = record.get("measured_at")
    local = datetime.fromisoformat(moment).replace(tzinfo=None) if moment else None
    yield Column("Measurement", "Measured"), local
    yield Column("Conditions", "Temperature", "°C"), record.get("temperature_c")
    yield Column("Conditions", "Area", "cm²"), record.get("area_cm2")
    yield Column("Conditions", "Irradiance", "W/m²"), record.get("irradiance_w_m2")
    yield Column("Conditions", "Cells in series"), record.get("cells_in_series")
    yield Column("Conditions", "Assumed"), ", ".join(record.get("assumed", ())) or None


def _figures(record: Record) -> Iterator[tuple[Column, Value]]:
    for category, source in (("Measured", "measured"), ("Model", "figures")):
        for key, name, unit, factor in _FIGURES:
            value = record.get(source, {}).get(key)
            yield Column(category, name, unit), None if value is None else value * factor


def _parameters(record: Record) -> Iterator[tuple[Column, Value]]:
    area = record.get("area_cm2")
    # In a record, None stands for infinity; but a fit that was refused has no numbers at all.
    fitted = record.get("rmse") is not None
    for category, source in (("Parameter", "parameters"), ("Standard error", "stderr")):
        values = {
            name: math.inf if value is None else value
            for name, value in (record.get(source, {}) if fitted else {}).items()
        }
        for name, parameter in PARAMETERS.items():
            yield Column(category, parameter.symbol, parameter.unit), values.get(name)
        for name, parameter in PARAMETERS.items():
            if parameter.area_power:
                yield (
                    Column(f"{category} per area", parameter.area_symbol, parameter.area_unit),
                    values[name] * area**parameter.area_power if area and name in values else None,
                )


def _quality(record: Record) -> Iterator[tuple[Column, Value]]:
    for key in ("model", "objective", "optimizer"):
        yield Column("Fit", key.capitalize()), record.get(key)
    yield Column("Fit", "RMSE", "A"), record.get("rmse")
    for key in ("error", "iterations", "converged"):
        yield Column("Fit", key.capitalize()), record.get(key)
    messages = " ".join(warning["message"] for warning in record.get("warnings", ()))
    yield Column("Fit", "Warnings"), messages or None
