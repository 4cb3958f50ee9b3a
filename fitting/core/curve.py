"""One measured sweep, valid once built."""

from __future__ import annotations

import math
from collections.abc import Iterable
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fitting.core import arrays, conditions, curve_warnings
from fitting.core.figures import Figures
from fitting.core.ideality import local_ideality
from fitting.core.kernels import survey
from fitting.core.kernels.layout import Floats, Integers
from fitting.core.measured_figures import measure
from fitting.core.messages import InputError, Notice
from fitting.core.parameters import thermal_voltage

KINDS = ("light", "dark", "suns-voc")
POLARITIES = ("as-is", "flip-current", "flip-voltage", "flip-both")
FEWEST_POINTS = 3

_IN_ORDER: Integers = np.empty(0, np.int64)


class Curve:
    """A current-voltage curve and the conditions under which it was measured.

    `voltage` is in V and `current` in A, in any sign convention and any order. What is left as
    None is detected (`kind`, `polarity`) or assumed (25 °C, one cell); see `assumed`.

    `one_sun_isc` gives a Suns-Voc curve its pseudo figures. `assumed` and `warnings` let a reader
    of files pass on what it had to assume or mend.
    """

    def __init__(
        self,
        voltage: ArrayLike,
        current: ArrayLike,
        *,
        name: str = "",
        cell: str | None = None,
        measured_at: datetime | None = None,
        temperature_c: float | None = None,
        area_cm2: float | None = None,
        irradiance_w_m2: float | None = None,
        cells_in_series: int | None = None,
        time: ArrayLike | None = None,
        kind: str | None = None,
        polarity: str | None = None,
        one_sun_isc: float | None = None,
        assumed: Iterable[str] = (),
        warnings: Iterable[Notice] = (),
    ) -> None:
        self.name, self.cell, self.measured_at = name, cell, measured_at
        self._given = (temperature_c, cells_in_series, kind, polarity)
        self._readers_assumptions, self._readers_warnings = tuple(assumed), tuple(warnings)
        self.temperature_c = conditions.temperature(temperature_c)
        self.area_cm2 = None if area_cm2 is None else conditions.magnitude("area_cm2", area_cm2)
        self.irradiance_w_m2 = conditions.irradiance(irradiance_w_m2)
        self.one_sun_isc = None if one_sun_isc is None else conditions.magnitude("isc", one_sun_isc)
        self._survey(
            voltage,
            current,
            survey.DETECT if kind is None else conditions.choice("kind", kind, KINDS),
            survey.DETECT
            if polarity is None
            else conditions.choice("polarity", polarity, POLARITIES),
        )
        self.kind = KINDS[int(self._facts[survey.KIND])]
        self.time = None if time is None else arrays.times(time, len(self))
        if cells_in_series is None:
            self.cells_in_series = conditions.guess_cells(self._facts[survey.VOC], self.kind)
        else:
            self.cells_in_series = conditions.cell_count(cells_in_series)

    @classmethod
    def from_suns_voc(cls, voc: ArrayLike, suns: ArrayLike, *, isc: float, **more: Any) -> Curve:
        """A Suns-Voc measurement of a cell whose short-circuit current at one sun is `isc`."""
        current = arrays.vector("suns", suns) * conditions.positive("isc", isc)
        return cls(voc, current, kind="suns-voc", one_sun_isc=isc, **more)

    def _survey(self, voltage: ArrayLike, current: ArrayLike, kind: int, polarity: int) -> None:
        given_v, given_i = arrays.vector("voltage", voltage), arrays.vector("current", current)
        count = len(given_v)
        if count != len(given_i):
            raise InputError(
                "Voltage and current must be of equal length, but there are {voltages} voltages "
                "and {currents} currents.",
                voltages=count,
                currents=len(given_i),
            )
        if count < FEWEST_POINTS:
            raise InputError(
                "Too few points: a curve needs at least {least}, and this one has {count}.",
                least=FEWEST_POINTS,
                count=count,
            )
        table, facts = np.empty((survey.TABLE_ROWS, count)), np.empty(survey.FACT_COUNT)
        table[survey.VOLTAGE], table[survey.CURRENT] = given_v, given_i
        order = _IN_ORDER
        status = survey.survey(table, order, kind, polarity, facts)
        if status == survey.NEEDS_ORDER:
            start = _end_of_flash_rise(given_i) if kind == survey.SUNS_VOC else 0
            order = start + np.argsort(given_v[start:], kind="stable")
            status = survey.survey(table, order, kind, polarity, facts)
        if status == survey.NOT_FINITE:
            arrays.require_finite("voltage", given_v, below=survey.TOO_LARGE)
            arrays.require_finite("current", given_i, below=survey.TOO_LARGE)
        if status == survey.ONE_VOLTAGE:
            raise InputError("All points are at the same voltage, so they form no curve.")
        if status == survey.NO_CURRENT:
            raise InputError("The current is zero at every point. Was the cell connected?")
        table.setflags(write=False)
        self._table, self._given_order = table, order
        self._facts: list[float] = facts.tolist()

    def __len__(self) -> int:
        return int(self._table.shape[1])

    def __repr__(self) -> str:
        return f"<Curve {self.name!r}: {self.kind}, {len(self)} points>"

    @property
    def voltage(self) -> Floats:
        """In V and the generator sign, in the order measured."""
        return self._table[survey.VOLTAGE]  # type: ignore[no-any-return]

    @property
    def current(self) -> Floats:
        """In A and the generator sign, in the order measured."""
        return self._table[survey.CURRENT]  # type: ignore[no-any-return]

    @property
    def polarity(self) -> str:
        """Which signs were turned to reach the generator sign."""
        return POLARITIES[int(self._facts[survey.POLARITY])]

    @property
    def offset(self) -> float:
        """A dark curve's current at 0 V, which fits take off; 0 unless it is clearly there."""
        return self._facts[survey.OFFSET]

    @property
    def noise_floor(self) -> float:
        """The least current by which relative objectives divide, unless the user sets another."""
        return self._facts[survey.FLOOR]

    @property
    def vt(self) -> float:
        """cells_in_series · kT/q, in V."""
        return thermal_voltage(self.temperature_c, self.cells_in_series)

    @cached_property
    def _order(self) -> Integers:
        """The index of each sorted point."""
        order = self._given_order
        if len(order):
            return order[::-1] if int(self._facts[survey.POLARITY]) & survey.FLIP_VOLTAGE else order
        return np.arange(len(self))[:: 1 if self.voltage[-1] > self.voltage[0] else -1]

    @property
    def _fitted(self) -> slice:
        return slice(int(self._facts[survey.FIRST]), int(self._facts[survey.END]))

    @property
    def _points(self) -> Floats:
        """Voltage and current of the points in use, by rising voltage and without the offset."""
        return self._table[:2, self._fitted]

    @cached_property
    def used(self) -> NDArray[np.bool_]:
        """False where a point is left out of fits. `warnings` says why."""
        mask = np.zeros(len(self), dtype=bool)
        mask[self._order[self._fitted]] = True
        mask.setflags(write=False)
        return mask

    @cached_property
    def direction(self) -> str | None:
        """Forward for a rising voltage, reverse for a falling one, and otherwise None."""
        voltage = self.voltage
        if self.kind == "suns-voc":
            return None
        if not len(self._given_order):
            return "forward" if voltage[-1] > voltage[0] else "reverse"
        slack = 0.1 * np.ptp(voltage)
        if np.max(np.maximum.accumulate(voltage) - voltage) <= slack:
            return "forward"
        return "reverse" if np.max(voltage - np.minimum.accumulate(voltage)) <= slack else None

    @cached_property
    def assumed(self) -> frozenset[str]:
        """The names of what nobody gave."""
        temperature_c, cells_in_series, _, _ = self._given
        names = set(self._readers_assumptions)
        if temperature_c is None:
            names.add("temperature_c")
        if cells_in_series is None:
            names.add("cells_in_series")
        if self.irradiance_w_m2 is None and self.area_cm2 is not None and self.kind != "dark":
            names.add("irradiance_w_m2")
        return frozenset(names)

    @property
    def _cells_are_guessed(self) -> bool:
        return self.cells_in_series > 1 and self._given[1] is None

    @property
    def _incident_power(self) -> float | None:
        """In W, at 1000 W/m² unless the irradiance is known. None where there is no efficiency."""
        if self.area_cm2 is None or self.irradiance_w_m2 == 0.0:
            return None
        return self.area_cm2 * 1e-4 * (self.irradiance_w_m2 or conditions.ONE_SUN)

    @cached_property
    def _measured(self) -> tuple[Figures, list[Notice]]:
        voltage, current = self._points
        notices: list[Notice] = []
        if self.kind == "light":
            isc, voc, power_point, notices = measure(voltage, current, self._facts[survey.NOISE])
        elif self.kind == "suns-voc" and self.one_sun_isc is not None:
            # Superposition: the curve that the cell would have with no series resistance.
            isc = self.one_sun_isc
            _, voc, power_point, notices = measure(voltage, isc + current, 0.0, isc=isc)
        else:
            isc = voc = power_point = None
        figures = Figures.of(isc, voc, power_point, self.area_cm2, self._incident_power)
        return self._only_known(figures), notices

    def _only_known(self, figures: Figures) -> Figures:
        """Suns-Voc data with no Isc have only a stand-in for their currents."""
        return figures.without_currents() if "one_sun_isc" in self._readers_assumptions else figures

    @property
    def figures(self) -> Figures:
        """Isc, Voc and the power point from the points alone. Of Suns-Voc: the pseudo figures."""
        return self._measured[0]

    @cached_property
    def warnings(self) -> list[Notice]:
        return [*self._readers_warnings, *curve_warnings.inspect(self), *self._measured[1]]

    def ideality(self, *, smoothing: int = 1) -> Floats:
        """The local ideality factor n(V) at each point; NaN where it is not defined.

        The slope is taken between the points `smoothing` places to either side.
        """
        voltage, current = self._points
        iph = (self.figures.isc or self._facts[survey.ISC]) if self.kind == "light" else 0.0
        values = np.full(len(self), math.nan)
        values[self._order[self._fitted]] = local_ideality(
            voltage, iph - current, self.vt, smoothing
        )
        return values

    def arguments(self) -> dict[str, Any]:
        """The arguments that made this curve, with the arrays in their original signs."""
        flips = int(self._facts[survey.POLARITY])
        temperature_c, cells_in_series, kind, polarity = self._given
        return {
            "voltage": 0.0 - self.voltage if flips & survey.FLIP_VOLTAGE else self.voltage.copy(),
            "current": 0.0 - self.current if flips & survey.FLIP_CURRENT else self.current.copy(),
            "name": self.name,
            "cell": self.cell,
            "measured_at": self.measured_at,
            "temperature_c": None if temperature_c is None else self.temperature_c,
            "area_cm2": self.area_cm2,
            "irradiance_w_m2": self.irradiance_w_m2,
            "cells_in_series": None if cells_in_series is None else self.cells_in_series,
            "time": self.time,
            "kind": kind,
            "polarity": polarity,
            "one_sun_isc": self.one_sun_isc,
            "assumed": self._readers_assumptions,
            "warnings": self._readers_warnings,
        }

    def replace(self, **changes: Any) -> Curve:
        """A curve like this one, with some arguments changed."""
        still_assumed = [name for name in self._readers_assumptions if changes.get(name) is None]
        arguments = self.arguments()
        if "one_sun_isc" in self.assumed and changes.get("one_sun_isc") is not None:
            isc = conditions.positive("isc", changes["one_sun_isc"])
            arguments["current"] *= isc / (self.one_sun_isc or 1.0)  # they were suns times a guess
        arguments.update({"assumed": still_assumed}, **changes)
        return Curve(**arguments)


def require_light_and(kind: str, light: Curve, other: Curve) -> None:
    if light.kind != "light" or other.kind != kind:
        raise InputError(
            "This needs a light curve and a {kind} one, in that order, not {first} and {second}.",
            kind=kind,
            first=light.kind,
            second=other.kind,
        )


def _end_of_flash_rise(current: Floats) -> int:
    """The first point of a flash's decay. While the flash rises, the voltage lags behind it."""
    size = np.abs(current)
    peak = int(np.argmax(size))
    decays = np.mean(np.diff(size[peak:]) <= 0.0) > 0.8 if peak < len(size) // 3 else False
    return peak if decays else 0
