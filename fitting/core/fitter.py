"""Fitting one curve, several together, or many apart."""

from __future__ import annotations

import dataclasses
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from fitting.core import conditions, joint, selection
from fitting.core.circuits import CIRCUITS
from fitting.core.constraints import Situation, given_table
from fitting.core.curve import Curve
from fitting.core.kernels import layout, search
from fitting.core.messages import InputError
from fitting.core.options import FitOptions, Range
from fitting.core.problem import Problem, Solution, out_of_range, plan_for
from fitting.core.result import FitResult

_CHUNK = 64  # curves that a thread fits in one call


def fit(
    curve_or_curves: Curve | Iterable[Curve],
    *,
    model: str = "two-diode",
    objective: str | None = None,
    optimizer: str = "lm",
    fixed: Mapping[str, float] | None = None,
    free: Iterable[str] = (),
    start: Mapping[str, float] | None = None,
    bounds: Mapping[str, Range] | None = None,
    seed: int = 0,
    **more: Any,
) -> FitResult:
    """Fit an equivalent circuit to a curve, or one set of parameters to several curves.

    model: "one-diode", "two-diode", "three-diode", "distributed", "auto" to choose among
        these by BIC, or "transient" for a forward and a reverse sweep.
    objective: by default "absolute" for light curves and "relative" for the others.
    fixed, free, start, bounds: by parameter name. Bounds and starts do not free a fixed parameter.
    seed: of the population methods.

    Further keywords:
    voltage_range, current_range: (lower, upper) in V and A, generator sign; None is no limit.
    keep_breakdown: also fit the reverse points that are no longer ohmic.
    noise_floor: the least current, in A, by which relative objectives divide.
    ideality_weight: the share of n(V) in the objective "ideality", from 0 to 1.
    max_iterations, error_tolerance, step_tolerance: when to stop; both tolerances are relative.
    population, history: the size of a population, and whether to keep each iteration's error.
    capacitance, sweep_time: for the model "transient", the law of its charge ("exponential",
        "stored-charge" or "auto"), and the seconds that a sweep without times took, or each one's.
    points: the five voltages for the optimizer "five-point".
    """
    options = FitOptions(
        model, objective, optimizer, fixed or {}, free, start or {}, bounds or {}, seed=seed, **more
    )
    return fit_with(_as_curves(curve_or_curves), options)


def fit_many(
    curves: Iterable[Curve], *, workers: int | None = None, **options: Any
) -> list[FitResult]:
    """Fit each curve by itself, on all cores or on `workers` threads. The options are `fit`'s.

    A curve that cannot be fitted does not stop the others: its result has `converged=False`,
    `failed=True`, and the reason among its warnings.
    """
    settings = FitOptions(**options)
    listed = _as_curves(curves, may_be_empty=True)
    threads = _cores() if workers is None else conditions.whole_number("workers", workers, 1, 1024)
    size = _CHUNK if _is_compiled_whole(settings) else 1
    size = max(1, min(size, len(listed) // (4 * threads)))
    chunks = [listed[first : first + size] for first in range(0, len(listed), size)]

    def fit_chunk(chunk: Sequence[Curve]) -> list[FitResult]:
        if _is_compiled_whole(settings):
            outcomes = _fit_each(chunk, settings)
        else:
            outcomes = [_fit_or_refuse(curve, settings) for curve in chunk]
        return [
            FitResult.refused(curve, settings, outcome)
            if isinstance(outcome, InputError)
            else outcome
            for curve, outcome in zip(chunk, outcomes, strict=True)
        ]

    if threads == 1 or len(chunks) < 2:
        return [result for chunk in chunks for result in fit_chunk(chunk)]
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(min(threads, len(chunks))) as pool:
        return [result for results in pool.map(fit_chunk, chunks) for result in results]


def suggest(curve_or_curves: Curve | Iterable[Curve], **options: Any) -> dict[str, float]:
    """The starting values that `fit` would use. Those in `start` and `fixed` stay as they are."""
    settings = FitOptions(**options)
    if settings.model not in CIRCUITS:
        raise InputError("Starting values need a model. Choose one instead of auto.")
    problem, starts = _prepare(_as_curves(curve_or_curves), settings)
    if not len(starts):
        raise out_of_range()
    return problem.circuit.named(starts[0]) | dict(settings.start) | dict(settings.fixed)


def fit_with(curves: Sequence[Curve], options: FitOptions) -> FitResult:
    if options.model == "auto":
        from fitting.core.model_choice import choose

        return choose(curves, options, fit_with)
    if options.model == "transient":
        from fitting.core.hysteresis import fit_sweeps

        return fit_sweeps(curves, options)
    if len(curves) == 1 and _is_compiled_whole(options):
        (outcome,) = _fit_each(curves, options)
        if isinstance(outcome, InputError):
            raise outcome
        return outcome
    problem, starts = _prepare(curves, options)
    return FitResult(curves, options, problem.solve(starts), problem.weights)


def _prepare(curves: Sequence[Curve], options: FitOptions) -> tuple[Problem, layout.Floats]:
    if options.model == "transient":
        from fitting.core import transient_starts

        law = "exponential" if options.capacitance == "auto" else options.capacitance
        return transient_starts.prepare(curves, dataclasses.replace(options, capacitance=law))
    if len(curves) > 1:
        return joint.prepare(curves, options)
    problem = Problem(curves, options)
    return problem, problem.estimates()


def _is_compiled_whole(options: FitOptions) -> bool:
    return options.optimizer == "lm" and options.model not in ("auto", "transient")


def _fit_or_refuse(curve: Curve, options: FitOptions) -> FitResult | InputError:
    try:
        return fit_with([curve], options)
    except InputError as error:
        return error


def _fit_each(curves: Sequence[Curve], options: FitOptions) -> list[FitResult | InputError]:
    """The tuned path: one kernel call for all curves that are in the same situation."""
    alike: dict[tuple[str, bool], list[int]] = defaultdict(list)
    for index, curve in enumerate(curves):
        alike[curve.kind, curve._cells_are_guessed].append(index)
    results: list[Any] = [None] * len(curves)
    for (kind, guessed), members in alike.items():
        lit = kind == "light"
        objective = selection.objective_for(curves[members[0]], options)
        try:
            given = given_table(options, Situation(int(lit), kind == "suns-voc", guessed))
        except InputError as error:
            for index in members:
                results[index] = error
            continue
        unknowns = int(np.count_nonzero(given[layout.LOWER] < given[layout.UPPER]))
        accepted, tables, parts, end = [], [], [], 0
        for index in members:
            try:
                table = selection.points(curves[index], options, unknowns)
                span = end, end + table.shape[1]
                parts.append(selection.part(curves[index], options, objective, *span, lit - 1))
            except InputError as error:
                results[index] = error
                continue
            accepted.append(index)
            tables.append(table)
            end = span[1]
        if not accepted:
            continue
        values = np.empty((len(accepted), layout.PARAMETER_COUNT))
        outcomes = np.empty((len(accepted), search.OUTCOME_SIZE))
        search.fit_each(
            plan_for(options, options.iteration_limit),
            np.concatenate(tables, axis=1, out=np.empty((2, end))),
            np.array(parts, layout.PART),
            given,
            values,
            outcomes,
        )
        for index, x, outcome in zip(accepted, values, outcomes.tolist(), strict=True):
            if outcome[search.COST] == math.inf:
                results[index] = out_of_range()
            else:
                results[index] = FitResult((curves[index],), options, Solution(x, outcome))
    return results


def _as_curves(given: Curve | Iterable[Curve], *, may_be_empty: bool = False) -> list[Curve]:
    if isinstance(given, Curve):
        return [given]
    curves = list(given) if isinstance(given, Iterable) else [given]
    for curve in curves:
        if not isinstance(curve, Curve):
            raise InputError(
                "A fit needs Curve objects, not {kind}. Make one with Curve(voltage, current).",
                kind=type(curve).__name__,
            )
    if not curves and not may_be_empty:
        raise InputError("There is no curve to fit.")
    return curves


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
