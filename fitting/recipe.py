"""The five steps for a distributed resistance, as one stored fit."""

from __future__ import annotations

from typing import Any

from fitting.core import Curve, FitResult
from fitting.core.recipe import Step, fit_light_and_dark

PROCEDURE = "recipe"
# The step that stands for the whole, by the kind of curve from which it is looked at.
FINAL_STEP = {"dark": 4, "light": 5}
_OWN_OPTIONS = ("model", "fixed", "free", "start", "current_range", "voltage_range", "five_points")


def recipe_options(options: dict[str, Any]) -> dict[str, Any]:
    """The page's options, without those that the steps set themselves."""
    kept = {name: value for name, value in options.items() if name not in _OWN_OPTIONS}
    return kept | {"model": "distributed"}


def run_recipe(curves: list[Curve], options: dict[str, Any]) -> tuple[FitResult, list[Any]]:
    """The result for the first curve, and a record of each step.

    A fit's options are always those of `fit`, so the low range travels as `current_range`.
    """
    options = dict(options)
    lower, _ = options.pop("current_range", None) or (None, None)
    light, dark = sorted(curves, key=lambda curve: curve.kind != "light")
    steps = fit_light_and_dark(light, dark, low_current=lower and -lower, **options)
    return steps[FINAL_STEP[curves[0].kind] - 1].result, [_record(step) for step in steps]


def _record(step: Step) -> dict[str, Any]:
    (part,) = step.result.per_curve
    voltage, beyond = part.curve.voltage, part.curve.used & ~part.used
    # Between two points, so that rounding cannot move either across it.
    end = (voltage[part.used].max() + voltage[beyond].min()) / 2 if beyond.any() else None
    return {
        "title": step.title.to_record(),
        "result": step.result.as_dict(),
        "warnings": [notice.to_record() for notice in step.result.warnings],
        "last_voltage": end and float(end),
    }
