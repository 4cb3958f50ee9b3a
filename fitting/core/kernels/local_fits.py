"""Isc, Voc and the power point from the points alone, by local fits in the manner of ASTM E1036.

Near Voc and the power point the local curves have a diode's shape, such as V = a + b·D + c·ln D,
where D is the current missing from the short-circuit line. So they hold on coarse sweeps too.
Each fit takes as many points as follow its shape within their noise.
"""

from __future__ import annotations

import math

import numpy as np

from fitting.core.kernels.compiler import entry, inline, inner, stack_floats
from fitting.core.kernels.elementary import dot, exp, larger, smaller, sort_by
from fitting.core.kernels.layout import Floats, Integers

# What is found; NaN where it is not. The short-circuit line is LEVEL + SLOPE·V. REACH is a rough
# Voc, BEST the point of most power, and STEP the mean distance of its neighbours in V.
LEVEL, SLOPE, REACH, VOC, BEST, STEP, VMP, IMP = range(8)
FOUND_SIZE = 8

_NEAR_OPEN_CIRCUIT = 0.03  # a sweep that stops at this share of Isc has reached Voc
_KNEE_TERMS, _KNEE_POINTS, _KNEE_GRID = 5, 7, 801
# Rows of `table`. Those before them hold a regression's columns, and then its target.
_DEPTH, _DISTANCE, _RANK = range(_KNEE_TERMS + 1, _KNEE_TERMS + 4)


@inner
def _regress(table: Floats, count: int, coefficients: Floats) -> None:
    """Fit the first rows, one per coefficient, to the next, which becomes the residuals."""
    width = len(coefficients)
    shares, least = stack_floats(30, (width, width + 1)), stack_floats(_KNEE_TERMS, width)
    for a in range(width):
        least[a] = 1e-26 * dot(table[a, :count], table[a, :count])
    for a in range(width):  # Gram and Schmidt's method, passing over a column that adds nothing
        column = table[a, :count]
        norm = dot(column, column)
        for b in range(a + 1, width + 1):
            other = table[b, :count]
            share = shares[a, b] = dot(column, other) / norm if norm > least[a] else 0.0
            for k in range(count):
                other[k] -= share * column[k]
    for a in range(width - 1, -1, -1):
        coefficients[a] = shares[a, width]
        for b in range(a + 1, width):
            coefficients[a] -= shares[a, b] * coefficients[b]


@inner
def _is_noise(left: Floats, negligible: float) -> bool:
    """Noise jumps from point to point, while a shape that does not fit drifts."""
    count, steps = len(left), 0.0
    for k in range(1, count):
        steps += (left[k] - left[k - 1]) ** 2
    white = (0.5 + 1.5 / math.sqrt(count)) * steps
    return count < 6 or dot(left, left) <= white + count * negligible**2


@inner
def _rank(table: Floats, order: Integers, widest: float, fewest: int) -> int:
    """Fill in _RANK by _DISTANCE. Returns how many points the widest fit takes."""
    distance, count = table[_DISTANCE], 0
    for k in range(len(order)):
        count += distance[k] <= widest
    if count < fewest:
        widest = math.inf
    size = 0
    for k in range(len(order)):
        table[_RANK, k] = math.inf
        if distance[k] <= widest:
            order[size], size = k, size + 1
    sort_by(distance, order[:size])
    for place in range(size):
        table[_RANK, order[place]] = place
    return max(count, fewest)


@inner
def _short_circuit_line(
    voltage: Floats, current: Floats, noise: float, table: Floats, order: Integers, found: Floats
) -> None:
    for k in range(len(voltage)):
        table[_DISTANCE, k] = abs(voltage[k])
    count, line = _rank(table, order, 0.2 * found[REACH], 2), stack_floats(2, 2)
    found[LEVEL], found[SLOPE] = current[order[0]], 0.0
    while True:
        size, total = 0, 0.0
        for k in range(len(voltage)):
            if table[_RANK, k] < count:
                table[0, size], table[1, size], table[2, size] = 1.0, voltage[k], current[k]
                size, total = size + 1, total + voltage[k]
        # A slope from points that huddle together cannot be carried to 0 V.
        if table[1, size - 1] - table[1, 0] <= 0.2 * abs(total / size):
            return
        _regress(table, size, line)
        left = table[2, :size]
        found[LEVEL], found[SLOPE] = line[0], line[1]
        if count == 2 or math.sqrt(dot(left, left) / size) <= 2.0 * noise + 1e-5 * abs(line[0]):
            return
        count = max(count * 2 // 3, 2)


@inner
def _open_circuit(
    voltage: Floats, current: Floats, isc: float, beyond: int, table: Floats, order: Integers
) -> float:
    """`beyond` is the first point past those that give power."""
    last, crossing, usable = len(voltage) - 1, math.nan, 0
    if beyond <= last:
        share = current[beyond - 1] / (current[beyond - 1] - current[beyond])
        crossing = voltage[beyond - 1] + share * (voltage[beyond] - voltage[beyond - 1])
    elif current[last] > _NEAR_OPEN_CIRCUIT * isc:
        return math.nan
    for k in range(len(voltage)):
        table[_DISTANCE, k] = math.nan
        if current[k] / isc < 0.995 and voltage[k] > 0.0:
            table[_DEPTH, k] = math.log1p(-current[k] / isc)
            table[_DISTANCE, k], usable = abs(table[_DEPTH, k]), usable + 1
    if usable < 3:
        return crossing
    count, coefficients = _rank(table, order, 0.35, 3), stack_floats(3, 3)
    while True:
        size, low, high = 0, math.inf, -math.inf
        for k in range(len(voltage)):
            if table[_RANK, k] < count:
                share = current[k] / isc
                table[0, size], table[1, size] = 1.0, share
                table[2, size], table[3, size] = table[_DEPTH, k], voltage[k]
                size, low, high = size + 1, smaller(low, share), larger(high, share)
        if high - low < 0.1:  # over so short a stretch the bend is lost in the noise
            for k in range(size):
                table[2, k] = 0.0
        _regress(table, size, coefficients)
        if count == 3 or _is_noise(table[3, :size], 1e-5 * coefficients[0]):
            break
        count = max(count * 2 // 3, 3)
    voc = coefficients[0]
    slack = 0.02 * voc
    if beyond > last:
        return voc if -slack <= voc - voltage[last] <= 2.0 * slack else voltage[last]
    return voc if voltage[beyond - 1] - slack <= voc <= voltage[beyond] + slack else crossing


@inline
def _rise(x: float, growth: float) -> float:
    """The knee is a line, and this times a parabola: without growth, a quartic."""
    return exp(growth * x) if growth > 0.5 else x * x


@inner
def _power_point(
    voltage: Floats, current: Floats, isc: float, table: Floats, found: Floats
) -> None:
    best, c = int(found[BEST]), stack_floats(_KNEE_TERMS, _KNEE_TERMS)
    for share in (0.9, 0.95, 0.98):
        least, first, last, distinct = share * voltage[best] * current[best], best, best, 1
        while first > 0 and voltage[first - 1] * current[first - 1] >= least:
            first, distinct = first - 1, distinct + (voltage[first - 1] != voltage[first])
        while last + 1 < len(voltage) and voltage[last + 1] * current[last + 1] >= least:
            last, distinct = last + 1, distinct + (voltage[last + 1] != voltage[last])
        if distinct < _KNEE_POINTS:
            return
        width = voltage[last] - voltage[first]
        end, growth = (voltage[last] - voltage[best]) / width, 0.0
        missing = isc + found[SLOPE] * voltage[best] - current[best]
        missing_at_end = isc + found[SLOPE] * voltage[last] - current[last]
        if end > 0.0 and missing_at_end > missing > 0.003 * isc:
            growth = smaller(math.log(missing_at_end / missing) / end, 30.0)
        for k in range(last + 1 - first):
            x = (voltage[first + k] - voltage[best]) / width
            rise = _rise(x, growth)
            table[0, k], table[1, k], table[2, k] = 1.0, x, rise
            table[3, k], table[4, k], table[5, k] = x * rise, x * x * rise, current[first + k]
        _regress(table, last + 1 - first, c)
        most = -math.inf
        for k in range(_KNEE_GRID):
            x = end - 1.0 + k / (_KNEE_GRID - 1)
            v = voltage[best] + x * width
            i = c[0] + c[1] * x + _rise(x, growth) * (c[2] + x * (c[3] + x * c[4]))
            if v * i > most:
                most, found[VMP], found[IMP] = v * i, v, i
        if _is_noise(table[_KNEE_TERMS, : last + 1 - first], 2e-5 * isc):
            return


@entry
def measure(points: Floats, noise: float, known_isc: float, found: Floats) -> float:
    """Fill in `found` from rows of rising voltage and of current. `known_isc` may be 0.

    Returns the Isc against which the missing current was counted; 0 if no point gives power.
    """
    voltage, current, count = points[0], points[1], points.shape[1]
    for field in range(FOUND_SIZE):
        found[field] = math.nan
    best, beyond, highest = -1, 0, 0.0
    for k in range(count):
        if voltage[k] > 0.0 and current[k] > 0.0:
            if best < 0 or voltage[k] * current[k] > voltage[best] * current[best]:
                best = k
            beyond, highest = k + 1, larger(highest, current[k])
    if best < 0:
        return 0.0
    table, order = np.empty((_RANK + 1, count)), np.empty(count, np.int64)
    found[REACH], found[LEVEL], found[SLOPE] = voltage[min(beyond, count - 1)], known_isc, 0.0
    if known_isc == 0.0:
        _short_circuit_line(voltage, current, noise, table, order, found)
    isc = larger(found[LEVEL], 0.5 * highest)
    found[VOC] = _open_circuit(voltage, current, isc, beyond, table, order)
    if voltage[0] < voltage[best] < voltage[count - 1]:
        below = above = best
        while voltage[below] == voltage[best]:
            below -= 1
        while voltage[above] == voltage[best]:
            above += 1
        found[BEST], found[STEP] = best, 0.5 * (voltage[above] - voltage[below])
        _power_point(voltage, current, isc, table, found)
    return isc
