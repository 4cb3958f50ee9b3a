"""A light curve's figures from its points alone, and what keeps them from being measured."""

from __future__ import annotations

import math

import numpy as np

from fitting.core.kernels import local_fits
from fitting.core.kernels.layout import Floats
from fitting.core.messages import Notice
from fitting.core.quantities import quantity

# Shares of Voc: a sweep that starts here has reached Isc, and one with this step is coarse.
_NEAR_SHORT_CIRCUIT = 0.05
_COARSE_STEP = 0.125
_ROUNDING = 1e-12  # of Isc: all that is missing at a point through which its line was drawn


def measure(
    voltage: Floats, current: Floats, noise: float, *, isc: float | None = None
) -> tuple[float | None, float | None, tuple[float, float] | None, list[Notice]]:
    """Isc, Voc, the power point (V, I) and warnings, for points sorted by voltage."""
    found = np.empty(local_fits.FOUND_SIZE)
    full = local_fits.measure(np.array([voltage, current]), noise, isc or 0.0, found)
    if not full:
        text = Notice("no-power", "No point of this curve delivers power, so it has no figures.")
        return None, None, None, [text]
    level, slope, reach, crossing, best, step, vmp, imp = found.tolist()
    notices = []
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
    voc = None if math.isnan(crossing) else crossing
    if voc is None:
        notices.append(
            Notice(
                "voc-not-reached",
                "The sweep ends at {voltage}, too far from open circuit to measure Voc and the "
                "fill factor.",
                voltage=quantity(voltage[-1], "V"),
            )
        )
    if math.isnan(best):
        text = Notice("pmp-not-reached", "The sweep does not pass the power point.")
        return isc, voc, None, [*notices, text]
    if step > _COARSE_STEP * reach:
        notices.append(
            Notice(
                "coarse-sweep",
                "The points around the power point are {step} apart, so the measured figures are "
                "interpolated and may be off by a percent or more.",
                step=quantity(step, "V", 2),
            )
        )
    if math.isnan(vmp):
        v, i = _through_three_points(voltage, current, int(best), full, slope)
        peak = int(np.argmax(v * i))
        vmp, imp = float(v[peak]), float(i[peak])
    return isc, voc, (vmp, imp), notices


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
    if _ROUNDING < known[0] < known[1] < known[2]:
        a, b, c = np.linalg.lstsq(np.array([np.ones(3), known, np.log(known)]).T, v)[0]
        grid = np.geomspace(known[0] / (100.0 if first == place else 1.0), missing[place + 1], 4001)
        fine = a + b * grid + c * np.log(grid)
        if np.all(np.diff(fine) > 0.0) and fine[0] > levels[place - 1] - (v[2] - v[0]):
            return fine, isc + slope * fine - isc * grid
    # No diode has this shape, so stay with what cannot overshoot.
    fine = np.append(np.linspace(levels[place - 1], levels[place + 1], 2001), levels[place])
    return fine, np.interp(fine, levels, means)
