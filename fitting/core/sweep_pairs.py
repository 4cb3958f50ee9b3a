"""Forward and reverse sweeps side by side: pairing them, and judging what sets them apart."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fitting.core import sweeps
from fitting.core.curve import Curve
from fitting.core.kernels import layout, survey
from fitting.core.kernels.layout import Floats
from fitting.core.messages import InputError, Notice
from fitting.core.quantities import quantity
from fitting.core.simulation import Device

# Sweeps this close, as a share of Isc, agree for any purpose, however little noise they have.
_LEAST_GAP = 5e-4
# A capacitance may leave this share of the gap between the sweeps, and of Isc in a single one.
_GAP_LEFT, _CURRENT_LEFT = 0.2, 0.015
# Cells above this Voc are not silicon. Their carriers live for microseconds at most, while moving
# ions can mimic a capacitance closely, so there the match must be all but perfect.
_HIGHEST_SILICON_VOC, _GAP_LEFT_IN_OTHERS = 0.85, 0.02
# Charge stored at Voc over the photocurrent. The best silicon holds a few tens of milliseconds.
_LONGEST_STORAGE = 0.1


def pairs(curves: Sequence[Curve]) -> list[tuple[int, int]]:
    """The places of neighbouring light curves that are one cell's sweep there and back."""
    found: list[tuple[int, int]] = []
    for second in range(1, len(curves)):
        a, b = curves[second - 1], curves[second]
        taken = found and found[-1][1] == second - 1
        opposite = {a.direction, b.direction} == {"forward", "reverse"}
        alike = a.kind == b.kind == "light" and a.cell == b.cell and a.area_cm2 == b.area_cm2
        # Sweeps at one sun and at half a sun are two measurements, whatever their directions.
        alike = alike and 0.75 < _scale([a]) / (_scale([b]) or math.inf) < 1.33
        if opposite and alike and not taken and len(_common_grid([a, b])):
            found.append((second - 1, second))
    return found


def _common_grid(curves: Sequence[Curve]) -> Floats:
    """The first curve's voltages inside all ranges; none unless the ranges mostly overlap."""
    voltages = [curve._points[0] for curve in curves]
    low, high = max(v[0] for v in voltages), min(v[-1] for v in voltages)
    grid = np.unique(np.clip(voltages[0], low, high))
    overlaps = high - low > 0.5 * max(v[-1] - max(v[0], 0.0) for v in voltages)
    return grid if overlaps and len(grid) > 3 else grid[:0]


def _on_grid(grid: Floats, voltage: Floats, current: Floats) -> Floats:
    for step in (1, -1):
        if len(voltage) == len(grid) and np.abs(voltage[::step] - grid).max() < 1e-9 * grid[-1]:
            return current[::step]
    from scipy.interpolate import Akima1DInterpolator

    levels, place = np.unique(voltage, return_inverse=True)
    means = np.bincount(place, current) / np.bincount(place)
    return Akima1DInterpolator(levels, means)(np.clip(grid, levels[0], levels[-1]))  # type: ignore[no-any-return]


def average(curves: Sequence[Curve]) -> Curve:
    """The sweeps' plain mean current at each voltage."""
    grid = _common_grid(curves)
    current = np.mean([_on_grid(grid, *curve._points) for curve in curves], axis=0)
    changes = {"kind": curves[0].kind, "polarity": "as-is", "time": None}
    return curves[0].replace(voltage=grid, current=current, **changes)


def hysteresis_index(curves: Sequence[Curve]) -> float | None:
    """(Pmp reverse - Pmp forward) / Pmp reverse, of the sweeps that differ most."""
    forward, reverse = (
        [c.figures.pmp for c in curves if c.direction == direction and c.figures.pmp]
        for direction in ("forward", "reverse")
    )
    return 1.0 - min(forward) / max(reverse) if forward and reverse else None


def _scale(curves: Sequence[Curve]) -> float:
    return abs(curves[0]._facts[survey.ISC] or curves[0]._facts[survey.FALL])


def _rms(values: Floats) -> float:
    return math.sqrt(values @ values / len(values))


def _noise(gap: Floats) -> float:
    """The scatter of a smooth difference, from its third differences."""
    return _rms(np.diff(gap, 3)) / math.sqrt(20.0) if len(gap) > 3 else 0.0


def differ(first: Curve, second: Curve) -> bool:
    """Whether two sweeps differ by more than their noise."""
    grid = _common_grid([first, second])
    if not len(grid):
        return True
    gap = _on_grid(grid, *first._points) - _on_grid(grid, *second._points)
    return _rms(gap) > 2.0 * _noise(gap) + _LEAST_GAP * _scale([first])


def hysteresis_notice(curves: Sequence[Curve]) -> Notice:
    """For the separate fits of sweeps that differ."""
    index = hysteresis_index(curves)
    return Notice(
        "hysteresis",
        "The forward and reverse sweeps differ by more than their noise (by {percent} % in power), "
        "so neither is the steady state.",
        percent="–" if index is None else f"{100 * abs(index):.2g}",
    )


def require_unlike_sweeps(
    curves: Sequence[Curve], sweep_time: float | Sequence[float] | None
) -> None:
    if len(curves) < 2:
        raise InputError(
            "The model transient needs a forward and a reverse sweep: in a lone sweep, stored "
            "charge cannot be told from the diodes."
        )
    for index, curve in enumerate(curves):
        if curve.direction is None:
            raise InputError(
                "Curve {number} is not one sweep in one direction. Split it where it turns.",
                number=index + 1,
            )
    if len({(curve.kind, curve.cells_in_series) for curve in curves}) > 1:
        raise InputError("The sweeps must be of one kind, with one number of cells in series.")
    if not len(_common_grid(curves)):
        raise InputError("The sweeps cover different voltages, so they cannot be compared.")
    times = sweeps.times_of(curves, sweep_time)[0]
    rates = [(c.voltage[-1] - c.voltage[0]) / np.ptp(t) for c, t in zip(curves, times, strict=True)]
    # Sweeps that run alike and still differ are fitted, and then reported as unexplained.
    if np.ptp(rates) < 0.2 * np.abs(rates).max() and not differ(curves[0], curves[1]):
        raise InputError(
            "All sweeps run in the same direction at about the same speed. The model transient "
            "needs a forward and a reverse sweep, or different speeds."
        )


def objection(
    curves: Sequence[Curve], modelled: Sequence[Floats], timed_device: Device | None
) -> Notice | None:
    """Why the fitted sweeps do not show that a capacitance is the cause; None if they do."""
    grid, scale = _common_grid(curves), _scale(curves)
    measured = np.array([_on_grid(grid, *curve._points) for curve in curves])
    left, scatter = np.empty_like(measured), np.empty(len(curves))
    for row, (curve, model) in enumerate(zip(curves, modelled, strict=True)):
        used = np.isfinite(model)
        left[row] = _on_grid(grid, curve.voltage[used], (model - curve.current)[used])
        scatter[row] = _noise((model - curve.current)[used])
    gap, gap_left = ((rows - rows.mean(axis=0)).ravel() for rows in (measured, left))
    chance = 1.15 + 3.0 / math.sqrt(len(grid))
    allowed = chance * _rms(scatter) * math.sqrt(1.0 - 1.0 / len(curves)) + 0.5 * _LEAST_GAP * scale
    irradiances = [curve.irradiance_w_m2 for curve in curves if curve.irradiance_w_m2]
    # Near 0 V a cell stores next to nothing, so there the sweeps must agree.
    near_zero = np.abs(grid) <= max(0.15 * grid[-1], np.abs(grid).min())
    apart = float(np.ptp(left[:, near_zero].mean(axis=1)))
    other_light = bool(irradiances) and max(irradiances) > 1.005 * min(irradiances)
    noise = 5.0 * _noise(left.ravel()) / math.sqrt(np.count_nonzero(near_zero))
    if other_light or apart > 3e-3 * scale + noise:
        return Notice(
            "unexplained-hysteresis",
            "The sweeps differ at short circuit too, as under different light or in a perovskite "
            "cell. A capacitance cannot explain that, so there is no corrected curve: use each "
            "sweep's own figures.",
        )
    # The median passes over a misfit's sharp features, which are no noise.
    typical = np.median(np.abs(np.diff(left, 3))) / (0.6745 * math.sqrt(20.0))
    too_far = _rms(left.ravel()) > _CURRENT_LEFT * scale + 2.0 * typical
    wide_gap = curves[0]._facts[survey.VOC] > _HIGHEST_SILICON_VOC * curves[0].cells_in_series
    share = _GAP_LEFT_IN_OTHERS if wide_gap else _GAP_LEFT
    if too_far or _rms(gap_left) > max(share * _rms(gap), allowed):
        return Notice(
            "unexplained-hysteresis",
            "A capacitance cannot explain how the sweeps differ; slower processes, such as moving "
            "ions or heating, may. There is no corrected curve: use each sweep's own figures.",
        )
    if timed_device is not None and _rms(gap) > allowed:
        p, voc = timed_device.vector, timed_device.figures().voc
        shape = sweeps.charge_law(
            np.array(voc or 0.0), p[layout.ALPHA], p[layout.UH], timed_device.vt
        )
        storage = float((p[layout.C0] + p[layout.Q0]) * shape[0]) / scale
        if storage > _LONGEST_STORAGE:
            return Notice(
                "unexplained-hysteresis",
                "To explain the sweeps, the cell would have to store {time} of its photocurrent, "
                "far more than a junction does. There is no corrected curve: use each sweep's own "
                "figures, or check the unit of time.",
                time=quantity(storage, "s", 2),
            )
    return None
