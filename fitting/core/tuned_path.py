"""Levenberg-Marquardt on single steady-state curves, with one kernel call for many of them.

The kernel takes some tens of microseconds, so every line of Python here shows in a fit's time.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fitting.core import selection
from fitting.core.constraints import Situation, given_table
from fitting.core.curve import Curve
from fitting.core.kernels import layout, search
from fitting.core.kernels.layout import Floats
from fitting.core.messages import InputError
from fitting.core.objectives import Objective
from fitting.core.options import FitOptions
from fitting.core.problem import Solution, out_of_range, plan_for
from fitting.core.result import FitResult


class _Setup(NamedTuple):
    """What curves of one kind share."""

    plan: NDArray[Any]
    given: Floats
    unknowns: int
    objective: Objective
    photocurrent: int


class TunedPath:
    """It keeps what it works out from the options, so it pays to use one for many calls."""

    def __init__(self, options: FitOptions) -> None:
        self.options = options
        self._setups: dict[tuple[str, bool], _Setup] = {}

    @staticmethod
    def serves(options: FitOptions) -> bool:
        return options.optimizer == "lm" and options.model not in ("auto", "transient")

    def fit(self, curve: Curve) -> FitResult:
        setup, options = self._setup(curve), self.options
        points = selection.points(curve, options, setup.unknowns)
        part = selection.part(
            curve, options, setup.objective, 0, points.shape[1], setup.photocurrent
        )
        values, (outcome,) = _run(setup, points.copy(), [part])
        if outcome[search.COST] == math.inf:
            raise out_of_range()
        return FitResult((curve,), options, Solution(values[0], outcome))

    def fit_each(self, curves: Sequence[Curve]) -> list[FitResult]:
        """A curve that cannot be fitted gives a result that says why."""
        alike: dict[tuple[str, bool], list[int]] = {}
        for index, curve in enumerate(curves):
            alike.setdefault((curve.kind, curve._cells_are_guessed), []).append(index)
        results: dict[int, FitResult] = {}
        for members in alike.values():
            self._fit_alike(curves, members, results)
        return [results[index] for index in range(len(curves))]

    def _fit_alike(
        self, curves: Sequence[Curve], members: list[int], results: dict[int, FitResult]
    ) -> None:
        options, setup = self.options, None
        accepted, tables, parts, end = [], [], [], 0
        for index in members:
            curve = curves[index]
            try:
                setup = setup or self._setup(curve)
                points = selection.points(curve, options, setup.unknowns)
                stop = end + points.shape[1]
                parts.append(
                    selection.part(curve, options, setup.objective, end, stop, setup.photocurrent)
                )
            except InputError as error:
                results[index] = FitResult.refused(curve, options, error)
                continue
            accepted.append(index)
            tables.append(points)
            end = stop
        if not setup or not accepted:
            return
        points = np.concatenate(tables, axis=1, out=np.empty((2, end)))
        for index, x, outcome in zip(accepted, *_run(setup, points, parts), strict=True):
            if outcome[search.COST] == math.inf:
                results[index] = FitResult.refused(curves[index], options, out_of_range())
            else:
                results[index] = FitResult((curves[index],), options, Solution(x, outcome))

    def _setup(self, curve: Curve) -> _Setup:
        key = curve.kind, curve._cells_are_guessed
        if key not in self._setups:
            options = self.options
            given = given_table(options, Situation.of([curve]))
            self._setups[key] = _Setup(
                plan_for(options, options.iteration_limit),
                given,
                int(np.count_nonzero(given[layout.LOWER] < given[layout.UPPER])),
                selection.objective_for(curve, options),
                layout.IPH if curve.kind == "light" else -1,
            )
        return self._setups[key]


def _run(
    setup: _Setup, points: Floats, parts: list[tuple[Any, ...]]
) -> tuple[Floats, list[list[float]]]:
    values = np.empty((len(parts), layout.PARAMETER_COUNT))
    outcomes = np.empty((len(parts), search.OUTCOME_SIZE))
    search.fit_each(setup.plan, points, np.array(parts, layout.PART), setup.given, values, outcomes)
    return values, outcomes.tolist()
