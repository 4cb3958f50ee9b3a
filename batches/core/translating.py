"""Bringing a batch's curves to common conditions."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from batches.core.conditions import TEMPERATURE_TOLERANCE, Conditions, irradiance_of
from fitting.core import Curve, InputError, conditions, fit
from fitting.core.translation import find_corrections, translate

_COEFFICIENTS = ("alpha", "beta", "rs", "kappa")
_TARGETS = ("temperature_c", "irradiance_w_m2", "area_cm2")


class Translator:
    """IEC 60891 procedure 1, after the current has been scaled to the common area."""

    def __init__(
        self, settings: Mapping[str, float | None], common: Conditions, curves: Sequence[Curve]
    ) -> None:
        given = {}
        for name, value in settings.items():
            conditions.choice("setting of translate", name, (*_COEFFICIENTS, *_TARGETS))
            if value is not None:
                check = conditions.positive if name in _TARGETS[1:] else conditions.number
                given[name] = check(name, value)
        self.target = dataclasses.replace(
            common,
            temperature_c=conditions.temperature(given.get("temperature_c", common.temperature_c)),
            irradiance_w_m2=given.get("irradiance_w_m2", common.irradiance_w_m2),
            area_cm2=given.get("area_cm2", common.area_cm2),
        )
        self.coefficients = {name: given[name] for name in _COEFFICIENTS if name in given}
        if not {"alpha", "beta"} <= given.keys():
            self.coefficients = self._from_series(curves) | self.coefficients

    def _from_series(self, curves: Sequence[Curve]) -> dict[str, float]:
        """The coefficients of the cell that was measured over the widest range of temperature."""
        by_cell = defaultdict(list)
        for curve in curves:
            if curve.cell:
                by_cell[curve.cell].append(curve)
        series = max(
            by_cell.values(), key=lambda own: np.ptp([c.temperature_c for c in own]), default=[]
        )
        found = find_corrections([_stated(self._scaled(curve)) for curve in series])
        if "alpha" not in found:
            return {}
        return found | {"alpha": found["alpha"] * self.target.irradiance_w_m2 / conditions.ONE_SUN}

    def _scaled(self, curve: Curve) -> Curve:
        area = self.target.area_cm2
        if not area or not curve.area_cm2 or curve.area_cm2 == area:
            return curve
        current = curve.arguments()["current"] * area / curve.area_cm2
        return curve.replace(current=current, area_cm2=area)

    def __call__(self, curve: Curve) -> Curve:
        """The curve itself if nothing is to be done. Raises InputError if it cannot be done."""
        curve = self._scaled(curve)
        temperature, irradiance = self.target.temperature_c, self.target.irradiance_w_m2
        if not {"alpha", "beta"} <= self.coefficients.keys():
            if abs(curve.temperature_c - temperature) > TEMPERATURE_TOLERANCE:
                raise InputError(
                    "To go from {own} °C to {common} °C, the temperature coefficients alpha and "
                    "beta are needed.",
                    own=f"{curve.temperature_c:.4g}",
                    common=f"{temperature:.4g}",
                )
            temperature = curve.temperature_c
        if (curve.temperature_c, irradiance_of(curve)) == (temperature, irradiance):
            return curve
        coefficients = {"alpha": 0.0, "beta": 0.0} | self.coefficients
        if "rs" not in coefficients:
            coefficients["rs"] = fit(curve).parameters["rs"]
        return translate(
            _stated(curve), **coefficients, irradiance_w_m2=irradiance, temperature_c=temperature
        )


def _stated(curve: Curve) -> Curve:
    if curve.irradiance_w_m2 and "temperature_c" not in curve.assumed:
        return curve
    return curve.replace(temperature_c=curve.temperature_c, irradiance_w_m2=irradiance_of(curve))
