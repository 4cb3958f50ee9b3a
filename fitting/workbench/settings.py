"""From the page's fields to the options of `fit`, and back."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from fitting.core import Curve, InputError
from fitting.core.circuits import CHARGE_LAWS, CIRCUITS, laws_named_in
from fitting.core.constraints import Situation, fixed_values
from fitting.core.fitter import suggest
from fitting.core.objectives import OBJECTIVES
from fitting.core.optimizers import OPTIMIZERS
from fitting.core.options import (
    CAPACITANCES,
    LARGEST_POPULATION,
    MOST_ITERATIONS,
    FitOptions,
    Range,
)
from fitting.core.parameters import PARAMETERS
from fitting.wording import translated
from fitting.workbench.fields import Fields
from fitting.workbench.units import CURRENT, Units, exact

USUAL_MODEL = FitOptions.model
AMPLITUDES = ("c0", "q0")  # of the stored charge
_WHOLE = {
    "max_iterations": (0, MOST_ITERATIONS),
    "population": (5, LARGEST_POPULATION),
    "seed": (0, 2**63 - 1),
}
_SHARES = ("ideality_weight", "error_tolerance", "step_tolerance")
_FLAGS = ("keep_breakdown", "history")
# The options that decide which points count and how much, as opposed to how the best is found.
_JUDGING = (
    "objective", "voltage_range", "current_range", "keep_breakdown", "noise_floor",
    "ideality_weight", "sweep_time",
)  # fmt: skip


@cache
def _plain_options(model: str) -> FitOptions:
    return FitOptions(model)


def usual_values(model: str, curves: Sequence[Curve]) -> dict[str, float]:
    """The parameters that stay fixed unless somebody frees them."""
    if not curves:
        return dict(CIRCUITS[model].fixed)
    values = fixed_values(_plain_options(model), Situation.of(curves))
    if "iph" in values:
        values["iph"] = next((each.one_sun_isc for each in curves if each.one_sun_isc), 0.0)
    return values


class Settings:
    """What the fields ask for. A parameter whose field is empty is left to the suggestions."""

    def __init__(self, fields: Fields, units: Units, curves: Sequence[Curve]) -> None:
        self.fields, self.units, self.curves = fields, units, curves
        # While the choice is left to the fit, the page goes on showing the last circuit.
        self.automatic = bool(curves) and fields.text("model") == "auto"
        self.model = fields.choice("circuit" if self.automatic else "model", CIRCUITS, USUAL_MODEL)
        self.transient = self.model == "transient"
        self.capacitance = fields.choice("capacitance", CAPACITANCES, "auto")
        shown_law = fields.choice("law", CHARGE_LAWS, next(iter(CHARGE_LAWS)))
        self.law = shown_law if self.capacitance == "auto" else self.capacitance
        self.names = (CHARGE_LAWS[self.law] if self.transient else CIRCUITS[self.model]).parameters
        self.more = self._more()
        # Without times the charge has no scale, and is fitted afresh for every preview.
        timed = "sweep_time" in self.more or all(each.time is not None for each in curves)
        self.unscaled = set(AMPLITUDES).intersection(() if timed else self.names)
        self.usual = usual_values(self.model, curves)
        # These curves cannot tell anything about them.
        self.locked = self.usual.keys() - CIRCUITS[self.model].fixed.keys()
        self.fitted = [
            name
            for name in self.names
            if name not in self.locked
            if name in self.unscaled or fields.flag(f"fit.{name}", name not in self.usual)
        ]
        self.given = {
            name: value for name in self.names if (value := self._value(name, name)) is not None
        }
        self.bounds = {name: pair for name in self.names if (pair := self._bounds(name))}
        for name in self.unscaled:
            self.given.pop(name, None)
            self.bounds.pop(name, None)

    @property
    def judging(self) -> dict[str, Any]:
        return judging_part(self.more) | ({"capacitance": self.law} if self.transient else {})

    def values(self) -> dict[str, float]:
        """Every parameter: as given, as usual, or as suggested in the light of those."""
        values = {name: value for name, value in self.usual.items() if name not in self.fitted}
        values |= self.given
        if len(values) + len(self.unscaled) < len(self.names):
            options = self._constraints(self.given, with_start=True) | self.judging
            values = suggest(self.curves, **options) | values
        return {name: value for name, value in values.items() if name not in self.unscaled}

    def options(self, *, with_start: bool = True) -> dict[str, Any]:
        """For `fit`. Options that contradict each other raise `InputError`."""
        if self.automatic:
            options: dict[str, Any] = {"model": "auto", "bounds": self.bounds}
        else:
            open_names = set(self.names) - {*self.fitted, *self.usual, *self.given}
            values = dict(self.given)
            if open_names:
                values |= {n: value for n, value in self.values().items() if n in open_names}
            options = self._constraints(values, with_start=with_start)
        if self.transient and not self.automatic:
            options["capacitance"] = self.capacitance
            if self.capacitance == "auto":  # a start for one law's parameters would choose that law
                for name in self.names[-2:]:
                    options["start"].pop(name, None)
        options = {name: value for name, value in options.items() if value} | self.more
        FitOptions(**options)
        return options

    def _constraints(self, values: Mapping[str, float], *, with_start: bool) -> dict[str, Any]:
        start = {}
        for name in self.fitted:
            if with_start and name in values:
                lower, upper = self.bounds.get(name, (None, None))
                start[name] = min(max(values[name], lower or 0.0), upper or math.inf)
        return {
            "model": self.model,
            "fixed": {name: value for name, value in values.items() if name not in self.fitted},
            "free": [name for name in self.fitted if name in CIRCUITS[self.model].fixed],
            "start": {name: value for name, value in start.items() if not self._pinned(name)},
            "bounds": self.bounds,
        }

    def _pinned(self, name: str) -> bool:
        return self.bounds.get(name, (None, None))[1] == 0.0

    def _value(self, key: str, name: str) -> float | None:
        value = self.fields.number(key, infinite=True, prefix=not self.units.has_prefix(name))
        if value is None:
            return None
        no_limit = (key, value) in ((f"min.{name}", 0.0), (f"max.{name}", math.inf))
        try:
            return (value if no_limit else PARAMETERS[name].checked(value)) / self.units.factor(
                name
            )
        except InputError as error:
            error.values["name"] = self.units.symbol(name)
            self.fields.errors[key] = translated(error)
            return None

    def _bounds(self, name: str) -> Range | None:
        upper = f"max.{name}"
        return self._ordered(self._value(f"min.{name}", name), self._value(upper, name), upper)

    def _ordered(self, lower: float | None, upper: float | None, key: str) -> Range | None:
        if lower is not None and upper is not None and lower > upper:
            self.fields.errors[key] = _("The upper limit is below the lower one.")
            return None
        return None if lower is None and upper is None else (lower, upper)

    def _more(self) -> dict[str, Any]:
        fields, per_ampere = self.fields, self.units.factor(CURRENT)
        voltages = (fields.between(key, -1e6, 1e6) for key in ("v_min", "v_max"))
        currents = self._ordered(fields.number("i_min"), fields.number("i_max"), "i_max")
        floor = fields.between("noise_floor", 0.0, 1e9)
        options: dict[str, Any] = {
            "objective": fields.choice("objective", OBJECTIVES) or None,
            "optimizer": fields.choice("optimizer", OPTIMIZERS) or None,
            "voltage_range": self._ordered(next(voltages), next(voltages), "v_max"),
            "current_range": currents and _scaled(currents, self.units.sign / per_ampere),
            "noise_floor": None if floor is None else floor / per_ampere,
            **{name: fields.whole(name, *limits) for name, limits in _WHOLE.items()},
            **{name: fields.between(name, 0.0, 1.0) for name in _SHARES},
            **{name: fields.flag(name) or None for name in _FLAGS},
        }
        if options["optimizer"] == "five-point" and fields.text("five_points"):
            options["five_points"] = self._five_points()
        if self.transient and not self.automatic and fields.text("sweep_time"):
            options["sweep_time"] = self._sweep_times()
        return {name: value for name, value in options.items() if value is not None}

    def _sweep_times(self) -> float | list[float] | None:
        """One time for all sweeps, or one for each."""
        times = [1e-3 * time for time in self.fields.numbers("sweep_time") if time > 0.0]
        if len(times) == len(self.fields.words("sweep_time")) in (1, len(self.curves)):
            return times if len(times) > 1 else times[0]
        message = _("Type a time above 0, or one for each sweep with spaces between them.")
        self.fields.errors.setdefault("sweep_time", message)
        return None

    def _five_points(self) -> list[float] | None:
        voltages = self.fields.numbers("five_points")
        if len(set(voltages)) == len(self.fields.words("five_points")) == 5:
            return voltages
        self.fields.errors["five_points"] = _(
            "Type five different voltages, with spaces between them."
        )
        return None


def judging_part(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: options[name] for name in _JUDGING if name in options}


def _scaled(pair: Range, factor: float) -> Range:
    lower, upper = (None if limit is None else limit * factor for limit in pair)
    return (lower, upper) if factor > 0.0 else (upper, lower)


def fields_of(options: Mapping[str, Any], units: Units) -> dict[str, str]:
    """Every field that holds a setting, filled in from the options of a fit or a preset."""
    fixed, free = options.get("fixed") or {}, options.get("free") or ()
    values = {**(options.get("start") or {}), **fixed}
    voltages = options.get("voltage_range") or (None, None)
    currents = _scaled(options.get("current_range") or (None, None), units.sign)
    times = np.atleast_1d(options.get("sweep_time") or [])
    texts = {
        "capacitance": options.get("capacitance", "auto"),
        "law": next(iter(laws_named_in(values)), ""),
        "sweep_time": " ".join(exact(1e3 * time) for time in times),
        "model": options.get("model", USUAL_MODEL),
        "objective": options.get("objective") or "",
        "optimizer": options.get("optimizer", FitOptions.optimizer),
        "v_min": exact(voltages[0]),
        "v_max": exact(voltages[1]),
        "i_min": units.exact(CURRENT, currents[0]),
        "i_max": units.exact(CURRENT, currents[1]),
        "noise_floor": units.exact(CURRENT, options.get("noise_floor")),
        "five_points": " ".join(map(exact, options.get("five_points") or ())),
        **{name: "" if options.get(name) is None else str(options[name]) for name in _WHOLE},
        **{name: exact(options.get(name)) for name in _SHARES},
        **{name: "1" if options.get(name) else "" for name in _FLAGS},
    }
    for name in PARAMETERS:
        lower, upper = (options.get("bounds") or {}).get(name, (None, None))
        texts[name] = units.exact(name, values.get(name))
        texts[f"fit.{name}"] = "0" if name in fixed else "1" if name in free else ""
        texts[f"min.{name}"] = units.exact(name, lower)
        texts[f"max.{name}"] = units.exact(name, upper)
    return texts
