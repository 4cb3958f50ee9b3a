"""One column of readings into its sweeps, in the order measured and before any sorting."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from fitting.formats.limits import MAX_CURVES, MIN_POINTS

# A voltage that goes back by this share of its range has turned; less is noise or ringing.
_TURN = 0.12


def split(
    voltage: np.ndarray, current: np.ndarray, gaps: np.ndarray, *, turns: bool = True
) -> list[np.ndarray]:
    """The indices of each sweep. `gaps` are the points that follow a blank row or a remark."""
    sweeps = []
    for start, stop in pairwise([0, *_cuts_at_gaps(voltage, gaps), len(voltage)]):
        pieces = _pieces(voltage[start:stop], current[start:stop], turns)
        sweeps += [start + piece for piece in pieces]
    return sweeps


def starts_anew(before: np.ndarray, after: np.ndarray) -> bool:
    """Whether two stretches are each a sweep, over some of the same voltages."""
    if min(len(before), len(after)) < MIN_POINTS:
        return False
    overlap = min(before.max(), after.max()) - max(before.min(), after.min())
    orderly = _is_monotonic(before, _TURN) and _is_monotonic(after, _TURN)
    return orderly and bool(overlap > 0.5 * min(np.ptp(before), np.ptp(after)))


def strays(voltage: np.ndarray, current: np.ndarray) -> np.ndarray:
    """First and last rows that are both out of order and far off the curve: other numbers."""
    count = len(voltage)
    inner_v, inner_i = voltage[2:-2], current[2:-2]
    if count < 9 or not _is_monotonic(inner_v):
        return np.array([], int)
    sign = np.sign(inner_v[-1] - inner_v[0])
    span, height = abs(inner_v[-1] - inner_v[0]), np.ptp(inner_i)
    found = []
    for index, edge, outward in ((0, 0, -1), (1, 0, -1), (count - 2, -1, 1), (count - 1, -1, 1)):
        beyond = (voltage[index] - inner_v[edge]) * sign * outward
        if beyond < -_TURN * span:
            nearest = int(np.argmin(np.abs(inner_v - voltage[index])))
            around = inner_i[max(nearest - 1, 0) : nearest + 2]
            miss = max(around.min() - current[index], current[index] - around.max())
            outside = not inner_v.min() <= voltage[index] <= inner_v.max()
            if miss > 0.3 * max(height, np.abs(inner_i).max()) and not (outside and miss < height):
                found.append(index)
        elif beyond > 20 * span > 0:
            found.append(index)
    return np.array(found, int)


def _is_monotonic(values: np.ndarray, slack: float = 0.02) -> bool:
    slack *= float(np.ptp(values))
    if values[-1] < values[0]:
        values = -values
    return bool((np.maximum.accumulate(values) - values).max() <= slack)


def _cuts_at_gaps(voltage: np.ndarray, gaps: np.ndarray) -> list[int]:
    """A gap parts two sweeps unless the voltage carries on across it."""
    cuts = []
    edges = [0, *gaps.tolist(), len(voltage)]
    least = 0.02 * np.ptp(voltage)
    for start, gap, stop in zip(edges, edges[1:], edges[2:], strict=False):
        if min(gap - start, stop - gap) < MIN_POINTS:
            continue
        before, after = voltage[start:gap], voltage[gap:stop]
        spans = np.ptp(before), np.ptp(after)
        if min(spans) < max(least, 0.1 * max(spans)):
            continue
        step = after[0] - before[-1]
        arriving = np.sign(before[-1] - before[len(before) // 2])
        if (abs(step) > 0.5 * max(spans) and step * arriving <= 0) or starts_anew(before, after):
            cuts.append(gap)
    return cuts


def _pieces(voltage: np.ndarray, current: np.ndarray, turns: bool) -> list[np.ndarray]:
    whole = [np.arange(len(voltage))]
    if len(voltage) < 2 * MIN_POINTS or _is_monotonic(voltage, _TURN):
        return whole
    if np.ptp(voltage) < 0.1 * np.abs(voltage).max():
        return whole  # nothing was swept, so every turn is noise
    smooth = voltage.copy()  # one wild reading does not start a sweep
    smooth[1:-1] = np.median([voltage[:-2], voltage[1:-1], voltage[2:]], axis=0)
    for values in (smooth, voltage):  # smoothing flattens sweeps of very few points
        cuts = _cuts(voltage, values, turns)
        pieces = np.split(whole[0], cuts)
        if cuts and all(_is_monotonic(voltage[piece]) for piece in pieces):
            break
        if cuts and values is smooth and np.median([len(piece) for piece in pieces]) >= 12:
            break
    else:
        return whole  # the rows are in no order
    pieces = _joined(voltage, pieces)
    return _sharing_axis_points(voltage, current, pieces)


def _cuts(voltage: np.ndarray, smooth: np.ndarray, turns: bool) -> list[int]:
    legs = list(pairwise(_turning_points(smooth)))
    if len(legs) > 2 * MAX_CURVES:
        return []
    jumps = []
    for start, stop in legs:
        # Smoothing moves a turning point by up to one row.
        low = max(start - 1, 0)
        steps = np.diff(voltage[low : stop + 2]) * np.sign(smooth[stop] - smooth[start])
        leaps = steps.max() >= 0.8 * abs(smooth[stop] - smooth[start])
        jumps.append(low + int(np.argmax(steps)) + 1 if leaps else None)
    if all(jumps[1:-1]) and len(legs) > 2 and jumps[0]:
        return []
    found = [jump for jump in jumps if jump]
    if turns:
        for (_, turn), before, after in zip(legs, jumps, jumps[1:], strict=False):
            if not before and not after:
                found.append(_after_apex(voltage, smooth, turn))
    cuts: list[int] = []
    for cut in sorted(found):
        if cut - (cuts[-1] if cuts else 0) >= MIN_POINTS and len(voltage) - cut >= MIN_POINTS:
            cuts.append(cut)
    return cuts


def _after_apex(voltage: np.ndarray, smooth: np.ndarray, turn: int) -> int:
    """Where the return sweep starts. Readings repeated at the apex are shared out evenly."""
    stop = turn + 1
    while stop < len(smooth) - 1 and smooth[stop] == smooth[turn]:
        stop += 1
    low = max(turn - 1, 0)
    around = voltage[low : stop + 1] * np.sign(smooth[turn] - smooth[stop])
    apex = np.flatnonzero(around == around.max())
    cut = low + int(apex[(len(apex) - 1) // 2]) + 1
    # A measured voltage differs a little between the two readings at the apex.
    if len(apex) == 1 and 3 <= cut < len(voltage):
        earlier, arriving, leaving = np.abs(np.diff(voltage[cut - 3 : cut + 1]))
        if arriving < 0.2 * min(earlier, leaving):
            return cut - 1
    return cut


def _turning_points(values: np.ndarray) -> list[int]:
    """The first and last index, and each extreme from which the values go back far enough."""
    threshold = _TURN * np.ptp(values)
    moves = np.flatnonzero(np.diff(values))
    rising = values[moves + 1] > values[moves]
    candidates = [*(moves[:-1][rising[:-1] != rising[1:]] + 1).tolist(), len(values) - 1]
    points, extreme, direction = [0], 0, 0.0
    for index, value in zip(candidates, values[candidates].tolist(), strict=True):
        change = value - values[extreme]
        if change * direction > 0:
            extreme = index
        elif abs(change) > threshold:
            if direction:
                points.append(extreme)
            extreme, direction = index, 1.0 if change > 0 else -1.0
    return [*points, extreme]


def _joined(voltage: np.ndarray, pieces: list[np.ndarray]) -> list[np.ndarray]:
    """Two branches measured outwards from 0 V are one curve, and so is a sweep and its run-up."""
    span, far_end = np.ptp(voltage), np.abs(voltage).max()
    joined = [pieces[0]]
    for piece in pieces[1:]:
        one, other = voltage[joined[-1]], voltage[piece]
        overlap = min(one.max(), other.max()) - max(one.min(), other.min())
        minor = min(one, other, key=np.ptp)
        run_up = (
            np.ptp(minor) < 0.35 * span
            and np.abs(minor).max() < 0.5 * far_end
            and abs(other[0] - one[-1]) < _TURN * span
        )
        if overlap <= 0.03 * min(np.ptp(one), np.ptp(other)) or run_up:
            joined[-1] = np.concatenate([joined[-1], piece])
        else:
            joined.append(piece)
    return joined


def _sharing_axis_points(
    voltage: np.ndarray, current: np.ndarray, pieces: list[np.ndarray]
) -> list[np.ndarray]:
    """A lone apex belongs to both sweeps, where the second needs it to reach Isc or Voc."""
    shared = pieces[:1]
    for before, piece in pairwise(pieces):
        apex, first = before[-1], piece[0]
        step = abs(voltage[first] - voltage[apex])
        adjoins = 0 < step <= 1.5 * abs(voltage[apex] - voltage[before[-2]])
        needed = any(
            values[piece].min() * values[piece].max() > 0 and values[apex] * values[first] <= 0
            for values in (voltage, current)
        )
        shared.append(np.concatenate([[apex], piece]) if adjoins and needed else piece)
    return shared
