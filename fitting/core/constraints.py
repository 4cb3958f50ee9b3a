"""Which variables a fit moves, from where, and how far."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fitting.core.circuits import ABSENT, DEPENDANTS, IDLE, SLOTS, to_kernel
from fitting.core.conditions import ONE_SUN
from fitting.core.curve import Curve
from fitting.core.kernels.layout import IPH, MOST_VARIABLES, PARAMETER_COUNT, Floats
from fitting.core.messages import InputError
from fitting.core.parameters import PARAMETERS

if TYPE_CHECKING:
    from fitting.core.options import FitOptions

_LEAST_IDEALITY = 0.05  # stands in for a lower bound of 0
_PLAIN_TABLES: dict[tuple[str, str, Situation], Floats] = {}


class Situation(NamedTuple):
    """All that the constraints depend on in the curves."""

    light_levels: int
    only_open_circuit: bool
    cells_are_guessed: bool

    @classmethod
    def of(cls, curves: Sequence[Curve]) -> Situation:
        return cls(
            len(set(photocurrent_slots(curves)) - {-1}),
            all(curve.kind == "suns-voc" for curve in curves),
            any(curve._cells_are_guessed for curve in curves),
        )


def photocurrent_slots(curves: Sequence[Curve]) -> list[int]:
    """The variable that holds each curve's iph, or -1. Light curves at one irradiance share it."""
    slots: dict[float, int] = {}
    for curve in curves:
        if curve.kind == "light":
            slots.setdefault(_level(curve), PARAMETER_COUNT + len(slots) - 1 if slots else IPH)
    most = MOST_VARIABLES - PARAMETER_COUNT
    if len(slots) > most:
        raise InputError("One fit can take curves at {most} irradiances at most.", most=most)
    return [slots[_level(curve)] if curve.kind == "light" else -1 for curve in curves]


def leading_curve(curves: Sequence[Curve]) -> int:
    """The curve that stands for a whole fit: the first light one, if there is any."""
    return next((k for k, curve in enumerate(curves) if curve.kind == "light"), 0)


def _level(curve: Curve) -> float:
    return curve.irradiance_w_m2 or ONE_SUN


def fixed_values(options: FitOptions, situation: Situation) -> dict[str, float]:
    """Every parameter that the fit does not move, whether the user or the situation says so."""
    circuit = options.circuit
    fixed = {name: value for name, value in circuit.fixed.items() if name not in options.free}
    if situation.cells_are_guessed:
        # With a guessed number of cells, n1 = 1 would be a guess too.
        fixed.pop("n1", None)
    if not situation.light_levels:
        if "iph" in options.free:
            raise InputError(
                "iph cannot be fitted without a light curve. Fix it to get figures, or set the "
                "curve's kind to light."
            )
        fixed["iph"] = 0.0
    if situation.only_open_circuit:
        for name in {"rs", "rdis"} & set(circuit.parameters):
            if name in options.free:
                raise InputError(
                    "{name} cannot be fitted to Suns-Voc data, in which no current flows through "
                    "it. Fit a light curve together with them.",
                    name=name,
                )
            fixed[name] = 0.0
    for name, (lower, upper) in options.bounds.items():
        if upper is not None and (lower or 0.0) == upper:
            fixed.setdefault(name, upper)
    fixed |= options.fixed
    if fixed.get("c0") == 0.0 or fixed.get("q0") == 0.0:
        fixed = {"a": 0.5, "uh": 1.0} | fixed
    for saturation, names in DEPENDANTS.items():
        if fixed.get(saturation) == 0.0:
            fixed = {name: options.start.get(name, IDLE[name]) for name in names} | fixed
    return fixed


def bounds_of(name: str, options: FitOptions) -> tuple[float, float]:
    """The user's bounds. A default gives way to the user's other bound."""
    parameter = PARAMETERS[name]
    least = 0.0 if parameter.may_be_zero or name == "rp" else _LEAST_IDEALITY
    usual_lower, usual_upper = parameter.bounds
    lower, upper = options.bounds.get(name, (None, None))
    if lower is None:
        lower = usual_lower if upper is None or usual_lower < upper else least
    if upper is None:
        upper = usual_upper if usual_upper > lower else math.inf
    return max(lower, min(least, 0.5 * upper)), upper


def given_table(options: FitOptions, situation: Situation) -> Floats:
    """START, LOWER and UPPER of each variable, as the kernels take them."""
    if options.fixed or options.free or options.start or options.bounds:
        return _given_table(options, situation)
    # Most fits set none of these, and working the table out costs a tenth of such a fit.
    key = options.model, options.capacitance, situation
    if key not in _PLAIN_TABLES:
        _PLAIN_TABLES[key] = _given_table(options, situation)
    return _PLAIN_TABLES[key].copy()


def _given_table(options: FitOptions, situation: Situation) -> Floats:
    fixed = fixed_values(options, situation)
    start, lower, upper = ABSENT.copy(), ABSENT.copy(), ABSENT.copy()
    for name in options.circuit.parameters:
        slot = SLOTS[name]
        if name in fixed:
            start[slot] = lower[slot] = upper[slot] = to_kernel(name, fixed[name])
            continue
        least, most = bounds_of(name, options)
        start[slot] = math.nan
        if name in options.start:
            start[slot] = to_kernel(name, min(max(options.start[name], least), most))
        if name == "rp":
            least, most = to_kernel(name, most), to_kernel(name, least)
        lower[slot], upper[slot] = least, most
    further = max(situation.light_levels - 1, 0)
    return np.array(
        [start + [math.nan] * further, lower + [0.0] * further, upper + [math.inf] * further]
    )
