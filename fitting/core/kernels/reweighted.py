"""Objectives with absolute values in them.

Each hands least squares its exact gradient, and the curvature of a parabola that lies above it.
"""

from __future__ import annotations

import math

from fitting.core.kernels.compiler import inline
from fitting.core.kernels.elementary import larger
from fitting.core.kernels.layout import (
    CURRENT,
    FACTOR,
    IPH,
    JACOBIAN,
    MEASURED,
    RESIDUAL,
    STATE,
    VOLTAGE,
    WEIGHT,
    Floats,
    Integers,
    Record,
    objective,
)
from fitting.core.kernels.normal_equations import accumulate
from fitting.core.kernels.squares import solve_at_points

_TINY = 1e-150
# Rows that no circuit needs between two calls.
_MISMATCH = STATE + 7


@inline
def _segment(a: float, b: float) -> tuple[float, float, float]:
    """The mean of |d| as d runs straight from a to b, and its derivatives by a and b."""
    size = abs(a) + abs(b)
    if a * b >= 0.0:
        sign = math.copysign(0.5, a + b) if size > 0.0 else 0.0
        return 0.5 * size, sign, sign
    mean = 0.5 * (a * a + b * b) / size  # two triangles
    by_a, by_b = (abs(a) - mean) / size, (abs(b) - mean) / size
    return mean, by_a if a > 0.0 else -by_a, by_b if b > 0.0 else -by_b


@objective
def area(
    circuit: int, work: Floats, part: Record, p: Floats, rows: Integers, normal: Floats
) -> float:
    solve_at_points(circuit, work, part, p, rows)
    first, end = part.first, part.end
    voltage, measured = work[VOLTAGE, first:end], work[MEASURED, first:end]
    model = work[CURRENT, first:end]
    gradient, curvature = work[RESIDUAL, first:end], work[FACTOR, first:end]
    between = under = gradient[0] = curvature[0] = 0.0
    for k in range(len(voltage) - 1):
        width = abs(voltage[k + 1] - voltage[k])
        mean, by_a, by_b = _segment(model[k] - measured[k], model[k + 1] - measured[k + 1])
        between += width * mean
        under += width * _segment(measured[k], measured[k + 1])[0]
        bend = 0.5 * width / larger(mean, 1e-14 * part.current_scale)
        gradient[k] += width * by_a
        curvature[k] += bend
        gradient[k + 1], curvature[k + 1] = width * by_b, bend
    scale = (part.weight / under) ** 2 * between
    for k in range(len(voltage)):
        curvature[k] = math.sqrt(larger(scale * curvature[k], _TINY))
        gradient[k] *= scale / curvature[k]
    accumulate(work, first, end, rows, normal)
    return scale * between


@inline
def _ideality_terms(
    lost: float, lost_below: float, lost_above: float, modelled: float, rise: float
) -> tuple[float, float, float]:
    """n_model/n_measured - 1, and its derivatives by the model's lost current and by its rise."""
    per_lost = (lost_above - lost_below) / (lost * rise)
    return modelled * per_lost - 1.0, per_lost, -modelled * per_lost / rise


@objective
def ideality(
    circuit: int, work: Floats, part: Record, p: Floats, rows: Integers, normal: Floats
) -> float:
    """Relative errors of I and of n(V) = (I/Vt)·dV/dI, with dI from the two neighbours.

    For a lit cell I is the current lost from iph, with the fit's iph for data and model alike.
    """
    solve_at_points(circuit, work, part, p, rows)
    first, end = part.first, part.end
    voltage, measured = work[VOLTAGE, first:end], work[MEASURED, first:end]
    model, weight = work[CURRENT, first:end], work[WEIGHT, first:end]
    residual, factor = work[RESIDUAL, first:end], work[FACTOR, first:end]
    mismatch = work[_MISMATCH, first:end]
    iph, last, cost = p[IPH], len(voltage) - 1, 0.0
    for k in range(last + 1):
        below, above = max(k - 1, 0), min(k + 1, last)
        lost, rise = iph - measured[k], model[below] - model[above]
        defined = voltage[k] > 0.0 and lost > part.floor and rise > 0.0
        defined = defined and measured[below] > measured[above] and voltage[above] > voltage[below]
        share, mismatch[k] = 0.0, math.nan
        if defined:
            share = part.ideality_weight
            mismatch[k] = _ideality_terms(
                lost, iph - measured[below], iph - measured[above], iph - model[k], rise
            )[0]
        size = larger(abs(measured[k]), part.floor)
        error = (model[k] - measured[k]) / size
        total = (1.0 - share) * abs(error) + (share * abs(mismatch[k]) if defined else 0.0)
        interval = weight[k] * size
        cost += (interval * total) ** 2
        root = interval * math.sqrt(
            (1.0 - share) * total / larger(abs(error), 1e-4 * total + _TINY)
        )
        residual[k], factor[k] = root * error, root / size
    if len(rows) == 0:
        return cost
    accumulate(work, first, end, rows, normal)

    # The same rows again, now holding the derivatives of the mismatch in n.
    for row in rows:
        if row < 0:
            continue
        derivative = work[row, first:end]
        of_iph = 1.0 if row == JACOBIAN + IPH else 0.0
        previous = derivative[0]
        for k in range(last + 1):
            below, above = max(k - 1, 0), min(k + 1, last)
            own, changed = derivative[k], 0.0
            if not math.isnan(mismatch[k]):
                lost, rise = iph - measured[k], model[below] - model[above]
                _, by_lost, by_rise = _ideality_terms(
                    lost, iph - measured[below], iph - measured[above], iph - model[k], rise
                )
                changed = by_lost * (of_iph - own) + by_rise * (previous - derivative[above])
                changed -= of_iph * (mismatch[k] + 1.0) / lost
            derivative[k], previous = changed, own
    share = part.ideality_weight
    for k in range(last + 1):
        residual[k] = factor[k] = 0.0
        if not math.isnan(mismatch[k]):
            size = larger(abs(measured[k]), part.floor)
            total = (1.0 - share) * abs(model[k] - measured[k]) / size + share * abs(mismatch[k])
            apart = larger(abs(mismatch[k]), 1e-4 * total + _TINY)
            factor[k] = weight[k] * size * math.sqrt(share * total / apart)
            residual[k] = factor[k] * mismatch[k]
    accumulate(work, first, end, rows, normal)
    return cost
