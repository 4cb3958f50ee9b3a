"""The workbench with no measurement."""

from __future__ import annotations

from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from fitting.core import Curve, FitResult, InputError, fit
from fitting.core.circuits import CIRCUITS
from fitting.core.conditions import LARGEST, ONE_SUN, ROOM_TEMPERATURE_C, SMALLEST
from fitting.core.kernels.layout import Floats
from fitting.core.parameters import PARAMETERS
from fitting.core.simulation import Device
from fitting.workbench.fields import Fields
from fitting.workbench.lines import grid_maker, model_line, plain_line
from fitting.workbench.preview import figure_texts, power_point, suggested
from fitting.workbench.settings import Settings
from fitting.workbench.units import Units

# Round values for 1 cm² of one silicon cell. A slider at 0 or infinity starts from them too.
TYPICAL = {
    "iph": 0.038, "i01": 2e-13, "n1": 1.0, "i02": 5e-9, "n2": 2.0, "i03": 1e-8, "n3": 2.0,
    "rs": 0.5, "rp": 5e3, "rdis": 0.3, "rrec": 100.0, "c0": 5e-11, "a": 0.5, "q0": 3e-6, "uh": 0.6,
}  # fmt: skip
USUAL_SWEEP_TIME = 0.02
USUAL_CONDITIONS = {
    "temperature_c": ROOM_TEMPERATURE_C,
    "area_cm2": 1.0,
    "irradiance_w_m2": ONE_SUN,
    "cells_in_series": 1,
}


def typical(name: str, area_cm2: float, cells_in_series: int) -> float:
    """Of a device of this total area, made of so many cells."""
    power = PARAMETERS[name].area_power
    # Cells in series add their voltages and resistances, and divide their capacitance.
    cells = cells_in_series ** {"Ω": 1, "V": 1, "F": -1}.get(PARAMETERS[name].unit, 0)
    return float(TYPICAL.get(name, 1.0) * (area_cm2 / cells_in_series) ** -power * cells)


class Simulator:
    def __init__(self, fields: Fields) -> None:
        self.fields = fields
        given = {
            "temperature_c": fields.between("temperature_c", -273.0, 1000.0),
            "area_cm2": fields.between("area_cm2", SMALLEST, LARGEST),
            "irradiance_w_m2": fields.between("irradiance_w_m2", 0.0, LARGEST),
            "cells_in_series": fields.whole("cells_in_series", 1, 10_000),
        }
        self.conditions: dict[str, Any] = USUAL_CONDITIONS | {
            name: value for name, value in given.items() if value is not None
        }
        self.units = Units.read(fields, self.conditions["area_cm2"])
        self.settings = Settings(fields, self.units, [])
        size = self.conditions["area_cm2"], self.conditions["cells_in_series"]
        self.values = {name: typical(name, *size) for name in self.settings.names}
        self.values |= self.settings.given

    def _device(self) -> Device:
        celsius, cells = self.conditions["temperature_c"], self.conditions["cells_in_series"]
        return Device.of(self.values, self.settings.model, celsius, cells)

    def evaluate(self) -> FitResult:
        """These values as a result, which can be handed to other tools."""
        voltage = np.linspace(0.0, self._device().vt, 5)
        current = self._device().current(voltage)
        kind = "light" if self.values["iph"] else "dark"
        curve = Curve(voltage, current, kind=kind, polarity="as-is", **self.conditions)
        circuit = CIRCUITS["two-diode" if self.settings.transient else self.settings.model]
        return fit(curve, model=circuit.name, fixed={n: self.values[n] for n in circuit.parameters})

    def preview(self) -> dict[str, Any]:
        grid = grid_maker(self.fields)
        if self.fields.errors:
            return {"errors": self.fields.errors}
        try:
            device, area = self._device(), self.conditions["area_cm2"]
            figures = device.figures(area, 1e-4 * area * self.conditions["irradiance_w_m2"])
            voltage = self._within_currents(device, grid(*self._span(figures.voc), None))
            line, texts = model_line(device, voltage, self.fields), figure_texts(figures)
            if self.settings.transient and len(voltage) > 1:
                line["swept"] = self._sweeps(device, voltage[0], voltage[-1], len(voltage))
                at = self.fields.between("at_voltage", -1e6, 1e6)
                capacitance = device.capacitance((figures.vmp or 0.0) if at is None else at)
                texts["capacitance"] = self.units.written("c0", float(capacitance))
        except InputError as error:
            self.fields.refuse(error)
            return {"errors": self.fields.errors}
        line |= {"power_point": power_point(figures), "isc": figures.isc or 0.0, "lift": 0.0}
        return {
            "errors": self.fields.errors,
            "lines": [line],
            "texts": texts,
            "suggested": suggested(self.settings, self.values),
        }

    def _sweeps(self, device: Device, first: float, last: float, count: int) -> list[Any]:
        """Up and down on even ramps, each from the steady state."""
        time = np.linspace(0.0, self.settings.more.get("sweep_time", USUAL_SWEEP_TIME), count)
        up = np.linspace(first, last, count)
        return [
            plain_line(voltage, device.swept(voltage, time)) | {"direction": direction}
            for direction, voltage in (("forward", up), ("reverse", up[::-1].copy()))
        ]

    def _span(self, voc: float | None) -> tuple[float, float]:
        first, last = self.settings.more.get("voltage_range", (None, None))
        usual = 1.03 * voc if voc else 0.7 * self.conditions["cells_in_series"]
        if last is None:
            last = max(first or 0.0, 0.0) + usual if (first or 0.0) >= usual else usual
        if first is None:
            first = 0.0 if last > 0.0 else last - usual
        return first, last

    def _within_currents(self, device: Device, voltage: Floats) -> Floats:
        lower, upper = self.settings.more.get("current_range", (None, None))
        current = device.current(voltage)
        inside = (current >= (-1e300 if lower is None else lower)) & (
            current <= (1e300 if upper is None else upper)
        )
        if not inside.any():
            self.fields.errors["i_max"] = _("The curve has no point in this range.")
        return voltage[inside]
