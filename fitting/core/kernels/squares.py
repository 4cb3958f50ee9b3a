"""Objectives that are sums of squares. The weights in WEIGHT make most of the named ones."""

from __future__ import annotations

import math

from fitting.core.kernels.bracketed import series_resistance
from fitting.core.kernels.compiler import inner, stack_floats
from fitting.core.kernels.elementary import copy, dot, larger, smaller
from fitting.core.kernels.layout import (
    APPLIED,
    CURRENT,
    DERIVATIVES,
    FACTOR,
    IPH,
    JACOBIAN,
    MEASURED,
    N1,
    PARAMETER_COUNT,
    RDIS,
    RESIDUAL,
    RS,
    SLOPE,
    VOLTAGE,
    WARM,
    WEIGHT,
    Floats,
    Integers,
    Record,
    call_circuit,
    objective,
)
from fitting.core.kernels.normal_equations import accumulate

_FOOT_TOLERANCE = 1e-7
_MOST_FOOT_STEPS = 12


@inner
def solve_at_points(circuit: int, work: Floats, part: Record, p: Floats, rows: Integers) -> None:
    mode = WARM | DERIVATIVES if len(rows) else WARM
    call_circuit(circuit, (work, part.first, part.end, p, part.vt, mode))


@inner
def weigh(work: Floats, first: int, end: int, scale: float) -> float:
    """RESIDUAL becomes scale·WEIGHT·(CURRENT - MEASURED). Returns its sum of squares."""
    weight, factor = work[WEIGHT, first:end], work[FACTOR, first:end]
    model, measured = work[CURRENT, first:end], work[MEASURED, first:end]
    residual = work[RESIDUAL, first:end]
    for k in range(len(weight)):
        factor[k] = scale * weight[k]
        residual[k] = scale * weight[k] * (model[k] - measured[k])
    return dot(residual, residual)


@objective
def vertical(
    circuit: int, work: Floats, part: Record, p: Floats, rows: Integers, normal: Floats
) -> float:
    solve_at_points(circuit, work, part, p, rows)
    cost = weigh(work, part.first, part.end, 1.0)
    accumulate(work, part.first, part.end, rows, normal)
    return cost


@objective
def over_photocurrent(
    circuit: int, work: Floats, part: Record, p: Floats, rows: Integers, normal: Floats
) -> float:
    solve_at_points(circuit, work, part, p, rows)
    cost = weigh(work, part.first, part.end, 1.0 / p[IPH])
    if len(rows):
        for k in range(part.first, part.end):
            work[JACOBIAN + IPH, k] -= (work[CURRENT, k] - work[MEASURED, k]) / p[IPH]
    accumulate(work, part.first, part.end, rows, normal)
    return cost


@objective
def implicit(
    circuit: int, work: Floats, part: Record, p: Floats, rows: Integers, normal: Floats
) -> float:
    """The circuit without its series resistance, at the junction voltage of each measured point."""
    first, end = part.first, part.end
    iph, rs, rdis, m1 = p[IPH], p[RS], p[RDIS], 1.0 / (p[N1] * part.vt)
    voltage, measured = work[VOLTAGE, first:end], work[MEASURED, first:end]
    junction = work[APPLIED, first:end]
    for k in range(len(voltage)):
        junction[k] = voltage[k] + measured[k] * rs
    if rdis > 0.0:
        for k in range(len(voltage)):
            resistance = series_resistance(larger(iph - measured[k], 0.0) * m1, rs, rdis)[0]
            junction[k] = voltage[k] + measured[k] * resistance
    bare = stack_floats(PARAMETER_COUNT, PARAMETER_COUNT)
    copy(p, bare)
    bare[RS] = bare[RDIS] = 0.0
    solve_at_points(circuit, work, part, bare, rows)
    if len(rows):
        for k in range(first, end):
            g = larger(iph - work[MEASURED, k], 0.0) * m1
            _, by_g, by_rs, by_rdis = series_resistance(g, rs, rdis)
            by_resistance = work[SLOPE, k] * work[MEASURED, k]
            work[JACOBIAN + RS, k] = by_resistance * by_rs
            work[JACOBIAN + RDIS, k] = by_resistance * by_rdis
            if g > 0.0:
                work[JACOBIAN + IPH, k] += by_resistance * by_g * m1
                work[JACOBIAN + N1, k] -= by_resistance * by_g * g / p[N1]
    cost = weigh(work, first, end, 1.0)
    accumulate(work, first, end, rows, normal)
    return cost


@objective
def orthogonal(
    circuit: int, work: Floats, part: Record, p: Floats, rows: Integers, normal: Floats
) -> float:
    """Each point's foot slides along the model curve's tangent until it is the nearest point."""
    first, end = part.first, part.end
    per_volt, per_ampere = 1.0 / part.voltage_scale, 1.0 / part.current_scale
    voltage, measured = work[VOLTAGE, first:end], work[MEASURED, first:end]
    foot, model, slope = work[APPLIED, first:end], work[CURRENT, first:end], work[SLOPE, first:end]
    weight, factor = work[WEIGHT, first:end], work[FACTOR, first:end]
    residual = work[RESIDUAL, first:end]
    copy(voltage, foot)
    copy(measured, model)
    for attempt in range(_MOST_FOOT_STEPS):
        call_circuit(circuit, (work, first, end, p, part.vt, WARM | DERIVATIVES))
        last = attempt == _MOST_FOOT_STEPS - 1
        moving = 0
        for k in range(len(voltage)):
            x, y = (foot[k] - voltage[k]) * per_volt, (model[k] - measured[k]) * per_ampere
            tangent = slope[k] * per_ampere / per_volt
            cosine = 1.0 / math.sqrt(1.0 + tangent * tangent)
            along, across = -(x + tangent * y) * cosine, (y - tangent * x) * cosine
            # A foot that has not arrived counts with its whole distance, which is never too small.
            whole = math.copysign(math.sqrt(x * x + y * y), across)
            residual[k] = weight[k] * (whole if last else across)
            factor[k] = weight[k] * cosine * per_ampere
            moving += not abs(along) < _FOOT_TOLERANCE
            shift = larger(-0.1, smaller(0.1, along * cosine)) / per_volt
            foot[k] += shift
            model[k] += slope[k] * shift
        if moving == 0:
            break
    accumulate(work, first, end, rows, normal)
    return dot(residual, residual)
