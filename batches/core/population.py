"""A batch's usable cells with their fits, and the mean cell (Appelbaum, Chait and Thompson)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from batches.core import soundness
from batches.core.candidates import Candidates, SetAside, name_of, require_enough
from batches.core.deviation import currents
from batches.core.progress import Progress, fit_in_chunks, stage
from fitting.core import Curve, FitResult, InputError, fit
from fitting.core.circuits import CIRCUITS
from fitting.core.kernels.layout import Floats
from fitting.core.messages import Notice
from fitting.core.options import FitOptions
from fitting.core.simulation import Device

GRID_POINTS = 101
# These speak of a measurement, and the mean curve is none.
_NOT_FOR_THE_MEAN = ("workers", "voltage_range", "current_range", "five_points")

Accepted = Mapping[int, Mapping[str, Any]]


class Population:
    """The lists are by row: one for each cell that can be ranked."""

    def __init__(
        self,
        candidates: Candidates,
        options: Mapping[str, Any],
        accepted: Accepted,
        progress: Progress | None,
    ) -> None:
        self.candidates, self.set_aside = candidates, list(candidates.set_aside)
        results = fit_in_chunks(list(candidates.curves.values()), options, progress)
        fitted = dict(zip(candidates.curves, results, strict=True))
        # An accepted fit describes the curve as it was measured.
        taken = {k for k in accepted if k in fitted and not candidates.is_translated(k)}
        fitted |= {index: _evaluated(candidates.curves[index], accepted[index]) for index in taken}
        for index in [index for index, result in fitted.items() if result.failed]:
            why = fitted.pop(index).warnings[0]
            self._put_aside(index, Notice("no-fit", why.template, **why.values))
        self._require_enough(len(fitted))

        indices, fits = list(fitted), list(fitted.values())
        devices = [result._device() for result in fits]
        voltage = grid_for(devices)
        table = currents(devices, voltage)
        exempt = {row for row, index in enumerate(indices) if index in taken}
        objections = soundness.objections(fits, voltage, table, exempt)
        for row, reason in objections.items():
            self._put_aside(indices[row], reason)
        rows = [row for row in range(len(fits)) if row not in objections]
        self._require_enough(len(rows))
        self.set_aside.sort(key=lambda entry: entry.index)

        self.indices = [indices[row] for row in rows]
        self.fits = [fits[row] for row in rows]
        self.devices = [devices[row] for row in rows]
        table = table[rows] if objections else table
        self.misfits = soundness.misfits(self.fits, table)
        self.in_mean = soundness.typical(table)
        self.conditions = self._conditions()
        self.mean_cell = fit_mean(voltage, table[self.in_mean], self.conditions, options)

    def _put_aside(self, index: int, reason: Notice) -> None:
        self.set_aside.append(SetAside(index, name_of(self.candidates.given[index], index), reason))

    def _require_enough(self, usable: int) -> None:
        require_enough(usable, len(self.candidates.given), self.set_aside)

    def _conditions(self) -> dict[str, Any]:
        """The common conditions, less those that no curve states."""
        common, curves = self.candidates.conditions, [result.curves[0] for result in self.fits]
        # Curves share few combinations, and one curve of each can speak for the others.
        kinds = {(curve._given, curve._readers_assumptions): curve for curve in curves}.values()
        assumed = [
            name
            for name in ("temperature_c", "cells_in_series", "area_cm2", "units")
            if all(name in curve.assumed for curve in kinds)
        ]
        known = vars(common) | {"assumed": assumed}
        if not any(curve.irradiance_w_m2 for curve in curves):
            known["irradiance_w_m2"] = None
        return known | {n: None for n in ("temperature_c", "cells_in_series") if n in assumed}


def populate(
    candidates: Candidates,
    options: Mapping[str, Any],
    *,
    from_mean: bool = False,
    accepted: Accepted | None = None,
    progress: Progress | None = None,
) -> Population:
    check_options(options)
    found = Population(candidates, options, accepted or {}, stage(progress, 0, 1 + from_mean))
    if not from_mean:
        return found
    options = starting_at(found.mean_cell, options)
    return Population(candidates, options, accepted or {}, stage(progress, 1, 2))


def check_options(options: Mapping[str, Any]) -> None:
    settings = FitOptions(**{name: value for name, value in options.items() if name != "workers"})
    if settings.model == "transient":
        raise InputError("A batch is fitted in the steady state, so not with the model transient.")


def starting_at(mean_cell: FitResult, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a fit that starts from the mean cell."""
    start = {name: mean_cell.parameters[name] for name in mean_cell.free}
    if options.get("model") == "auto":
        fixed = {n: value for n, value in mean_cell.parameters.items() if n not in mean_cell.free}
        options = {**options, "model": mean_cell.model, "fixed": fixed, "free": mean_cell.free}
    return {**options, "start": start}


def grid_for(devices: Sequence[Device]) -> Floats:
    """Even steps from 0 V to the median Voc."""
    sample = devices[:: max(1, len(devices) // 100)]
    voc = float(np.quantile([d.figures().voc or 0.0 for d in sample], 0.5, method="higher"))
    if not voc > 0.0:
        raise InputError("Most of the fitted curves have no Voc, so they have no mean cell.")
    return np.linspace(0.0, voc, GRID_POINTS)


def fit_mean(
    voltage: Floats, table: Floats, conditions: Mapping[str, Any], options: Mapping[str, Any]
) -> FitResult:
    known = {"name": "mean cell", "kind": "light", "polarity": "as-is", **conditions}
    curve = Curve(voltage, table.mean(axis=0), **known)
    result = fit(curve, **{k: value for k, value in options.items() if k not in _NOT_FOR_THE_MEAN})
    if not result.figures.voc:
        raise InputError("Most of the fitted curves have no Voc, so they have no mean cell.")
    return result


def steady_parameters(stored: Mapping[str, Any]) -> tuple[str, dict[str, float]]:
    """The model and parameters of a record, in which None stands for infinity."""
    model = "two-diode" if stored["model"] == "transient" else stored["model"]
    return model, {
        name: math.inf if value is None else value
        for name, value in stored["parameters"].items()
        if name in CIRCUITS[model].parameters
    }


def _evaluated(curve: Curve, stored: Mapping[str, Any]) -> FitResult:
    model, parameters = steady_parameters(stored)
    return fit_in_chunks([curve], {"model": model, "fixed": parameters}, None)[0]
