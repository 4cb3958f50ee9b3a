"""Two diodes, and a third behind its own resistance: resistance-limited recombination."""

from __future__ import annotations

from fitting.core.kernels.compiler import inner
from fitting.core.kernels.elementary import larger
from fitting.core.kernels.layout import (
    APPLIED,
    CURRENT,
    DERIVATIVES,
    GP,
    I01,
    I02,
    I03,
    IPH,
    JACOBIAN,
    N1,
    N2,
    N3,
    RREC,
    RS,
    WARM,
    Floats,
    circuit,
)
from fitting.core.kernels.sweeps import (
    CONDUCTANCE,
    EXPM1_1,
    EXPM1_2,
    EXPM1_3,
    EXPONENT_3,
    GAIN,
    JUNCTION,
    MOVE,
    exponentials,
    lumped_gain,
    move,
    settle,
    two_diode_rows,
)

# The current includes the step's first order, so what is left is half of this squared.
_TOLERANCE = 2e-7


@inner
def sweep(work: Floats, first: int, end: int, p: Floats, vt: float) -> None:
    """One Newton step on u and diode 3's own voltage together: no Wright omega is needed."""
    iph, i01, i02, i03, rs, gp, rrec = p[IPH], p[I01], p[I02], p[I03], p[RS], p[GP], p[RREC]
    m1, m2, m3 = 1.0 / (p[N1] * vt), 1.0 / (p[N2] * vt), 1.0 / (p[N3] * vt)
    steepest = larger(m1, m2)
    exponentials(work, first, end, JUNCTION, m1, EXPM1_1)
    exponentials(work, first, end, JUNCTION, m2, EXPM1_2)
    exponentials(work, first, end, EXPONENT_3, 1.0, EXPM1_3)
    voltage, junction = work[APPLIED, first:end], work[JUNCTION, first:end]
    expm1_1, expm1_2 = work[EXPM1_1, first:end], work[EXPM1_2, first:end]
    expm1_3, exponent = work[EXPM1_3, first:end], work[EXPONENT_3, first:end]
    current, conductance = work[CURRENT, first:end], work[CONDUCTANCE, first:end]
    moves = work[MOVE, first:end]
    for k in range(len(voltage)):
        u, x, e1, e2, e3 = junction[k], exponent[k], expm1_1[k], expm1_2[k], expm1_3[k]
        open3 = i03 * (e3 + 1.0)
        share = 1.0 / (1.0 + rrec * open3 * m3)
        i3 = (i03 * e3 + open3 * (u * m3 - x)) * share
        g = i01 * m1 * (e1 + 1.0) + i02 * m2 * (e2 + 1.0) + open3 * m3 * share + gp
        at_u = iph - i01 * e1 - i02 * e2 - i3 - gp * u
        drop = u - voltage[k]
        gain = 1.0 / (1.0 + rs * g)
        step = (rs * at_u - drop) * gain
        step3 = ((u + step - rrec * i03 * e3) * m3 - x) * share
        i = (at_u + g * drop) * gain
        current[k] = i
        junction[k] = u + step
        exponent[k] = x + step3
        conductance[k] = g
        moved = abs(step) * steepest + abs(step3)
        moves[k] = move(moved, larger(u * steepest, x), i, _TOLERANCE)


@inner
def _third_diode_rows(work: Floats, first: int, end: int, p: Floats, vt: float) -> None:
    gain, grown = work[GAIN, first:end], work[EXPM1_3, first:end]
    exponent, by_i03 = work[EXPONENT_3, first:end], work[JACOBIAN + I03, first:end]
    by_n3, by_rrec = work[JACOBIAN + N3, first:end], work[JACOBIAN + RREC, first:end]
    i03, rrec, over_n3, m3 = p[I03], p[RREC], 1.0 / p[N3], 1.0 / (p[N3] * vt)
    for k in range(len(gain)):
        open3 = i03 * (grown[k] + 1.0)
        reach = gain[k] / (1.0 + rrec * open3 * m3)
        by_i03[k] = -reach * grown[k]
        by_n3[k] = reach * open3 * exponent[k] * over_n3
        by_rrec[k] = reach * open3 * m3 * i03 * grown[k]


@circuit
def three_diode(work: Floats, first: int, end: int, p: Floats, vt: float, mode: int) -> float:
    solving = mode
    if p[I03] == 0.0:
        # A diode that carries nothing has all of u across it. A cold start leaves its row alone.
        for k in range(first, end):
            work[EXPONENT_3, k] = 0.0
        solving = mode & ~WARM
    settle(sweep, _TOLERANCE, work, first, end, p, vt, solving)
    if mode & DERIVATIVES:
        lumped_gain(work, first, end, p[RS])
        two_diode_rows(work, first, end, p, vt)
        _third_diode_rows(work, first, end, p, vt)
    return 0.0
