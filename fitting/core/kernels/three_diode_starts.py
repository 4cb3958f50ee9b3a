"""Starting values for three diodes.

With n3 and the knee at which rrec takes over both chosen, the third branch has a fixed shape, and
its size is one more linear unknown.
"""

from __future__ import annotations

import math

from fitting.core.kernels.compiler import inner, stack_floats
from fitting.core.kernels.elementary import copy, larger
from fitting.core.kernels.layout import (
    I03,
    MOST_STARTS,
    N1,
    N2,
    N3,
    PARAMETER_COUNT,
    RREC,
    RS,
    START,
    Floats,
    Record,
    estimator,
)
from fitting.core.kernels.starts import (
    THIN_FACTOR,
    THIN_JUNCTION,
    THIN_POINTS,
    THIN_ROWS,
    THIN_SIZE,
    THIN_VOLTAGE,
    THIRD_COLUMN,
    begin,
    chosen,
    is_open,
    keep,
    last_slope,
    rank,
    set_diode,
    set_resistance,
    solve_linear,
    thin_out,
)

_SLOPE_IDEALITIES = (0.0, 1.05, 1.5, 1e9)  # the first stands for the best rs of two diodes
_SECTIONS = 18
_THIRD_IDEALITIES = (1.2, 1.8, 2.7, 4.2)
_KNEES = (0.12, 0.24, 0.36, 0.46, 0.56, 0.66, 0.76, 0.88)  # fractions of the last junction voltage
_GIVEN_SIZE = 3 * PARAMETER_COUNT
_TABLE_SIZE, _TABLE_START, _TABLE_STEP = 128, -12.0, 0.25


@inner
def _tabulate_omega(table: Floats) -> None:
    """Wright's omega function, ω + ln ω = z, at even steps of z."""
    omega = math.exp(_TABLE_START)
    for k in range(len(table)):
        table[k] = omega
        # One Taylor step along ω' = ω/(1 + ω) is exact enough for a start.
        share = 1.0 / (1.0 + omega)
        bend = 0.5 * _TABLE_STEP * share * share * (1.0 + _TABLE_STEP / 3.0 * share)
        omega += _TABLE_STEP * omega * share * (1.0 + bend)


@inner
def _omega(z: float, table: Floats) -> float:
    position = (z - _TABLE_START) / _TABLE_STEP
    if not position > 0.0:
        return 0.0
    if position >= len(table) - 2:
        return z - math.log(z) * (1.0 - 1.0 / z)
    k = int(position)
    t = position - k
    bend = table[k + 2] - 2.0 * table[k + 1] + table[k]
    return table[k] + t * (table[k + 1] - table[k] + 0.5 * (t - 1.0) * bend)


@inner
def _set_third_diode(thin: Floats, count: int, b: float, drop: float, table: Floats) -> None:
    """The branch's current per unit of i03, where drop = i03·rrec."""
    shift = math.log(drop / b) + drop / b
    at_zero, scale = _omega(shift, table), b / drop
    for k in range(count):
        omega = _omega(shift + thin[THIN_JUNCTION, k] / b, table)
        thin[THIRD_COLUMN, k] = -thin[THIN_FACTOR, k] * scale * (omega - at_zero)


@inner
def _two_diode_resistance(
    thin: Floats, count: int, lit: bool, vt: float, chord: float, given: Floats, p: Floats
) -> float:
    """The best rs for two diodes, by golden section.

    Under light the third branch is faint, and a small error in rs would drown it.
    """
    low, high, best, least = 0.0, chord, 0.0, math.inf
    for attempt in range(_SECTIONS):
        wider_above = high - best > best - low
        rs = best + 0.382 * ((high if wider_above else low) - best) if attempt else 0.618 * chord
        set_resistance(thin, count, lit, rs, 1.2 * p[N1] * vt)
        set_diode(thin, count, 1, p[N1] * vt)
        set_diode(thin, count, 2, p[N2] * vt)
        cost = solve_linear(thin, count, 2, given, p)
        if cost < least:
            rs, best, least = best, rs, cost
        if attempt:
            low, high = (rs, high) if rs < best else (low, rs)
    return best


@estimator
def three_diode_starts(work: Floats, part: Record, user: Floats, starts: Floats) -> float:
    thin = stack_floats(THIN_SIZE, (THIN_ROWS, THIN_POINTS))
    p = stack_floats(PARAMETER_COUNT, PARAMETER_COUNT)
    costs = stack_floats(MOST_STARTS, MOST_STARTS)
    table = stack_floats(_TABLE_SIZE, _TABLE_SIZE)
    given = stack_floats(_GIVEN_SIZE, (3, PARAMETER_COUNT))
    for row in range(3):
        copy(user[row, :PARAMETER_COUNT], given[row])
    begin(given, p, costs)
    _tabulate_omega(table)
    count, lit, vt = thin_out(work, part, thin), part.photocurrent >= 0, part.vt
    chord, diode_share = last_slope(thin, count, lit)
    p[N1], p[N2] = chosen(given, N1, 1.0), chosen(given, N2, 2.0)
    b1, tried = p[N1] * vt, math.nan
    for ideality in _SLOPE_IDEALITIES:
        rs = chord - ideality * b1 * diode_share
        if ideality == _SLOPE_IDEALITIES[0]:
            rs = _two_diode_resistance(thin, count, lit, vt, chord, given, p)
        p[RS] = chosen(given, RS, rs)
        if p[RS] == tried:
            continue
        tried = p[RS]
        set_resistance(thin, count, lit, 0.0 if part.at_open_circuit else p[RS], 1.2 * b1)
        set_diode(thin, count, 1, b1)
        set_diode(thin, count, 2, p[N2] * vt)
        highest = larger(thin[THIN_JUNCTION, count - 1], 0.1 * thin[THIN_VOLTAGE, count - 1])
        for third_try in range(len(_THIRD_IDEALITIES) if is_open(user, N3) else 1):
            p[N3] = chosen(given, N3, p[N1] * _THIRD_IDEALITIES[third_try])
            b3 = p[N3] * vt
            for knee in range(len(_KNEES)):
                drop = b3 * math.exp(-_KNEES[knee] * highest / b3)
                if user[START, RREC] > 0.0:
                    given[START, I03] = chosen(user, I03, drop / user[START, RREC])
                    drop = larger(given[START, I03] * user[START, RREC], 1e-200)
                _set_third_diode(thin, count, b3, drop, table)
                cost = solve_linear(thin, count, 3, given, p)
                if p[I03] == 0.0:
                    # A branch that carries nothing could never grow: give it a small share.
                    p[I03] = chosen(user, I03, 1e-4 * part.current_scale * drop / highest)
                p[RREC] = chosen(given, RREC, drop / larger(p[I03], 1e-200))
                keep(p, cost, 2 * (knee // 2) + third_try // 2, starts, costs)
    return rank(starts, costs)
