"""Noise and local trends of a curve sorted by voltage, found without a model."""

from __future__ import annotations

import math

from fitting.core.kernels.compiler import inner, stack_floats
from fitting.core.kernels.elementary import larger, smaller
from fitting.core.kernels.layout import Floats

_SAMPLES = 15
_SIGMA_PER_MEDIAN = 1.4826
MOST_LOCAL_POINTS = 16


@inner
def _roughness(voltage: Floats, current: Floats, k: int, logarithmic: bool) -> float:
    """How far points k to k + 3 are from a parabola, scaled to the noise of one point.

    With `logarithmic`, a parabola in ln(I/V) counts too, which an exponential follows closely.
    """
    total = in_logs = norm = size = 0.0
    for a in range(k, k + 4):
        product = 1.0
        for b in range(k, k + 4):
            if b != a:
                if voltage[a] == voltage[b]:
                    return abs(current[a] - current[b]) * math.sqrt(0.5)
                product *= voltage[a] - voltage[b]
        weight = 1.0 / product
        total, norm = total + weight * current[a], norm + weight * weight
        if logarithmic:
            in_logs += weight * math.log(-current[a] / voltage[a])
            size += 0.25 * abs(current[a])
    # smaller() passes over the NaN of a logarithm that does not exist.
    least = smaller(size * abs(in_logs), abs(total)) if logarithmic else abs(total)
    return least / math.sqrt(norm)


@inner
def scatter(voltage: Floats, current: Floats, logarithmic: bool, relative: bool) -> float:
    """A robust standard deviation of the points about a smooth curve; 0 if they are too few."""
    windows = len(voltage) - 3
    count = min(windows, _SAMPLES)
    if count < 1:
        return 0.0
    ordered = stack_floats(_SAMPLES, count)
    for sample in range(count):
        k = sample * windows // count
        value = _roughness(voltage, current, k, logarithmic)
        if relative:
            value /= 0.5 * (abs(current[k + 1]) + abs(current[k + 2]))
        place = sample
        while place > 0 and not ordered[place - 1] <= value:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = value
    return larger(_SIGMA_PER_MEDIAN * ordered[(count - 1) // 2], 0.0)


@inner
def line(voltage: Floats, current: Floats) -> tuple[float, float, float, float]:
    """The regression line: mean voltage, mean current, slope, and the sum of (V - mean)²."""
    mean_v = mean_i = spread = product = 0.0
    for k in range(len(voltage)):
        mean_v, mean_i = mean_v + voltage[k], mean_i + current[k]
    mean_v, mean_i = mean_v / len(voltage), mean_i / len(voltage)
    for k in range(len(voltage)):
        spread += (voltage[k] - mean_v) ** 2
        product += (voltage[k] - mean_v) * (current[k] - mean_i)
    return mean_v, mean_i, product / spread if spread > 0.0 else 0.0, spread


@inner
def value_at_zero(voltage: Floats, current: Floats) -> tuple[float, float]:
    """A parabola's current at 0 V, and its error from noise and from the cubic that it omits."""
    count = len(voltage)
    rows = stack_floats(48, (3, MOST_LOCAL_POINTS))
    before, basis, left = rows[0], rows[1], rows[2]
    for k in range(count):
        before[k], basis[k], left[k] = 0.0, 1.0, current[k]
    width = voltage[count - 1] - voltage[0]
    value = variance = norm_before = at_zero_before = cubic = 0.0
    at_zero = 1.0
    # Polynomials that are orthogonal on these points, by their three-term recurrence.
    for degree in range(4):
        norm = moment = overlap = 0.0
        for k in range(count):
            norm += basis[k] ** 2
            moment += basis[k] ** 2 * voltage[k] / width
            overlap += basis[k] * left[k]
        if not norm > 1e-12:
            return 0.0, math.inf
        if degree == 3:
            cubic = at_zero * overlap / norm
            break
        value, variance = value + at_zero * overlap / norm, variance + at_zero**2 / norm
        centre, fall = moment / norm, norm / norm_before if degree else 0.0
        for k in range(count):
            left[k] -= basis[k] * overlap / norm
            following = (voltage[k] / width - centre) * basis[k] - fall * before[k]
            before[k], basis[k] = basis[k], following
        at_zero_before, at_zero = at_zero, -centre * at_zero - fall * at_zero_before
        norm_before = norm
    squares = 0.0
    for k in range(count):
        squares += left[k] ** 2 + (1e-9 * current[k]) ** 2
    return value, math.sqrt(variance * squares / (count - 3)) + abs(cubic)


@inner
def dark_floor(voltage: Floats, current: Floats, zero: int) -> float:
    """The current below which a dark reading is mostly noise. `zero` is the point nearest 0 V."""
    count, peak = len(voltage), abs(current[len(current) - 1])
    first = zero
    # A point that happens to fall beside 0 V says nothing about the size of the others.
    while first < count - 2 and 3.0 * voltage[first] <= voltage[first + 1]:
        first += 1
    low_end, middle = min(count, first + 3 + min(15, max(5, count // 8))), (first + count) // 2
    low = scatter(voltage[first:low_end], current[first:low_end], True, False)
    high = scatter(voltage[middle:], current[middle:], True, True)
    floor = larger(0.5 * abs(current[first]), smaller(10.0 * low, 3.0 * abs(current[first])))
    # Noise that is a fixed share of the reading needs no floor.
    if low > 3.0 * high * abs(current[(first + low_end) // 2]):
        floor = larger(low / larger(high, 0.02), floor)
    for k in range(middle):
        size = abs(current[k])
        wrong_sign = current[k] * voltage[k] > 0.0 or zero <= k < first
        collapses = k >= first and abs(current[k + 1]) < 0.5 * size
        if (wrong_sign or collapses) and size < 0.02 * peak:
            floor = larger(floor, 10.0 * size)
    return larger(floor, 1e-30 * peak)
