"""Starting values for forward and reverse sweeps.

Given rs, the junction voltage of each point is known, and with it the rate at which any law of
charge changes. The equation is then linear in the currents, the shunt and the charge's amplitude,
as it is for a steady curve.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fitting.core.curve import Curve
from fitting.core.kernels import layout, survey
from fitting.core.kernels.layout import C0, GP, I01, I02, IPH, N1, N2, Q0, RS, Floats
from fitting.core.options import FitOptions
from fitting.core.problem import Problem
from fitting.core.sweeps import charge_law

_MOST_POINTS = 60  # of a sweep
_RESISTANCES = np.geomspace(0.002, 0.4, 10)  # in units of Voc/Isc
_EXPONENTS = (0.3, 0.42, 0.55, 0.75, 1.0)
_ONSETS = (-7.0, -4.0, -2.0, 0.0, 3.0)  # of uh above Voc, in units of Vt
_IDEALITIES = ((1.0, 2.0), (1.3, 2.2), (0.75, 1.5))
# Which of iph, i01, i02, 1/rp and the charge are kept: those left out would come out negative.
_SUBSETS = np.array(
    [[1, 1, 1, 1, 1], [1, 1, 0, 1, 1], [1, 1, 1, 0, 1], [1, 1, 0, 0, 1], [1, 0, 1, 1, 1]]
)


def prepare(curves: Sequence[Curve], options: FitOptions) -> tuple[Problem, Floats]:
    problem = Problem(curves, options, [1.0 / math.sqrt(len(curves))] * len(curves))
    if not len(problem.free):
        return problem, problem.given[:1]
    return problem, np.array(sorted(_scan(problem), key=problem.cost))


def _scan(problem: Problem) -> list[Floats]:
    typed, curve = problem.given[layout.START], problem.curves[0]
    law = Q0 if problem.options.capacitance == "stored-charge" else C0
    voc = float(np.mean([c._facts[survey.VOC] for c in problem.curves]))
    ohms = voc / abs(curve._facts[survey.ISC] or curve._facts[survey.FALL])

    def choices(variable: int, values: Sequence[float] | Floats) -> Floats:
        if not math.isnan(typed[variable]):
            return np.array([typed[variable]])
        return np.unique(np.clip(values, *problem.given[layout.LOWER :, variable]))

    shapes = choices(law + 1, voc + curve.vt * np.array(_ONSETS) if law == Q0 else _EXPONENTS)
    starts, best_rs = [], None
    for first, second in _IDEALITIES:
        x = np.nan_to_num(typed)
        x[N1], x[N2] = choices(N1, [first])[0], choices(N2, [second])[0]
        if best_rs is None:
            best_rs = _best_on_grid(problem, x, law, choices(RS, ohms * _RESISTANCES), shapes)[RS]
        nearby = choices(RS, best_rs * np.geomspace(0.65, 1.55, 5))
        starts.append(_best_on_grid(problem, x, law, nearby, shapes))
    return starts


def _best_on_grid(problem: Problem, x: Floats, law: int, rs: Floats, shapes: Floats) -> Floats:
    """A start with the idealities of `x`. Arrays run over rs, shapes, points and five columns."""
    vt, rs = problem.curves[0].vt, rs[:, None, None]
    blocks, targets = [], []
    for span, part in zip(problem.spans, problem.parts, strict=True):
        step = -(-(span.stop - span.start) // _MOST_POINTS)
        voltage, current, time = problem.work[:3, span][:, ::step]
        u = voltage + rs * current
        shape = shapes[:, None]
        slope = charge_law(u, shape, shape if law == Q0 else 0.0, vt)[1]
        diodes = (-np.expm1(np.minimum(u / (x[n] * vt), 300.0)) for n in (N1, N2))
        lit = float(part["photocurrent"] >= 0)
        columns = np.broadcast_arrays(lit, *diodes, -u, -slope * np.gradient(u, time, axis=-1))
        weight = 1.0 / (1.0 + rs * np.abs(current - current[np.abs(voltage).argmin()]) / vt)
        # The ends have no neighbour on one side, and so no good rate.
        blocks.append((np.stack(columns, axis=-1) * weight[..., None])[:, :, 1:-1])
        targets.append((weight * current)[:, :, 1:-1])
    design, target = np.concatenate(blocks, axis=2), np.concatenate(targets, axis=2)[..., None]
    transposed = design.swapaxes(-1, -2)
    gram = transposed @ design
    scale = 1.0 / np.sqrt(np.maximum(gram.diagonal(axis1=-2, axis2=-1), 1e-300))
    kept = scale * _SUBSETS[:, None, None, :]
    normal = gram * kept[..., None] * kept[..., None, :] + 1e-12 * np.eye(5)
    right = (transposed @ target) * kept[..., None]
    values = np.maximum(np.nan_to_num(np.linalg.solve(normal, right)), 0.0)
    # The cost of the values as they are after clipping, so that a subset without the clipped wins.
    fall = np.sum(values * (2.0 * right - normal @ values), axis=(-1, -2))
    costs = np.nan_to_num(np.sum(target**2, axis=(-1, -2)) - fall, nan=math.inf)
    # These costs rank the shapes, but not the resistances, on which their weights depend.
    candidates, typed = [], problem.given[layout.START]
    for row in range(len(rs)):
        subset, column = np.unravel_index(np.argmin(costs[:, row]), costs[:, row].shape)
        x[[IPH, I01, I02, GP, law]] = values[subset, row, column, :, 0] * kept[subset, row, column]
        x[RS], x[law + 1] = rs[row, 0, 0], shapes[column]
        candidates.append(np.where(np.isnan(typed), x, typed)[: layout.PARAMETER_COUNT])
    return min((problem.completed(start, IPH) for start in candidates), key=problem.cost)
