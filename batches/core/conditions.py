"""The conditions that most of a batch shares, and how a curve differs from them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitting.core import Curve
from fitting.core.conditions import ONE_SUN
from fitting.core.messages import Notice

TEMPERATURE_TOLERANCE = 2.0  # K
RELATIVE_TOLERANCE = 0.02  # of irradiance and area


@dataclass(frozen=True)
class Conditions:
    temperature_c: float
    irradiance_w_m2: float
    area_cm2: float | None
    cells_in_series: int

    @classmethod
    def common_to(cls, curves: Sequence[Curve]) -> Conditions:
        """Each condition is voted on by the curves that share the ones before it."""
        rows = (
            (c.cells_in_series, c.area_cm2 or np.nan, irradiance_of(c), c.temperature_c)
            for c in curves
        )
        table = np.fromiter(rows, np.dtype((float, 4)))
        cells, table = _commonest(table, 0, usual=1.0)
        area, table = _commonest(table, 1, relative=RELATIVE_TOLERANCE)
        irradiance, table = _commonest(table, 2, relative=RELATIVE_TOLERANCE, usual=ONE_SUN)
        temperature, _ = _commonest(table, 3, absolute=TEMPERATURE_TOLERANCE, usual=25.0)
        return cls(temperature, irradiance, None if np.isnan(area) else area, int(cells))

    def objection(self, curve: Curve) -> Notice | None:
        """Why this curve cannot be compared with the others as it is."""
        if curve.cells_in_series != self.cells_in_series and not self._may_be_as_many(curve):
            return Notice(
                "other-cells",
                "Cells in series: {own}, against {common} in the batch.",
                own=curve.cells_in_series,
                common=self.cells_in_series,
            )
        if curve.area_cm2 and self.area_cm2 and _differs(curve.area_cm2, self.area_cm2):
            return Notice(
                "other-area",
                "The area is {own} cm², against {common} cm² in the batch.",
                own=f"{curve.area_cm2:.4g}",
                common=f"{self.area_cm2:.4g}",
            )
        if _differs(irradiance_of(curve), self.irradiance_w_m2):
            return Notice(
                "other-irradiance",
                "The irradiance is {own} W/m², against {common} W/m² in the batch.",
                own=f"{irradiance_of(curve):.5g}",
                common=f"{self.irradiance_w_m2:.5g}",
            )
        if abs(curve.temperature_c - self.temperature_c) > TEMPERATURE_TOLERANCE:
            return Notice(
                "other-temperature",
                "The temperature is {own} °C, against {common} °C in the batch.",
                own=f"{curve.temperature_c:.4g}",
                common=f"{self.temperature_c:.4g}",
            )
        return None

    def _may_be_as_many(self, curve: Curve) -> bool:
        """A count that is guessed from Voc can differ between cells that are alike."""
        ratio = curve.cells_in_series / self.cells_in_series
        return "cells_in_series" in curve.assumed and 1 / 3 < ratio < 3


def irradiance_of(curve: Curve) -> float:
    return curve.irradiance_w_m2 or ONE_SUN


def _differs(value: float, common: float) -> bool:
    return abs(value - common) > RELATIVE_TOLERANCE * common


def _commonest(
    table: np.ndarray, column: int, absolute: float = 0.0, relative: float = 0.0, usual: float = 0.0
) -> tuple[float, np.ndarray]:
    """The value with most others within tolerance, and the rows that have it or state none."""
    own = table[:, column]
    values = np.sort(own[~np.isnan(own)])
    if not len(values):
        return np.nan, table
    reach = absolute + relative * values
    first = np.searchsorted(values, values - reach, "left")
    end = np.searchsorted(values, values + reach, "right")
    best = np.flatnonzero(end - first == np.max(end - first))
    # Between groups of equal size the standard condition decides, and within one its middle.
    group = best[np.argmin(np.abs(values[best] - usual))]
    middle = values[(first[group] + end[group] - 1) // 2]
    winner = best[np.argmin(np.abs(values[best] - middle))]
    return float(values[winner]), table[~(np.abs(own - values[winner]) > reach[winner])]
