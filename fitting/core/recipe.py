"""The five steps from a light and a dark curve to a distributed series resistance."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fitting.core.curve import Curve, require_light_and
from fitting.core.fitter import fit
from fitting.core.messages import InputError, Notice
from fitting.core.quantities import quantity
from fitting.core.result import FitResult

# Below 3 mA/cm², a tenth of a silicon cell's Jsc, a distributed resistance acts as a lumped one.
_LOW_DENSITY, _LOW_SHARE = 3e-3, 0.085
_VOC_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Step:
    """One step of the recipe. `title` has a `code` and a `message`."""

    title: Notice
    result: FitResult


def fit_light_and_dark(
    light: Curve, dark: Curve, *, low_current: float | None = None, **options: Any
) -> list[Step]:
    """Breitenstein and Rißland's five steps to one set of distributed-model parameters.

    The fourth step holds the cell's parameters, and the fifth those under light. `low_current`, in
    A, ends the dark range of steps 2 and 3. Further options go to each `fit`.
    """
    require_light_and("dark", light, dark)
    for name in ("model", "fixed", "free", "start", "current_range"):
        if options.pop(name, None) not in (None, "distributed", {}, [], ()):
            raise InputError("The recipe sets {name} itself.", name=name)
    options["model"] = "distributed"
    lit = fit(light, fixed={"rdis": 0.0}, **options)
    iph, voc = lit.parameters["iph"], light.figures.voc or lit.figures.voc
    if low_current is None:
        low_current = _LOW_DENSITY * area if (area := light.area_cm2) else _LOW_SHARE * iph

    def fit_low(n1: float) -> FitResult:
        # So low a current shows little of rs. The light curve's is the better value, and its
        # drop at Voc is zero whatever it is.
        fixed = {"iph": iph, "n1": n1, "rdis": 0.0, "rs": lit.parameters["rs"]}
        return fit(dark, fixed=fixed, current_range=(-low_current, None), **options)

    low = fit_low(lit.parameters["n1"])
    matched = _match_voc(low, fit_low, voc or math.nan)
    n1 = matched.parameters["n1"]
    whole = fit(dark, fixed={"iph": iph, "n1": n1}, **options)
    kept = {name: whole.parameters[name] for name in ("i01", "n1", "rs", "rdis")}
    final = fit(light, fixed=kept, **options)
    if not abs((matched.figures.voc or 0.0) / (voc or math.nan) - 1.0) < 100 * _VOC_TOLERANCE:
        mismatch = Notice(
            "voc-not-matched",
            "No n1 makes the dark curve give the measured Voc of {voc}; the nearest gives "
            "{nearest}. The cell may need a third diode, or the curves may differ in temperature.",
            voc=quantity(voc or math.nan, "V"),
            nearest=quantity(matched.figures.voc or math.nan, "V"),
        )
        for result in (matched, whole, final):
            result.warnings.insert(0, mismatch)
    return [
        Step(Notice("light", "The light curve without Rdis, for Iph and Voc"), lit),
        Step(
            Notice("low", "The dark curve up to {current}", current=quantity(low_current, "A", 3)),
            low,
        ),
        Step(Notice("match", "The same, with n1 set so that it gives the measured Voc"), matched),
        Step(Notice("dark", "The whole dark curve with Rdis: the cell's parameters"), whole),
        Step(Notice("check", "The light curve again, with only Iph, I02, n2 and Rp free"), final),
    ]


def _match_voc(first: FitResult, fit_at: Callable[[float], FitResult], voc: float) -> FitResult:
    """The fit whose n1 gives `voc`, found by stepping outwards and then by false position."""

    def miss(result: FitResult) -> float:
        return (result.figures.voc or math.inf) - voc

    tried = [fit_at(first.parameters["n1"])]
    factor = 0.97 if miss(first) > 0.0 else 1.03  # a larger n1 extrapolates to a larger Voc
    while miss(tried[-1]) * miss(first) > 0.0 and len(tried) < 16:
        tried.append(fit_at(tried[-1].parameters["n1"] * factor))
    ends = tried[-2:]
    for _ in range(30):
        closest = min(tried, key=lambda result: abs(miss(result)))
        if abs(miss(closest)) < _VOC_TOLERANCE * voc or not miss(ends[0]) * miss(ends[-1]) < 0.0:
            break
        (n_a, miss_a), (n_b, miss_b) = ((end.parameters["n1"], miss(end)) for end in ends)
        tried.append(fit_at(n_a + (n_b - n_a) * min(max(miss_a / (miss_a - miss_b), 0.05), 0.95)))
        ends[0 if miss(tried[-1]) * miss_a > 0.0 else 1] = tried[-1]
    return closest
