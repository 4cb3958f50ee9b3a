"""Fitting a whole batch, its mean cell, and the representative cell of one curve."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from batches.core.candidates import gather
from batches.core.deviation import currents
from batches.core.population import check_options, fit_mean, grid_for, populate, starting_at
from batches.core.progress import Progress, fit_in_chunks, stage
from fitting.core import Curve, FitResult, InputError, conditions, fit
from fitting.core.constraints import bounds_of
from fitting.core.fitter import as_curves
from fitting.core.messages import Notice
from fitting.core.options import FitOptions
from fitting.core.parameters import PARAMETERS


def mean_cell(
    curves: Iterable[Curve], *, progress: Progress | None = None, **options: Any
) -> FitResult:
    """The fit of the mean of the cells' fitted curves. Broken cells are left out of it."""
    return populate(gather(curves), options, progress=progress).mean_cell


def fit_batch(
    curves: Iterable[Curve],
    *,
    from_mean: bool = False,
    dark: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[FitResult]:
    """A fit for each curve, as from `fit_many`.

    options: those of `fit`, for the light curves.
    dark: the options for dark and Suns-Voc curves; by default only the model is the same.
    from_mean: start the light curves that share the batch's conditions from its mean cell.
    """
    given = as_curves(curves, may_be_empty=True)
    if dark is None:
        dark = {name: options[name] for name in ("model", "workers") if name in options}
    check_options(options)
    check_options(dark)
    lit = [index for index, curve in enumerate(given) if curve.kind == "light"]
    groups = [(sorted(set(range(len(given))) - set(lit)), dark), (lit, options)]
    if from_mean and lit:
        candidates = gather(given)
        mean = populate(candidates, options, progress=stage(progress, 0, 2)).mean_cell
        progress = stage(progress, 1, 2)
        alike = {index for index in lit if not candidates.conditions.objection(given[index])}
        groups[1:] = [
            (sorted(set(lit) - alike), options),
            (sorted(alike), starting_at(mean, options)),
        ]
    fits: dict[int, FitResult] = {}

    def overall(done: int, _: int) -> None:
        if progress:
            progress(len(fits) + done, len(given))

    for indices, settings in groups:
        results = fit_in_chunks([given[k] for k in indices], settings, progress and overall)
        fits.update(zip(indices, results, strict=True))
    return [fits[index] for index in range(len(given))]


@dataclass(frozen=True)
class Representative:
    mean_cell: FitResult
    fits: list[FitResult]  # one from each start
    spread: dict[str, float]  # each free parameter's SD about the mean cell's value
    result: FitResult  # the mean cell's parameters, with their RMSE and errors on the measurement


def representative_cell(
    curve: Curve, *, count: int = 10, seed: int = 0, **options: Any
) -> Representative:
    """The mean cell of `count` fits of one light curve, each from another random start."""
    count = conditions.whole_number("count", count, 2, 10_000)
    check_options(options)
    best = fit(curve, seed=seed, **options)
    if curve.kind != "light":
        raise InputError("A representative cell needs a light curve.")
    options = starting_at(best, options)
    centre = options.pop("start")
    settings, random = FitOptions(**options), np.random.default_rng(seed)
    fits = []
    for number in range(count):
        start = {
            name: float(np.clip(value * _random_factor(name, random), *bounds_of(name, settings)))
            for name, value in centre.items()
        }
        fits.append(fit(curve, start=start, seed=seed + number, **options))
    # A start that led nowhere must not drag the mean.
    good = [each for each in fits if each.converged or each.error <= 2.0 * best.error] or [best]
    devices = [each._device() for each in good]
    voltage = grid_for(devices)
    names = ("temperature_c", "area_cm2", "irradiance_w_m2", "cells_in_series", "assumed")
    known = {name: value for name, value in curve.arguments().items() if name in names}
    mean = fit_mean(voltage, currents(devices, voltage), known, options)
    spread = {
        name: spread_about(mean.parameters[name], [each.parameters[name] for each in good])
        for name in mean.free
    }
    values = {name: mean.parameters[name] for name in mean.free}
    options.update(start=values, optimizer="lm", five_points=None, max_iterations=0)
    result = fit(curve, **options)
    shares = {
        name: spread[name] / value for name, value in values.items() if 0.0 < value < math.inf
    }
    widest = max(shares, key=shares.__getitem__, default="iph")
    result.warnings.insert(
        0,
        Notice(
            "representative",
            "This is the mean cell of {count} fits from random starts. They differ most in {name}, "
            "by {percent} %.",
            count=len(good),
            name=widest,
            percent=f"{100 * min(shares.get(widest, 0.0), 1e9):.2g}",
        ),
    )
    return Representative(mean, fits, spread, result)


def _random_factor(name: str, random: np.random.Generator) -> float:
    parameter = PARAMETERS[name]
    widest = 10.0 if parameter.exponential else 3.0 if parameter.logarithmic else 1.1
    return float(widest ** random.uniform(-1.0, 1.0))


def spread_about(centre: float, values: list[float]) -> float:
    """The standard deviation about `centre`, over N − 1."""
    offsets = (value - centre for value in values if value != centre)
    return math.hypot(*offsets) / math.sqrt(max(len(values) - 1, 1))
