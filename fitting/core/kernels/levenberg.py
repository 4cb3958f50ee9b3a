"""Levenberg-Marquardt with bounds, shaped for the long bent valleys of diode equations.

Two things keep its steps long. A diode's saturation current moves together with its ideality
factor, so that the diode's current stays put where the data see it best. And a step that falls
short of its promise is given a second chance, in which only the currents and the shunt move: they
enter almost linearly, so this returns to the valley's floor.
"""

from __future__ import annotations

import math

from fitting.core.kernels.assessment import assess, free_variables
from fitting.core.kernels.compiler import inline, inner, stack_floats, stack_integers
from fitting.core.kernels.elementary import copy, larger, smaller
from fitting.core.kernels.layout import (
    ALPHA,
    C0,
    ERROR_SETTLED,
    EXACT,
    GP,
    I01,
    I02,
    I03,
    IPH,
    ITERATION_LIMIT,
    LOWER,
    MEASURED,
    MOST_VARIABLES,
    MOST_VARIABLES_SQUARED,
    N1,
    N2,
    N3,
    NOT_FINITE,
    NOTHING_FREE,
    PARAMETER_COUNT,
    Q0,
    RREC,
    STALLED,
    STEP_SETTLED,
    UH,
    UPPER,
    WEIGHT,
    Floats,
    Integers,
    Record,
)
from fitting.core.kernels.normal_equations import solve_in_box

_FIRST_DAMPING = 1e-7
# The third branch can mimic any other element, and a bold first step lets it take their errors.
_CAUTIOUS_DAMPING = 1e-2
_LEAST_DAMPING = 1e-13
_MOST_DAMPING = 1e8
_LINEAR_DAMPING = 1e-2


@inline
def _is_ideality(variable: int) -> bool:
    return variable == N1 or variable == N2 or variable == N3


@inline
def _is_shape(variable: int) -> bool:
    """Whether it sits in an exponent whose amplitude is the variable before it."""
    return _is_ideality(variable) or variable == ALPHA or variable == UH


@inline
def _is_linear(variable: int) -> bool:
    saturation = variable == I01 or variable == I02 or variable == I03
    charge = variable == C0 or variable == Q0
    return saturation or charge or variable == IPH or variable == GP or variable >= PARAMETER_COUNT


@inner
def _box(
    x: Floats, given: Floats, free: Integers, linear_only: bool, low: Floats, high: Floats
) -> None:
    """How far each variable may move: to its bounds, and no further than its slope is a guide."""
    for a in range(len(free)):
        variable = free[a]
        value, lower, upper = x[variable], given[LOWER, variable], given[UPPER, variable]
        low[a], high[a] = lower - value, upper - value
        if linear_only and not _is_linear(variable):
            low[a] = high[a] = 0.0
        elif _is_ideality(variable):
            # The step is taken in 1/n, in which the exponent is linear.
            low[a] = value * larger(1.0 - value / lower, -0.5)
            high[a] = value * smaller(1.0 - value / upper, 0.4)
        elif variable == RREC and value > 0.0:
            low[a] = larger(low[a], -0.8 * value)
        elif variable == ALPHA:
            low[a], high[a] = larger(low[a], -0.2), smaller(high[a], 0.2)
        elif variable == UH:
            low[a], high[a] = larger(low[a], -0.04 * value), smaller(high[a], 0.04 * value)


@inner
def _shear(
    normal: Floats, x: Floats, given: Floats, free: Integers, held: int, system: Floats, c: Floats
) -> None:
    """Make each shape's column orthogonal to its amplitude's: amplitude' = amplitude + c·shape."""
    count = len(free)
    for a in range(count):
        copy(normal[a], system[a])
    for a in range(count):
        c[a] = 0.0
        if a == 0 or not _is_shape(free[a]) or free[a - 1] != free[a] - 1 or held >> a & 1:
            continue
        amplitude = free[a - 1]
        inside = given[LOWER, amplitude] < x[amplitude] < given[UPPER, amplitude]
        if inside and system[a - 1, a - 1] > 0.0:
            c[a] = system[a - 1, a] / system[a - 1, a - 1]
            for b in range(count + 1):
                system[a, b] -= c[a] * system[a - 1, b]
            for b in range(count):
                system[b, a] -= c[a] * system[b, a - 1]


@inner
def _propose(
    normal: Floats,
    x: Floats,
    given: Floats,
    free: Integers,
    damping: float,
    linear_only: bool,
    trial: Floats,
) -> float:
    """Set `trial` to the next point. Returns the fall in cost that is predicted for it."""
    count = len(free)
    system = stack_floats(MOST_VARIABLES_SQUARED, (count, count + 1))
    scratch = stack_floats(MOST_VARIABLES_SQUARED, (5, count))
    c, low, high, step, extra = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    _box(x, given, free, linear_only, low, high)
    held = -1 if linear_only else 0  # a bit for each shape that moves without its amplitude
    while True:
        _shear(normal, x, given, free, held, system, c)
        for a in range(count):
            extra[a] = damping * system[a, a] * (_LINEAR_DAMPING if _is_linear(free[a]) else 1.0)
        fall = solve_in_box(system, extra, low, high, step)
        copy(x, trial)
        held_before = held
        for a in range(count):
            variable = free[a]
            value, lower, upper = x[variable], given[LOWER, variable], given[UPPER, variable]
            moved = value / (1.0 - step[a] / value) if _is_ideality(variable) else value + step[a]
            if a + 1 < count and c[a + 1] != 0.0:
                moved *= math.exp(-c[a + 1] * step[a + 1] / value)
                # Only a bound of zero is the same in both sets of variables.
                at_bound = step[a] == high[a] or (step[a] == low[a] and lower > 0.0)
                if at_bound or not lower <= moved <= upper:
                    held |= 1 << (a + 1)
            if abs(moved - lower) <= 1e-14 * abs(lower) and step[a] <= 0.0:
                moved = lower
            elif abs(moved - upper) <= 1e-14 * abs(moved) and step[a] >= 0.0:
                moved = upper
            trial[variable] = larger(lower, smaller(upper, moved))
        if held == held_before:
            return fall


@inner
def _largest_change(x: Floats, trial: Floats) -> float:
    largest = 0.0
    for variable in range(len(x)):
        if trial[variable] != x[variable]:
            size = larger(abs(x[variable]), abs(trial[variable]))
            largest = larger(largest, abs(trial[variable] - x[variable]) / size)
    return largest


@inner
def size_of_data(work: Floats, parts: Record) -> float:
    """The cost of a model whose current is zero."""
    total = 0.0
    for index in range(len(parts)):
        for k in range(parts[index].first, parts[index].end):
            total += (work[WEIGHT, k] * work[MEASURED, k]) ** 2
    return total


@inner
def descend(
    plan: Record, work: Floats, parts: Record, given: Floats, x: Floats, budget: int
) -> tuple[float, int, int, float]:
    """Move `x` to a minimum.

    Returns the cost, the iterations, the reason for stopping, and the fraction of the cost that
    the gradient still promises to remove.
    """
    free = stack_integers(MOST_VARIABLES, len(x))
    count = free_variables(given, free)
    free = free[:count]
    normal = stack_floats(MOST_VARIABLES_SQUARED, (count, count + 1))
    trial_normal = stack_floats(MOST_VARIABLES_SQUARED, (count, count + 1))
    trial = stack_floats(MOST_VARIABLES, len(x))
    second = stack_floats(MOST_VARIABLES, len(x))
    cost = assess(plan.circuit, work, parts, x, free, normal)
    if cost == math.inf:
        return cost, 0, NOT_FINITE, 1.0
    if count == 0:
        return cost, 0, NOTHING_FREE, 0.0
    size = size_of_data(work, parts)
    damping = _CAUTIOUS_DAMPING if given[LOWER, RREC] < given[UPPER, RREC] else _FIRST_DAMPING
    growth, failed = 4.0, False
    iterations, reason = 0, EXACT
    while cost > 1e-30 * size:
        fall = _propose(normal, x, given, free, damping, False, trial)
        settled = fall <= 2.0 * plan.error_tolerance * cost
        if settled or _largest_change(x, trial) <= plan.step_tolerance:
            if damping > _LEAST_DAMPING and not failed:
                damping = _LEAST_DAMPING
                continue
            reason = ERROR_SETTLED if settled else STEP_SETTLED
            break
        if iterations >= budget or damping > _MOST_DAMPING:
            reason = ITERATION_LIMIT if iterations >= budget else STALLED
            break
        trial_cost = assess(plan.circuit, work, parts, trial, free, trial_normal)
        if cost - 0.25 * fall < trial_cost < math.inf:
            rescue = _propose(trial_normal, trial, given, free, _LEAST_DAMPING, True, second)
            if trial_cost - rescue < cost and rescue > 0.25 * fall:
                copy(second, trial)
                trial_cost = assess(plan.circuit, work, parts, trial, free, trial_normal)
        failed = not trial_cost < cost
        if failed:
            damping, growth = larger(damping, 1e-9) * growth, growth * 4.0
            continue
        gain = (cost - trial_cost) / fall
        damping *= 0.1 if gain > 0.75 else 1.0 if gain > 0.35 else 4.0
        damping, growth, cost = larger(damping, _LEAST_DAMPING), 4.0, trial_cost
        copy(trial, x)
        normal, trial_normal = trial_normal, normal
        iterations += 1
    if cost <= 1e-20 * size:
        return cost, iterations, EXACT if reason == ITERATION_LIMIT else reason, 0.0
    return cost, iterations, reason, _propose(normal, x, given, free, 1e-9, False, trial) / cost
