"""Two diodes, a shunt and a series resistance. With i02 = 0 it is the one-diode circuit."""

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
    IPH,
    N1,
    N2,
    RS,
    Floats,
    circuit,
)
from fitting.core.kernels.sweeps import (
    CONDUCTANCE,
    EXPM1_1,
    EXPM1_2,
    JUNCTION,
    MOVE,
    exponentials,
    lumped_gain,
    move,
    settle,
    two_diode_rows,
)

# The current includes the step's second order, so what is left is a sixth of this cubed.
_TOLERANCE = 3e-5


@inner
def sweep(work: Floats, first: int, end: int, p: Floats, vt: float) -> None:
    """One step of Halley's method on u - V - rs·I(u) = 0."""
    iph, i01, i02, rs, gp = p[IPH], p[I01], p[I02], p[RS], p[GP]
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
        g1, g2 = i01 * m1 * (e1 + 1.0), i02 * m2 * (e2 + 1.0)
        g, bend = g1 + g2 + gp, 0.5 * (g1 * m1 + g2 * m2)
        at_u = iph - i01 * e1 - i02 * e2 - gp * u
        drop = u - voltage[k]
        gain = 1.0 / (1.0 + rs * g)
        newton = (rs * at_u - drop) * gain
        step = newton / larger(1.0 + newton * rs * bend * gain, 0.4)
        i = (at_u + g * drop - bend * step * step) * gain
        current[k] = i
        junction[k] = u + step
        moves[k] = move(newton * steepest, u * steepest, i, _TOLERANCE)
        # Carried along to the new u, for the Jacobian.
        expm1_1[k] = e1 + (e1 + 1.0) * step * m1
        expm1_2[k] = e2 + (e2 + 1.0) * step * m2
        conductance[k] = g + 2.0 * bend * step


@circuit
def two_diode(work: Floats, first: int, end: int, p: Floats, vt: float, mode: int) -> float:
    settle(sweep, _TOLERANCE, work, first, end, p, vt, mode)
    if mode & DERIVATIVES:
        lumped_gain(work, first, end, p[RS])
        two_diode_rows(work, first, end, p, vt)
    return 0.0
