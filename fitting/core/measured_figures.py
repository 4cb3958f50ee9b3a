"""Isc, Voc and the power point from the points alone, by local fits in the manner of ASTM E1036.

Near Voc and the power point the local curves have a diode's shape, such as V = a + b·D + c·ln D,
where D is the current missing from the short-circuit line. So they hold on coarse sweeps too.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from fitting.core.kernels.layout import Floats, Integers
from fitting.core.messages import Notice
from fitting.core.quantities import quantity

# An axis counts as reached when the sweep stops this close to it, as a share of Voc or Isc.
_NEAR_SHORT_CIRCUIT = 0.05
_NEAR_OPEN_CIRCUIT = 0.03
_COARSE_STEP = 0.125


def measure(
    voltage: Floats, current: Floats, noise: float, *, isc: float | None = None
) -> tuple[float | None, float | None, tuple[float, float] | None, list[Notice]]:
    """Isc, Voc, the power point (V, I) and warnings, for points sorted by voltage."""
    generating = (voltage > 0.0) & (current > 0.0)
    if not generating.any():
        text = Notice("no-power", "No point of this curve delivers power, so it has no figures.")
        return None, None, None, [text]
    notices = []
    beyond = np.flatnonzero(generating)[-1] + 1
    reach = float(voltage[min(beyond, len(voltage) - 1)])
    level, slope = (isc, 0.0) if isc else _short_circuit_line(voltage, current, reach, noise)
    if voltage[0] <= _NEAR_SHORT_CIRCUIT * reach and level > 0.0:
        isc = level
    elif isc is None:
        notices.append(
            Notice(
                "isc-not-reached",
                "The sweep starts at {voltage}, too far from 0 V to measure Isc and the fill "
                "factor.",
                voltage=quantity(voltage[0], "V"),
            )
        )
    level = max(level, float(current[generating].max()) * 0.5)
    voc = _open_circuit(voltage, current, level, beyond)
    if voc is None:
        notices.append(
            Notice(
                "voc-not-reached",
                "The sweep ends at {voltage}, too far from open circuit to measure Voc and the "
                "fill factor.",
                voltage=quantity(voltage[-1], "V"),
            )
        )
    best = int(np.argmax(np.where(generating, voltage * current, 0.0)))
    if voltage[best] in (voltage[0], voltage[-1]):
        text = Notice("pmp-not-reached", "The sweep does not pass the power point.")
        return isc, voc, None, [*notices, text]
    below, above = voltage[voltage < voltage[best]][-1], voltage[voltage > voltage[best]][0]
    if above - below > 2 * _COARSE_STEP * reach:
        notices.append(
            Notice(
                "coarse-sweep",
                "The points around the power point are {step} apart, so the measured figures are "
                "interpolated and may be off by a percent or more.",
                step=quantity((above - below) / 2, "V", 2),
            )
        )
    return isc, voc, _power_point(voltage, current, best, level, slope), notices


def _regress(columns: list[Floats], target: Floats) -> tuple[Floats, Floats]:
    """Least-squares coefficients, and the residuals."""
    design = np.array(columns).T
    coefficients = np.asarray(np.linalg.lstsq(design, target, rcond=None)[0], np.float64)
    return coefficients, target - design @ coefficients


def _is_noise(left: Floats, negligible: float) -> bool:
    """Noise jumps from point to point, while a shape that does not fit drifts."""
    steps, count = np.diff(left), len(left)
    white = (0.5 + 1.5 / math.sqrt(count)) * (steps @ steps)
    return count < 6 or bool(left @ left <= white + count * negligible**2)


def _shrinking(distance: Floats, widest: float, fewest: int) -> Iterator[Integers]:
    """Ever smaller sets of the nearest points, down to `fewest`."""
    nearest = np.argsort(distance, kind="stable")
    count = int(np.count_nonzero(distance <= widest))
    while count > fewest:
        yield np.sort(nearest[:count])
        count = count * 2 // 3
    yield np.sort(nearest[:fewest])


def _short_circuit_line(
    voltage: Floats, current: Floats, reach: float, noise: float
) -> tuple[float, float]:
    """The current and slope at 0 V, from as many points as lie on a line within their noise."""
    level, slope = float(current[np.argmin(np.abs(voltage))]), 0.0
    for chosen in _shrinking(np.abs(voltage), 0.2 * reach, 2):
        v = voltage[chosen]
        # A slope from points that huddle together cannot be carried to 0 V.
        if np.ptp(v) <= 0.2 * abs(v.mean()):
            break
        (level, slope), left = _regress([np.ones(len(v)), v], current[chosen])
        if left.std() <= 2.0 * noise + 1e-5 * abs(level):
            break
    return float(level), float(slope)


def _open_circuit(voltage: Floats, current: Floats, isc: float, beyond: int) -> float | None:
    if beyond == len(voltage) and current[-1] > _NEAR_OPEN_CIRCUIT * isc:
        return None
    share = current / isc
    usable = np.flatnonzero((share < 0.995) & (voltage > 0.0))
    crossing = None
    if beyond < len(voltage):
        pair = [beyond, beyond - 1]
        crossing = float(np.interp(0.0, current[pair], voltage[pair]))
    if len(usable) < 3:
        return crossing
    v, share = voltage[usable], share[usable]
    depth = np.log1p(-share)
    for chosen in _shrinking(np.abs(depth), 0.35, 3):
        columns = [np.ones(len(chosen)), share[chosen], depth[chosen]]
        if np.ptp(share[chosen]) < 0.1:
            columns.pop()  # over so short a stretch the bend is lost in the noise
        coefficients, left = _regress(columns, v[chosen])
        if _is_noise(left, 1e-5 * coefficients[0]):
            break
    voc = float(coefficients[0])
    slack = 0.02 * voc
    if beyond == len(voltage):
        return voc if -slack <= voc - voltage[-1] <= 2 * slack else float(voltage[-1])
    return voc if voltage[beyond - 1] - slack <= voc <= voltage[beyond] + slack else crossing


def _power_point(
    voltage: Floats, current: Floats, best: int, isc: float, slope: float
) -> tuple[float, float]:
    power, missing = voltage * current, isc + slope * voltage - current
    for share in (0.9, 0.95, 0.98):
        low = np.flatnonzero(power < share * power[best])
        first = low[low < best][-1] + 1 if (low < best).any() else 0
        end = low[low > best][0] if (low > best).any() else len(power)
        if len(np.unique(voltage[first:end])) < 7:
            if share == 0.9:
                v, i = _through_three_points(voltage, current, best, isc, slope)
            break
        x = (voltage[first:end] - voltage[best]) / (voltage[end - 1] - voltage[first])
        growth = 0.0
        if x[-1] > 0.0 and missing[end - 1] > missing[best] > 0.003 * isc:
            growth = min(math.log(missing[end - 1] / missing[best]) / x[-1], 30.0)
        coefficients, left = _regress(_knee(x, growth), current[first:end])
        grid = np.linspace(x[0], x[-1], 801)
        v = voltage[best] + grid * (voltage[end - 1] - voltage[first])
        i = coefficients @ np.array(_knee(grid, growth))
        if _is_noise(left, 2e-5 * isc):
            break
    peak = int(np.argmax(v * i))
    return float(v[peak]), float(i[peak])


def _knee(x: Floats, growth: float) -> list[Floats]:
    """A line and an exponential that may bend; without growth, a quartic."""
    rise = np.exp(growth * x) if growth > 0.5 else x * x
    return [np.ones(len(x)), x, rise, x * rise, x * x * rise]


def _through_three_points(
    voltage: Floats, current: Floats, best: int, isc: float, slope: float
) -> tuple[Floats, Floats]:
    """Voltage and current on a fine grid around the best sample of a coarse sweep."""
    levels, place_of = np.unique(voltage, return_inverse=True)
    means, place = np.bincount(place_of, current) / np.bincount(place_of), place_of[best]
    missing = (isc + slope * levels - means) / isc
    # A point at which next to nothing is missing tells only of noise.
    first = place if missing[place - 1] < 0.005 and place + 2 < len(levels) else place - 1
    v, known = levels[first : first + 3], missing[first : first + 3]
    if 0.0 < known[0] < known[1] < known[2]:
        a, b, c = _regress([np.ones(3), known, np.log(known)], v)[0]
        grid = np.geomspace(known[0] / (100.0 if first == place else 1.0), missing[place + 1], 4001)
        fine = a + b * grid + c * np.log(grid)
        if np.all(np.diff(fine) > 0.0) and fine[0] > levels[place - 1] - (v[2] - v[0]):
            return fine, isc + slope * fine - isc * grid
    # No diode has this shape, so stay with what cannot overshoot.
    fine = np.append(np.linspace(levels[place - 1], levels[place + 1], 2001), levels[place])
    return fine, np.interp(fine, levels, means)
