"""Each point's noise, from the squared errors and the share of each that the fit left.

A point's own square would do in the limit of many points, but where a few points carry the weight
it makes the error bars themselves so noisy that they cover too rarely. So this is one variance for
all; or a sum of the usual kinds of noise, if the errors follow them; or a running one where even
that fails.
"""

from __future__ import annotations

import math

import numpy as np

from fitting.core.kernels.compiler import entry, inner, stack_floats
from fitting.core.kernels.elementary import copy, dot, larger
from fitting.core.kernels.layout import Floats

_FEWEST_POINTS = 10
_MIXTURE_GAIN = 5.0  # in χ²
_MOST_SHAPES = 8


@inner
def _mean(values: Floats) -> float:
    total = 0.0
    for k in range(len(values)):
        total += values[k]
    return total / len(values)


@inner
def _varies(squares: Floats, variance: Floats, freedom: Floats) -> bool:
    """Bartlett's test on stretches of the curve."""
    count = len(squares)
    blocks = min(count // 5, 12)
    sums, degrees = stack_floats(12, blocks), stack_floats(12, blocks)
    for block in range(blocks):
        sums[block] = degrees[block] = 0.0
        for k in range(block * count // blocks, (block + 1) * count // blocks):
            sums[block] += squares[k] / variance[k]
            degrees[block] += freedom[k]
    pooled, statistic = _mean(sums) / _mean(degrees), 0.0
    for block in range(blocks):
        statistic -= degrees[block] * math.log(larger(sums[block] / degrees[block] / pooled, 1e-30))
    return statistic > blocks + 3.5 * math.sqrt(2 * blocks)


@inner
def _follows(squares: Floats, variance: Floats, freedom: Floats, shape: Floats) -> bool:
    """Whether the squares rise or fall with a shape whose mean is 1."""
    trend, spread = 0.0, 1e-9
    for k in range(len(squares)):
        trend += (shape[k] - 1.0) * (squares[k] / variance[k] - freedom[k])
        spread += 2.0 * ((shape[k] - 1.0) * freedom[k]) ** 2
    return abs(trend) > 2.0 * math.sqrt(spread)


@inner
def _mix(squares: Floats, freedom: Floats, shapes: Floats, typical: float, scratch: Floats) -> None:
    """scratch[0] becomes the most likely positive sum of shapes, by multiplicative updates."""
    mixed, seen, expected = scratch[0], scratch[1], scratch[2]
    amounts, unit = stack_floats(_MOST_SHAPES, len(shapes)), _mean(squares)
    for row in range(len(shapes)):
        amounts[row] = typical / unit + 1e-6
    for _ in range(26):
        for k in range(len(mixed)):
            mixed[k] = 0.0
        for row in range(len(shapes)):
            for k in range(len(mixed)):
                mixed[k] += amounts[row] * shapes[row, k]
        for k in range(len(mixed)):
            inverse = 1.0 / larger(mixed[k], 1e-12)
            seen[k], expected[k] = squares[k] / unit * inverse**2, freedom[k] * inverse
        for row in range(len(shapes)):
            amounts[row] *= dot(shapes[row], seen) / dot(shapes[row], expected)
    for k in range(len(mixed)):
        mixed[k] = unit * larger(mixed[k], 1e-12)


@inner
def _smooth(values: Floats, reach: int, sums: Floats) -> None:
    """Sums under a triangular window, as two running sums, whose cost does not grow with it."""
    count, total = len(values), 0.0
    for k in range(count + reach):
        total += (values[k] if k < count else 0.0) - (values[k - reach - 1] if k > reach else 0.0)
        sums[k] = total
    total = 0.0
    for k in range(count + reach):
        total += sums[k] - (sums[k - reach - 1] if k > reach else 0.0)
        if k >= reach:
            values[k - reach] = total


@entry
def noise_variance(
    squares: Floats, freedom: Floats, kinds: Floats, typical: float, variance: Floats
) -> None:
    """`kinds` has a row for how each kind of noise varies. `typical` is a robust variance."""
    count, even = len(squares), _mean(squares) / _mean(freedom)
    for k in range(count):
        variance[k] = even
    if not even > 0.0 or count < _FEWEST_POINTS:
        return
    shapes, scratch = np.empty((len(kinds) + 1, count)), np.empty((3, count))
    used, uneven = 1, _varies(squares, variance, freedom)
    for k in range(count):
        shapes[0, k] = 1.0
    for row in range(len(kinds)):
        mean = _mean(kinds[row])
        if 0.0 < mean < math.inf:
            for k in range(count):
                shapes[used, k] = kinds[row, k] / mean
            uneven |= _follows(squares, variance, freedom, shapes[used])
            used += 1
    if uneven:
        _mix(squares, freedom, shapes[:used], typical, scratch)
        mixed, gain = scratch[0], 0.0
        for k in range(count):
            gain += (
                freedom[k] * math.log(even / mixed[k]) + squares[k] / even - squares[k] / mixed[k]
            )
        if gain > _MIXTURE_GAIN:
            copy(mixed, variance)
    if _varies(squares, variance, freedom):
        reach, local, degrees = max(4, count // 50), scratch[0], scratch[1]
        for k in range(count):
            local[k], degrees[k] = squares[k] / variance[k], freedom[k]
        sums = np.empty(count + reach)
        _smooth(local, reach, sums)
        _smooth(degrees, reach, sums)
        for k in range(count):
            variance[k] *= larger(local[k] / degrees[k], 1e-6)
