"""The value of a fit's objective, over all its curves, for one set of variables."""

from __future__ import annotations

import math

import numpy as np

from fitting.core.kernels.compiler import entry, inner, stack_floats, stack_integers
from fitting.core.kernels.elementary import copy, larger
from fitting.core.kernels.layout import (
    APPLIED,
    CURRENT,
    IPH,
    JACOBIAN,
    LOWER,
    MEASURED,
    MOST_VARIABLES,
    PARAMETER_COUNT,
    RDIS,
    RS,
    UPPER,
    VOLTAGE,
    WEIGHT,
    Floats,
    Integers,
    Record,
    call_objective,
)
from fitting.core.kernels.normal_equations import clear


@inner
def _intervals(voltage: Floats, interval: Floats) -> None:
    """Each point's voltage interval over the mean one. Readings at one voltage share theirs."""
    count, start, total = len(voltage), 0, 0.0
    while start < count:
        stop = start + 1
        while stop < count and voltage[stop] == voltage[start]:
            stop += 1
        width = abs(voltage[min(stop, count - 1)] - voltage[max(start - 1, 0)])
        if start > 0 and stop < count:
            width *= 0.5
        total += width
        for k in range(start, stop):
            interval[k] = width / (stop - start)
        start = stop
    for k in range(count):
        interval[k] *= count / total


@inner
def prepare(work: Floats, part: Record) -> None:
    """Fill in a part's weights and warm start, once VOLTAGE and MEASURED are there."""
    first, end = part.first, part.end
    voltage, measured = work[VOLTAGE, first:end], work[MEASURED, first:end]
    weight = work[WEIGHT, first:end]
    copy(voltage, work[APPLIED, first:end])
    copy(measured, work[CURRENT, first:end])
    scale, floor = part.weight / math.sqrt(end - first), part.floor
    if part.by_interval:
        _intervals(voltage, weight)
    for k in range(len(weight)):
        weight[k] = scale * weight[k] if part.by_interval else scale
    if part.relative:
        for k in range(len(weight)):
            size = larger(abs(measured[k]), floor)
            weight[k] = weight[k] / size if size > 0.0 else 0.0


@inner
def free_variables(given: Floats, free: Integers) -> int:
    count = 0
    for variable in range(given.shape[1]):
        if given[LOWER, variable] < given[UPPER, variable]:
            free[count] = variable
            count += 1
    return count


@inner
def parameters_of(part: Record, x: Floats, p: Floats) -> None:
    """The circuit as one curve sees it."""
    copy(x[:PARAMETER_COUNT], p)
    p[IPH] = x[part.photocurrent] if part.photocurrent >= 0 else 0.0
    if part.at_open_circuit:
        p[RS] = p[RDIS] = 0.0


def jacobian_row(variable: int, photocurrent: int, at_open_circuit: bool) -> int:
    """The row of `work` with one curve's derivative by a variable; -1 if it has no effect."""
    if variable == IPH or variable >= PARAMETER_COUNT:
        return JACOBIAN + IPH if variable == photocurrent else -1
    if at_open_circuit and variable in (RS, RDIS):
        return -1
    return JACOBIAN + variable


_jacobian_row = inner(jacobian_row)


@inner
def assess(
    circuit: int, work: Floats, parts: Record, x: Floats, free: Integers, normal: Floats
) -> float:
    """The squared objective at `x`, or infinity; and its normal equations in `free`."""
    p = stack_floats(PARAMETER_COUNT, PARAMETER_COUNT)
    rows = stack_integers(MOST_VARIABLES, len(free))
    clear(normal)
    cost = 0.0
    for index in range(len(parts)):
        part = parts[index]
        parameters_of(part, x, p)
        for a in range(len(free)):
            rows[a] = _jacobian_row(free[a], part.photocurrent, part.at_open_circuit != 0)
        cost += call_objective(part.objective, (circuit, work, part, p, rows, normal))
    check = cost
    for a in range(len(free)):
        check += normal[a, a]
    return cost if check < np.inf else np.inf


@entry
def prepare_all(work: Floats, parts: Record) -> None:
    for index in range(len(parts)):
        prepare(work, parts[index])


@entry
def assess_once(
    circuit: int, work: Floats, parts: Record, x: Floats, free: Integers, normal: Floats
) -> float:
    return assess(circuit, work, parts, x, free, normal)
