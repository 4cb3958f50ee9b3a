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
POLISH_ITERATIONS = 300


def as_least_squares(problem: Problem) -> Problem:
    """The problem itself, or the nearest sum of squares to its objective."""
    name = problem.options.objective
    if name is None or OBJECTIVES[name].squares is None:
        return problem
    options = dataclasses.replace(problem.options, objective=OBJECTIVES[name].squares)
    return Problem(problem.curves, options, problem.weights)


@dataclass(frozen=True)
class Spread:
    """Arrays run over the problem's free variables."""

    curves: list[residuals.Residuals]
    jacobian: Floats
    variance: Floats  # of each weighted residual, widened where they show structure
    spare_points: int

    def covariance(self, held: list[int] | None = None) -> Floats:
        """With the `held` columns left out. Its diagonal is infinite where nothing is known."""
        jacobian = self.jacobian.copy()
        jacobian[:, held or []] = 0.0
        inverse, lost = _pseudo_inverse(jacobian)
        with np.errstate(over="ignore", invalid="ignore"):
            covariance = (inverse * self.variance) @ inverse.T
        lost |= ~np.isfinite(covariance.diagonal()) | (self.spare_points < 1)
        covariance[lost] = covariance[:, lost] = 0.0
        covariance[lost, lost] = math.inf
        return covariance  # type: ignore[no-any-return]

    def noise_along(self, change: Floats) -> float:
        """How much noise alone lowers the cost for a parameter that changes the residuals so."""
        size = change @ change
        return float(change**2 @ self.variance / size if size > 0.0 else self.variance.mean())


def _pseudo_inverse(jacobian: Floats) -> tuple[Floats, np.ndarray]:
    """J⁺, and which variables lie in a direction that changes nothing."""
    lengths = np.linalg.norm(jacobian, axis=0)
    lengths[lengths == 0.0] = 1.0
    left, values, right = np.linalg.svd(jacobian / lengths, full_matrices=False)
    kept = values > _SINGULAR
    lost = 1.0 - np.sum(right[kept] ** 2, axis=0) > 1e-6
    return (right[kept].T / values[kept] / lengths[:, None]) @ left[:, kept].T, lost


def spread_at(problem: Problem, x: Floats) -> Spread:
    weighted, jacobian = problem.linearise(x)
    leverage = np.zeros(len(weighted))
    if len(problem.free):
        leverage = np.einsum("ij,ji->i", jacobian, _pseudo_inverse(jacobian)[0])
    curves = []
    for part, span in zip(problem.parts, problem.spans, strict=True):
        measured, weight = problem.work[[layout.MEASURED, layout.WEIGHT], span]
        factor = problem.work[layout.FACTOR, span]
        size = np.maximum(np.abs(measured), part["floor"]) if part["relative"] else 1.0
        centre = np.average(measured, weights=factor**2) if factor.any() else 0.0
        spread = float(np.linalg.norm(factor * (measured - centre))) or 1e-300
        curves.append(residuals.examine(weighted[span], weight * size, leverage[span], spread))
    variance = np.concatenate([curve.variance * curve.stretch for curve in curves])
    return Spread(curves, jacobian, variance, len(weighted) - len(problem.free))
