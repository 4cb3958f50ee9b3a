"""The values that a batch keeps of each curve, and how pages name and write them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

from fitting.core import Curve
from fitting.core.parameters import PARAMETERS
from fitting.core.quantities import quantity
from fitting.figures import FIGURES

_PER_AREA = "_per_area"


@dataclass(frozen=True)
class Quantity:
    key: str  # in `Entry.values`
    symbol: str
    unit: str  # "%" for a fraction
    logarithmic: bool = False

    def written(self, value: float | None, digits: int = 4) -> str:
        if value is None:
            return "–"
        if self.key == "iterations":
            return f"{value:g}"
        return f"{100 * value:.2f} %" if self.unit == "%" else quantity(value, self.unit, digits)


def figure(name: str) -> Quantity:
    return Quantity(name, FIGURES[name].symbol, FIGURES[name].unit or "%")


def parameter(name: str, per_area: bool) -> Quantity:
    p = PARAMETERS[name]
    spans_decades = p.logarithmic and name not in ("rs", "rdis")
    if per_area and p.area_power:
        return Quantity(name + _PER_AREA, p.area_symbol, p.area_unit, spans_decades)
    return Quantity(name, p.symbol, p.unit, spans_decades)


def offered(kind: str, free: list[str], per_area: bool) -> dict[str, Quantity]:
    """What can be plotted of a batch's curves of this kind."""
    figures = ["pmp", "voc", "isc", "ff", "vmp", "imp", *["jsc", "efficiency"] * per_area]
    lit = [*map(figure, figures), Quantity("deviation", _("Deviation"), "%")]
    parameters = [parameter(name, per_area) for name in free]
    misfit = [Quantity("rmse", "RMSE", "A", True), Quantity("iterations", _("Iterations"), "")]
    return {each.key: each for each in [*lit * (kind == "light"), *parameters, *misfit]}


def values_of(curve: Curve, fit: Mapping[str, Any]) -> dict[str, Any]:
    """The measured figures, and those parameters that the fit has determined."""
    values = curve.figures.as_dict() | {name: fit[name] for name in ("rmse", "iterations")}
    area = curve.area_cm2
    trusted = fit["parameters"] if fit["converged"] and not fit["voided_by"] else {}
    for name, value in trusted.items():
        if fit["stderr"].get(name) is not None and name not in fit["limits"]:
            values[name] = value
            if area and PARAMETERS[name].area_power and value is not None:
                values[name + _PER_AREA] = value * area ** PARAMETERS[name].area_power
    known = {name: x for name, x in values.items() if x is not None and math.isfinite(x)}
    return known | {"kind": curve.kind, "model": fit["model"]}


def mean_cell_readouts(mean_cell: Mapping[str, Any]) -> list[tuple[str, str]]:
    figures = mean_cell["figures"]
    names = ("voc", "isc" if figures["jsc"] is None else "jsc", "ff", "pmp", "efficiency")
    return [(FIGURES[name].symbol, FIGURES[name].written(figures[name])) for name in names]


def mean_cell_parameters(record: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Symbol and value of each, per area where that is known."""
    area, rows = record["conditions"]["area_cm2"], []
    values = record["mean_cell"]["parameters"]
    for name in (name for name in PARAMETERS if name in values):  # PostgreSQL reorders JSON keys
        shown, value = parameter(name, bool(area)), values[name]
        scale = area ** PARAMETERS[name].area_power if area else 1.0
        rows.append((shown.symbol, shown.written(math.inf if value is None else value * scale)))
    return rows
