"""The points of a curve that a fit uses, and the record that tells the kernels about them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fitting.core import sweeps
from fitting.core.curve import Curve
from fitting.core.kernels import survey
from fitting.core.kernels.layout import Floats, Integers
from fitting.core.messages import InputError
from fitting.core.objectives import DEFAULT_OBJECTIVES, OBJECTIVES, Objective
from fitting.core.quantities import quantity

if TYPE_CHECKING:
    from fitting.core.options import FitOptions

# A light curve that falls by less than this share of Isc has not reached its diode.
_LEAST_FALL = 0.02


def objective_for(curve: Curve, options: FitOptions) -> Objective:
    return OBJECTIVES[options.objective or DEFAULT_OBJECTIVES[curve.kind]]


def _chosen(curve: Curve, options: FitOptions) -> slice | Integers:
    """The places in the sorted curve of the points to fit."""
    fitted = curve._fitted
    if options.keep_breakdown and curve.kind != "suns-voc":
        fitted = slice(0, fitted.stop)
    if options.voltage_range is None and options.current_range is None:
        return fitted
    inside = np.ones(fitted.stop - fitted.start, dtype=bool)
    values = (curve._table[0, fitted], curve._table[1, fitted] + curve.offset)
    for value, pair in zip(values, (options.voltage_range, options.current_range), strict=True):
        lower, upper = pair or (None, None)
        if lower is not None:
            inside &= value >= lower
        if upper is not None:
            inside &= value <= upper
    return fitted.start + np.flatnonzero(inside)


def indices(curve: Curve, options: FitOptions) -> Integers:
    """Where in the measured order each point of `points` stands."""
    return curve._order[_chosen(curve, options)]


def points(curve: Curve, options: FitOptions, unknowns: int, *, alone: bool = True) -> Floats:
    """Voltage and current of the points to fit, by rising voltage. Refuses what is unfit."""
    chosen, facts = _chosen(curve, options), curve._facts
    table = curve._table[:2, chosen]
    distinct, fall = facts[survey.DISTINCT], facts[survey.FALL]
    limited = not isinstance(chosen, slice)
    if limited or options.keep_breakdown:
        distinct = len(np.unique(table[0]))
        fall = float(np.ptp(table[1])) if distinct else 0.0
    needed = max(unknowns if alone else 0, 2)
    if distinct < needed:
        counts = {"count": int(distinct), "needed": needed}
        if limited:
            raise InputError(
                "Too few points: the chosen range holds {count} voltages, and this fit needs "
                "{needed}. Widen the range, or fix some parameters.",
                **counts,
            )
        raise InputError(
            "Too few points: the curve has {count} usable voltages, and this fit needs {needed}. "
            "Measure more points, or fix some parameters.",
            **counts,
        )
    if unknowns > 2 and alone:
        if table[0, -1] <= 0.0:
            raise InputError("No point is in forward bias, so no diode can be fitted.")
        if fall <= _LEAST_FALL * facts[survey.ISC]:
            raise InputError(
                "The current hardly falls up to {voltage}, where the points end, so they show no "
                "diode. Sweep past the power point, towards Voc.",
                voltage=quantity(table[0, -1], "V", 3),
            )
    return table


def swept_points(curve: Curve, time: Floats, options: FitOptions) -> Floats:
    """Voltage, current, time and dV/dt of the points to fit, in the order measured."""
    chosen = np.sort(indices(curve, options))
    voltage = curve.voltage[chosen]
    return np.array(
        [voltage, curve.current[chosen] - curve.offset, *sweeps.drive(voltage, time[chosen])]
    )


def require_enough(tables: list[Floats], unknowns: int) -> None:
    """Refuse a joint fit whose curves are too short even together."""
    count = sum(len(np.unique(table[0])) for table in tables)
    if count < unknowns:
        raise InputError(
            "Too few points: the curves have {count} usable voltages, and this fit needs {needed}.",
            count=count,
            needed=unknowns,
        )


def part(
    curve: Curve,
    options: FitOptions,
    objective: Objective,
    first: int,
    end: int,
    photocurrent: int,
    weight: float = 1.0,
) -> tuple[Any, ...]:
    """The fields of a PART, in their order."""
    facts = curve._facts
    voltage_scale, current_scale = facts[survey.VOC], facts[survey.ISC] or facts[survey.FALL]
    if objective.name == "orthogonal" and curve.kind == "light":
        voltage_scale = curve.figures.voc or voltage_scale
        current_scale = curve.figures.isc or current_scale
    elif objective.name == "chi-squared" and photocurrent < 0:
        raise InputError(
            "The objective chi-squared divides by the photocurrent, so it needs a light curve."
        )
    return (
        first,
        end,
        objective.kernel.address,
        photocurrent,
        curve.kind == "suns-voc",
        objective.by_interval,
        objective.relative,
        curve.vt,
        facts[survey.FLOOR] if options.noise_floor is None else options.noise_floor,
        abs(voltage_scale),
        abs(current_scale),
        options.ideality_weight,
        weight,
    )
