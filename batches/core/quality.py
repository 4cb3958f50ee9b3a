"""Quality control: the fits of a batch that someone should look at."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitting.core import FitResult
from fitting.core.kernels.layout import Floats
from fitting.core.messages import Notice
from fitting.core.parameters import PARAMETERS, Parameter
from fitting.core.quantities import quantity

Summary = Mapping[str, Any]  # kind, model, converged, rmse, error, iterations, parameters
_Finding = tuple[int, float, Notice]  # where, how far out, and what

_GRAVITY = ("failed", "not-converged", "high-rmse", "outlying-parameter", "many-iterations")
_FEWEST_TO_COMPARE = 4
_SIGMAS = 5.0
_TAIL = 0.08
_NEGLIGIBLE_ERROR = 1e-4  # relative


@dataclass(frozen=True)
class Anomaly:
    index: int
    reasons: list[Notice]  # the gravest first


def anomalies(fits: Iterable[FitResult | Summary]) -> list[Anomaly]:
    """The anomalous fits, the worst first. Each is compared with those of its kind and model."""
    summaries = [_summary(each) if isinstance(each, FitResult) else each for each in fits]
    findings: list[_Finding] = []
    groups = defaultdict(list)
    for index, summary in enumerate(summaries):
        if summary["rmse"] is None:
            findings.append((index, 0.0, Notice("failed", "The curve could not be fitted.")))
            continue
        if not summary["converged"]:
            findings.append((index, 0.0, Notice("not-converged", "The fit did not converge.")))
        groups[summary["kind"], summary["model"]].append(index)
    for indices in groups.values():
        if len(indices) >= _FEWEST_TO_COMPARE:
            group = [summaries[index] for index in indices]
            for check in (_high_errors, _many_iterations, _outlying_parameters):
                findings += [(indices[row], size, notice) for row, size, notice in check(group)]
    reasons = defaultdict(list)
    for index, _, notice in sorted(findings, key=lambda f: (_GRAVITY.index(f[2].code), -f[1])):
        reasons[index].append(notice)
    return [Anomaly(index, notices) for index, notices in reasons.items()]


def _summary(fit: FitResult) -> Summary:
    return {
        "kind": fit.curves[fit._leading].kind,
        "model": fit.model,
        "converged": fit.converged,
        "rmse": None if fit.failed else fit.rmse,
        "error": fit.error,
        "iterations": fit.iterations,
        "parameters": fit.parameters,
    }


def _high_errors(group: Sequence[Summary]) -> Iterator[_Finding]:
    # A dark curve spans decades, so its RMSE says only how far the sweep went.
    errors = np.array(
        [
            each["rmse"] / (each["parameters"].get("iph") or math.inf)
            if each["kind"] == "light"
            else each["error"] or 0.0
            for each in group
        ]
    )
    ratios = errors / max(float(np.median(errors)), 1e-300)
    for row in np.flatnonzero((ratios > 3.0) & (errors > _NEGLIGIBLE_ERROR)).tolist():
        notice = Notice(
            "high-rmse",
            "The fit's error is {ratio} times the batch's median.",
            ratio=quantity(float(ratios[row]), digits=2),
        )
        yield row, ratios[row], notice


def _many_iterations(group: Sequence[Summary]) -> Iterator[_Finding]:
    counts = np.array([each["iterations"] or 0 for each in group])
    median, upper = np.quantile(counts, [0.5, 0.75], method="lower")
    for row in np.flatnonzero(counts > max(4 * upper, upper + 50)).tolist():
        notice = Notice(
            "many-iterations",
            "The fit took {count} iterations, against a median of {median}.",
            count=int(counts[row]),
            median=int(median),
        )
        yield row, counts[row], notice


def _outlying_parameters(group: Sequence[Summary]) -> Iterator[_Finding]:
    for name in group[0]["parameters"]:
        given = (each["parameters"].get(name, math.nan) for each in group)
        values = np.array([math.inf if value is None else value for value in given])
        parameter, median = PARAMETERS[name], float(np.sort(values)[len(values) // 2])
        scores = _scores(parameter, values)
        for row in np.flatnonzero(scores > _SIGMAS).tolist():
            notice = Notice(
                "outlying-parameter",
                "{symbol} is {value}, against a median of {median}.",
                symbol=parameter.symbol,
                value=quantity(float(values[row]), parameter.unit, 3),
                median=quantity(median, parameter.unit, 3),
            )
            yield row, scores[row], notice


def _scores(parameter: Parameter, values: Floats) -> Floats:
    """Distances from the median on a log scale, in robust standard deviations."""
    with np.errstate(divide="ignore"):
        logs = np.log(values)
    # Zero and infinity are limits, at which a fit leaves what its data do not determine.
    inside = np.isfinite(logs)
    if inside.sum() < _FEWEST_TO_COMPARE:
        return np.zeros(len(values))
    offsets = np.where(inside, logs - np.median(logs[inside]), 0.0)
    # However tight the batch, a small difference is no anomaly.
    least = 5.0 if parameter.exponential else 2.0 if parameter.logarithmic else 1.25
    least = 1.05 if parameter.name == "iph" else least
    sigma = max(1.4826 * np.median(np.abs(offsets[inside])), math.log(least) / _SIGMAS)
    if parameter.name not in ("iph", "rs", "rp") and inside.sum() > 2 / _TAIL:
        # Diodes can stand in for each other, so sound fits may fall into several groups.
        sigma = max(sigma, float(np.quantile(np.abs(offsets[inside]), 1.0 - _TAIL)) / 2.0)
    if parameter.logarithmic:
        # A loss that vanishes runs over many decades on its way, and harms nobody.
        offsets = np.maximum(-offsets if parameter.name == "rp" else offsets, 0.0)
    return np.abs(offsets) / sigma  # type: ignore[no-any-return]
