"""Two diodes behind a series resistance that is partly distributed, and falls with the current."""

from __future__ import annotations

from fitting.core.kernels.bracketed import series_resistance
from fitting.core.kernels.compiler import inner
from fitting.core.kernels.elementary import larger
from fitting.core.kernels.layout import (
    APPLIED,
    CURRENT,
    DERIVATIVES,
    GP,
    I01,
    I02,
    IPH,
    JACOBIAN,
    N1,
    N2,
    RDIS,
    RS,
    SLOPE,
    SPARE,
    Floats,
    circuit,
)
from fitting.core.kernels.sweeps import (
    CONDUCTANCE,
    EXPM1_1,
    EXPM1_2,
    GAIN,
    JUNCTION,
    MOVE,
    exponentials,
    move,
    settle,
    two_diode_rows,
)

_TOLERANCE = 2e-7


@inner
def sweep(work: Floats, first: int, end: int, p: Floats, vt: float) -> None:
    """One Newton step on u - V - I(u)·R(I) = 0."""
    iph, i01, i02, rs, gp, rdis = p[IPH], p[I01], p[I02], p[RS], p[GP], p[RDIS]
    m1, m2 = 1.0 / (p[N1] * vt), 1.0 / (p[N2] * vt)
    steepest = larger(m1, m2)
    exponentials(work, first, end, JUNCTION, m1, EXPM1_1)
    exponentials(work, first, end, JUNCTION, m2, EXPM1_2)
    voltage, junction = work[APPLIED, first:end], work[JUNCTION, first:end]
    expm1_1, expm1_2 = work[EXPM1_1, first:end], work[EXPM1_2, first:end]
    current, conductance = work[CURRENT, first:end], work[CONDUCTANCE, first:end]
    moves = work[MOVE, first:end]
    for k in range(len(voltage)):
        u, e1, e2 = junction[k], expm1_1[k], expm1_2[k]
        g = i01 * m1 * (e1 + 1.0) + i02 * m2 * (e2 + 1.0) + gp
        lost = i01 * e1 + i02 * e2 + gp * u
        at_u = iph - lost
        resistance, by_g, _, _ = series_resistance(larger(lost, 0.0) * m1, rs, rdis)
        rise = -at_u * by_g * m1 if lost > 0.0 else 0.0  # I·dR/dI
        drop = u - voltage[k]
        gain = 1.0 / (1.0 + (resistance + rise) * g)
        step = (resistance * at_u - drop) * gain
        i = (at_u + g * (drop + at_u * rise)) * gain
        current[k] = i
        junction[k] = u + step
        conductance[k] = g
        moves[k] = move(step * steepest, u * steepest, i, _TOLERANCE)


@inner
def _rows(work: Floats, first: int, end: int, p: Floats, vt: float) -> None:
    iph, rs, rdis, m1 = p[IPH], p[RS], p[RDIS], 1.0 / (p[N1] * vt)
    current, conductance = work[CURRENT, first:end], work[CONDUCTANCE, first:end]
    gain, by_rdis = work[GAIN, first:end], work[JACOBIAN + RDIS, first:end]
    falls = work[SPARE, first:end]  # dR/diph
    for k in range(len(current)):
        lost = iph - current[k]
        resistance, by_g, _, per_rdis = series_resistance(larger(lost, 0.0) * m1, rs, rdis)
        fall = by_g * m1 if lost > 0.0 else 0.0
        gain[k] = 1.0 / (1.0 + (resistance - current[k] * fall) * conductance[k])
        falls[k] = fall
        by_rdis[k] = per_rdis
    two_diode_rows(work, first, end, p, vt)
    slope, by_rs = work[SLOPE, first:end], work[JACOBIAN + RS, first:end]
    by_n1, over_n1 = work[JACOBIAN + N1, first:end], 1.0 / p[N1]
    for k in range(len(current)):
        by_resistance, lost = slope[k] * current[k], iph - current[k]
        by_rdis[k] *= by_resistance
        by_rs[k] *= 1.0 - falls[k] * lost * lost * m1
        by_n1[k] -= by_resistance * falls[k] * lost * over_n1
        gain[k] += by_resistance * falls[k]


@circuit
def distributed(work: Floats, first: int, end: int, p: Floats, vt: float, mode: int) -> float:
    settle(sweep, _TOLERANCE, work, first, end, p, vt, mode)
    if mode & DERIVATIVES:
        _rows(work, first, end, p, vt)
    return 0.0
