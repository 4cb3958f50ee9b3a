"""A first look at a raw curve: its kind, its signs, and the points that no circuit describes."""

from __future__ import annotations

import math

from fitting.core.kernels.compiler import entry, inner
from fitting.core.kernels.elementary import larger, smaller
from fitting.core.kernels.layout import Floats, Integers
from fitting.core.kernels.noise import dark_floor, line, scatter, value_at_zero

LIGHT, DARK, SUNS_VOC = range(3)
FLIP_CURRENT, FLIP_VOLTAGE = 1, 2
DETECT = -1
DONE, NOT_FINITE, NEEDS_ORDER, ONE_VOLTAGE, NO_CURRENT = range(5)
# In V or A. Instruments write 9.9e37 for an overflow, and powers of such values leave the floats.
TOO_LARGE, _AS_ZERO = 1e20, 1e-30

# Rows of the table. The sorted rows are in the generator sign, with a dark offset taken off.
SORTED_VOLTAGE, SORTED_CURRENT, VOLTAGE, CURRENT = range(4)
TABLE_ROWS = 4
# The facts. Sorted points from FIRST up to END are fitted; DISTINCT of them differ in voltage.
KIND, POLARITY, FIRST, END, DISTINCT, ISC, VOC, FALL, OFFSET, NOISE, FLOOR = range(11)
FACT_COUNT = 11


@inner
def _nearest_zero(voltage: Floats) -> int:
    k = 0
    while k < len(voltage) - 1 and voltage[k] + voltage[k + 1] < 0.0:
        k += 1
    return k


@inner
def _near_short_circuit(voltage: Floats, current: Floats) -> tuple[float, float, int]:
    """The current where the sweep comes nearest 0 V, the noise there, and the points averaged."""
    count, zero = len(voltage), _nearest_zero(voltage)
    reach = max(1, count // 25)
    first, end = max(zero - reach, 0), zero + reach + 1
    mean_v, mean_i, slope, _ = line(voltage[first:end], current[first:end])
    at = larger(voltage[0], smaller(voltage[count - 1], 0.0))
    first, end = max(zero - max(3, count // 6), 0), zero + max(5, count // 4)
    noise = scatter(voltage[first:end], current[first:end], False, False)
    return mean_i + slope * (at - mean_v), noise, reach + 1


@inner
def _is_lit(voltage: Floats, current: Floats, near: float, error: float, peak: float) -> bool:
    lowest, highest = voltage[0], voltage[len(voltage) - 1]
    reach = larger(-lowest, highest)
    if lowest > 0.0 or highest < 0.0:
        far = current[0] if highest < 0.0 else current[len(current) - 1]
        if far / near > 1.5:
            return False
    size = abs(near) / peak
    if size > 0.2 or abs(near) < 5.0 * error:
        return size > 0.2
    # Weak light differs from an offset in that it holds the current's sign up to a real Voc.
    needed = 0.0 if size > 0.02 else 0.25 if size > 1e-3 else 0.4 if size > 1e-5 else math.inf
    crossing = math.inf
    for k in range(len(voltage)):
        if current[k] * near <= 0.0:
            crossing = smaller(crossing, abs(voltage[k]))
    return needed * reach <= crossing < math.inf


@inner
def _polarity(
    voltage: Floats, current: Floats, lit: bool, near: float, noise: float, peak: float
) -> int:
    last = len(voltage) - 1
    mirrored = -voltage[0] > voltage[last]
    if lit:
        fall = (current[0] - current[last]) * math.copysign(1.0, near)
        if voltage[0] < 0.0 < voltage[last] and abs(fall) > 0.02 * abs(near) + 7.0 * noise:
            mirrored = fall < 0.0
        negated = near < 0.0
    else:
        if voltage[0] < 0.0 < voltage[last]:
            # Forward is the side that conducts better, unless it carries next to nothing.
            below, above = abs(current[0] - near), abs(current[last] - near)
            if smaller(below, above) < 0.05 * peak:
                mirrored = below > above
            else:
                mirrored = below / -voltage[0] > above / voltage[last]
        elif mirrored and voltage[0] < -3.0:
            # Several volts with no diode's steep rise are a sweep in reverse bias.
            half = 0
            while half < last and voltage[half] < 0.5 * voltage[0]:
                half += 1
            if abs(current[0]) < 4.0 * abs(current[half]):
                return FLIP_CURRENT * (current[0] < 0.0)
        negated = current[0 if mirrored else last] > 0.0
    return FLIP_CURRENT * negated + FLIP_VOLTAGE * mirrored


@inner
def _end_of_plateau(voltage: Floats, current: Floats, isc: float, peak: float) -> int:
    """Where a steep curve turns flat all at once, as at an instrument's limit."""
    count = len(voltage)
    level, start = current[count - 1], count - 1
    if level > 0.02 * isc or abs(current[count - 2] - level) > 0.05 * peak:
        return count
    top = count - max(count // 4, 18)
    noise = scatter(voltage[top:], current[top:], False, False) if count >= 40 else 0.0
    tolerance = 2e-3 * abs(level) + 4.0 * noise + 1e-9 * peak
    while start > 0 and abs(current[start - 1] - level) <= tolerance:
        start -= 1
    if start < 3 or start == count - 1:
        return count
    before = max(start - 1 - min(count - start, 5), start // 2)
    slope = (current[before] - current[start - 1]) / (voltage[start - 1] - voltage[before])
    expected = slope * (voltage[count - 1] - voltage[start])
    if start == count - 2 and abs(current[start] - level) > 1e-4 * expected:
        return count
    return start if 8.0 * tolerance < expected < math.inf else count


@inner
def _start_of_ohmic(voltage: Floats, current: Floats, isc: float, voc: float, noise: float) -> int:
    """The first point that is not reverse breakdown or leakage."""
    count, first, end = len(voltage), 0, 0
    while first < count and voltage[first] < -0.15 * voc:
        first += 1
    while end < count and voltage[end] <= (0.3 * voc if isc > 0.0 else 0.0):
        end += 1
    while end - first < 4 and first > 0 and end < count:
        first, end = (first - 1, end) if first > 3 else (first, end + 1)
    if first == 0 or end - first < 4:
        return 0
    mean_v, mean_i, slope, spread = line(voltage[first:end], current[first:end])
    noise = larger(noise, scatter(voltage[first:end], current[first:end], False, False))
    start = 0
    while start < count and voltage[start] < 0.0:
        away = voltage[start] - mean_v
        excess = current[start] - mean_i - slope * away
        error = noise * math.sqrt(1.0 + away * away / spread)
        ohmic = abs(slope * voltage[start])
        # The furthest point must leave no doubt; from there the cut may come in to the onset.
        if start == 0:
            allowed = 0.1 * ohmic + 6.0 * error + 1e-3 * isc
        else:
            allowed = 0.03 * ohmic + smaller(2.0 * error, 0.03 * ohmic + 0.02 * isc)
        if not excess > allowed:
            break
        start += 1
    return start if count - start >= 3 else 0


@inner
def _offset(voltage: Floats, current: Floats) -> float:
    count, zero = len(voltage), _nearest_zero(voltage)
    size = min(12, max(7, count // 16))
    first = max(0, min(zero - size // 2, count - size))
    if count < 2 * size or voltage[first] > 0.25 * voltage[first + size - 1]:
        return 0.0
    value, error = value_at_zero(voltage[first : first + size], current[first : first + size])
    return value if abs(value) > 6.0 * error else 0.0


@inner
def _open_circuit(voltage: Floats, current: Floats) -> float:
    """A rough Voc, or the last voltage if the current stays positive."""
    k = len(voltage) - 1
    while k > 0 and current[k - 1] <= 0.0:
        k -= 1
    if k == 0 or current[k] > 0.0:
        return voltage[len(voltage) - 1]
    share = current[k - 1] / (current[k - 1] - current[k])
    return voltage[k - 1] + share * (voltage[k] - voltage[k - 1])


@inner
def _trim(voltage: Floats, current: Floats, kind: int, peak: float, facts: Floats) -> None:
    """Find the points to fit in a curve in the generator sign, and its noise floor."""
    isc, noise = facts[ISC], facts[NOISE]
    end = len(voltage) if kind == SUNS_VOC else _end_of_plateau(voltage, current, isc, peak)
    voc = _open_circuit(voltage[:end], current[:end]) if kind == LIGHT else voltage[end - 1]
    first = 0
    if kind == SUNS_VOC:
        for k in range(end // 2):
            first = k + 1 if current[k] >= 0.0 or voltage[k] <= 0.0 else first
    elif voltage[0] < 0.0 < voc:
        first = _start_of_ohmic(voltage[:end], current[:end], isc, voc, noise)
    if kind == LIGHT:
        facts[FLOOR] = larger(20.0 * noise, 1e-3 * abs(isc))
    else:
        offset = facts[OFFSET] = _offset(voltage[:end], current[:end]) if kind == DARK else 0.0
        for k in range(len(current)):
            current[k] -= offset
        zero = _nearest_zero(voltage[first:end])
        facts[FLOOR] = dark_floor(voltage[first:end], current[first:end], zero)
    distinct, least = 1, current[first]
    for k in range(first + 1, end):
        distinct += voltage[k] != voltage[k - 1]
        least = smaller(least, current[k])
    facts[FIRST], facts[END], facts[DISTINCT] = first, end, distinct
    facts[VOC], facts[FALL] = voc, isc - least


@entry
def survey(table: Floats, order: Integers, kind: int, polarity: int, facts: Floats) -> int:
    """Turn the VOLTAGE and CURRENT rows to the generator sign, and fill in the rest.

    `order` lists the points to consider by rising voltage, as given. It may be empty if they
    already rise or fall.
    """
    given_v, given_i, total = table[VOLTAGE], table[CURRENT], table.shape[1]
    unusable = rises = falls = 0
    for k in range(total):
        unusable += not ((abs(given_v[k]) < TOO_LARGE) & (abs(given_i[k]) < TOO_LARGE))
    for k in range(total - 1):
        rises += given_v[k + 1] > given_v[k]
        falls += given_v[k + 1] < given_v[k]
    if unusable or rises + falls == 0:
        return NOT_FINITE if unusable else ONE_VOLTAGE
    if rises and falls and len(order) == 0:
        return NEEDS_ORDER
    count, peak = len(order) if len(order) else total, 0.0
    voltage, current = table[SORTED_VOLTAGE, :count], table[SORTED_CURRENT, :count]
    for k in range(count):
        source = order[k] if len(order) else k if rises else total - 1 - k
        voltage[k], current[k] = given_v[source], given_i[source]
        peak = larger(peak, abs(current[k]))
    if voltage[count - 1] - voltage[0] < _AS_ZERO:
        return ONE_VOLTAGE
    if peak < _AS_ZERO:
        return NO_CURRENT

    near, noise, averaged = _near_short_circuit(voltage, current)
    if kind == DETECT:
        lit = _is_lit(voltage, current, near, 2.0 * noise / math.sqrt(averaged), peak)
        kind = LIGHT if lit else DARK
    if polarity == DETECT:
        polarity = _polarity(voltage, current, kind == LIGHT, near, noise, peak)
    if polarity & FLIP_CURRENT:
        near = -near
        for k in range(total):
            given_i[k], table[SORTED_CURRENT, k] = 0.0 - given_i[k], -table[SORTED_CURRENT, k]
    if polarity & FLIP_VOLTAGE:
        for k in range(total):
            given_v[k] = 0.0 - given_v[k]
        for k in range((count + 1) // 2):
            other = count - 1 - k
            voltage[k], voltage[other] = -voltage[other], -voltage[k]
            current[k], current[other] = current[other], current[k]

    facts[KIND], facts[POLARITY], facts[OFFSET] = kind, polarity, 0.0
    facts[ISC], facts[NOISE] = near if kind == LIGHT else 0.0, noise
    _trim(voltage, current, kind, peak, facts)
    return DONE
