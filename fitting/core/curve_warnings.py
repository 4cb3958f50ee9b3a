"""What is worth saying about a curve before any fit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fitting.core.kernels import dents, survey
from fitting.core.messages import Notice
from fitting.core.quantities import quantity

if TYPE_CHECKING:
    from fitting.core.curve import Curve

# Past any solar cell, at the given irradiance or one sun.
_HIGHEST_EFFICIENCY = 0.5


def inspect(curve: Curve) -> Iterator[Notice]:
    yield from _signs(curve)
    yield from _left_out(curve)
    yield from _conditions(curve)
    if curve.kind == "suns-voc":
        return
    if curve.direction is None and 1.5 < _travel(curve) < 4.5 < len(curve) / 3:
        yield Notice(
            "several-sweeps",
            "The voltage rises and falls, and all points are taken as one curve. If the sweeps "
            "differ, make a curve of each.",
        )
    else:
        yield from _shape(curve)


def _travel(curve: Curve) -> float:
    """How many times the voltage crosses its range."""
    return float(np.abs(np.diff(curve.voltage)).sum() / np.ptp(curve.voltage))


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
    if "one_sun_isc" in curve._readers_assumptions:
        yield Notice(
            "ambiguous-file",
            "The Suns-Voc file does not give the cell's Isc at one sun, so 1 A was taken. Voc "
            "and the pseudo fill factor do not depend on it; currents and resistances do.",
        )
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


def _shape(curve: Curve) -> Iterator[Notice]:
    facts = curve._facts
    shape, voltage = dents.find_dent(
        curve._points.copy(), facts[survey.VOC], abs(facts[survey.ISC]), facts[survey.NOISE]
    )
    if shape == dents.OVERSHOOT:
        yield Notice(
            "overshoot",
            "The current rises above Isc, as in a fast reverse sweep or under unsteady light. This "
            "is no steady-state curve.",
        )
    elif shape == dents.STEP:
        yield Notice(
            "stepped-curve",
            "The curve has a step near {voltage}, as from shading or a bypass diode. Parallel "
            "diodes cannot describe it, so fitted parameters have no physical meaning.",
            voltage=quantity(voltage, "V", 2),
        )
    elif shape == dents.S_SHAPE:
        yield Notice(
            "s-shaped-curve",
            "The curve is S-shaped near {voltage}, as from a barrier at a contact. Parallel "
            "diodes cannot describe it, so fitted parameters have no physical meaning.",
            voltage=quantity(voltage, "V", 2),
        )
