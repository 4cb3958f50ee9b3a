"""Curves as the plot script takes them: in V and A, generator sign, packed as doubles."""

from __future__ import annotations

import base64
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from numpy.typing import ArrayLike

from fitting.core import Curve, FitResult
from fitting.core.ideality import local_ideality
from fitting.core.kernels.layout import Floats
from fitting.core.simulation import Device
from fitting.workbench.fields import Fields

USUAL_POINTS, MOST_POINTS = 200, 10_000
COMPONENTS = ("photocurrent", "diode-1", "diode-2", "diode-3", "shunt")
Grid = Callable[[float, float, Curve | None], Floats]


def packed(values: ArrayLike) -> str:
    """Far quicker than writing digits, and it keeps NaN, which JSON lacks."""
    return base64.b64encode(np.asarray(values, "<f8").tobytes()).decode()


def plain_line(voltage: Floats, current: Floats) -> dict[str, str]:
    return {"voltage": packed(voltage), "current": packed(current)}


class UnderConditions:
    """A result's circuit under the conditions of one of its curves, used like a `Device`."""

    def __init__(self, result: FitResult, index: int) -> None:
        self.result, self.index, self.vt = result, index, result.curves[index].vt

    def current(self, voltage: Floats) -> Floats:
        return self.result.current(voltage, self.index)

    def components(self, voltage: Floats) -> dict[str, Floats]:
        return self.result.components(voltage, self.index)


def levels(curve: Curve) -> dict[str, float]:
    """`isc` is taken off on log scales; `lift` turns Suns-Voc data into a pseudo I-V curve."""
    if curve.kind != "light":
        return {"isc": 0.0, "lift": curve.one_sun_isc or 0.0}
    return {"isc": curve.figures.isc or float(curve.current.max()), "lift": 0.0}


def measured_line(curve: Curve, smoothing: int) -> dict[str, Any]:
    return {
        "name": curve.name,
        "kind": curve.kind,
        "direction": curve.direction,
        "voltage": packed(curve.voltage),
        "current": packed(curve.current - curve.offset),
        "ideality": packed(curve.ideality(smoothing=smoothing)),
        "used": packed(curve.used),
        "floor": curve.noise_floor,
        **levels(curve),
    }


def grid_maker(fields: Fields) -> Grid:
    """The voltages at which a model is drawn, between two ends, as the fields ask for them."""
    count = fields.whole("plot_points", 0, MOST_POINTS)
    step = fields.between("plot_step", 0.0, 1e6)

    def grid(first: float, last: float, curve: Curve | None) -> Floats:
        if curve is not None and (step == 0.0 or (not step and count in (0, 1))):
            return np.unique(curve.voltage)
        if step and (last - first) / step <= MOST_POINTS:
            return step * np.arange(math.ceil(first / step - 1e-9), last / step + 1e-9)
        if step:
            message = _("That step gives more than {most} points.")
            fields.errors["plot_step"] = message.format(most=MOST_POINTS)
        size = count if count and count > 1 else USUAL_POINTS
        if fields.text("view") == "log-log" and last > 0.0:
            return np.geomspace(max(first, 1e-3 * last), last, size)
        return np.linspace(first, last, size)

    return grid


def model_line(device: Device | UnderConditions, voltage: Floats, fields: Fields) -> dict[str, Any]:
    """Only what the chosen view shows is worked out."""
    wanted = [name for name in COMPONENTS if fields.flag(f"show.{name}")]
    with_ideality = fields.text("view") == "ideality"
    parts = device.components(voltage) if wanted or with_ideality else {}
    shown = {name: {"current": packed(parts[name])} for name in wanted if name in parts}
    line: dict[str, Any] = {**plain_line(voltage, device.current(voltage)), "components": shown}
    if with_ideality:
        # From neighbouring points, as for the measured curve.
        del parts["photocurrent"]
        line["ideality"] = packed(local_ideality(voltage, -np.sum([*parts.values()], 0), device.vt))
        for name in shown.keys() & parts.keys():
            shown[name]["ideality"] = packed(local_ideality(voltage, -parts[name], device.vt))
    return line
