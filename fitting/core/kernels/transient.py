"""Two diodes and a stored charge, driven through a sweep: I = I_steady(u) - dQ(u)/dt.

The equation is stiff: rs·C runs from picoseconds at 0 V to milliseconds at Voc. It is integrated
on the charge with three-stage Radau IIA, which is L-stable and of fifth order. The unknowns are
the stages' currents, so rs = 0 is no special case. As far as they can, the steps depend on the
voltages alone, which keeps the result smooth in the parameters. The Jacobian is the scheme's own.
"""

from __future__ import annotations

import math

import numpy as np

from fitting.core.kernels.compiler import inline, inner, stack_floats
from fitting.core.kernels.elementary import exp, expm1, larger, smaller
from fitting.core.kernels.layout import (
    ALPHA,
    C0,
    CURRENT,
    DERIVATIVES,
    GP,
    I01,
    I02,
    IPH,
    JACOBIAN,
    MEASURED,
    N1,
    N2,
    PARAMETER_COUNT,
    Q0,
    RAMP,
    RS,
    TIME,
    UH,
    VOLTAGE,
    Floats,
    circuit,
)

_NODES = np.array([(4 - math.sqrt(6)) / 10, (4 + math.sqrt(6)) / 10, 1.0])
# The slope at each node of the cubic that is 0 at the step's start, from its values at the nodes.
_POWERS = np.arange(1, 4)
_SLOPES = (_POWERS * _NODES[:, None] ** (_POWERS - 1)) @ np.linalg.inv(_NODES[:, None] ** _POWERS)

_VOLTAGE_STEP = 0.15  # in units of Vt
_MOST_STEPS = 24  # between two samples
_LAG_STEP, _FINEST = 0.2, 16  # a step in which I·rs moves more is halved, down to a sixteenth
_TOLERANCE = 1e-6  # of Newton's last step, in units of Vt; half its square is left
_MOST_ITERATIONS = 60

# Rows of `stages`, a column for each. _REACH is how the end's current answers a stage's equation.
_V, _I, _EXPM1_1, _EXPM1_2, _G, _Q, _C, _SHAPE, _BY_SHAPE, _EXCESS, _REACH, _MATRIX = range(12)
_STAGE_ROWS, _STAGE_SIZE = 14, 42


@inline
def stored(u: float, p: Floats, vt: float) -> tuple[float, float, float]:
    """Q and dQ/du per unit of c0 or q0, and the first's derivative by a or uh."""
    if p[UH] > 0.0:
        excess = exp((u - p[UH]) / vt)
        root = math.sqrt(1.0 + excess)
        slope = 0.5 * excess / (root * vt)
        return excess / (root + 1.0), slope, -slope
    # Below 0 V the exponential law would turn back, so the capacitance stays at c0 there.
    x = larger(u, 0.0) / vt
    growth = exp(p[ALPHA] * x)
    return growth * u, growth * (1.0 + p[ALPHA] * x), growth * u * x


@inner
def _solve_step(stages: Floats, charge: float, per_time: float, p: Floats, vt: float) -> bool:
    """Newton's method on I - I_steady(u) + dQ/dt = 0 at the three stages."""
    iph, i01, i02, rs, gp, amplitude = p[IPH], p[I01], p[I02], p[RS], p[GP], p[C0] + p[Q0]
    m1, m2 = 1.0 / (p[N1] * vt), 1.0 / (p[N2] * vt)
    m = stages[_MATRIX:]
    for _ in range(_MOST_ITERATIONS):
        for s in range(3):
            u = stages[_V, s] + rs * stages[_I, s]
            e1, e2 = expm1(u * m1), expm1(u * m2)
            shape, slope, stages[_BY_SHAPE, s] = stored(u, p, vt)
            stages[_EXPM1_1, s], stages[_EXPM1_2, s], stages[_SHAPE, s] = e1, e2, shape
            stages[_Q, s], stages[_C, s] = amplitude * shape, amplitude * slope
            stages[_G, s] = i01 * m1 * (e1 + 1.0) + i02 * m2 * (e2 + 1.0) + gp
            stages[_EXCESS, s] = stages[_I, s] - iph + i01 * e1 + i02 * e2 + gp * u
        for s in range(3):
            for t in range(3):
                stages[_EXCESS, s] += per_time * _SLOPES[s, t] * (stages[_Q, t] - charge)
                m[s, t] = rs * per_time * _SLOPES[s, t] * stages[_C, t]
            m[s, s] += 1.0 + rs * stages[_G, s]
        # Rows of the adjugate.
        a0, a1 = m[1, 1] * m[2, 2] - m[1, 2] * m[2, 1], m[0, 2] * m[2, 1] - m[0, 1] * m[2, 2]
        b0, b1 = m[1, 2] * m[2, 0] - m[1, 0] * m[2, 2], m[0, 0] * m[2, 2] - m[0, 2] * m[2, 0]
        c0, c1 = m[1, 0] * m[2, 1] - m[1, 1] * m[2, 0], m[0, 1] * m[2, 0] - m[0, 0] * m[2, 1]
        a2, b2 = m[0, 1] * m[1, 2] - m[0, 2] * m[1, 1], m[0, 2] * m[1, 0] - m[0, 0] * m[1, 2]
        c2 = m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]
        scale = -1.0 / (m[0, 0] * a0 + m[0, 1] * b0 + m[0, 2] * c0)
        stages[_REACH, 0], stages[_REACH, 1], stages[_REACH, 2] = scale * c0, scale * c1, scale * c2
        r0, r1, r2 = stages[_EXCESS, 0], stages[_EXCESS, 1], stages[_EXCESS, 2]
        steps = (
            scale * (a0 * r0 + a1 * r1 + a2 * r2),
            scale * (b0 * r0 + b1 * r1 + b2 * r2),
            scale * (c0 * r0 + c1 * r1 + c2 * r2),
        )
        moved = (abs(steps[0]) + abs(steps[1]) + abs(steps[2])) * rs / vt
        for s in range(3):
            # An exponential is climbed in small steps, or Newton's method overshoots far.
            stages[_I, s] += smaller(steps[s], 2.0 * vt / rs)
        if moved < _TOLERANCE:
            stages[_Q, 2] += stages[_C, 2] * rs * steps[2]
            return True
        if not moved < math.inf:
            break
    return False


@inner
def _follow(
    stages: Floats, per_time: float, p: Floats, vt: float, of_charge: Floats, of_current: Floats
) -> None:
    """Carry the derivatives of the charge over a solved step, and find those of the current."""
    law = Q0 if p[UH] > 0.0 else C0
    amplitude, of_start = p[law], 0.0
    per_n1, per_n2 = p[I01] / (p[N1] ** 2 * vt), p[I02] / (p[N2] ** 2 * vt)
    for variable in range(PARAMETER_COUNT):
        of_current[variable] = 0.0
    for s in range(3):
        reach, current = stages[_REACH, s], stages[_I, s]
        by_charge = 0.0  # how the end's current answers this stage's charge
        for t in range(3):
            by_charge += stages[_REACH, t] * _SLOPES[t, s] * per_time
        of_start -= by_charge
        u = stages[_V, s] + p[RS] * current
        of_current[IPH] -= reach
        of_current[I01] += reach * stages[_EXPM1_1, s]
        of_current[I02] += reach * stages[_EXPM1_2, s]
        of_current[N1] -= reach * (stages[_EXPM1_1, s] + 1.0) * u * per_n1
        of_current[N2] -= reach * (stages[_EXPM1_2, s] + 1.0) * u * per_n2
        of_current[GP] += reach * u
        of_current[RS] += (reach * stages[_G, s] + by_charge * stages[_C, s]) * current
        of_current[law] += by_charge * stages[_SHAPE, s]
        of_current[law + 1] += by_charge * amplitude * stages[_BY_SHAPE, s]
    for variable in range(PARAMETER_COUNT):
        of_current[variable] += of_start * of_charge[variable]
        of_charge[variable] = stages[_C, 2] * p[RS] * of_current[variable]
    of_charge[RS] += stages[_C, 2] * stages[_I, 2]
    of_charge[law] += stages[_SHAPE, 2]
    of_charge[law + 1] += amplitude * stages[_BY_SHAPE, 2]


@circuit
def transient(work: Floats, first: int, end: int, p: Floats, vt: float, mode: int) -> float:
    """CURRENT along VOLTAGE, TIME and RAMP, starting from the first MEASURED current."""
    stages = stack_floats(_STAGE_SIZE, (_STAGE_ROWS, 3))
    of_charge = stack_floats(PARAMETER_COUNT, PARAMETER_COUNT)
    of_current = stack_floats(PARAMETER_COUNT, PARAMETER_COUNT)
    law, derivatives = Q0 if p[UH] > 0.0 else C0, mode & DERIVATIVES != 0
    current = work[CURRENT, first] = work[MEASURED, first]
    shape, slope, by_shape = stored(work[VOLTAGE, first] + p[RS] * current, p, vt)
    charge, trend, solved = p[law] * shape, 0.0, True
    for variable in range(PARAMETER_COUNT):
        of_charge[variable] = of_current[variable] = work[JACOBIAN + variable, first] = 0.0
    of_charge[RS] = p[law] * slope * current
    of_charge[law], of_charge[law + 1] = shape, p[law] * by_shape
    for k in range(first + 1, end):
        v, span = work[VOLTAGE, k - 1], work[TIME, k] - work[TIME, k - 1]
        rise, leaving = work[VOLTAGE, k] - v, work[RAMP, k - 1] * span
        cubic = leaving + work[RAMP, k] * span - 2.0 * rise
        square = rise - leaving - cubic
        steps = int(smaller(abs(rise) / (_VOLTAGE_STEP * vt), _MOST_STEPS)) + 1
        # The first state may be far from the sweep's own, and settle within a sample.
        steps += 8 if k == first + 1 else 0
        done, size, whole = 0, _FINEST, steps * _FINEST
        while solved and done < whole:
            duration = span * size / whole
            for s in range(3):
                t = (done + _NODES[s] * size) / whole
                stages[_V, s] = v + t * (leaving + t * (square + t * cubic))
                stages[_I, s] = current + smaller(trend * _NODES[s] * duration, vt / p[RS])
            solved = _solve_step(stages, charge, 1.0 / duration, p, vt)
            # When the stored charge runs out, u collapses much faster than V moves.
            if solved and size > 1 and p[RS] * abs(stages[_I, 2] - current) > _LAG_STEP * vt:
                size //= 2
                continue
            if derivatives:
                _follow(stages, 1.0 / duration, p, vt, of_charge, of_current)
            trend = (stages[_I, 2] - stages[_I, 1]) / (duration * (1.0 - _NODES[1]))
            current, charge, done = stages[_I, 2], stages[_Q, 2], done + size
            size *= 2 if size < _FINEST and done % (2 * size) == 0 else 1
        work[CURRENT, k] = current if solved else math.nan
        if derivatives:
            for variable in range(PARAMETER_COUNT):
                work[JACOBIAN + variable, k] = of_current[variable]
    return 0.0
