"""SciPy's local optimisers, over the compiled current and its analytic derivatives."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

from fitting.core.circuits import SLOTS
from fitting.core.kernels import layout, search
from fitting.core.kernels.layout import Floats
from fitting.core.parameters import PARAMETERS
from fitting.core.problem import Problem, Solution

_EXPONENTIAL = [SLOTS[name] for name, parameter in PARAMETERS.items() if parameter.exponential]
_IDEALITIES = [layout.N1, layout.N2, layout.N3]
_MOST_STARTS = 3
_MOST_ROUNDS = 30
_SETTLED_GAP = 1e-6


class _Coordinates:
    """ln i0 and 1/n, in which a diode's valley is straight, scaled to matter alike."""

    def __init__(self, problem: Problem, start: Floats) -> None:
        self.problem, self.start, free = problem, start.copy(), problem.free
        self.logarithmic, self.inverse = np.isin(free, _EXPONENTIAL), np.isin(free, _IDEALITIES)
        self.lower, self.upper = problem.given[layout.LOWER :, free]
        cost, curvature, _ = problem.normal_equations(start)
        with np.errstate(divide="ignore", invalid="ignore"):
            # A logarithm cannot start at zero: start where the diode just begins to show.
            faint = np.nan_to_num(0.1 * np.sqrt(cost / curvature.diagonal()), posinf=1e-30)
        values = start[free]
        values = np.where(self.logarithmic & (values == 0.0), np.maximum(faint, 1e-250), values)
        self.start[free] = np.clip(values, self.lower, self.upper)
        self.origin, self.scale = self._straight(self.start[free]), np.ones(len(free))
        self.cost, curvature, _ = problem.normal_equations(self.start)
        slope = self.slope(self.start)
        curvature = curvature * slope * slope[:, None] / max(self.cost, 1e-300)
        self.scale = 1.0 / np.sqrt(np.maximum(curvature.diagonal(), 1e-200))
        self.scale = np.where(
            self.logarithmic | self.inverse, np.minimum(self.scale, 0.3), self.scale
        )
        self.curvature = curvature * self.scale * self.scale[:, None]
        ends = [
            (self._straight(end) - self.origin) / self.scale for end in (self.lower, self.upper)
        ]
        self.bounds = optimize.Bounds(np.minimum(*ends).clip(max=0), np.maximum(*ends).clip(min=0))

    def _straight(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            straight = np.where(self.inverse, 1.0 / values, values)
            return np.where(self.logarithmic, np.log(np.abs(values)), straight)

    def x(self, point: Floats) -> Floats:
        straight = self.origin + point * self.scale
        with np.errstate(divide="ignore", over="ignore"):
            values = np.where(self.inverse, 1.0 / straight, straight)
            values = np.where(self.logarithmic, np.exp(straight), values)
        x = self.start.copy()
        x[self.problem.free] = np.clip(values, self.lower, self.upper)
        return x

    def slope(self, x: Floats) -> Floats:
        """dx/d(point)."""
        values = x[self.problem.free]
        slope = np.where(self.logarithmic, values, np.where(self.inverse, -(values**2), 1.0))
        return slope * self.scale  # type: ignore[no-any-return]


_Round = Callable[[_Coordinates, int, Callable[[Floats], None]], Any]


def _run(problem: Problem, starts: Floats, one_round: _Round) -> Solution:
    """Run SciPy again from where it stopped, freshly scaled, for as long as that helps."""
    options = problem.options
    history: list[float] = []
    spent, best, least, reason = 0, starts[0], math.inf, layout.ITERATION_LIMIT
    for x in starts[: 1 if options.start else _MOST_STARTS]:
        cost, ended = problem.cost(x), layout.ITERATION_LIMIT
        for _ in range(_MOST_ROUNDS):
            if spent >= options.iteration_limit or not 0.0 < cost < math.inf:
                break
            coordinates = _Coordinates(problem, x)
            if np.isnan([coordinates.bounds.lb, coordinates.bounds.ub]).any():
                break  # the slopes at this start have overflowed

            def note(point: Floats, coordinates: _Coordinates = coordinates) -> None:
                nonlocal spent
                spent += 1
                if options.history:
                    error = math.sqrt(problem.cost(coordinates.x(point)))
                    history.append(min([error, *history[-1:]]))

            moved = coordinates.x(one_round(coordinates, options.iteration_limit - spent, note).x)
            before, after = cost, problem.cost(moved)
            if after < cost:
                x, cost = moved, after
            if spent < options.iteration_limit and after > before * (
                1 - 2 * options.error_tolerance
            ):
                ended = layout.ERROR_SETTLED
                break
        if cost < least:
            best, least, reason = x, cost, ended
            outcome = problem.descend(x, 0).outcome
            if outcome[search.GAP] < _SETTLED_GAP and outcome[search.STRUCTURE] < 1.0:
                break
    return problem.conclude(best, spent, reason, history)


def _trust_region(c: _Coordinates, budget: int, note: Callable[[Floats], None]) -> Any:
    size, options = math.sqrt(c.cost), c.problem.options

    def residuals(point: Floats) -> Floats:
        c.problem.cost(c.x(point))
        return c.problem.work[layout.RESIDUAL] / size  # type: ignore[no-any-return]

    def jacobian(point: Floats) -> Floats:
        if point.any():
            note(point)
        return c.problem.linearise(x := c.x(point))[1] * c.slope(x) / size

    return optimize.least_squares(
        residuals,
        np.zeros(len(c.scale)),
        jacobian,
        bounds=c.bounds,
        method="trf",
        ftol=max(options.error_tolerance, 1e-15),
        xtol=max(options.step_tolerance, 1e-15),
        gtol=None,
        max_nfev=min(budget, 200) + 1,
    )


def _quasi_newton(c: _Coordinates, budget: int, note: Callable[[Floats], None]) -> Any:
    def cost_and_gradient(point: Floats) -> tuple[float, Floats]:
        cost, _, half_gradient = c.problem.normal_equations(x := c.x(point))
        if cost == math.inf:
            return 1e30, np.zeros(len(point))
        return cost / c.cost, 2.0 * half_gradient * c.slope(x) / c.cost

    # Its own tolerance sees only the last step, which is short in a long valley.
    settings = {"maxiter": min(budget, 1000), "ftol": 1e-14, "gtol": 1e-12, "maxcor": 30}
    return optimize.minimize(
        cost_and_gradient,
        np.zeros(len(c.scale)),
        jac=True,
        method="L-BFGS-B",
        bounds=c.bounds,
        callback=note,
        options=settings,
    )


def _simplex(c: _Coordinates, budget: int, note: Callable[[Floats], None]) -> Any:
    # The first simplex lies along the valley's axes, which spares it the long way to that shape.
    values, axes = np.linalg.eigh(c.curvature)
    edges = axes.T * 0.3 / np.sqrt(np.maximum(values, 1e-4))[:, None]
    outside = np.any((edges < c.bounds.lb) | (edges > c.bounds.ub), axis=1)
    edges[outside] *= -1.0
    settings = {
        "maxiter": min(budget, 1500),
        "initial_simplex": np.vstack([np.zeros(len(values)), edges]).clip(c.bounds.lb, c.bounds.ub),
        "xatol": math.inf,
        "fatol": c.problem.options.error_tolerance,
        "adaptive": True,
    }
    return optimize.minimize(
        lambda point: min(c.problem.cost(c.x(point)) / c.cost, 1e30),
        np.zeros(len(values)),
        method="Nelder-Mead",
        bounds=c.bounds,
        callback=note,
        options=settings,
    )


def trust_region(problem: Problem, starts: Floats) -> Solution:
    return _run(problem, starts, _trust_region)


def quasi_newton(problem: Problem, starts: Floats) -> Solution:
    return _run(problem, starts, _quasi_newton)


def simplex(problem: Problem, starts: Floats) -> Solution:
    return _run(problem, starts, _simplex)
