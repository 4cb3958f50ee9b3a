"""What many measurements of one cell say: changes, temperature coefficients, activation energy."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from fitting.core.messages import Notice
from fitting.core.parameters import ZERO_CELSIUS, thermal_voltage

FEWEST_FOR_SCATTER = 5
LEAST_TEMPERATURE_SPAN = 5.0  # K
_FALSE_ALARMS = 0.02  # in a whole series of a cell that does not change
_SAME_LIGHT = 0.02
_PROPORTIONAL_TO_LIGHT = ("isc", "jsc", "imp", "pmp")

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Line:
    """A straight line by least squares. `value` is where the abscissa is zero."""

    value: float
    slope: float
    slope_error: float
    count: int
    curved: bool  # a parabola is significantly and noticeably better


@dataclass(frozen=True)
class Coefficients:
    """By figure, `value` at 25 °C and `slope` per kelvin, at `irradiance_w_m2` if that is known."""

    lines: dict[str, Line]
    irradiance_w_m2: float | None
    warnings: list[Notice]


def find_changes(values: ArrayLike, errors: ArrayLike | None = None) -> list[int]:
    """The places in a series where it leaves its level by more than its scatter allows.

    The level is the mean since the last change, so a slow drift is found once it has added up.
    The scatter comes from the differences between neighbours, without the jumps among them.
    """
    series = np.asarray(values, float)
    if len(series) < FEWEST_FOR_SCATTER:
        return []
    bars = np.zeros(len(series)) if errors is None else np.asarray(errors, float)
    steps = np.abs(np.diff(series))
    ordinary = steps[steps <= 8.0 * np.median(steps)]
    scatter = max(math.sqrt(np.mean(ordinary**2) / 2), 1e-6 * np.abs(series).max())
    # Neighbouring differences share a point, so each is worth two thirds of a free one.
    limit = stdtrit(2 * len(ordinary) / 3, 1 - _FALSE_ALARMS / 2 / (len(series) - 1))
    changes, start = [], 0
    for index in range(1, len(series)):
        spread = max(scatter, bars[index]) * math.sqrt(1 + 1 / (index - start))
        if abs(series[index] - series[start:index].mean()) > limit * spread:
            changes.append(start := index)
    return changes


def figure_errors(figures: Mapping[str, float | None], noise: float) -> dict[str, float]:
    """How far an error of `noise` A in the current moves each figure. Not for Vmp."""
    isc, voc, imp, vmp = (figures.get(name) for name in ("isc", "voc", "imp", "vmp"))
    relative = {}
    if isc:
        relative["isc"] = relative["jsc"] = noise / isc
    if imp:
        relative["imp"] = relative["pmp"] = relative["efficiency"] = noise / imp
    if isc and voc and imp and vmp:
        # The curve is steeper at Voc than its chord from the power point: an upper limit.
        relative["voc"] = noise / imp * (voc - vmp) / voc
        relative["ff"] = math.hypot(relative["isc"], relative["voc"], relative["pmp"])
    return {
        name: abs(part * value) for name, part in relative.items() if (value := figures.get(name))
    }


def temperature_coefficients(
    temperature_c: Sequence[float],
    irradiance_w_m2: Sequence[float | None],
    figures: Sequence[Mapping[str, float | None]],
) -> Coefficients:
    """The slope of each figure against temperature, at one irradiance.

    Outdoors, light and heat rise together, and a plain slope would mix their effects. So currents
    and power are scaled to one irradiance G₀, and what remains of the light's effect is fitted
    along, as T·ln(G/G₀) and G/G₀ − 1. G₀ is 1000 W/m² if the data reach it, else their median.
    """
    celsius = np.asarray(temperature_c, float)
    light = np.array([each or math.nan for each in irradiance_w_m2], float)
    table = {
        name: np.array([math.nan if each.get(name) is None else each[name] for each in figures])
        for name in ("voc", "isc", "jsc", "ff", "pmp", "efficiency", "vmp", "imp")
    }
    reference, suns, warnings = _one_irradiance(light, table["isc"])
    extras = [(celsius + ZERO_CELSIUS) * np.log(suns), suns - 1] if _varies(suns) else []
    lines = {}
    for name, values in table.items():
        scaled = values / suns if name in _PROPORTIONAL_TO_LIGHT else values
        ok = np.isfinite(scaled * suns)
        if ok.sum() >= 3 + len(extras) and np.ptp(celsius[ok]) >= LEAST_TEMPERATURE_SPAN:
            line = fit_line(celsius[ok] - 25.0, scaled[ok], [extra[ok] for extra in extras])
            if line:
                lines[name] = line
    if not lines:
        warnings = [
            Notice(
                "too-few-temperatures",
                "Temperature coefficients need at least 3 light measurements over 5 K or more. If "
                "the irradiance varies too, they need 5, and it must not just follow the "
                "temperature.",
            )
        ]
    return Coefficients(lines, reference, warnings)


def activation_energy(
    temperature_c: ArrayLike, saturation_current: ArrayLike, ideality: ArrayLike = 1.0
) -> Line | None:
    """The line ln I₀ = value − Ea/(n·kT), whose `slope` is Ea in eV. None for too few points.

    With n left at 1 this is the plain Arrhenius plot. No power of T is taken out of the prefactor.
    """
    celsius = np.asarray(temperature_c, float)
    if len(celsius) < 3 or np.ptp(celsius) < LEAST_TEMPERATURE_SPAN:
        return None
    volts = np.array([thermal_voltage(each) for each in celsius]) * np.asarray(ideality, float)
    return fit_line(-1.0 / volts, np.log(np.asarray(saturation_current, float)))


def fit_line(x: Floats, y: Floats, extras: Sequence[Floats] = ()) -> Line | None:
    """y against x, with further terms fitted along. None if they leave the slope open."""
    straight = _regress([np.ones(len(x)), *extras, x], y)
    if straight is None:
        return None
    coefficients, error, residual = straight
    curved = False
    if bent := _regress([np.ones(len(x)), *extras, x, (x - x.mean()) ** 2], y):
        bend, spare = abs(bent[0][-1]), len(x) - len(extras) - 3
        noticeable = (
            bend * np.ptp(x) > 0.25 * abs(coefficients[-1]) and residual > 1e-9 * abs(y).max()
        )
        curved = bool(noticeable and bend > stdtrit(spare, 0.995) * bent[1])
    return Line(float(coefficients[0]), float(coefficients[-1]), error, len(x), curved)


def _regress(columns: list[Floats], y: Floats) -> tuple[Floats, float, float] | None:
    """The coefficients, the last one's standard error, and the residuals' standard deviation."""
    others, last = np.column_stack(columns[:-1]), columns[-1]
    # The part of the last column that the others cannot imitate is all that determines its slope.
    imitation, _, rank, _ = np.linalg.lstsq(others, last, rcond=1e-10)
    own = last - others @ imitation
    spare = len(y) - rank - 1
    if (
        spare < 1
        or np.linalg.norm(own) <= 1e-2 * np.linalg.norm(last - last.mean())
        or not np.ptp(last)
    ):
        return None
    slope = own @ y / (own @ own)
    rest = np.linalg.lstsq(others, y - slope * last, rcond=1e-10)[0]
    residual = float(np.linalg.norm(y - slope * last - others @ rest)) / math.sqrt(spare)
    return np.append(rest, slope), residual / float(np.linalg.norm(own)), residual


def _varies(values: Floats, tolerance: float = _SAME_LIGHT) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known) and np.ptp(known) > tolerance * np.median(known))


def _one_irradiance(light: Floats, isc: Floats) -> tuple[float | None, Floats, list[Notice]]:
    """The reference irradiance, and each measurement's as a multiple of it (NaN: left out)."""
    known = light[np.isfinite(light)]
    if len(known) < 3 and not _varies(known):
        unknown = Notice(
            "irradiance-unknown",
            "The irradiance is not stated, and Isc varies by more than 20 %. If the light "
            "differed, these coefficients are wrong: enter each measurement's irradiance.",
        )
        return None, np.ones(len(light)), [unknown] if _varies(isc, 0.2) else []
    reaches_one_sun = 0.95 * known.min() <= 1000.0 <= 1.05 * known.max()
    reference = 1000.0 if reaches_one_sun else float(np.median(known))
    corrected = Notice(
        "irradiance-corrected",
        "These hold at {irradiance} W/m². The effect of other irradiances is taken out.",
        irradiance=f"{reference:.4g}",
    )
    return reference, light / reference, [corrected] if _varies(known) else []
