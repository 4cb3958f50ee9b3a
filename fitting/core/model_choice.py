"""model="auto": the simplest circuit that the data support, by BIC."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitting.core.circuits import CIRCUITS
from fitting.core.curve import Curve
from fitting.core.kernels import layout
from fitting.core.messages import InputError
from fitting.core.options import FitOptions
from fitting.core.problem import Problem
from fitting.core.result import FitResult
from fitting.core.uncertainty import as_least_squares, spread_at

# Simplest first: the model, what is fixed besides its defaults, and what is freed.
_FORMS: tuple[tuple[str, dict[str, float], tuple[str, ...]], ...] = (
    ("one-diode", {}, ()),
    ("two-diode", {"n2": 2.0}, ()),
    ("two-diode", {}, ()),
    ("distributed", {}, ()),
    ("three-diode", {"i02": 0.0}, ()),
    ("two-diode", {}, ("n1",)),
    ("three-diode", {}, ()),
)
# A smaller lead in BIC is too weak a reason for the richer circuit.
_MARGIN = 2.0


@dataclass(frozen=True)
class Candidate:
    model: str
    free: tuple[str, ...]
    rmse: float
    error: float
    bic: float  # above the lowest
    chosen: bool

    def as_dict(self) -> dict[str, Any]:
        return dict(vars(self))


def choose(
    curves: Sequence[Curve],
    options: FitOptions,
    fit: Callable[[Sequence[Curve], FitOptions], FitResult],
) -> FitResult:
    results: dict[tuple[str, tuple[str, ...]], FitResult] = {}
    refusal = InputError("No model has all the parameters that are named in fixed and free.")
    for form in _FORMS:
        if settings := _settings(options, *form):
            try:
                result = fit(curves, settings)
            except InputError as error:
                refusal = refusal if results else error
            else:
                results.setdefault((result.model, result.free), result)
    if not results:
        raise refusal
    fits = list(results.values())
    scores = _scores(fits)
    scores -= scores.min()
    best = fits[int(np.argmax(scores <= _MARGIN))]
    best.comparison = [
        Candidate(fit.model, fit.free, fit.rmse, fit.error, score, fit is best)
        for fit, score in zip(fits, scores.tolist(), strict=True)
    ]
    return best


def _settings(
    options: FitOptions, model: str, fixed: dict[str, float], free: tuple[str, ...]
) -> FitOptions | None:
    """The user's options for one form, or None if they rule it out."""
    names = CIRCUITS[model].parameters
    needed = [name for name in ("i02", "i03", "rdis") if options.fixed.get(name)]
    if not set(names).issuperset([*options.free, *needed]) or set(options.free) & set(fixed):
        return None
    return dataclasses.replace(
        options,
        model=model,
        fixed=fixed | {name: value for name, value in options.fixed.items() if name in names},
        free=[*options.free, *(name for name in free if name not in options.fixed)],
        start={name: value for name, value in options.start.items() if name in names},
        bounds={name: pair for name, pair in options.bounds.items() if name in names},
    )


def _scores(fits: list[FitResult]) -> np.ndarray:
    """BIC = Σ N·ln(mean square) + k·ln N, with each curve's own noise and independent points."""
    problems = [as_least_squares(Problem(fit.curves, fit._options, several=True)) for fit in fits]
    spans = problems[0].spans
    squares = np.empty((len(fits), len(spans)))
    for row, (problem, fit) in enumerate(zip(problems, fits, strict=True)):
        residual = problem.linearise(fit._solution.x)[0]
        squares[row] = [residual[span] @ residual[span] for span in spans]
    closest = int(np.argmin(np.log(squares + 1e-300).sum(axis=1)))
    problem = problems[closest]
    found = spread_at(problem, fits[closest]._solution.x).curves
    counts, floors = [], []
    for span, residuals in zip(spans, found, strict=True):
        variance = residuals.variance / residuals.variance.max()
        # Uneven weights and structured residuals both leave fewer independent points.
        independent = variance.sum() ** 2 / (variance @ variance) / residuals.stretch
        counts.append(max(independent, min(len(variance), 10)))
        data = problem.work[layout.FACTOR, span] * problem.work[layout.MEASURED, span]
        floors.append(1e-18 * (data @ data))
    total = sum(counts)
    unknowns = np.array([len(problem.free) for problem in problems])
    # With few points to spare, a close fit proves little: the small-sample term of AICc.
    spare = np.maximum(problem.work.shape[1] - unknowns - 1, 0.01)
    crowding = 2.0 * unknowns * (unknowns + 1) / spare
    return np.log(squares + floors) @ counts + unknowns * math.log(total) + crowding  # type: ignore[no-any-return]
