"""Fitting one curve, several together, or many apart."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fitting.core import conditions, joint, threads
from fitting.core.circuits import CIRCUITS
from fitting.core.curve import Curve
from fitting.core.kernels import layout
from fitting.core.messages import InputError
from fitting.core.options import FitOptions, Range
from fitting.core.problem import Problem, out_of_range
from fitting.core.result import FitResult
from fitting.core.suns_voc import on_one_scale
from fitting.core.tuned_path import TunedPath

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
    five_points: the five voltages for the optimizer "five-point".
    """
    is_default = (model, objective, optimizer, seed) == ("two-diode", None, "lm", 0) and not more
    is_unconstrained = fixed is start is bounds is None and type(free) is tuple and not free
    if is_default and is_unconstrained and isinstance(curve_or_curves, Curve):
        return _default_path().fit(curve_or_curves)
    options = FitOptions(
        model, objective, optimizer, fixed or {}, free, start or {}, bounds or {}, seed=seed, **more
    )
    return fit_with(on_one_scale(as_curves(curve_or_curves)), options)


def fit_many(
    curves: Iterable[Curve], *, workers: int | None = None, **options: Any
) -> list[FitResult]:
    """Fit each curve by itself, on all cores or on `workers` threads. The options are `fit`'s.

    A curve that cannot be fitted does not stop the others: its result has `converged=False`,
    `failed=True`, and the reason among its warnings.
    """
    settings = FitOptions(**options)
    listed = as_curves(curves, may_be_empty=True)
    count = (
        threads.cores() if workers is None else conditions.whole_number("workers", workers, 1, 1024)
    )
    if TunedPath.serves(settings):
        return threads.in_chunks(
            TunedPath(settings).fit_each, listed, threads=count, largest=_CHUNK
        )
    return threads.in_chunks(
        lambda chunk: [_fit_or_refuse(chunk[0], settings)], listed, threads=count, largest=1
    )


def suggest(curve_or_curves: Curve | Iterable[Curve], **options: Any) -> dict[str, float]:
    """The starting values that `fit` would use. Those in `start` and `fixed` stay as they are."""
    settings = FitOptions(**options)
    if settings.model not in CIRCUITS:
        raise InputError("Starting values need a model. Choose one instead of auto.")
    problem, starts = _prepare(on_one_scale(as_curves(curve_or_curves)), settings)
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
    if len(curves) == 1 and TunedPath.serves(options):
        return TunedPath(options).fit(curves[0])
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


@functools.cache
def _default_path() -> TunedPath:
    return TunedPath(FitOptions())


def _fit_or_refuse(curve: Curve, options: FitOptions) -> FitResult:
    try:
        return fit_with([curve], options)
    except InputError as error:
        return FitResult.refused(curve, options, error)


def as_curves(given: Curve | Iterable[Curve], *, may_be_empty: bool = False) -> list[Curve]:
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
