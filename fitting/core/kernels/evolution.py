"""One generation of each population method.

Members live in the unit cube, and `decode` maps them to variables. The random numbers come from
NumPy's seeded generator, as rows of `chance`: a member's own draws, then two for each coordinate.
"""

from __future__ import annotations

import math

import numpy as np

from fitting.core.kernels.assessment import assess
from fitting.core.kernels.compiler import entry, inline, inner
from fitting.core.kernels.elementary import larger, smaller
from fitting.core.kernels.layout import C0, I01, I02, Q0, RS, Floats, Integers, Record
from fitting.core.kernels.transient import stored

# Rows of `space`, a column for each free variable. A coordinate t becomes
# LOW + (HIGH - LOW)·expm1(WARP·t)/expm1(WARP): even for a small WARP, and logarithmic for a large.
LOW, HIGH, WARP = range(3)
# `cap` is a point of the curve, its Vt, and the most current and charge that there can be.
CAP_VOLTAGE, CAP_CURRENT, CAP_VT, CAP_AMPLITUDE, CAP_CHARGE = range(5)
OWN_DRAWS = 8


@inner
def _decode(member: Floats, space: Floats, cap: Floats, free: Integers, x: Floats) -> None:
    # Backwards, since a saturation current's range depends on its ideality factor and on rs.
    for a in range(len(free) - 1, -1, -1):
        variable, low, high = free[a], space[LOW, a], space[HIGH, a]
        if variable == I01 or variable == I02:
            u = larger(cap[CAP_VOLTAGE] + x[RS] * cap[CAP_CURRENT], 0.3 * cap[CAP_VOLTAGE])
            most = cap[CAP_AMPLITUDE] * math.exp(-u / (x[variable + 1] * cap[CAP_VT]))
            high = larger(low, smaller(high, most))
        elif variable == C0 or variable == Q0:
            most = cap[CAP_CHARGE] / stored(cap[CAP_VOLTAGE], x, cap[CAP_VT])[0]
            high = larger(low, smaller(high, most))
        share = math.expm1(space[WARP, a] * member[a]) / math.expm1(space[WARP, a])
        x[variable] = smaller(high, low + (high - low) * share)


@entry
def score(
    circuit: int,
    work: Floats,
    parts: Record,
    members: Floats,
    space: Floats,
    cap: Floats,
    free: Integers,
    x: Floats,
    costs: Floats,
) -> None:
    """Each member's cost. `x` brings the fixed values, and leaves as the last member."""
    no_equations = np.empty((0, 1))
    for index in range(len(members)):
        _decode(members[index], space, cap, free, x)
        costs[index] = assess(circuit, work, parts, x, free[:0], no_equations)


@inline
def _pick(chance: float, count: int, taken: int, also_taken: int, third_taken: int) -> int:
    index = min(int(chance * count), count - 1)
    while index == taken or index == also_taken or index == third_taken:
        index = (index + 1) % count
    return index


@inline
def _inside(value: float, parent: float) -> float:
    """A coordinate that leaves the cube lands halfway between its parent and the wall."""
    return 0.5 * parent if value < 0.0 else 0.5 * (parent + 1.0) if value > 1.0 else value


@entry
def breed_de(members: Floats, best: int, chance: Floats, trials: Floats) -> None:
    """DE/rand-to-best/1/bin with F = CR = 0.9."""
    count, size = members.shape
    for index in range(count):
        draws = chance[index]
        base = _pick(draws[0], count, index, -1, -1)
        plus = _pick(draws[1], count, index, base, -1)
        minus = _pick(draws[2], count, index, base, plus)
        forced = int(draws[3] * size)
        for a in range(size):
            trials[index, a] = members[index, a]
            if a == forced or draws[OWN_DRAWS + a] < 0.9:
                pull = members[best, a] - members[base, a] + members[plus, a] - members[minus, a]
                trials[index, a] = _inside(members[base, a] + 0.9 * pull, members[index, a])


@entry
def breed_ijade(
    members: Floats, ranking: Integers, means: Floats, chance: Floats, trials: Floats, used: Floats
) -> None:
    """JADE's current-to-pbest/1, with the first parent drawn by rank.

    `means` holds those of F and CR. `used` gets each trial's F and the share really crossed.
    """
    count, size = members.shape
    elite = max(round(0.05 * count), 2)
    # The share of F's Cauchy distribution below zero, which is not drawn from.
    negative = 0.5 - math.atan(means[0] / 0.1) / math.pi
    for index in range(count):
        draws = chance[index]
        quantile = negative + (1.0 - negative) * draws[0]
        scale = smaller(1.0, means[0] + 0.1 * math.tan(math.pi * (quantile - 0.5)))
        normal = math.sqrt(-2.0 * math.log(1.0 - draws[1])) * math.cos(2.0 * math.pi * draws[2])
        crossover = means[1] + 0.1 * normal
        leader = ranking[int(draws[3] * elite)]
        # The chance of being drawn rises with the square of the rank, counted from the worst.
        place = min(int((1.0 - draws[4] ** (1.0 / 3.0)) * count), count - 1)
        plus = ranking[place] if ranking[place] != index else ranking[(place + 1) % count]
        minus = _pick(draws[5], count, index, plus, -1)
        forced, crossed = int(draws[6] * size), 0
        for a in range(size):
            own = trials[index, a] = members[index, a]
            if a == forced or draws[OWN_DRAWS + a] < crossover:
                pull = members[leader, a] - own + members[plus, a] - members[minus, a]
                trials[index, a] = _inside(own + scale * pull, own)
                crossed += 1
        used[index, 0], used[index, 1] = scale, crossed / size


@entry
def fly(
    positions: Floats,
    velocities: Floats,
    memories: Floats,
    best: int,
    inertia: float,
    axes: Floats,
    chance: Floats,
) -> None:
    """Move a swarm with c1 = c2 = 2. The random factors are drawn along the rows of `axes`."""
    count, size = positions.shape
    for index in range(count):
        position, velocity, draws = positions[index], velocities[index], chance[index]
        for a in range(size):
            velocity[a] *= inertia
        for axis in range(size):
            to_own = to_best = 0.0
            for a in range(size):
                to_own += axes[axis, a] * (memories[index, a] - position[a])
                to_best += axes[axis, a] * (memories[best, a] - position[a])
            pull = to_own * draws[OWN_DRAWS + axis] + to_best * draws[OWN_DRAWS + size + axis]
            for a in range(size):
                velocity[a] += 2.0 * pull * axes[axis, a]
        for a in range(size):
            velocity[a] = larger(-0.2, smaller(0.2, velocity[a]))
            moved = _inside(position[a] + velocity[a], position[a])
            velocity[a], position[a] = moved - position[a], moved
