"""Starting values.

Once rs and the ideality factors are chosen, the circuit equation at the measured points is linear
in the currents and the shunt. The estimators try a coarse grid of those choices on a thinned curve,
and solve for the rest by bounded least squares. What the user has set stays as it is.
"""

from __future__ import annotations

import math

from fitting.core.kernels.compiler import inline, inner, stack_floats
from fitting.core.kernels.elementary import copy, dot, expm1, larger, smaller
from fitting.core.kernels.layout import (
    GP,
    I01,
    I02,
    I03,
    IPH,
    LOWER,
    MEASURED,
    MOST_STARTS,
    N1,
    N2,
    PARAMETER_COUNT,
    RDIS,
    RS,
    START,
    UPPER,
    VOLTAGE,
    WEIGHT,
    Floats,
    Record,
    estimator,
)
from fitting.core.kernels.noise import line
from fitting.core.kernels.normal_equations import solve_in_box

# Rows of the thinned curve. The five from _COLUMNS on multiply the variables in _LINEAR.
THIN_VOLTAGE, THIN_CURRENT, _THIN_WEIGHT, THIN_JUNCTION, THIN_FACTOR, _TARGET, _COLUMNS = range(7)
_LINEAR = (IPH, GP, I01, I02, I03)
THIRD_COLUMN = _COLUMNS + 4
THIN_ROWS, THIN_POINTS = 11, 48
THIN_SIZE = THIN_ROWS * THIN_POINTS
_FORWARD_BINS, _REVERSE_BINS = 36, 4


@inner
def _middle(voltage: Floats, current: Floats) -> tuple[float, float]:
    """A bin's mean voltage, and the current there on a parabola: a plain mean lies off a bend."""
    count = len(voltage)
    if count < 3:
        return voltage[0], current[0]
    mean_v, mean_i, slope, spread = line(voltage, current)
    third = fourth = overlap = 0.0
    for k in range(count):
        away = voltage[k] - mean_v
        third, fourth = third + away**3, fourth + away**4
        overlap += away * away * (current[k] - mean_i - slope * away)
    norm = fourth - third * third / spread - spread * spread / count
    if not norm > 0.05 * fourth:
        return mean_v, mean_i
    return mean_v, mean_i - overlap / norm * spread / count


@inner
def thin_out(work: Floats, part: Record, thin: Floats) -> int:
    """One point for each voltage bin of a long curve."""
    first, end = part.first, part.end
    lowest, highest = work[VOLTAGE, first], work[VOLTAGE, end - 1]
    origin = larger(lowest, 0.0)
    forward, reverse = _FORWARD_BINS / (highest - origin), _REVERSE_BINS / larger(-lowest, highest)
    count = 0
    while first < end and count < THIN_POINTS:
        stop = first + 1
        if part.end - part.first > THIN_POINTS:
            v = work[VOLTAGE, first]
            per_volt = forward if v >= 0.0 else reverse
            edge = origin + (math.floor((v - origin) * per_volt) + 1.0) / per_volt
            while stop < end and work[VOLTAGE, stop] <= edge:
                stop += 1
        members, weight = stop - first, 0.0
        for k in range(first, stop):
            weight += 1.0 / work[WEIGHT, k]
        thin[THIN_VOLTAGE, count], thin[THIN_CURRENT, count] = _middle(
            work[VOLTAGE, first:stop], work[MEASURED, first:stop]
        )
        thin[_THIN_WEIGHT, count] = members * math.sqrt(members) / weight
        count, first = count + 1, stop
    return count


@inline
def chosen(given: Floats, variable: int, value: float) -> float:
    """The user's value, or else `value` within the bounds."""
    if not math.isnan(given[START, variable]):
        return given[START, variable]
    return larger(given[LOWER, variable], smaller(given[UPPER, variable], value))


@inline
def is_open(given: Floats, variable: int) -> bool:
    return math.isnan(given[START, variable])


@inner
def last_slope(thin: Floats, count: int, lit: bool) -> tuple[float, float]:
    """The chord -dV/dI across the top of the curve, and a diode's share of it per volt of n·Vt."""
    voltage, current = thin[THIN_VOLTAGE, :count], thin[THIN_CURRENT, :count]
    top = current[0] if lit else 0.0
    last = inner_point = count - 1
    while inner_point > 0 and top - current[inner_point] > 0.6 * (top - current[last]):
        inner_point -= 1
    far = top - current[last]
    near = larger(top - current[inner_point], 0.01 * far)
    if not far > near > 0.0:
        return 0.0, 0.0
    span = current[inner_point] - current[last]
    return (voltage[last] - voltage[inner_point]) / span, math.log(far / near) / (far - near)


@inner
def set_resistance(thin: Floats, count: int, lit: bool, rs: float, b: float) -> None:
    """Weigh the equation's residual as the error in current that it stands for."""
    top = thin[THIN_CURRENT, 0] if lit else 0.0
    per_ampere = rs / b
    for k in range(count):
        current = thin[THIN_CURRENT, k]
        factor = thin[_THIN_WEIGHT, k] / (1.0 + per_ampere * larger(top - current, 0.0))
        u = thin[THIN_VOLTAGE, k] + rs * current
        thin[THIN_JUNCTION, k], thin[THIN_FACTOR, k] = u, factor
        thin[_TARGET, k] = factor * current
        thin[_COLUMNS, k] = factor if lit else 0.0
        thin[_COLUMNS + 1, k] = -factor * u


@inner
def set_diode(thin: Floats, count: int, diode: int, b: float) -> None:
    junction, factor = thin[THIN_JUNCTION, :count], thin[THIN_FACTOR, :count]
    column, m = thin[_COLUMNS + 1 + diode, :count], 1.0 / b
    for k in range(count):
        column[k] = -factor[k] * expm1(smaller(junction[k] * m, 340.0))


@inner
def solve_linear(thin: Floats, count: int, diodes: int, given: Floats, p: Floats) -> float:
    """Fill in the currents and the shunt of `p`. Returns the sum of squares."""
    size = 2 + diodes
    normal = stack_floats(30, (size, size + 1))
    scratch = stack_floats(20, (4, size))
    damping, low, high, values = scratch[0], scratch[1], scratch[2], scratch[3]
    target = thin[_TARGET, :count]
    for a in range(size):
        column = thin[_COLUMNS + a, :count]
        normal[a, size] = -dot(column, target)
        for b in range(a, size):
            normal[a, b] = normal[b, a] = dot(column, thin[_COLUMNS + b, :count])
        damping[a] = 1e-14 * normal[a, a]
        low[a], high[a] = chosen(given, _LINEAR[a], 0.0), chosen(given, _LINEAR[a], math.inf)
    fall = solve_in_box(normal, damping, low, high, values)
    for a in range(size):
        p[_LINEAR[a]] = values[a]
    cost = dot(target, target) - fall
    return cost if cost < math.inf else math.inf


@inner
def keep(p: Floats, cost: float, family: int, starts: Floats, costs: Floats) -> None:
    """Remember the best of each family of starts, so that the starts differ from each other."""
    if cost < costs[family]:
        costs[family] = cost
        copy(p, starts[family])


@inner
def begin(given: Floats, p: Floats, costs: Floats) -> None:
    for variable in range(PARAMETER_COUNT):
        p[variable] = chosen(given, variable, 0.0)
    for family in range(len(costs)):
        costs[family] = math.inf


@inner
def rank(starts: Floats, costs: Floats) -> int:
    """Sort the starts by cost. Returns how many there are."""
    for a in range(len(costs)):
        best = a
        for b in range(a + 1, len(costs)):
            best = b if costs[b] < costs[best] else best
        if costs[best] == math.inf:
            return a
        costs[a], costs[best] = costs[best], costs[a]
        for variable in range(PARAMETER_COUNT):
            starts[a, variable], starts[best, variable] = (
                starts[best, variable],
                starts[a, variable],
            )
    return len(costs)


# Exponents u/(n1·Vt) at the curve's end, for a first diode whose n1 is open.
_EXPONENTS = (26.0, 18.0, 12.0, 6.0, 38.0, 60.0)
# The ideality that the curve's last slope may hold, in units of n1. The rest of it is rs.
_SLOPE_IDEALITIES = (0.95, 1.25, 1.8, 3.0, 1e9)
_SECOND_IDEALITIES = (1.45, 2.0, 3.0, 6.0)


@inner
def scan_two_diodes(work: Floats, part: Record, given: Floats, starts: Floats) -> int:
    thin = stack_floats(THIN_SIZE, (THIN_ROWS, THIN_POINTS))
    p = stack_floats(PARAMETER_COUNT, PARAMETER_COUNT)
    costs = stack_floats(MOST_STARTS, MOST_STARTS)
    begin(given, p, costs)
    count, lit, vt = thin_out(work, part, thin), part.photocurrent >= 0, part.vt
    chord, diode_share = last_slope(thin, count, lit)
    second = given[UPPER, I02] > 0.0
    has_rs = not part.at_open_circuit
    for first_try in range(len(_EXPONENTS) if is_open(given, N1) else 1):
        p[N1] = chosen(given, N1, part.voltage_scale / (vt * _EXPONENTS[first_try]))
        b1, tried = p[N1] * vt, math.nan
        for ideality in _SLOPE_IDEALITIES:
            p[RS] = chosen(given, RS, chord - ideality * b1 * diode_share)
            if p[RS] == tried:
                continue
            tried = p[RS]
            set_resistance(thin, count, lit, p[RS] + p[RDIS] if has_rs else 0.0, 1.2 * b1)
            set_diode(thin, count, 1, b1)
            if not second:
                keep(p, solve_linear(thin, count, 1, given, p), first_try, starts, costs)
                continue
            for second_try in range(len(_SECOND_IDEALITIES) if is_open(given, N2) else 1):
                p[N2] = chosen(given, N2, p[N1] * _SECOND_IDEALITIES[second_try])
                set_diode(thin, count, 2, p[N2] * vt)
                family = second_try + 4 * (first_try % 2) if is_open(given, N2) else first_try
                keep(p, solve_linear(thin, count, 2, given, p), family, starts, costs)
    return rank(starts, costs)


@estimator
def two_diode_starts(work: Floats, part: Record, given: Floats, starts: Floats) -> float:
    return scan_two_diodes(work, part, given, starts)


@estimator
def distributed_starts(work: Floats, part: Record, given: Floats, starts: Floats) -> float:
    """The two-diode starts, with their series resistance split in two ways."""
    count = scan_two_diodes(work, part, given, starts)
    if not is_open(given, RDIS):
        return count
    count = min(count, MOST_STARTS // 2)
    for row in range(2 * count - 1, -1, -1):
        copy(starts[row // 2], starts[row])
        lumped, share = starts[row, RS], 0.8 if row % 2 else 0.3
        starts[row, RS] = chosen(given, RS, (1.0 - share) * lumped)
        starts[row, RDIS] = chosen(given, RDIS, share * (1.0 + share) * lumped)
    return 2 * count
