"""The curves of cells in series, which share a current, and of strings that share a voltage.

There are no bypass or blocking diodes: a weak cell is driven into reverse bias through its shunt,
and a weak string takes current from the others.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fitting.core.figures import Figures
from fitting.core.kernels.layout import Floats
from fitting.core.simulation import Device

# In units of a cell's Voc, and so fine that straight lines between points lose under 1e-6 in power.
_FORWARD = np.concatenate(
    [np.linspace(0.0, 0.5, 150)[:-1], np.linspace(0.5, 1.05, 1200), np.geomspace(1.05, 4.0, 60)[1:]]
)
_REVERSE = -np.geomspace(2e4, 0.005, 24)
_POINTS, _SHOWN_POINTS = 3001, 121


class Cell:
    """A fitted cell. `index` is the place of its curve among those given."""

    def __init__(self, name: str, index: int, device: Device) -> None:
        self.name, self.index, self.device = name, index, device

    @cached_property
    def figures(self) -> Figures:
        return self.device.figures()

    def voltage_at(self, current: Floats) -> Floats:
        voltage = np.concatenate([_REVERSE, _FORWARD])[::-1] * (self.figures.voc or 0.0)
        return np.interp(current, np.maximum.accumulate(self.device.current(voltage)), voltage)


@dataclass(frozen=True)
class Prediction:
    """A curve from 0 V to Voc, and its figures in A, V and W."""

    voltage: Floats = field(repr=False, compare=False)
    current: Floats = field(repr=False, compare=False)
    isc: float
    voc: float
    imp: float
    vmp: float
    pmp: float
    cells_pmp: float  # the sum of the cells' own maximum powers

    @property
    def mismatch_loss(self) -> float:
        """The fraction of the cells' summed power that is lost when they are wired together."""
        return max(1.0 - self.pmp / self.cells_pmp, 0.0)

    def as_dict(self) -> dict[str, Any]:
        names = ("isc", "voc", "imp", "vmp", "pmp", "cells_pmp", "mismatch_loss")
        curve = {"voltage": rounded(self.voltage), "current": rounded(self.current)}
        return {name: getattr(self, name) for name in names} | curve


@dataclass(frozen=True)
class String(Prediction):
    names: list[str]
    indices: list[int]

    def as_dict(self) -> dict[str, Any]:
        return {"names": self.names, "indices": self.indices} | super().as_dict()


@dataclass(frozen=True)
class Array(Prediction):
    strings: list[String]

    def as_dict(self) -> dict[str, Any]:
        return super().as_dict() | {"strings": [string.as_dict() for string in self.strings]}


def wire(layout: Sequence[Sequence[Cell]]) -> Array:
    """Each row of cells in series, and the rows in parallel."""
    curves = [_in_series(cells) for cells in layout]
    strings = [
        String(
            *_predicted([curve]),
            cells_pmp=sum(cell.figures.pmp or 0.0 for cell in cells),
            names=[cell.name for cell in cells],
            indices=[cell.index for cell in cells],
        )
        for cells, curve in zip(layout, curves, strict=True)
    ]
    cells_pmp = sum(string.cells_pmp for string in strings)
    return Array(*_predicted(curves), cells_pmp=cells_pmp, strings=strings)


def rounded(values: Floats) -> list[float]:
    """Six digits are enough for a plot, and make a record a third as long."""
    return [float(f"{value:.6g}") for value in values.tolist()]


def _in_series(cells: Sequence[Cell]) -> tuple[Floats, Floats]:
    """Voltage and current, by rising voltage."""
    most = max(cell.figures.isc or 0.0 for cell in cells)
    knee = 0.8 * min(cell.figures.imp or 0.0 for cell in cells)
    current = np.concatenate(
        [np.linspace(most, knee, 2000), np.linspace(knee, -most, 400)[1:], [-2 * most, -5 * most]]
    )
    voltage = np.zeros(len(current))
    for cell in cells:
        voltage += cell.voltage_at(current)
    return voltage, current


def _predicted(
    curves: Sequence[tuple[Floats, Floats]],
) -> tuple[Floats, Floats, float, float, float, float, float]:
    def total(voltage: Floats) -> Floats:
        return sum((np.interp(voltage, *curve) for curve in curves), np.zeros(len(voltage)))

    highest = max(np.interp(0.0, -current, voltage) for voltage, current in curves)
    voltage = np.linspace(0.0, highest, _POINTS)
    current = total(voltage)
    voc = float(np.interp(0.0, -current, voltage))
    best = int(np.argmax(voltage * current))
    vmp, imp = float(voltage[best]), float(current[best])
    shown = np.linspace(0.0, voc, _SHOWN_POINTS)
    return shown, total(shown), float(current[0]), voc, imp, vmp, vmp * imp
