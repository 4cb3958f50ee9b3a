"""Parallel diodes and resistors give a concave curve. This looks for a dent in it."""

from __future__ import annotations

import math

from fitting.core.kernels.compiler import entry, inner, stack_floats, stack_integers
from fitting.core.kernels.elementary import larger, smaller, sort_by
from fitting.core.kernels.layout import Floats, Integers

CONCAVE, OVERSHOOT, STEP, S_SHAPE = range(4)

_DEEPEST_DENT = 0.02  # with Voc and Isc as units
_MOST_RUNS = 60


@inner
def _upper_hull(x: Floats, y: Floats, hull: Integers) -> int:
    size = 0
    for k in range(len(x)):
        while size > 1:
            a, b = hull[size - 2], hull[size - 1]
            if (y[b] - y[a]) * (x[k] - x[a]) > (y[k] - y[a]) * (x[b] - x[a]):
                break
            size -= 1
        hull[size], size = k, size + 1
    return size


@inner
def _depths(x: Floats, y: Floats, depth: Floats, corners: Integers) -> None:
    """Each point's distance below the hull, and the hull's next corner."""
    hull = stack_integers(_MOST_RUNS, len(x))
    size, edge = _upper_hull(x, y, hull), 1
    for k in range(len(x)):
        while edge < size - 1 and hull[edge] < k:
            edge += 1
        a, b = hull[edge - 1], hull[edge]
        run, rise = x[b] - x[a], y[b] - y[a]
        area = rise * (x[k] - x[a]) - run * (y[k] - y[a])
        depth[k], corners[k] = area / larger(math.sqrt(run * run + rise * rise), 1e-300), b


@inner
def _median_step(depth: Floats) -> float:
    count = len(depth) - 1
    steps, order = stack_floats(_MOST_RUNS, count), stack_integers(_MOST_RUNS, count)
    for k in range(count):
        steps[k], order[k] = abs(depth[k + 1] - depth[k]), k
    sort_by(steps, order)
    return 0.5 * (steps[order[(count - 1) // 2]] + steps[order[count // 2]])


@entry
def find_dent(points: Floats, voc: float, isc: float, noise: float) -> tuple[int, float]:
    """The shape in forward bias, and the dent's voltage. `isc` is 0 for a dark curve."""
    first, end = 0, points.shape[1]
    while first < end and points[0, first] < 0.0:
        first += 1
    voltage, current = points[0, first:], points[1, first:]
    if len(voltage) < 5 or voltage[len(voltage) - 1] == voltage[0]:
        return CONCAVE, 0.0
    # Averaging runs of points calms the noise, and keeps a concave curve concave.
    length = (len(voltage) + _MOST_RUNS - 1) // _MOST_RUNS
    count, peak = (len(voltage) + length - 1) // length, 1e-300
    for k in range(len(current)):
        peak = larger(peak, abs(current[k]))
    x, y = stack_floats(_MOST_RUNS, count), stack_floats(_MOST_RUNS, count)
    for run in range(count):
        size = min(length, len(voltage) - run * length)
        x[run] = y[run] = 0.0
        for k in range(run * length, run * length + size):
            x[run], y[run] = x[run] + voltage[k], y[run] + current[k]
        x[run] /= size * (voc if voc else 1.0)
        y[run] /= size * (isc if isc else peak)
    depth, corners = stack_floats(_MOST_RUNS, count), stack_integers(_MOST_RUNS, count)
    _depths(x, y, depth, corners)
    deepest, lasting = 0, 0.0
    for k in range(count - 1):
        if smaller(depth[k], depth[k + 1]) > lasting:  # a lone low point is an outlier
            deepest, lasting = k, smaller(depth[k], depth[k + 1])
    noise = noise / (isc * math.sqrt(length)) if isc else 0.0
    if count >= 20:
        noise = larger(noise, 0.5 * _median_step(depth))
    if lasting < _DEEPEST_DENT + 5.0 * smaller(noise, 0.05):
        return CONCAVE, 0.0
    corner = corners[deepest]
    shape = STEP if isc and y[corner] > 0.05 and corner < count - 1 else S_SHAPE
    for k in range(deepest, count):
        if isc and y[k] > 1.0 + _DEEPEST_DENT:
            shape = OVERSHOOT
    return shape, voltage[deepest * length]
