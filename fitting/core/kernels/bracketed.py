"""The current at one voltage, for any steady-state circuit: slow, but it cannot fail.

The vectorised circuits hand it the points that they leave unsettled.
"""

from __future__ import annotations

import math
import sys

from fitting.core.kernels.compiler import inline, inner
from fitting.core.kernels.elementary import LARGEST_EXPONENT, expm1, larger, smaller
from fitting.core.kernels.layout import GP, I01, I02, I03, IPH, N1, N2, N3, RDIS, RREC, RS, Floats

_LARGEST = sys.float_info.max
_PRECISION = 4 * sys.float_info.epsilon
# Enough to bisect from the largest float down to the smallest.
_MOST_STEPS = 4400


@inner
def diode(i0: float, x: float) -> float:
    """i0·expm1(x), finite whenever the product is."""
    if i0 == 0.0:
        return 0.0
    if x < LARGEST_EXPONENT:
        return i0 * math.expm1(x)
    return math.exp(x + math.log(i0))


@inline
def line_factor(z: float) -> tuple[float, float]:
    """3(θ·coth θ - 1)/θ² and its derivative by z = θ²."""
    theta = math.sqrt(z)
    surplus = 2.0 * theta / expm1(2.0 * theta)
    theta_coth = theta + surplus
    inverse = 1.0 / z
    value = 3.0 * (theta_coth - 1.0) * inverse
    slope = (1.5 * (theta_coth - surplus * (theta_coth + theta)) * inverse - value) * inverse
    # Both cancel at small θ, where the series take over.
    tail = 2 / 31185 + z * (-1382 / 212837625 + z * (4 / 6081075 - z * (3617 / 54273594375)))
    series = 1.0 + z * (-1 / 15 + z * (2 / 315 + z * (-1 / 1575 + z * tail)))
    series_slope = -1 / 15 + z * (4 / 315 + z * (-1 / 525 + z * (8 / 31185 - z * 3.2466e-5)))
    small = z < 0.1
    return (series if small else value), (series_slope if small else slope)


@inline
def series_resistance(g: float, rs: float, rdis: float) -> tuple[float, float, float, float]:
    """The distributed circuit's R at diode conductance g, and its derivatives by g, rs and rdis."""
    share = 1.0 / (1.0 + rs * g)
    z = 3.0 * rdis * g * share
    factor, slope = line_factor(z)
    by_g = 3.0 * rdis * rdis * slope * share * share
    return rs + rdis * factor, by_g, 1.0 - by_g * g * g, factor + z * slope


@inner
def third_diode(u: float, i03: float, b: float, rrec: float) -> tuple[float, float]:
    """The current through diode 3 and rrec at junction voltage u, and the diode's exponent."""
    if i03 == 0.0 or rrec == 0.0:
        return diode(i03, u / b), u / b
    # Newton's method falls steadily to the root of this convex equation from any upper bound.
    drop = i03 * rrec
    x = smaller(u / (b + drop), (u + drop) / b)
    if u > drop:
        x = smaller(x, math.log(u) + math.log(2.0) - math.log(i03) - math.log(rrec))
    for _ in range(100):
        across = rrec * diode(i03, x)
        step = (b * x + across - u) / (b + across + drop)
        if not step > _PRECISION * abs(x):
            break
        x -= step
    current = diode(i03, x)
    return ((u - b * x) / rrec if rrec * (current + i03) > b else current), x


@inner
def at_junction(u: float, p: Floats, vt: float) -> tuple[float, float, float, float]:
    """At junction voltage u: the current, -dI/du, R, and d(I·R)/dI."""
    b1, b2, b3 = p[N1] * vt, p[N2] * vt, p[N3] * vt
    d1, d2 = diode(p[I01], u / b1), diode(p[I02], u / b2)
    d3 = third_diode(u, p[I03], b3, p[RREC])[0]
    lost = d1 + d2 + d3 + u * p[GP]
    conductance = (d1 + p[I01]) / b1 + (d2 + p[I02]) / b2 + p[GP]
    if d3 + p[I03] > 0.0:
        conductance += 1.0 / (b3 / (d3 + p[I03]) + p[RREC])
    current = p[IPH] - lost
    if p[RDIS] == 0.0:
        return current, conductance, p[RS], p[RS]
    g = smaller(larger(lost, 0.0) / b1, 1e-8 * _LARGEST)
    resistance, by_g, _, _ = series_resistance(g, p[RS], p[RDIS])
    return current, conductance, resistance, resistance - current * by_g / b1


@inner
def solve_point(voltage: float, p: Floats, vt: float) -> tuple[float, float]:
    """The current and the junction voltage. A current past the largest float is held there."""
    u = voltage
    current, conductance, resistance, growth = at_junction(u, p, vt)
    if resistance > 0.0:
        # The junction voltage lies between the terminal voltage and Voc, which is never negative.
        if current > 0.0:
            low = voltage
            high = smaller(voltage + (p[RS] + p[RDIS]) * current, _LARGEST)
            high = larger(high, 0.0) if math.isinf(current) else high
        else:
            low, high = 0.0, voltage
        last_step = math.inf
        for _ in range(_MOST_STEPS):
            excess = u - voltage - resistance * current
            if excess == 0.0:
                break
            if excess > 0.0:
                high = u
            else:
                low = u
            step = -excess / (1.0 + growth * conductance)
            newton_works = math.isfinite(growth * conductance) and abs(step) < 0.5 * last_step
            if not (newton_works and low <= u + step <= high):
                step = 0.5 * low + 0.5 * high - u
            u += step
            last_step = abs(step)
            current, conductance, resistance, growth = at_junction(u, p, vt)
            if last_step <= _PRECISION * abs(u):
                break
        # Of the two ways to get the current from u, take the one less sensitive to its rounding.
        if growth * conductance > 1.0 or math.isinf(current):
            current = (u - voltage) / resistance
    return larger(-_LARGEST, smaller(_LARGEST, current)), u
