"""Garrido-Alzar's extraction (1996) of two diodes from five points and Voc.

Four points give iph, i01, i02 and 1/rp linearly, Voc gives n2, and a fifth point gives rs. The
paper repeats these steps as they stand, which creeps or diverges unless the points are lucky. Here
Newton's method seeks the same fixed point.
"""

from __future__ import annotations

import math

import numpy as np

from fitting.core.kernels import layout
from fitting.core.kernels.layout import GP, I01, I02, IPH, LOWER, N1, N2, RS, UPPER, Floats
from fitting.core.messages import InputError
from fitting.core.problem import Problem, Solution

_LINEAR = [IPH, I01, I02, GP]
# Sets of voltages to try, as shares of Voc. The last of each gives rs.
_CHOICES = (
    (0.0, 0.4, 0.68, 0.84, 0.93),
    (0.0, 0.3, 0.6, 0.8, 0.92),
    (0.0, 0.5, 0.75, 0.87, 0.95),
    (0.0, 0.55, 0.7, 0.82, 0.9),
    (0.0, 0.25, 0.5, 0.75, 0.88),
    (0.1, 0.45, 0.8, 0.9, 0.96),
)
_MOST_STEPS = 60


def run(problem: Problem, starts: Floats) -> Solution:
    curve, options = problem.curves[0], problem.options
    if len(problem.curves) > 1 or curve.kind != "light" or not curve.figures.voc:
        raise InputError("The optimizer five-point needs a single light curve that reaches Voc.")
    if problem.free.tolist() != [IPH, I01, I02, N2, RS, GP]:
        raise InputError(
            "The optimizer five-point finds iph, i01, i02, n2, rs and rp at a fixed n1. None of "
            "them can be fixed, and the number of cells in series must be known."
        )
    voltage, current = problem.work[:2].copy()
    voc = _open_circuit(voltage, current, curve.figures.voc)
    wanted = np.array(
        [options.five_points] if options.five_points else np.multiply(_CHOICES, voc[0])
    )
    found: list[tuple[float, Floats, int, list[float]]] = []
    for targets in wanted:
        chosen = np.abs(voltage[:, None] - targets).argmin(axis=0)
        v, i = np.append(voltage[chosen], voc[0]), np.append(current[chosen], voc[1])
        if len(set(v.tolist())) < 6:
            continue
        for start in starts:
            x, steps = _fixed_point(
                v, i, curve.vt, start, min(options.iteration_limit, _MOST_STEPS)
            )
            if x is not None and np.all((problem.given[LOWER] <= x) & (x <= problem.given[UPPER])):
                history = [math.sqrt(problem.cost(step)) for step in steps if options.history]
                found.append((problem.cost(x), x, len(steps), history))
                break
    if not found:
        raise InputError(
            "No two-diode circuit within the bounds passes through five points of this curve and "
            "Voc. The method needs data with very little noise: choose other points, or use lm."
        )
    _, x, count, history = min(found, key=lambda entry: entry[0])
    return problem.conclude(x, count, layout.STEP_SETTLED, history)


def _open_circuit(voltage: Floats, current: Floats, voc: float) -> tuple[float, float]:
    """The measured point nearest to Voc. An interpolated one would bring its own error."""
    nearest = int(np.abs(voltage - voc).argmin())
    return float(voltage[nearest]), float(current[nearest])


def _through_four(v: Floats, i: Floats, vt: float, x: Floats) -> tuple[Floats, Floats]:
    """The circuit through the first four points, and by how much it misses the other two."""
    u = v + i * x[RS]
    with np.errstate(over="ignore", invalid="ignore"):
        diodes = -np.expm1(u / (x[N1] * vt)), -np.expm1(u / (x[N2] * vt))
        columns = np.stack([np.ones(6), *diodes, -u], axis=1)
        scale = np.abs(columns[:4]).max(axis=0)
        x = x.copy()
        x[_LINEAR] = np.linalg.solve(columns[:4] / scale, i[:4]) / scale
        return x, columns[4:] @ x[_LINEAR] - i[4:]


def _fixed_point(
    v: Floats, i: Floats, vt: float, start: Floats, budget: int
) -> tuple[Floats | None, list[Floats]]:
    units = np.array([1.0, vt / np.abs(i).max()])  # of n2 and rs
    steps: list[Floats] = []
    try:
        x, misses = _through_four(v, i, vt, start)
        for _ in range(budget):
            slopes = np.empty((2, 2))
            for column, variable in enumerate((N2, RS)):
                moved = x.copy()
                moved[variable] += 1e-6 * units[column]
                slopes[:, column] = (_through_four(v, i, vt, moved)[1] - misses) / 1e-6
            step = np.linalg.solve(slopes, -misses)
            length = float(np.abs(step).max())
            x[[N2, RS]] += step * units * min(1.0, 0.3 / max(length, 1e-300))
            if not x[N2] > 0.3:
                break
            x, misses = _through_four(v, i, vt, x)
            steps.append(np.maximum(x, 0.0))
            if length < 1e-8:
                return x, steps
    except np.linalg.LinAlgError:
        pass
    return None, steps
