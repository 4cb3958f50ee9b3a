"""A cell's measurements as series of one figure or parameter."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from django.db.models import OuterRef, Subquery
from django.utils.translation import gettext as _

from fitting.core.history import figure_errors, find_changes
from fitting.core.parameters import PARAMETERS
from fitting.figures import FIGURES
from fitting.histories import steady_state
from fitting.models import Cell, Fit, FitInput, Measurement
from fitting.models.measurements import ARRAYS
from fitting.wording import doubts, voids_the_fit

MOST_MEASUREMENTS = 1000
# Measurements this close count as taken under the same conditions.
_SAME_TEMPERATURE_K, _SAME_IRRADIANCE = 2.0, 0.03
_FEWEST_STEPS = 4  # more than a room's temperature drifts through


@dataclass
class Point:
    measurement: Measurement
    value: float
    error: float  # 0 where there is none
    doubted: bool  # its curve or its fit carries a warning
    changed: bool = False
    steady: bool = False  # from a transient fit of its sweeps


@dataclass
class History:
    name: str
    symbol: str
    unit: str
    logarithmic: bool
    series: dict[str, list[Point]] = field(default_factory=dict)  # by label, oldest first
    left_out: int = 0  # for want of a valid fit that determines the parameter

    @property
    def points(self) -> list[Point]:
        return [point for points in self.series.values() for point in points]


def load(
    cell: Cell,
    since: date | None = None,
    until: date | None = None,
    coldest: float | None = None,
    warmest: float | None = None,
) -> list[Measurement]:
    """The latest measurements with their accepted fits, oldest first."""
    place = FitInput.objects.filter(fit=OuterRef("accepted_fit"), measurement=OuterRef("pk"))
    found = cell.measurements.filter(archived_at=None).defer(*ARRAYS, "given", "reading")
    if since:
        found = found.filter(measured_at__date__gte=since)
    if until:
        found = found.filter(measured_at__date__lte=until)
    if coldest is not None:
        found = found.filter(temperature_c__gte=coldest)
    if warmest is not None:
        found = found.filter(temperature_c__lte=warmest)
    placed = found.select_related("accepted_fit").annotate(place=Subquery(place.values("position")))
    return list(reversed(placed.order_by("-measured_at", "-pk")[:MOST_MEASUREMENTS]))


def what_was_varied(cell: Cell) -> str:
    """What to plot against at first: a condition that was swept, or else the date."""
    latest = cell.measurements.filter(archived_at=None).order_by("-measured_at")[:200]
    rows = list(latest.values_list("temperature_c", "irradiance_w_m2"))
    temperatures = {round(celsius / (2 * _SAME_TEMPERATURE_K)) for celsius, _light in rows}
    lights = {round(math.log(light) / (3 * _SAME_IRRADIANCE)) for _t, light in rows if light}
    steps = {"temperature": len(temperatures), "irradiance": len(lights)}
    widest = max(steps, key=steps.__getitem__)
    return widest if steps[widest] >= _FEWEST_STEPS else "date"


def abscissa(measurement: Measurement, against: str) -> datetime | float | None:
    """None where the condition was only assumed."""
    if against == "temperature":
        return None if "temperature_c" in measurement.assumed else measurement.temperature_c
    return measurement.irradiance_w_m2 if against == "irradiance" else measurement.measured_at


def also_varied(history: History, against: str) -> dict[str, tuple[float, float]]:
    """The range of each condition that is not on the axis, but could explain a trend."""
    found = {}
    for condition in ("temperature", "irradiance"):
        stated = (abscissa(point.measurement, condition) for point in history.points)
        values = [value for value in stated if isinstance(value, float)]
        if condition != against and values:
            low, high = min(values), max(values)
            same = _SAME_TEMPERATURE_K if condition == "temperature" else _SAME_IRRADIANCE * high
            if high - low > same:
                found[condition] = low, high
    return found


def figures_of(measurement: Measurement) -> dict[str, float | None]:
    return {name: getattr(measurement, name) for name in FIGURES}


def history(
    measurements: list[Measurement], name: str, against: str, voltage: float | None = None
) -> History:
    """`voltage` is the one at which a capacitance is taken."""
    placed = [each for each in measurements if abscissa(each, against) is not None]
    if name == steady_state.CAPACITANCE:
        found = _of_capacitance(placed, voltage)
    else:
        found = _of_figure(placed, name) if name in FIGURES else _of_parameter(placed, name)
    if against == "date":
        for points in found.series.values():
            _mark_changes(points, logarithmic=found.logarithmic)
    return found


def _of_figure(measurements: list[Measurement], name: str) -> History:
    figure = FIGURES[name]
    scale = 1.0 if figure.unit else 100.0
    series = defaultdict(list)
    for measurement in measurements:
        if (value := getattr(measurement, name)) is not None:
            noise = _own_result(measurement).get("rmse") or 0.0
            error = figure_errors(figures_of(measurement), noise).get(name, 0.0)
            point = Point(
                measurement, scale * value, scale * error, bool(doubts(measurement.warnings))
            )
            series[_label(measurement)].append(point)
    for reading in steady_state.figure(measurements, name):
        series[_("Steady state")].append(_steady_point(reading, scale))
    return History(name, figure.symbol, figure.unit or "%", False, dict(series))


def _of_capacitance(measurements: list[Measurement], voltage: float | None) -> History:
    voltage, readings = steady_state.capacitances(measurements, voltage)
    per_area = all(measurement.area_cm2 for measurement, *_rest in readings)
    found = History(steady_state.CAPACITANCE, "C", "F/cm²" if per_area else "F", False)
    if readings:
        found.series[_("Capacitance at {voltage:g} V").format(voltage=voltage)] = [
            _steady_point(each, 1.0 / (each[0].area_cm2 or 1.0) if per_area else 1.0)
            for each in readings
        ]
    return found


def _steady_point(reading: steady_state.Reading, scale: float) -> Point:
    measurement, value, error = reading
    doubted = bool(measurement.accepted_fit and doubts(measurement.accepted_fit.warnings))
    return Point(measurement, scale * value, scale * error, doubted, steady=True)


def _of_parameter(measurements: list[Measurement], name: str) -> History:
    parameter = PARAMETERS[name]
    per_area = all(measurement.area_cm2 for measurement in measurements)
    found = History(
        name,
        parameter.area_symbol if per_area else parameter.symbol,
        parameter.area_unit if per_area else parameter.unit,
        (parameter.logarithmic and name[0] == "i") or name == "rp",
    )
    first_sweeps = {each for each, _fit in steady_state.corrected(measurements)}
    for measurement in measurements:
        fit = measurement.accepted_fit
        if name == "iph" and measurement.kind == "dark":
            continue
        if (
            fit
            and fit.model == "transient"
            and not fit.out_of_date
            and measurement not in first_sweeps
        ):
            continue  # its sweeps share one fit, which counts once
        unscaled = parameter.area_power and _has_stand_in_currents(measurement)
        if fit is None or not _is_valid(fit) or unscaled:
            found.left_out += 1
        elif name in fit.parameters:
            value, error = fit.parameters[name], fit.stderr[name]
            if name == "iph":
                value = _own_result(measurement).get("iph", value)
            open_ended = name in fit.result["limits"] or math.inf in (value, error)
            if open_ended or (found.logarithmic and value <= 0.0):
                found.left_out += 1
                continue
            scale = (measurement.area_cm2 or 1.0) ** parameter.area_power if per_area else 1.0
            point = Point(measurement, scale * value, scale * error, bool(doubts(fit.warnings)))
            # One name means different things in different circuits, so they never share a series.
            found.series.setdefault(f"{_label(measurement)}, {fit.model}", []).append(point)
    return found


def _is_valid(fit: Fit) -> bool:
    return fit.converged and not (fit.out_of_date or voids_the_fit(fit.warnings))


def _has_stand_in_currents(measurement: Measurement) -> bool:
    """Suns-Voc data with no Isc, unless their fit took it from a light curve."""
    fit = measurement.accepted_fit
    borrowed = fit and any(each["code"] == "isc-borrowed" for each in fit.warnings)
    return "one_sun_isc" in measurement.assumed and not borrowed


def _own_result(measurement: Measurement) -> dict[str, Any]:
    """This curve's part of its accepted fit, which may be a joint one."""
    fit = measurement.accepted_fit
    if fit is None or not _is_valid(fit):
        return {}
    parts = fit.result.get("per_curve", [])
    return parts[measurement.place] if len(parts) > 1 else {"rmse": fit.rmse}  # type: ignore[attr-defined]


def _label(measurement: Measurement) -> str:
    if measurement.kind == Measurement.Kind.LIGHT and measurement.direction == "reverse":
        return _("Light, reverse")
    return measurement.get_kind_display()


def _mark_changes(points: list[Point], *, logarithmic: bool) -> None:
    """Compare like with like: a warmer or brighter measurement is no change of the cell."""
    groups: list[list[Point]] = []
    for point in points:
        group = next((g for g in groups if _alike(g[0].measurement, point.measurement)), None)
        if group is None:
            groups.append(group := [])
        group.append(point)
    for group in groups:
        values = [math.log(p.value) if logarithmic else p.value for p in group]
        errors = [p.error / p.value if logarithmic else p.error for p in group]
        for index in find_changes(values, errors):
            group[index].changed = True


def _alike(one: Measurement, other: Measurement) -> bool:
    light = (one.irradiance_w_m2 or 1000.0, other.irradiance_w_m2 or 1000.0)
    close = abs(one.temperature_c - other.temperature_c) <= _SAME_TEMPERATURE_K
    return close and math.isclose(*light, rel_tol=_SAME_IRRADIANCE)
