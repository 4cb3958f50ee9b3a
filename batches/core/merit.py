"""How consistently a method fits a batch: sensitivity, cell frequency and figure of merit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from batches.core.batch_fits import spread_about
from batches.core.candidates import gather
from batches.core.population import GRID_POINTS, populate
from batches.core.progress import Progress
from fitting.core import Curve, FitResult, InputError, conditions, fit
from fitting.core.handover import strict

LEVELS = (0.5, 1.0, 1.5, 2.0, 2.5)
_STEP = 0.01
# Values that agree this well differ by the optimiser's rounding alone.
_SAME = 1e-9


@dataclass(frozen=True)
class Consistency:
    """After Appelbaum, Chait and Thompson 1993. The dictionaries are by free parameter."""

    mean_cell: FitResult
    fits: Sequence[FitResult]  # of the cells in the mean
    sensitivity: dict[str, float]

    @classmethod
    def of(cls, mean: FitResult, fits: Sequence[FitResult], objective: str | None) -> Consistency:
        return cls(mean, fits, sensitivity(mean, objective or "area"))

    def _values(self, name: str) -> tuple[float, list[float]]:
        """The mean cell's and the cells'. Where an rp is infinite, conductances are compared."""
        values = [each.parameters[name] for each in (self.mean_cell, *self.fits)]
        if math.inf in values:
            values = [1.0 / value for value in values]
        return values[0], values[1:]

    @property
    def spread(self) -> dict[str, float]:
        """SD over the mean cell's value."""
        columns = {name: self._values(name) for name in self.sensitivity}
        return {
            name: spread_about(centre, values) / centre if centre else math.inf
            for name, (centre, values) in columns.items()
        }

    def frequency(self, m: float = 1.0) -> dict[str, int]:
        """CF: how many cells are within m·SD of the mean cell."""
        m, counts = conditions.positive("m", m), {}
        for name in self.sensitivity:
            centre, values = self._values(name)
            reach = max(m * spread_about(centre, values), _SAME * centre)
            counts[name] = sum(abs(value - centre) <= reach for value in values)
        return counts

    def figure_of_merit(self, m: float = 1.0) -> float:
        """FM = Σ PS·CF."""
        return sum(self.sensitivity[name] * count for name, count in self.frequency(m).items())

    def as_dict(self, m: float = 1.0) -> dict[str, Any]:
        """Plain values for strict JSON. `share` is FM over the most that it could be."""
        merit, most = self.figure_of_merit(m), len(self.fits) * sum(self.sensitivity.values())
        record = {
            "model": self.mean_cell.model,
            "objective": self.mean_cell.objective,
            "optimizer": self.mean_cell.optimizer,
            "free": self.mean_cell.free,
            "cells": len(self.fits),
            "converged": sum(each.converged for each in self.fits),
            "rmse": float(np.median([each.rmse for each in self.fits])),
            "m": m,
            "figure_of_merit": merit,
            "share": merit / most if most else 0.0,
            "sensitivity": self.sensitivity,
            "spread": self.spread,
            "mean_cell": self.mean_cell.parameters,
            "levels": [
                {"m": k, "frequency": self.frequency(k), "figure_of_merit": self.figure_of_merit(k)}
                for k in LEVELS
            ],
        }
        return strict(record)  # type: ignore[no-any-return]


def consistency(
    curves: Iterable[Curve],
    *,
    from_mean: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Consistency:
    """Fit a batch with `fit`'s options, and say how well its cells' parameters agree.

    Sensitivities are those of the objective that is named, and otherwise of `area`.
    """
    require_one_model(options)
    found = populate(gather(curves), options, from_mean=from_mean, progress=progress)
    fits = [each for each, inside in zip(found.fits, found.in_mean, strict=True) if inside]
    return Consistency.of(found.mean_cell, fits, options.get("objective"))


def require_one_model(options: Mapping[str, Any]) -> None:
    if options.get("model") == "auto":
        raise InputError("Consistency compares the parameters of one model, so not of auto.")


def sensitivity(cell: FitResult, objective: str) -> dict[str, float]:
    """PS: the objective's mean change when a parameter moves by ±1 %, over the largest change."""
    voltage = np.linspace(0.0, cell.figures.voc or 0.0, GRID_POINTS)
    curve = cell.curves[0].replace(voltage=voltage, current=cell.current(voltage))

    def error(name: str, factor: float) -> float:
        moved = cell.parameters | {name: cell.parameters[name] * factor}
        return fit(curve, model=cell.model, objective=objective, fixed=moved).error

    change = {
        name: abs(0.5 * (error(name, 1 + _STEP) + error(name, 1 - _STEP)) - error(name, 1.0))
        for name in cell.free
    }
    largest = max(change.values(), default=0.0) or 1.0
    return {name: value / largest for name, value in change.items()}
