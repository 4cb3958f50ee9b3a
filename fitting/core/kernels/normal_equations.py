"""The normal equations of least squares: summing them, and solving them inside a box.

`normal` has a row for each variable: JᵀJ, and Jᵀr in the last column.
"""

from __future__ import annotations

import math

from fitting.core.kernels.compiler import inner, stack_floats, stack_integers
from fitting.core.kernels.elementary import dot, larger, smaller
from fitting.core.kernels.layout import (
    FACTOR,
    MOST_VARIABLES,
    MOST_VARIABLES_SQUARED,
    RESIDUAL,
    SPARE,
    Floats,
    Integers,
)

_FREE, _AT_LOW, _AT_HIGH, _HELD = range(4)


@inner
def clear(normal: Floats) -> None:
    for a in range(normal.shape[0]):
        for b in range(normal.shape[1]):
            normal[a, b] = 0.0


@inner
def accumulate(work: Floats, first: int, end: int, rows: Integers, normal: Floats) -> None:
    """Add the points' RESIDUAL, whose Jacobian is FACTOR times `rows`. A row of -1 is zero."""
    factor, residual = work[FACTOR, first:end], work[RESIDUAL, first:end]
    scaled, count = work[SPARE, first:end], len(rows)
    for a in range(count):
        if rows[a] < 0:
            continue
        row = work[rows[a], first:end]
        for k in range(len(row)):
            scaled[k] = row[k] * factor[k]
        normal[a, count] += dot(scaled, residual)
        for k in range(len(row)):
            scaled[k] *= factor[k]
        for b in range(a, count):
            if rows[b] >= 0:
                normal[a, b] += dot(scaled, work[rows[b], first:end])
                normal[b, a] = normal[a, b]


@inner
def _newton_step(
    normal: Floats, damping: Floats, step: Floats, chosen: Integers, out: Floats
) -> None:
    """The move of the `chosen` variables from `step` to their minimum, by LDLᵀ."""
    size, count = len(chosen), len(step)
    lower = stack_floats(MOST_VARIABLES_SQUARED, (size, size))
    over_pivot = stack_floats(MOST_VARIABLES, size)
    for a in range(size):
        i = chosen[a]
        gradient = normal[i, count] + damping[i] * step[i]
        for j in range(count):
            gradient += normal[i, j] * step[j]
        pivot = normal[i, i] + damping[i]
        for b in range(a):
            total = normal[i, chosen[b]]
            for c in range(b):
                total -= lower[c, a] * lower[b, c]
            lower[b, a] = total  # the upper triangle keeps L·D
            lower[a, b] = total * over_pivot[b]
            pivot -= total * lower[a, b]
            gradient += lower[a, b] * out[b]
        over_pivot[a] = 1.0 / larger(pivot, 1e-15 * normal[i, i])
        out[a] = -gradient
    for a in range(size - 1, -1, -1):
        total = out[a] * over_pivot[a]
        for b in range(a + 1, size):
            total -= lower[b, a] * out[b]
        out[a] = total


@inner
def solve_in_box(normal: Floats, damping: Floats, low: Floats, high: Floats, step: Floats) -> float:
    """The damped least-squares `step` between `low` and `high`, by an active-set method.

    Returns the fall in the sum of squares that the normal equations predict for it.
    """
    count = len(step)
    state = stack_integers(MOST_VARIABLES, count)
    chosen = stack_integers(MOST_VARIABLES, count)
    move = stack_floats(MOST_VARIABLES, count)
    for i in range(count):
        step[i] = larger(low[i], smaller(high[i], 0.0))
        usable = low[i] < high[i] and 1e-290 < normal[i, i] < math.inf
        state[i] = _FREE if usable else _HELD
    for _ in range(4 * count):
        size = 0
        for i in range(count):
            if state[i] == _FREE:
                chosen[size] = i
                size += 1
        _newton_step(normal, damping, step, chosen[:size], move)
        length, blocked, side = 1.0, -1, _FREE
        for a in range(size):
            i = chosen[a]
            if step[i] + length * move[a] < low[i]:
                length, blocked, side = (low[i] - step[i]) / move[a], i, _AT_LOW
            elif step[i] + length * move[a] > high[i]:
                length, blocked, side = (high[i] - step[i]) / move[a], i, _AT_HIGH
        for a in range(size):
            step[chosen[a]] += length * move[a]
        if blocked >= 0:
            state[blocked] = side
            step[blocked] = low[blocked] if side == _AT_LOW else high[blocked]
            continue
        strongest, released = 0.0, -1
        for i in range(count):
            if state[i] == _AT_LOW or state[i] == _AT_HIGH:
                gradient = normal[i, count] + damping[i] * step[i]
                for j in range(count):
                    gradient += normal[i, j] * step[j]
                pull = (-gradient if state[i] == _AT_LOW else gradient) / math.sqrt(normal[i, i])
                if pull > strongest:
                    strongest, released = pull, i
        if released < 0:
            break
        state[released] = _FREE
    fall = 0.0
    for i in range(count):
        if step[i] != 0.0:
            curved = 0.0
            for j in range(count):
                curved += normal[i, j] * step[j]
            fall -= step[i] * (2.0 * normal[i, count] + curved)
    return fall
