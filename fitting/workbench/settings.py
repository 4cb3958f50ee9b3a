"""From the page's fields to the options of `fit`, and back."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from fitting.core import Curve, InputError
from fitting.core.circuits import CIRCUITS
from fitting.core.constraints import Situation, fixed_values
from fitting.core.fitter import suggest
from fitting.core.objectives import OBJECTIVES
from fitting.core.optimizers import OPTIMIZERS
from fitting.core.options import LARGEST_POPULATION, MOST_ITERATIONS, FitOptions, Range
from fitting.core.parameters import PARAMETERS
from fitting.wording import translated
from fitting.workbench.fields import Fields
from fitting.workbench.units import CURRENT, Units, exact

USUAL_MODEL = FitOptions.model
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
    "ideality_weight",
)  # fmt: skip


def models_for(curves: Sequence[Curve]) -> list[str]:
    """The circuits that can describe these curves. With none, those that can be simulated."""
    return [name for name in CIRCUITS if name != "transient"]


def usual_values(model: str, curves: Sequence[Curve]) -> dict[str, float]:
    """The parameters that stay fixed unless somebody frees them."""
    if not curves:
        return dict(CIRCUITS[model].fixed)
    values = fixed_values(FitOptions(model), Situation.of(curves))
    if "iph" in values:
        values["iph"] = next((each.one_sun_isc for each in curves if each.one_sun_isc), 0.0)
    return values


class Settings:
    """What the fields ask for. A parameter whose field is empty is left to the suggestions."""

    def __init__(self, fields: Fields, units: Units, curves: Sequence[Curve]) -> None:
        self.fields, self.units, self.curves = fields, units, curves
        models = models_for(curves)
        # While the choice is left to the fit, the page goes on showing the last circuit.
        self.automatic = bool(curves) and fields.text("model") == "auto"
        self.model = fields.choice("circuit" if self.automatic else "model", models, USUAL_MODEL)
        self.names = CIRCUITS[self.model].parameters
        self.usual = usual_values(self.model, curves)
        # These curves cannot tell anything about them.
        self.locked = self.usual.keys() - CIRCUITS[self.model].fixed.keys()
        self.fitted = [
            name
            for name in self.names
            if name not in self.locked and fields.flag(f"fit.{name}", name not in self.usual)
        ]
        self.given = {
            name: value for name in self.names if (value := self._value(name, name)) is not None
        }
        self.bounds = {name: pair for name in self.names if (pair := self._bounds(name))}
        self.more = self._more()

    @property
    def judging(self) -> dict[str, Any]:
        return judging_part(self.more)

    def values(self) -> dict[str, float]:
        """Every parameter: as given, as usual, or as suggested in the light of those."""
        values = {name: value for name, value in self.usual.items() if name not in self.fitted}
        values |= self.given
        if len(values) < len(self.names):
            options = self._constraints(self.given, with_start=True) | self.judging
            values = suggest(self.curves, **options) | values
        return values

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
        if options["optimizer"] == "five-point" and fields.text("points"):
            options["points"] = self._five_points()
        return {name: value for name, value in options.items() if value is not None}

    def _five_points(self) -> list[float | None] | None:
        words = self.fields.text("points").replace(";", " ").replace(", ", " ").split()
        voltages = [Fields({"": word}).number("") for word in words]
        if None not in voltages and len(set(voltages)) == len(voltages) == 5:
            return voltages
        self.fields.errors["points"] = _("Type five different voltages, with spaces between them.")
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
    texts = {
        "model": options.get("model", USUAL_MODEL),
        "objective": options.get("objective") or "",
        "optimizer": options.get("optimizer", FitOptions.optimizer),
        "v_min": exact(voltages[0]),
        "v_max": exact(voltages[1]),
        "i_min": units.exact(CURRENT, currents[0]),
        "i_max": units.exact(CURRENT, currents[1]),
        "noise_floor": units.exact(CURRENT, options.get("noise_floor")),
        "points": " ".join(map(exact, options.get("points") or ())),
        **{name: "" if options.get(name) is None else str(options[name]) for name in _WHOLE},
        **{name: exact(options.get(name)) for name in _SHARES},
        **{name: "1" if options.get(name) else "0" for name in _FLAGS},
    }
    for name in PARAMETERS:
        lower, upper = (options.get("bounds") or {}).get(name, (None, None))
        texts[name] = units.exact(name, values.get(name))
        texts[f"fit.{name}"] = "0" if name in fixed else "1" if name in free else ""
        texts[f"min.{name}"] = units.exact(name, lower)
        texts[f"max.{name}"] = units.exact(name, upper)
    return texts
