"""What the steady-state circuits share: Newton sweeps over all points at once.

A sweep has no branch, so it is vectorised. It improves the junction voltage of every point and
counts those that still move.
"""

from __future__ import annotations

import math

from fitting.core.kernels.bracketed import solve_point, third_diode
from fitting.core.kernels.compiler import Kernel, inline, inner, template
from fitting.core.kernels.elementary import expm1, larger, rough_log, smaller
from fitting.core.kernels.layout import (
    APPLIED,
    CURRENT,
    GP,
    I01,
    I02,
    I03,
    IPH,
    JACOBIAN,
    N1,
    N2,
    N3,
    RDIS,
    RREC,
    RS,
    SLOPE,
    STATE,
    WARM,
    Floats,
)

# JUNCTION is u, EXPM1_k is expm1 of diode k's exponent, and MOVE is the last step in units of
# the tolerance. CONDUCTANCE is -dI/du.
JUNCTION, EXPM1_1, EXPM1_2, EXPM1_3, EXPONENT_3, CONDUCTANCE, MOVE = range(STATE, STATE + 7)
GAIN = JACOBIAN + IPH  # dI/diph, by which every change at the junction reaches the terminals

_WARM_SWEEPS = 5
_COLD_SWEEPS = 14
_TINY = 1e-300


@inline
def ceiling(drive: float, inverse_i0: float, b: float) -> float:
    """A voltage a little above that at which a diode carries `drive`."""
    return b * rough_log(1.0 + drive * inverse_i0)


@inner
def start_cold(work: Floats, first: int, end: int, p: Floats, vt: float) -> None:
    """Start each point at an upper bound of its root, from where Newton's method cannot diverge."""
    voltage, junction = work[APPLIED, first:end], work[JUNCTION, first:end]
    iph, gp, rs, rrec = p[IPH], p[GP], p[RS] + p[RDIS], p[RREC]
    b1, b2, b3 = p[N1] * vt, p[N2] * vt, p[N3] * vt
    over1, over2 = 1.0 / larger(p[I01], _TINY), 1.0 / larger(p[I02], _TINY)
    over_rs = 1.0 / larger(rs, _TINY)
    saturated = iph + p[I01] + p[I02] + p[I03]
    reverse_share = 1.0 / (1.0 + rs * gp)
    conductance_at_zero = gp + p[I01] / b1 + p[I02] / b2 + p[I03] / (b3 + rrec * p[I03])
    tangent_share = 1.0 / (1.0 + rs * conductance_at_zero)
    for k in range(len(voltage)):
        v = voltage[k]
        drive = iph + larger(v, 0.0) * over_rs
        linear = smaller((v + rs * saturated) * reverse_share, (v + rs * iph) * tangent_share)
        diodes = smaller(ceiling(drive, over1, b1), ceiling(drive, over2, b2))
        junction[k] = smaller(diodes, linear)
    if p[I03] > 0.0:
        exponent = work[EXPONENT_3, first:end]
        over3, drop = 1.0 / p[I03], p[I03] * rrec
        over_drop = 1.0 / larger(drop, _TINY)
        for k in range(len(voltage)):
            drive = iph + larger(voltage[k], 0.0) * over_rs
            u = smaller(ceiling(drive, over3, b3) + rrec * drive, junction[k])
            junction[k] = u
            linear = smaller(u / (b3 + drop), (u + drop) / b3)
            exponent[k] = smaller(ceiling(larger(u, 0.0), over_drop, 1.0), linear)


@inner
def _start_warm(work: Floats, first: int, end: int, rs: float) -> None:
    voltage, current = work[APPLIED, first:end], work[CURRENT, first:end]
    junction = work[JUNCTION, first:end]
    for k in range(len(voltage)):
        junction[k] = voltage[k] + rs * current[k]


@inner
def exponentials(work: Floats, first: int, end: int, source: int, m: float, target: int) -> None:
    """Row `target` becomes expm1(m · row `source`)."""
    values, results = work[source, first:end], work[target, first:end]
    for k in range(len(values)):
        results[k] = expm1(values[k] * m)


@inner
def _count_above(moves: Floats, limit: float) -> int:
    count = 0
    for k in range(len(moves)):
        count += not moves[k] <= limit
    return count


@inner
def _solve_stragglers(work: Floats, first: int, end: int, p: Floats, vt: float) -> None:
    for k in range(first, end):
        if work[MOVE, k] <= 1.0 and math.isfinite(work[CURRENT, k]):
            continue
        work[CURRENT, k], u = solve_point(work[APPLIED, k], p, vt)
        work[JUNCTION, k] = u
        b1, b2, b3 = p[N1] * vt, p[N2] * vt, p[N3] * vt
        work[EXPONENT_3, k] = third_diode(u, p[I03], b3, p[RREC])[1]
        work[EXPM1_1, k] = math.expm1(smaller(u / b1, 709.0))
        work[EXPM1_2, k] = math.expm1(smaller(u / b2, 709.0))
        work[EXPM1_3, k] = math.expm1(smaller(work[EXPONENT_3, k], 709.0))
        third = p[I03] * (work[EXPM1_3, k] + 1.0) / b3
        work[CONDUCTANCE, k] = (
            p[I01] * (work[EXPM1_1, k] + 1.0) / b1
            + p[I02] * (work[EXPM1_2, k] + 1.0) / b2
            + third / (1.0 + p[RREC] * third)
            + p[GP]
        )


@template
def settle(
    sweep: Kernel,
    tolerance: float,
    work: Floats,
    first: int,
    end: int,
    p: Floats,
    vt: float,
    mode: int,
) -> None:
    """Repeat `sweep` until no diode's exponent moves by more than `tolerance`."""
    moves = work[MOVE, first:end]
    warm = mode & WARM != 0
    if warm:
        _start_warm(work, first, end, p[RS] + p[RDIS])
    else:
        start_cold(work, first, end, p, vt)
    sweeps = 0
    while True:
        sweep(work, first, end, p, vt)
        sweeps += 1
        moving = _count_above(moves, 1.0)
        if moving == 0:
            break
        if warm and (sweeps == _WARM_SWEEPS or _count_above(moves, 1.5 / tolerance) > 0):
            start_cold(work, first, end, p, vt)
            warm, sweeps = False, 0
        elif sweeps == _COLD_SWEEPS:
            _solve_stragglers(work, first, end, p, vt)
            break


@inline
def move(step: float, exponent: float, current: float, tolerance: float) -> float:
    """A step in units of the tolerance; NaN, which never settles, where floats have run out."""
    return abs(step) * (1.0 / tolerance) + (0.0 * current if exponent < 690.0 else math.nan)


@inner
def _diode_rows(
    work: Floats, first: int, end: int, saturation: int, expm1_row: int, p: Floats, vt: float
) -> None:
    gain, junction = work[GAIN, first:end], work[JUNCTION, first:end]
    grown = work[expm1_row, first:end]
    by_i0, by_n = work[JACOBIAN + saturation, first:end], work[JACOBIAN + saturation + 1, first:end]
    scale = p[saturation] / (p[saturation + 1] ** 2 * vt)
    for k in range(len(gain)):
        by_i0[k] = -gain[k] * grown[k]
        by_n[k] = gain[k] * (grown[k] + 1.0) * scale * junction[k]


@inner
def lumped_gain(work: Floats, first: int, end: int, rs: float) -> None:
    gain, conductance = work[GAIN, first:end], work[CONDUCTANCE, first:end]
    for k in range(len(gain)):
        gain[k] = 1.0 / (1.0 + rs * conductance[k])


@inner
def two_diode_rows(work: Floats, first: int, end: int, p: Floats, vt: float) -> None:
    """SLOPE and the Jacobian of two diodes, the shunt and rs, once GAIN is known."""
    _diode_rows(work, first, end, I01, EXPM1_1, p, vt)
    _diode_rows(work, first, end, I02, EXPM1_2, p, vt)
    gain, junction = work[GAIN, first:end], work[JUNCTION, first:end]
    conductance, current = work[CONDUCTANCE, first:end], work[CURRENT, first:end]
    slope, by_rs = work[SLOPE, first:end], work[JACOBIAN + RS, first:end]
    by_gp = work[JACOBIAN + GP, first:end]
    for k in range(len(gain)):
        by_gp[k] = -gain[k] * junction[k]
    for k in range(len(gain)):
        steepness = -gain[k] * conductance[k]
        slope[k] = steepness
        by_rs[k] = steepness * current[k]
