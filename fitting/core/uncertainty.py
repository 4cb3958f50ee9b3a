"""The covariance of a fit's variables.

The weights of an objective are not inverse noises, so the usual σ²(JᵀJ)⁻¹ would be too small.
This is the sandwich J⁺·diag(σ²)·J⁺ᵀ, with the noise taken from the residuals.
"""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from fitting.core import residuals
from fitting.core.kernels import layout
from fitting.core.kernels.layout import Floats
from fitting.core.objectives import OBJECTIVES
from fitting.core.problem import Problem

_SINGULAR = 1e-11
# Residuals below these shares of the data's spread are rounding, and not worth a word.
_FAINT_STRUCTURE, _FAINT_OUTLIER = 3e-5, 5e-3
POLISH_ITERATIONS = 300


def as_least_squares(problem: Problem) -> Problem:
    """The problem itself, or that of the nearest plain sum of squares to its objective."""
    name = problem.options.objective
    if name is None or OBJECTIVES[name].errors_from is None:
        return problem
    options = dataclasses.replace(problem.options, objective=OBJECTIVES[name].errors_from)
    return Problem(problem.curves, options, problem.weights)


@dataclass(frozen=True)
class Misfit:
    """What one curve's residuals show."""

    variance: Floats  # of the noise in each weighted residual
    unexplained: float  # their rms, as a share of the data's spread
    stretch: float  # so many neighbouring points count as one; above 1 only with structure
    outliers: list[int]


@dataclass(frozen=True)
class Spread:
    """Arrays run over the problem's free variables."""

    curves: list[Misfit]
    jacobian: Floats
    variance: Floats  # of each weighted residual, widened where they show structure
    spare_points: int
    shared: list[Floats]  # one standard deviation of each noise that moves many residuals at once

    def covariance(self, held: list[int] | None = None) -> Floats:
        """With the `held` columns left out. Its diagonal is infinite where nothing is known."""
        jacobian = self.jacobian.copy()
        jacobian[:, held or []] = 0.0
        inverse, lost = _pseudo_inverse(jacobian)
        with np.errstate(over="ignore", invalid="ignore"):
            covariance = (inverse * self.variance) @ inverse.T
            for change in self.shared:
                covariance += np.outer(inverse @ change, inverse @ change)
        lost |= ~np.isfinite(covariance.diagonal()) | (self.spare_points < 1)
        covariance[lost] = covariance[:, lost] = 0.0
        covariance[lost, lost] = math.inf
        return covariance  # type: ignore[no-any-return]

    def noise_along(self, change: Floats) -> float:
        """How much noise alone lowers the cost for a parameter that changes the residuals so."""
        size = change @ change
        return float(change**2 @ self.variance / size if size > 0.0 else self.variance.mean())


def _unit_columns(matrix: Floats) -> tuple[Floats, Floats]:
    lengths = np.sqrt(np.einsum("ij,ij->j", matrix, matrix))
    lengths[lengths == 0.0] = 1.0
    return matrix / lengths, lengths


def _pseudo_inverse(jacobian: Floats) -> tuple[Floats, np.ndarray]:
    """J⁺, and which variables lie in a direction that changes nothing."""
    scaled, lengths = _unit_columns(jacobian)
    left, values, right = np.linalg.svd(scaled, full_matrices=False)
    kept = values > _SINGULAR
    lost = 1.0 - np.sum(right[kept] ** 2, axis=0) > 1e-6
    return (right[kept].T / values[kept] / lengths[:, None]) @ left[:, kept].T, lost


def _leftover(errors: Floats, jacobian: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The errors after a linear refit with other weights, and the share of each that is left."""
    basis, values, _ = np.linalg.svd(
        _unit_columns(jacobian * weights[:, None])[0], full_matrices=False
    )
    basis, weighted = basis[:, values > _SINGULAR], errors * weights
    freedom = np.maximum(1.0 - np.sum(basis**2, axis=1), 1e-3)
    return (weighted - basis @ (basis.T @ weighted)) / weights, freedom


def spread_at(problem: Problem, x: Floats) -> Spread:
    """Examine the residuals at `x`.

    A fit that leans on a few heavy points follows their noise, and leaves a smooth trace of it in
    all the others. So noise and structure are read after a refit that weighs by noise alone.
    """
    weighted, jacobian = problem.linearise(x)
    measured, weight, factor = problem.work[[layout.MEASURED, layout.WEIGHT, layout.FACTOR]]
    slope = problem.work[layout.SLOPE]
    interval = np.empty(len(weight))
    for part, span in zip(problem.parts, problem.spans, strict=True):
        size = np.maximum(np.abs(measured[span]), part["floor"]) if part["relative"] else 1.0
        interval[span] = np.maximum(weight[span] * size / (weight[span] * size).mean(), 1e-9)
    # Noise of a fixed size, in proportion to the current, and from the voltage.
    shapes = (factor / interval * np.array([np.ones(len(weight)), measured, slope])) ** 2
    lower, upper = problem.given[layout.LOWER :, problem.free]
    movable = jacobian[:, (lower < x[problem.free]) & (x[problem.free] < upper)] / interval[:, None]
    variance = np.ones(len(weight))
    for _ in range(2):
        errors, freedom = _leftover(weighted / interval, movable, variance**-0.5)
        for span in problem.spans:
            variance[span] = residuals.noise_variance(
                errors[span] ** 2, freedom[span], shapes[:, span]
            )
        variance = np.maximum(variance, 1e-30 * variance.max() + 1e-200)
        if variance.max() == variance.min():
            break
    curves = []
    for span in problem.spans:
        weights = factor[span] ** 2 + 1e-300
        centre = measured[span] @ weights / weights.sum()
        size = float(np.linalg.norm(factor[span] * (measured[span] - centre))) or 1e-300
        curves.append(_judged(weighted[span], errors[span], variance[span], interval[span], size))
    widened = np.concatenate([curve.variance * curve.stretch for curve in curves])
    shared = _first_readings(problem, x, widened) if problem.circuit.in_sweeps else []
    return Spread(curves, jacobian, widened, len(weighted) - len(problem.free), shared)


def _first_readings(problem: Problem, x: Floats, variance: Floats) -> list[Floats]:
    """A sweep is integrated from its first reading, whose noise the stored charge remembers."""
    work, changes = problem.work, []
    problem.cost(x)
    before = work[layout.RESIDUAL].copy()
    for first in (span.start for span in problem.spans):
        reading = work[layout.MEASURED, first]
        work[layout.MEASURED, first] += (
            math.sqrt(variance[first + 1]) / work[layout.FACTOR, first + 1]
        )
        problem.cost(x)
        changes.append(np.nan_to_num(work[layout.RESIDUAL] - before))
        work[layout.MEASURED, first] = reading
    return changes


def _judged(
    weighted: Floats, errors: Floats, variance: Floats, interval: Floats, size: float
) -> Misfit:
    """`size` is the spread of the data, weighted like the residuals."""
    unexplained, per_point = math.sqrt(weighted @ weighted) / size, size / math.sqrt(len(errors))
    structured = np.linalg.norm(errors * interval) > _FAINT_STRUCTURE * size
    outliers = residuals.outliers(errors)
    return Misfit(
        # Even perfect data are no better than the arithmetic.
        np.maximum(variance * interval**2, (1e-12 * per_point) ** 2),
        unexplained,
        residuals.stretch(errors / np.sqrt(variance)) if structured else 1.0,
        outliers[np.abs(weighted[outliers]) > _FAINT_OUTLIER * per_point].tolist(),
    )
