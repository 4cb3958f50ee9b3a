"""Time in a sweep, and the laws of stored charge."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fitting.core.conditions import SMALLEST
from fitting.core.kernels.layout import Floats
from fitting.core.messages import InputError

if TYPE_CHECKING:
    from fitting.core.curve import Curve


def drive(voltage: Floats, time: Floats) -> tuple[Floats, Floats]:
    """The time from the first point, and dV/dt of the cubic spline through the samples."""
    if len(time) < 2:
        raise InputError("A sweep needs at least two points.")
    require_increasing(time)
    elapsed = time - time[0]
    return elapsed, _spline_slopes(elapsed.tobytes(), voltage.tobytes())


@functools.lru_cache(maxsize=16)  # a fit, its diagnosis and each preview ask for the same ones
def _spline_slopes(time: bytes, voltage: bytes) -> Floats:
    from scipy.interpolate import CubicSpline

    return CubicSpline(np.frombuffer(time), np.frombuffer(voltage))(np.frombuffer(time), 1)  # type: ignore[no-any-return]


def require_increasing(time: Floats) -> None:
    stuck = np.flatnonzero(np.diff(time) < SMALLEST)
    if len(stuck):
        raise InputError(
            "Time must increase along a sweep, but goes from {before} s to {after} s at point "
            "{point}.",
            before=f"{time[stuck[0]]:g}",
            after=f"{time[stuck[0] + 1]:g}",
            point=int(stuck[0]) + 2,
        )


def times_of(
    curves: Sequence[Curve], sweep_time: float | Sequence[float] | None
) -> tuple[list[Floats], bool]:
    """Each curve's times, and whether they are real.

    A curve's own times come first. A sweep time is spread evenly over the samples. With neither,
    every voltage is taken to change at 1 V/s, which sets only the scale of the capacitance.
    """
    durations = sweep_time if isinstance(sweep_time, Sequence) else [sweep_time] * len(curves)
    if len(durations) != len(curves):
        raise InputError(
            "sweep_time has {count} values for {curves} sweeps. Give one, or one for each.",
            count=len(durations),
            curves=len(curves),
        )
    times = [
        np.linspace(0.0, duration, len(curve)) if curve.time is None and duration else curve.time
        for curve, duration in zip(curves, durations, strict=True)
    ]
    known = [time for time in times if time is not None]
    for time in known:
        require_increasing(time)
    if len(known) == len(curves):
        return known, True
    if known:
        raise InputError("Only some of the sweeps have times. Give the sweep time of the others.")
    return [_at_one_volt_a_second(curve.voltage) for curve in curves], False


def _at_one_volt_a_second(voltage: Floats) -> Floats:
    even = np.linspace(voltage[0], voltage[-1], len(voltage))
    travel = np.abs(voltage - voltage[0])
    # Where the readings only jitter about even steps, the steps are the better clock.
    jitter = np.abs(voltage - even).max() < 0.005 * np.ptp(voltage)
    return np.abs(even - even[0]) if jitter or np.any(np.diff(travel) <= 0.0) else travel


def charge_law(
    u: Floats, a: float | Floats, uh: float | Floats, vt: float
) -> tuple[Floats, Floats]:
    """Q and dQ/du per unit of q0 where uh is given, and otherwise per unit of c0."""
    if np.any(uh):
        excess = np.exp(np.minimum((u - uh) / vt, 600.0))
        root = np.sqrt(1.0 + excess)
        return excess / (root + 1.0), 0.5 * excess / (root * vt)
    exponent = np.multiply(a, np.maximum(u, 0.0) / vt)
    growth = np.exp(np.minimum(exponent, 600.0))
    return growth * u, growth * (1.0 + exponent)
