"""A simulated silicon cell on a simulated tester."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitting.core import Curve, simulate
from fitting.core.parameters import ZERO_CELSIUS, thermal_voltage

_BAND_GAP_EV = 1.206  # of silicon, extrapolated to 0 K


@dataclass(frozen=True)
class SimulatedCell:
    """Values per cm² and per cell in series, at 25 °C and 1000 W/m²."""

    area_cm2: float
    jph: float = 0.0395
    j01: float = 2.5e-13
    j02: float = 6e-9
    rs: float = 0.55
    rp: float = 3000.0
    cells_in_series: int = 1
    edge_j03: float = 0.0  # recombination behind a resistance, which makes a hump in n(V)

    def current(self, voltage: Any, celsius: float, suns: float, *, rs: float | None = None) -> Any:
        # ni² rises as T³·exp(−Eg/kT), and with it J01; J02 rises as ni.
        colder = 1 / thermal_voltage(25.0) - 1 / thermal_voltage(celsius)
        ni2 = ((celsius + ZERO_CELSIUS) / 298.15) ** 3 * math.exp(_BAND_GAP_EV * colder)
        ohms = self.cells_in_series / self.area_cm2
        parameters = {
            "iph": self.jph * self.area_cm2 * suns * (1 + 5e-4 * (celsius - 25.0)),
            "i01": self.j01 * self.area_cm2 * ni2,
            "n1": 1.0,
            "i02": self.j02 * self.area_cm2 * math.sqrt(ni2),
            "n2": 2.0,
            "rs": (self.rs if rs is None else rs) * ohms,
            "rp": self.rp * ohms,
        }
        if self.edge_j03:
            parameters |= {"i03": self.edge_j03 * self.area_cm2, "n3": 1.6, "rrec": 400.0 * ohms}
        return simulate(
            voltage,
            parameters,
            model="three-diode" if self.edge_j03 else "two-diode",
            temperature_c=celsius,
            cells_in_series=self.cells_in_series,
        )


class Tester:
    """Measures simulated cells, with seeded noise."""

    def __init__(self) -> None:
        self.random = np.random.default_rng(1)

    def light(
        self, cell: SimulatedCell, *, celsius: float = 25.0, suns: float = 1.0, **more: Any
    ) -> Curve:
        end = cell.cells_in_series * (0.69 - 0.002 * (celsius - 25.0))
        voltage = np.linspace(-0.03 * end, end, 120)
        lamp = suns * self.random.normal(1.0, 5e-4)
        noise = self.random.normal(0.0, 2e-4 * cell.jph * cell.area_cm2, len(voltage))
        current = cell.current(voltage, celsius, lamp) + noise
        return _curve(cell, voltage, current, celsius, irradiance_w_m2=1000.0 * suns, **more)

    def dark(self, cell: SimulatedCell, *, celsius: float = 25.0, **more: Any) -> Curve:
        voltage = np.linspace(-0.3, 0.74 - 0.002 * (celsius - 25.0), 130)
        current = cell.current(voltage, celsius, 0.0) * self.random.normal(1.0, 3e-3, len(voltage))
        return _curve(cell, voltage, current, celsius, **more)

    def suns_voc(self, cell: SimulatedCell, **more: Any) -> Curve:
        isc, voltage = cell.jph * cell.area_cm2, np.linspace(0.42, 0.68, 80)
        current = -cell.current(voltage, 25.0, 0.0, rs=0.0) * self.random.normal(1.0, 2e-3, 80)
        return _curve(cell, voltage, current, 25.0, kind="suns-voc", one_sun_isc=isc, **more)

    def flash(self, cell: SimulatedCell, q0: float, **more: Any) -> list[Curve]:
        """Up and down in 20 ms each, on a cell that stores charge on the scale q0, in C/cm²."""
        area, time = cell.area_cm2, np.linspace(0.0, 0.02, 100)
        parameters = {"iph": cell.jph * area, "i01": cell.j01 * area, "i02": cell.j02 * area}
        parameters |= {"n1": 1.0, "n2": 2.0, "rs": cell.rs / area, "rp": cell.rp / area}
        parameters |= {"q0": q0 * area, "uh": 0.6}
        curves = []
        for voltage in (np.linspace(0.0, 0.75, 100), np.linspace(0.75, 0.0, 100)):
            current = simulate(voltage, parameters, model="transient", time=time)
            current += self.random.normal(0.0, 1e-5 * area, len(time))
            curves.append(_curve(cell, voltage, current, 25.0, time=time, **more))
        return curves


def _curve(cell: SimulatedCell, voltage: Any, current: Any, celsius: float, **more: Any) -> Curve:
    return Curve(
        voltage,
        current,
        temperature_c=celsius,
        area_cm2=cell.area_cm2,
        cells_in_series=cell.cells_in_series,
        **more,
    )
