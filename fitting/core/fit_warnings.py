"""Warnings about a fit as a whole: its convergence, its residuals, and its curves."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fitting.core.kernels import layout, search, survey
from fitting.core.messages import Notice
from fitting.core.optimizers import OPTIMIZERS
from fitting.core.problem import Problem
from fitting.core.quantities import quantity
from fitting.core.uncertainty import Spread

if TYPE_CHECKING:
    from fitting.core.result import FitResult

# Shares of the data's spread. A misfit above the first is poor if it is clearly not noise, and
# above the second in any case. Relative errors weigh the faint end of a curve, and run higher.
_POOR = {False: (0.02, 0.12), True: (0.08, 0.25)}
_FEW_POINTS = 20


def of_fit(result: FitResult, problem: Problem, spread: Spread) -> Iterator[Notice]:
    yield from _convergence(result, spread)
    seen = set()
    # Each warning is given once, so it must speak of the curve that is fitted worst.
    for index in sorted(range(len(problem.curves)), key=lambda k: -spread.curves[k].unexplained):
        for notice in _residuals(problem, spread, index):
            if notice.code not in seen:
                yield _located(notice, result, index)
            seen.add(notice.code)
    yield from _extrapolation(result, problem)
    if len(problem.curves) > 1:
        yield from _agreement(problem)


def of_curves(result: FitResult) -> list[Notice]:
    notices = [
        notice
        for curve in result.curves
        for notice in curve.warnings
        if not notice.routine
        if not (notice.code == "reverse-breakdown" and result._options.keep_breakdown)
    ]
    return list(dict.fromkeys(notices))


def _located(notice: Notice, result: FitResult, index: int) -> Notice:
    """In a joint fit, say which curve is meant."""
    if len(result.curves) == 1:
        return notice
    label = result.curves[index].name or f"#{index + 1}"
    return Notice(notice.code, notice.template, **(notice.values | {"curve": f" [{label}]"}))


def _convergence(result: FitResult, spread: Spread) -> Iterator[Notice]:
    outcome = result._solution.outcome
    if not result.free:
        return
    if result.converged:
        pass
    elif outcome[search.REASON] == layout.ITERATION_LIMIT:
        yield Notice(
            "not-converged",
            "The fit had not converged after {count} iterations. Allow more, or fix some "
            "parameters.",
            count=result.iterations,
        )
    else:
        yield Notice(
            "not-converged",
            "The fit did not converge on the data. Do not use its parameters; check the model, the "
            "fixed values and the bounds.",
        )
    far_from_best = outcome[search.GAP] > 0.15 and outcome[search.UNEXPLAINED] > 1e-5
    if far_from_best and not OPTIMIZERS[result.optimizer].minimises:
        yield Notice(
            "not-optimal",
            "These parameters pass through five points, noise included, and miss the best fit "
            "to all points. The errors are widened by that distance.",
        )
    if outcome[search.RESTARTED]:
        yield Notice(
            "restarted",
            "The given starting values led to a poor fit, so it was started again from the "
            "automatic ones.",
        )
    if spread.spare_points < 3:
        yield Notice(
            "few-points",
            "{points} points for {count} parameters leave too little to judge the fit or its "
            "errors by.",
            points=spread.spare_points + len(result.free),
            count=len(result.free),
        )


def _residuals(problem: Problem, spread: Spread, index: int) -> Iterator[Notice]:
    found, span = spread.curves[index], problem.spans[index]
    relative = problem.objectives[index].relative
    poor, hopeless = _POOR[relative]
    cannot_be_noise = found.stretch > 1.0 or span.stop - span.start < _FEW_POINTS
    percent = f"{100 * found.unexplained:.2g}" if found.unexplained < 0.995 else "100"
    if found.unexplained > hopeless or (cannot_be_noise and found.unexplained > poor):
        yield Notice(
            "poor-fit",
            "The model cannot describe this curve{curve}: it leaves residuals of {percent} % of "
            "the curve's variation. The parameters have little meaning; try another model or "
            "range.",
            percent=percent,
            curve="",
        )
    elif found.stretch > 1.0:
        yield Notice(
            "structured-residuals",
            "The residuals{curve} show structure, not just noise: the model misses {percent} % of "
            "the curve's variation. The errors are widened {factor} times, and may still be too "
            "small.",
            percent=percent,
            factor=f"{math.sqrt(found.stretch):.1f}",
            curve="",
        )
    voltages, currents = problem.work[:2, span][:, found.outliers]
    if relative:
        # Near the floor, relative errors are expected to be large.
        voltages = voltages[np.abs(currents) > 3.0 * problem.parts[index]["floor"]]
    if len(voltages):
        listed = [quantity(voltage, "V", 3) for voltage in voltages[:4]]
        yield Notice(
            "outliers",
            "Points{curve} far from their neighbours pull on the fit, at: {voltages}.",
            voltages=", ".join(listed + ["…"] * (len(voltages) > 4)),
            curve="",
        )


def _extrapolation(result: FitResult, problem: Problem) -> Iterator[Notice]:
    figures, index = result.figures, result._leading
    if not figures.voc or problem.curves[index].kind != "light":
        return
    voltage, current = problem.work[:2, problem.spans[index]]
    names = ["Isc"] * bool(voltage.min() > 0.05 * figures.voc)
    if figures.vmp and not voltage.min() <= figures.vmp <= voltage.max():
        names.append("Pmp")
    if figures.isc and current.min() > 0.03 * figures.isc:
        names.append("Voc")
    if names:
        yield Notice(
            "extrapolated",
            "The fitted points end before {names}, so these figures of the model, and its fill "
            "factor, are extrapolated.",
            names=", ".join(names),
        )


def _agreement(problem: Problem) -> Iterator[Notice]:
    temperatures = [curve.temperature_c for curve in problem.curves]
    if np.ptp(temperatures) > 1.0:
        yield Notice(
            "temperatures-differ",
            "The curves were measured at {low} to {high} °C, but share their saturation currents, "
            "which change by about 15 % a kelvin.",
            low=f"{min(temperatures):g}",
            high=f"{max(temperatures):g}",
        )
    areas = [curve.area_cm2 for curve in problem.curves if curve.area_cm2]
    cells = {curve.cell for curve in problem.curves if curve.cell}
    if len(cells) > 1 or (areas and max(areas) > 1.02 * min(areas)):
        yield Notice(
            "cells-differ",
            "The curves differ in their cell's name or area, but were fitted as one cell.",
        )
    currents = defaultdict(list)
    for curve, part in zip(problem.curves, problem.parts, strict=True):
        if curve.kind == "light":
            currents[int(part["photocurrent"])].append(curve._facts[survey.ISC])
    if any(max(values) > 1.03 * min(values) for values in currents.values()):
        yield Notice(
            "light-differs",
            "Light curves whose Isc differ share one photocurrent. Give each its irradiance.",
        )
