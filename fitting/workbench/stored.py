"""A stored fit, or one step of a recipe, as seen from one measurement's page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fitting import core, recipe
from fitting.core import Curve, InputError
from fitting.core.parameters import PARAMETERS
from fitting.core.suns_voc import on_one_scale
from fitting.models import Fit, Measurement
from fitting.workbench.lines import USUAL_POINTS, levels, packed
from fitting.workbench.settings import AMPLITUDES, fields_of, judging_part, usual_values
from fitting.workbench.units import Units


class StoredFit:
    def __init__(self, fit: Fit, page: Measurement, step: str = "") -> None:
        self.fit, self.page = fit, page
        self.inputs = list(fit.inputs.select_related("measurement"))
        self.measurements = [each.measurement for each in self.inputs]
        self.record, self.warnings, self.options = fit.result, fit.warnings, fit.options
        self.done, self.step = fit.status == Fit.Status.DONE, 0
        if fit.procedure == recipe.PROCEDURE:
            self._narrow_to_step(step)

    def _narrow_to_step(self, step: str) -> None:
        own = self.measurements.index(self.page) if self.page in self.measurements else 0
        self.inputs, self.measurements = [self.inputs[own]], [self.measurements[own]]
        self.options = recipe.recipe_options(self.options)
        if not self.done:
            return
        steps, kind = self.record["steps"], self.curves[0].kind
        fitting = [str(k) for k, each in enumerate(steps, 1) if each["result"]["kind"] == kind]
        self.step = int(step if step in fitting else fitting[-1])
        chosen = steps[self.step - 1]
        self.record, self.warnings = chosen["result"], chosen["warnings"]
        self.options["voltage_range"] = (None, chosen["last_voltage"])

    @cached_property
    def curves(self) -> list[Curve]:
        return on_one_scale([each.measurement.curve(each.given) for each in self.inputs])

    @cached_property
    def parameters(self) -> dict[str, float]:
        """Without the charge's amplitude if the sweeps had no times."""
        values = self.record.get("parameters", {}).items()
        return _with_infinities({n: v for n, v in values if v is not None or n not in AMPLITUDES})

    @cached_property
    def stderr(self) -> dict[str, float]:
        return _with_infinities(self.record.get("stderr", {}))

    @property
    def own_part(self) -> dict[str, Any]:
        """What the record says of this page's curve, such as its `rmse` and `figures`."""
        if "per_curve" in self.record and self.page in self.measurements:
            return self.record["per_curve"][self.measurements.index(self.page)]
        return self.record

    def units_like(self, units: Units) -> Units:
        """The page's units, with this fit's own area if its currents are those of another."""
        other = self.page not in self.measurements or self.page.current_is_density
        if units.area_cm2 and other:
            return Units(self.record.get("area_cm2"), units.milli, units.sign)
        return units

    def fields(self, units: Units) -> dict[str, str]:
        """The fields that show this fit, and from which another can go on."""
        units = self.units_like(units) if self.done else units
        texts = fields_of(self.options, units)
        if len(self.measurements) > 1:
            texts["with"] = ",".join(str(each.pk) for each in self.measurements)
        if not self.done:
            return texts
        model, free = self.record["model"], self.record["free"]
        usual = usual_values(model, self.curves)
        texts["model"] = model
        texts["law"] = self.record.get("hysteresis", {}).get("law", "")
        for name in PARAMETERS:
            value = self.parameters.get(name)
            as_usual = name not in free and value == usual.get(name)
            texts[name] = "" if as_usual else units.exact(name, value)
            differs = value is not None and (name in free) == (name in usual)
            texts[f"fit.{name}"] = str(int(name in free)) if differs else ""
        return texts

    def lines(self, shown: Sequence[Measurement], units: Units) -> list[dict[str, Any]]:
        """Its model for each of the page's curves that it fitted, or else for its own first."""
        if self.fit.unexplained:
            return []
        try:
            options = judging_part(self.options)
            result = core.fit(
                self.curves, model=self.record["model"], fixed=self.parameters, **options
            )
        except InputError:
            return []
        scale = (units.area_cm2 or 1.0) / (self.units_like(units).area_cm2 or 1.0)
        lines = []
        places = [k for k, each in enumerate(self.measurements) if each in shown] or [0]
        for index in places[:1] if result.model == "transient" else places:
            curve = self.curves[index]
            first, last = curve.voltage.min(), curve.voltage.max()
            voltage = np.linspace(first, last, USUAL_POINTS)
            if last > 0.0:  # enough points for a log-log plot too
                voltage = np.union1d(voltage, np.geomspace(max(first, 1e-3 * last), last, 40))
            line = {
                "voltage": packed(voltage),
                "current": packed(scale * result.current(voltage, index)),
                "ideality": packed(result.ideality(voltage, index)),
            }
            lines.append(line | {name: scale * level for name, level in levels(curve).items()})
        return lines


def _with_infinities(values: dict[str, float | None]) -> dict[str, float]:
    return {name: math.inf if value is None else value for name, value in values.items()}
