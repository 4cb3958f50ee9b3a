"""Whole fits: estimate, descend, look at the residuals, and start again if they call for it."""

from __future__ import annotations

import math

import numpy as np

from fitting.core.kernels.assessment import parameters_of, prepare
from fitting.core.kernels.compiler import entry, inner, stack_floats
from fitting.core.kernels.elementary import copy, dot, larger, smaller
from fitting.core.kernels.layout import (
    APPLIED,
    CURRENT,
    I01,
    I02,
    I03,
    ITERATION_LIMIT,
    LOWER,
    MEASURED,
    MOST_STARTS,
    MOST_VARIABLES,
    N1,
    N2,
    NOT_FINITE,
    PARAMETER_COUNT,
    RDIS,
    SLOPE,
    SPARE,
    START,
    UPPER,
    VOLTAGE,
    WARM,
    WEIGHT,
    WORK_ROWS,
    Floats,
    Record,
    call_circuit,
    call_estimator,
)
from fitting.core.kernels.levenberg import descend

# An outcome. GAP is the fraction of the cost that the gradient still promises to remove, and
# UNEXPLAINED the rms residual as a fraction of the data's own spread, in the worst curve.
COST, ITERATIONS, REASON, GAP, RESTARTED, RMSE, UNEXPLAINED, STRUCTURE = range(8)
OUTCOME_SIZE = 8

_STARTS_SIZE = MOST_STARTS * PARAMETER_COUNT
_GIVEN_SIZE = 3 * PARAMETER_COUNT
_ITERATIONS_PER_START = 60


@inner
def review(circuit: int, work: Floats, parts: Record, x: Floats, outcome: Floats) -> None:
    """Solve the circuit at the measured voltages, and hold it against the data."""
    p = stack_floats(PARAMETER_COUNT, PARAMETER_COUNT)
    squares = points = unexplained = structure = 0.0
    for index in range(len(parts)):
        part = parts[index]
        first, end = part.first, part.end
        parameters_of(part, x, p)
        copy(work[VOLTAGE, first:end], work[APPLIED, first:end])
        call_circuit(circuit, (work, first, end, p, part.vt, WARM))
        model, measured = work[CURRENT, first:end], work[MEASURED, first:end]
        weight = work[WEIGHT, first:end]
        error, spread = work[SPARE, first:end], work[SLOPE, first:end]
        for k in range(len(error)):
            error[k] = model[k] - measured[k]
        squares, points = squares + dot(error, error), points + len(error)
        for k in range(len(error)):
            error[k] *= weight[k]
            spread[k] = weight[k] * measured[k]
        mean = dot(spread, weight) / dot(weight, weight)
        for k in range(len(error)):
            spread[k] -= mean * weight[k]
        total = dot(error, error)
        unexplained = larger(unexplained, math.sqrt(total / dot(spread, spread)))
        neighbours = dot(error[1:], error[:-1]) / total if total > 0.0 else 0.0
        structure = larger(structure, neighbours * math.sqrt(len(error)))
    outcome[RMSE] = math.sqrt(squares / points)
    outcome[UNEXPLAINED], outcome[STRUCTURE] = unexplained, structure


@inner
def _are_interchangeable(given: Floats) -> bool:
    free = True
    for variable in (I01, N1, I02, N2):
        free &= given[LOWER, variable] < given[UPPER, variable]
    return free


@inner
def _order_diodes(given: Floats, x: Floats) -> None:
    """Call the steeper diode the first, unless the user's starts or bounds say otherwise."""
    swap = _are_interchangeable(given) and x[N1] > x[N2] and x[RDIS] == 0.0
    for variable, other in ((I01, I02), (I02, I01), (N1, N2), (N2, N1)):
        swap &= math.isnan(given[START, variable])
        swap &= given[LOWER, variable] <= x[other] <= given[UPPER, variable]
    if swap:
        x[I01], x[N1], x[I02], x[N2] = x[I02], x[N2], x[I01], x[N1]


@inner
def _is_satisfying(plan: Record, given: Floats, x: Floats, outcome: Floats) -> bool:
    """Whether only noise is left, and every diode has had its say."""
    if outcome[UNEXPLAINED] < 1e-9:
        return True
    for saturation in (I01, I02, I03):
        if x[saturation] == 0.0 and given[UPPER, saturation] > 0.0:
            return False
    if _are_interchangeable(given):
        return False  # such a pair has many minima, all within the noise
    settled = outcome[GAP] < larger(1e-4, 4.0 * plan.error_tolerance)
    return settled and outcome[STRUCTURE] < 1.0 and outcome[UNEXPLAINED] < 0.1


@inner
def try_starts(
    plan: Record,
    work: Floats,
    parts: Record,
    given: Floats,
    starts: Floats,
    margin: float,
    best: Floats,
    outcome: Floats,
) -> None:
    """Descend from one start after another, until the fit satisfies or they run out.

    A descent replaces `best` if its cost is below `margin` times the outcome's.
    """
    x = stack_floats(MOST_VARIABLES, len(best))
    to_beat = margin * outcome[COST]
    for row in range(len(starts) + 1):
        left = plan.max_iterations - int(outcome[ITERATIONS])
        if row < len(starts):
            # No start may use up the others' iterations: the best one gets the rest at the end.
            budget = min(left, _ITERATIONS_PER_START)
            for variable in range(len(x)):
                value = starts[row, variable]
                x[variable] = larger(given[LOWER, variable], smaller(given[UPPER, variable], value))
        elif outcome[REASON] == ITERATION_LIMIT:
            budget, to_beat = left, math.inf
            copy(best, x)
        else:
            break
        if left <= 0 and outcome[COST] < math.inf:
            break
        cost, iterations, reason, gap = descend(plan, work, parts, given, x, budget)
        outcome[ITERATIONS] += iterations
        if cost < to_beat:
            to_beat = cost
            copy(x, best)
            _order_diodes(given, best)
            outcome[COST], outcome[REASON], outcome[GAP] = cost, reason, gap
            review(plan.circuit, work, parts, best, outcome)
            if reason != ITERATION_LIMIT and _is_satisfying(plan, given, best, outcome):
                break


@inner
def _reset(outcome: Floats) -> None:
    for field in range(OUTCOME_SIZE):
        outcome[field] = 0.0
    outcome[COST] = outcome[RMSE] = outcome[UNEXPLAINED] = math.inf
    outcome[REASON] = NOT_FINITE


@inner
def _fit_alone(
    plan: Record, work: Floats, parts: Record, user: Floats, best: Floats, outcome: Floats
) -> None:
    starts = stack_floats(_STARTS_SIZE, (MOST_STARTS, PARAMETER_COUNT))
    given = stack_floats(_GIVEN_SIZE, (3, PARAMETER_COUNT))
    for row in range(3):
        copy(user[row], given[row])
    for margin in (1.0, 0.5):
        count = int(call_estimator(plan.estimator, (work, parts[0], given, starts)))
        before = outcome[COST]
        try_starts(plan, work, parts, given, starts[:count], margin, best, outcome)
        outcome[RESTARTED] = margin < 1.0 and outcome[COST] < before
        # If the user's own starting values led nowhere, try once more without them.
        typed = False
        for variable in range(PARAMETER_COUNT):
            if given[LOWER, variable] < given[UPPER, variable]:
                typed |= not math.isnan(given[START, variable])
                given[START, variable] = math.nan
        if not typed or _is_satisfying(plan, given, best, outcome):
            break


@entry
def fit_each(
    plans: Record, points: Floats, parts: Record, given: Floats, values: Floats, outcomes: Floats
) -> None:
    """Fit each part by itself. Parts are moved to the front of one small, reused `work`."""
    longest = 0
    for index in range(len(parts)):
        longest = max(longest, parts[index].end - parts[index].first)
    work = np.empty((WORK_ROWS, longest))
    for index in range(len(parts)):
        part = parts[index]
        for row in range(len(points)):
            copy(points[row, part.first : part.end], work[row])
        part.first, part.end = 0, part.end - part.first
        prepare(work, part)
        _reset(outcomes[index])
        _fit_alone(plans[0], work, parts[index : index + 1], given, values[index], outcomes[index])


@entry
def fit_from(
    plans: Record,
    work: Floats,
    parts: Record,
    given: Floats,
    starts: Floats,
    best: Floats,
    outcome: Floats,
) -> None:
    """One fit to all parts together, from the given starts."""
    _reset(outcome)
    try_starts(plans[0], work, parts, given, starts, 1.0, best, outcome)


@entry
def estimate(plans: Record, work: Floats, parts: Record, given: Floats, starts: Floats) -> int:
    return int(call_estimator(plans[0].estimator, (work, parts[0], given, starts)))
