"""What a fit of several curves at once needs first: fair weights, and starts that suit them all."""

from __future__ import annotations

import dataclasses
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fitting.core.constraints import photocurrent_slots
from fitting.core.curve import Curve
from fitting.core.kernels import layout
from fitting.core.kernels.layout import Floats
from fitting.core.messages import InputError
from fitting.core.options import FitOptions
from fitting.core.problem import Problem
from fitting.core.suns_voc import lacks_isc

_SCOUTS = 3  # curves of one group that are fitted alone
_SCOUT_ITERATIONS = 200
# No curve counts as more exact than this share of its own size.
_LEAST_NOISE = 1e-6


def prepare(curves: Sequence[Curve], options: FitOptions) -> tuple[Problem, Floats]:
    """The weighted problem and its starts, the best first.

    Curves of one kind and light form a group. Each curve's objective is divided by what its
    group's curves reach when fitted alone, so that every curve counts alike, whatever its unit,
    its noise or its number of points. Repeats of one curve thus give their plain rms.
    """
    _require_one_cell(curves)
    groups: dict[tuple[str, int], list[int]] = defaultdict(list)
    for index, slot in enumerate(photocurrent_slots(curves)):
        groups[curves[index].kind, slot].append(index)
    weights = [1.0 / math.sqrt(len(curves))] * len(curves)
    even = Problem(curves, options, list(weights))
    if not len(even.free):
        return even, even.given[:1]
    starts: list[Floats] = []
    for (_, slot), members in groups.items():
        starts.extend(even.estimates(members[0]))
        costs = []
        for index in members[:_SCOUTS]:
            cost, parameters = _fit_alone(curves[index], options, slot)
            costs.append(cost)
            if parameters is not None:
                starts.append(even.completed(parameters, slot))
        if len(groups) > 1:
            for index in members:
                weights[index] /= math.sqrt(np.mean(costs))
    problem = Problem(curves, options, weights)
    typed = problem.given[layout.START]
    with_typed = [np.where(np.isnan(typed), x, typed) for x in starts]
    starts = with_typed + starts if options.start else with_typed
    return problem, np.array(sorted(starts, key=problem.cost)[: 2 * layout.MOST_STARTS])


def _fit_alone(curve: Curve, options: FitOptions, slot: int) -> tuple[float, Floats | None]:
    own = {"light": set(), "dark": {"iph"}, "suns-voc": {"iph", "rs", "rdis"}}[curve.kind]
    if slot > layout.IPH:
        own = {"iph"}
    alone = dataclasses.replace(
        options,
        fixed={name: value for name, value in options.fixed.items() if name not in own},
        bounds={name: pair for name, pair in options.bounds.items() if name not in own},
        free=[name for name in options.free if name not in own],
        start={},
    )
    problem = Problem([curve], alone, several=True)
    solution = problem.descend(problem.estimates(), _SCOUT_ITERATIONS)
    size = float(np.sum((problem.work[layout.WEIGHT] * problem.work[layout.MEASURED]) ** 2))
    if problem.objectives[0].name in ("orthogonal", "chi-squared", "area"):
        size = 1.0
    spare = problem.work.shape[1] - len(problem.free)
    if solution.cost == math.inf or spare < 3:
        return 1e-6 * size, None  # its noise is unknown: take a tenth of a percent
    return max(solution.cost * problem.work.shape[1] / spare, _LEAST_NOISE**2 * size), solution.x


def _require_one_cell(curves: Sequence[Curve]) -> None:
    if len({lacks_isc(curve) for curve in curves}) > 1:
        raise InputError(
            "The Suns-Voc data give no Isc, so their currents cannot be compared with the other "
            "curves'. Give the Isc at one sun, or add a light curve."
        )
    counts = sorted({curve.cells_in_series for curve in curves})
    if len(counts) > 1:
        raise InputError(
            "These curves have different numbers of cells in series ({counts}), so one set of "
            "parameters cannot describe them. Give the true number for each.",
            counts=", ".join(map(str, counts)),
        )
