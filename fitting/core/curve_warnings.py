"""What is worth saying about a curve before any fit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fitting.core.kernels import survey
from fitting.core.kernels.layout import Floats
from fitting.core.messages import Notice
from fitting.core.quantities import quantity

if TYPE_CHECKING:
    from fitting.core.curve import Curve

# Past any solar cell, at the given irradiance or one sun.
_HIGHEST_EFFICIENCY = 0.5
_DEEPEST_DENT = 0.02


def inspect(curve: Curve) -> Iterator[Notice]:
    yield from _signs(curve)
    yield from _left_out(curve)
    yield from _conditions(curve)
    travel = np.abs(np.diff(curve.voltage)).sum() / np.ptp(curve.voltage)
    if curve.kind != "suns-voc" and curve.direction is None and 1.5 < travel < 4.5 < len(curve) / 3:
        yield Notice(
            "several-sweeps",
            "The voltage rises and falls, and all points are taken as one curve. If the sweeps "
            "differ, make a curve of each.",
        )
    elif curve.kind != "suns-voc":
        yield from _shape(curve)


def _signs(curve: Curve) -> Iterator[Notice]:
    if curve.kind == "suns-voc":
        return
    if curve.polarity == "flip-current":
        yield Notice("polarity", "The current's sign was turned to the generator convention.")
    elif curve.polarity == "flip-voltage":
        yield Notice("polarity", "The voltage's sign was turned to the generator convention.")
    elif curve.polarity == "flip-both":
        yield Notice(
            "polarity", "The signs of voltage and current were turned to the generator convention."
        )


def _left_out(curve: Curve) -> Iterator[Notice]:
    fitted, considered = curve._fitted, len(curve._order)
    voltage, current = curve._table[:2, :considered]
    if considered < len(curve):
        yield Notice(
            "flash-rise",
            "The flash's rise is left out, up to point {count}.",
            count=len(curve) - considered,
        )
    if fitted.start and curve.kind == "suns-voc":
        yield Notice(
            "below-noise",
            "Up to {voltage} the readings are noise. Points left out: {count}.",
            count=fitted.start,
            voltage=quantity(voltage[fitted.start - 1], "V", 3),
        )
    elif fitted.start:
        yield Notice(
            "reverse-breakdown",
            "Below {voltage} the reverse current is no longer ohmic (breakdown or leakage). "
            "Points left out of fits: {count}.",
            count=fitted.start,
            voltage=quantity(voltage[fitted.start], "V", 3),
        )
    if fitted.stop < considered:
        yield Notice(
            "compliance",
            "From {voltage} on the current stays at {current}, as at the instrument's compliance "
            "limit. These {count} points are left out.",
            count=considered - fitted.stop,
            voltage=quantity(voltage[fitted.stop], "V", 3),
            current=quantity(current[-1] + curve.offset, "A", 3),
        )
    if curve.offset:
        yield Notice(
            "dark-offset",
            "The current at 0 V is {current}. Fits take this offset off every point.",
            current=quantity(curve.offset, "A", 3),
        )


def _conditions(curve: Curve) -> Iterator[Notice]:
    figures = curve.figures
    if curve._cells_are_guessed:
        yield Notice(
            "cells-guessed",
            "{voltage} is too much for one cell, so {count} cells in series are assumed. The "
            "ideality factors depend on this: give the true number.",
            voltage=quantity(curve._facts[survey.VOC], "V", 3),
            count=curve.cells_in_series,
        )
    elif figures.voc and figures.voc > 1.0 and not 0.1 < figures.voc / curve.cells_in_series < 4.0:
        yield Notice(
            "implausible-voltage",
            "Voc comes to {voltage} a cell. Is the number of cells in series right, and is the "
            "voltage in V rather than mV?",
            voltage=quantity(figures.voc / curve.cells_in_series, "V", 3),
        )
    if figures.efficiency and figures.efficiency > _HIGHEST_EFFICIENCY:
        yield Notice(
            "implausible-efficiency",
            "The efficiency comes to {percent} %. Is the current in mA rather than A, or is the "
            "area or the irradiance wrong?",
            percent=f"{100 * figures.efficiency:,.0f}",
        )
    if curve.temperature_c > 200.0:
        yield Notice(
            "implausible-temperature",
            "The temperature is {temperature} °C. Was it given in kelvin?",
            temperature=f"{curve.temperature_c:g}",
        )


def _upper_hull(x: Floats, y: Floats) -> list[int]:
    xs, ys = x.tolist(), y.tolist()
    hull: list[int] = []
    for k in range(len(xs)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (ys[b] - ys[a]) * (xs[k] - xs[a]) > (ys[k] - ys[a]) * (xs[b] - xs[a]):
                break
            hull.pop()
        hull.append(k)
    return hull


def _shape(curve: Curve) -> Iterator[Notice]:
    """Parallel diodes and resistors give a concave curve. Look for a dent in it."""
    voltage, current = curve._points[:, curve._points[0] >= 0.0]
    if len(voltage) < 5 or voltage[-1] == voltage[0]:
        return
    # Averaging runs of points calms the noise, and keeps a concave curve concave.
    starts = np.arange(0, len(voltage), -(-len(voltage) // 60))
    sizes = np.diff(starts, append=len(voltage))
    isc = abs(curve._facts[survey.ISC])
    x = np.add.reduceat(voltage, starts) / sizes / (curve._facts[survey.VOC] or 1.0)
    y = np.add.reduceat(current, starts) / sizes / (isc or np.abs(current).max() or 1.0)
    hull = _upper_hull(x, y)
    below = np.interp(x, x[hull], y[hull]) - y
    edge = np.clip(np.searchsorted(hull, np.arange(len(x))), 1, len(hull) - 1)
    run, rise = np.diff(x[hull])[edge - 1], np.diff(y[hull])[edge - 1]
    depth = below * run / np.maximum(np.hypot(run, rise), 1e-300)
    # A lone low point is an outlier, not a shape.
    lasting = np.minimum(depth[:-1], depth[1:])
    deepest = int(np.argmax(lasting))
    noise = curve._facts[survey.NOISE] / (isc * np.sqrt(sizes[0])) if isc else 0.0
    if len(x) >= 20:
        noise = max(noise, float(np.median(np.abs(np.diff(depth)))) * 0.5)
    if lasting[deepest] < _DEEPEST_DENT + 5.0 * min(noise, 0.05):
        return
    where = quantity(float(voltage[starts[deepest]]), "V", 2)
    corner = hull[edge[deepest]]
    if isc and y[deepest:].max() > 1.0 + _DEEPEST_DENT:
        yield Notice(
            "overshoot",
            "The current rises above Isc, as in a fast reverse sweep or under unsteady light. This "
            "is no steady-state curve.",
        )
    elif isc and y[corner] > 0.05 and corner < len(x) - 1:
        yield Notice(
            "stepped-curve",
            "The curve has a step near {voltage}, as from shading or a bypass diode. Parallel "
            "diodes cannot describe it, so fitted parameters have no physical meaning.",
            voltage=where,
        )
    else:
        yield Notice(
            "s-shaped-curve",
            "The curve is S-shaped near {voltage}, as from a barrier at a contact. Parallel "
            "diodes cannot describe it, so fitted parameters have no physical meaning.",
            voltage=where,
        )
