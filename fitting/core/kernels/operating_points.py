"""Special points of a steady-state circuit, and the currents in its branches."""

from __future__ import annotations

import math

from fitting.core.kernels.bracketed import at_junction, diode, solve_point, third_diode
from fitting.core.kernels.compiler import entry
from fitting.core.kernels.layout import GP, I01, I02, I03, IPH, N1, N2, N3, RREC, Floats

BRANCHES = ("photocurrent", "diode-1", "diode-2", "diode-3", "shunt")


@entry
def power_point(p: Floats, vt: float) -> tuple[float, float]:
    """Voc and Vmp, by bisection on the junction voltage. Voc is infinite if nothing conducts."""
    if p[IPH] == 0.0:
        return 0.0, 0.0
    high = vt
    while at_junction(high, p, vt)[0] > 0.0:
        high *= 2.0
        if high > 1e300:
            return math.inf, math.inf
    voc = vmp = 0.0
    for seeking_power in (False, True):
        low, middle = 0.0, 0.5 * high
        while low < middle < high:
            current, conductance, resistance, growth = at_junction(middle, p, vt)
            vmp = middle - current * resistance
            rises = current * (1.0 + growth * conductance) - conductance * vmp  # dP/du
            if (rises if seeking_power else current) > 0.0:
                low = middle
            else:
                high = middle
            middle = 0.5 * (low + high)
        voc = voc if seeking_power else high
    return voc, vmp


@entry
def branch_currents(voltage: Floats, p: Floats, vt: float, currents: Floats) -> None:
    """A row of `currents` for each of BRANCHES, in the generator sign, and one for u."""
    for k in range(len(voltage)):
        u = solve_point(voltage[k], p, vt)[1]
        currents[0, k] = p[IPH]
        currents[1, k] = -diode(p[I01], u / (p[N1] * vt))
        currents[2, k] = -diode(p[I02], u / (p[N2] * vt))
        currents[3, k] = -third_diode(u, p[I03], p[N3] * vt, p[RREC])[0]
        currents[4, k] = -u * p[GP]
        currents[5, k] = u
