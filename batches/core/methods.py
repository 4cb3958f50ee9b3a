"""Ranking fitting methods by their figure of merit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from batches.core.candidates import FEWEST_CELLS, gather, require_enough
from batches.core.deviation import currents
from batches.core.merit import Consistency, require_one_model
from batches.core.population import (
    Population,
    check_options,
    fit_mean,
    grid_for,
    populate,
    starting_at,
)
from batches.core.progress import Progress, fit_in_chunks, stage
from fitting.core import Curve, InputError, conditions
from fitting.core.handover import strict
from fitting.core.messages import Notice


@dataclass(frozen=True)
class Method:
    options: Mapping[str, Any]  # of `fit`
    from_mean: bool = False


# Where the data leave parameters open, a simplex would wander on for seconds.
_SHARED = {"model": "two-diode", "max_iterations": 3000}
_MOSTLY_CONVERGED = 0.8

PAPER_METHODS = tuple(
    Method({**_SHARED, **form, "objective": objective, "optimizer": optimizer}, from_mean)
    for form in ({"free": ["n1"]}, {"fixed": {"n2": 2.0}})
    for objective in ("area", "chi-squared")
    for optimizer in ("quasi-newton", "simplex")
    for from_mean in (False, True)
)


def rank_methods(
    curves: Iterable[Curve],
    methods: Sequence[Method] = PAPER_METHODS,
    *,
    m: float = 1.0,
    most_cells: int = 50,
    progress: Progress | None = None,
) -> list[dict[str, Any]]:
    """Each method's `Consistency.as_dict(m)`, with its options; the best first.

    All methods fit the same sound cells: at most `most_cells`, spread evenly over the batch.
    """
    m = conditions.positive("m", m)
    most_cells = conditions.whole_number("most_cells", most_cells, FEWEST_CELLS, 1_000_000)
    for method in methods:
        check_options(method.options)
        require_one_model(method.options)
    trial = _Trial(populate(gather(curves), {}), most_cells)
    rows = []
    for number, method in enumerate(methods):
        row = {"options": strict(dict(method.options)), "from_mean": method.from_mean}
        try:
            found = trial.run(method, stage(progress, number, len(methods)))
        except InputError as error:
            rows.append(row | _failure(method, m, error))
        else:
            rows.append(row | found.as_dict(m) | {"failure": None})
        if progress:
            progress(number + 1, len(methods))
    return best_first(rows)


def best_first(rows: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """By FM, but last those that often do not converge: fits that stay at one start agree well."""

    def place(row: Mapping[str, Any]) -> tuple[bool, bool, float]:
        unsettled = row["converged"] < _MOSTLY_CONVERGED * row["cells"]
        # Rounded, so that methods that reach the same optimum keep their order.
        return bool(row["failure"]), unsettled, -round(row["figure_of_merit"] or 0.0, 2)

    return sorted(rows, key=place)


class _Trial:
    def __init__(self, population: Population, most_cells: int) -> None:
        sound = np.flatnonzero(population.in_mean)
        picks = np.linspace(0, len(sound) - 1, min(most_cells, len(sound))).round().astype(int)
        self.curves = [population.fits[row].curves[0] for row in sound[picks]]
        self.conditions = population.conditions
        self.done: list[tuple[Mapping[str, Any], Consistency]] = []

    def run(self, method: Method, progress: Progress | None) -> Consistency:
        own = next((found for options, found in self.done if options == method.options), None)
        if own is None:
            own = self._fit(method.options, stage(progress, 0, 1 + method.from_mean))
            progress = stage(progress, 1, 2)
            self.done.append((method.options, own))
        if not method.from_mean:
            return own
        return self._fit(starting_at(own.mean_cell, method.options), progress)

    def _fit(self, options: Mapping[str, Any], progress: Progress | None) -> Consistency:
        results = fit_in_chunks(self.curves, options, progress)
        fits = [each for each in results if not each.failed]
        if not fits:
            why = results[0].warnings[0]
            raise InputError(why.template, **why.values)
        require_enough(len(fits), len(results), ())
        devices = [each._device() for each in fits]
        voltage = grid_for(devices)
        mean = fit_mean(voltage, currents(devices, voltage), self.conditions, options)
        return Consistency.of(mean, fits, options.get("objective"))


def _failure(method: Method, m: float, error: InputError) -> dict[str, Any]:
    return {
        "model": method.options.get("model", "two-diode"),
        "objective": method.options.get("objective") or "absolute",
        "optimizer": method.options.get("optimizer", "lm"),
        "m": m,
        **dict.fromkeys(["cells", "converged"], 0),
        **dict.fromkeys(["figure_of_merit", "share", "rmse"]),
        **{name: [] for name in ("free", "levels")},
        **{name: {} for name in ("sensitivity", "spread", "mean_cell")},
        "failure": Notice("failed", error.template, **error.values).to_record(),
    }
