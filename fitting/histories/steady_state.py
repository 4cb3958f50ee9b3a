"""What accepted transient fits add to a cell's history: corrected figures, and the capacitance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from fitting.core.simulation import Device
from fitting.models import Fit, Measurement

CAPACITANCE = "capacitance"
Reading = tuple[Measurement, float, float]  # with a value and its standard error


def corrected(measurements: Sequence[Measurement]) -> Iterator[tuple[Measurement, Fit]]:
    """Each valid transient fit once, with the first of its sweeps."""
    seen = set()
    for measurement in measurements:
        fit = measurement.accepted_fit
        valid = fit is not None and fit.converged and not fit.out_of_date
        if fit and valid and "hysteresis" in fit.result and fit.pk not in seen:
            seen.add(fit.pk)
            yield measurement, fit


def figure(measurements: Sequence[Measurement], name: str) -> Iterator[Reading]:
    for measurement, fit in corrected(measurements):
        figures, errors = fit.result["figures"], fit.result["hysteresis"]["stderr"]
        if (value := figures[name]) is not None:
            like = "pmp" if name == "efficiency" else name  # the two differ by a constant
            share = (errors.get(like) or 0.0) / (figures[like] or 1.0)
            yield measurement, value, share * value


def capacitances(
    measurements: Sequence[Measurement], voltage: float | None
) -> tuple[float | None, list[Reading]]:
    """dQ/du in F, at one voltage for all: the power point itself moves as a cell degrades.

    Unless it is given, that is the first fit's power point. Each error is in proportion to the
    one at the fit's own power point.
    """
    readings = []
    for measurement, fit in corrected(measurements):
        result, found = fit.result, fit.result["hysteresis"]
        if not found["capacitance"]:  # the sweeps had no times
            continue
        if voltage is None:
            voltage = float(f"{result['figures']['vmp']:.2g}")
        conditions = result["temperature_c"], result["cells_in_series"]
        value = float(Device.of(fit.parameters, fit.model, *conditions).capacitance(voltage))
        share = (found["stderr"].get(CAPACITANCE) or 0.0) / found["capacitance"]
        readings.append((measurement, value, share * value))
    return voltage, readings
