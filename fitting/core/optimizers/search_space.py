"""Where a population searches: the user's bounds, or generous ones around the estimates."""

from __future__ import annotations

import math

import numpy as np

from fitting.core.circuits import SLOTS
from fitting.core.constraints import leading_curve
from fitting.core.kernels import evolution, layout, survey
from fitting.core.kernels.layout import Floats
from fitting.core.problem import Problem

_NAMES = {slot: name for name, slot in SLOTS.items()}
_EVEN = 1e-9


class SearchSpace:
    """Maps the unit cube to a problem's free variables, and scores members of it."""

    def __init__(self, problem: Problem, starts: Floats) -> None:
        self.problem, self.size = problem, len(problem.free)
        self.start, self.x = starts[0], starts[0].copy()
        problem.cost(self.start)
        data = problem.work[layout.FACTOR] * problem.work[layout.MEASURED]
        self.exact = 1e-26 * float(data @ data)  # a cost that is only rounding
        leading = leading_curve(problem.curves)
        curve, span = problem.curves[leading], problem.spans[leading]
        voltage, current = problem.work[:2, span]
        self.lit = curve.kind == "light"
        self.volts, self.amperes = float(voltage.max()), float(np.abs(current).max())
        self.space = np.array(
            [self._range(v, starts[:, v]) for v in problem.free.tolist()]
        ).T.copy()
        # No diode can carry more than the whole cell loses. That keeps the search off the
        # combinations of i0 and n whose currents are absurd, and straightens their valley.
        point = int(np.argmin(np.abs(current))) if self.lit else int(np.argmax(voltage))
        through_rs = 0.0 if curve.kind == "suns-voc" else current[point]
        lost = max(float(starts[:, layout.IPH].max()), curve._facts[survey.ISC]) * self.lit
        self.cap = np.array(
            [voltage[point], through_rs, curve.vt, 3.0 * abs(lost - current[point]), 0.0]
        )
        if problem.circuit.in_sweeps:
            # Nor can more charge be stored than a few sweeps could move.
            longest = max(np.ptp(problem.work[layout.TIME, span]) for span in problem.spans)
            self.cap[evolution.CAP_CHARGE] = 3.0 * self.amperes * longest
        if self.x[layout.RDIS] or layout.RDIS in problem.free:
            self.cap[evolution.CAP_AMPLITUDE] *= 1.0 if self.lit else 300.0

    def _range(self, variable: int, estimates: Floats) -> tuple[float, float, float]:
        name = _NAMES.get(variable, "iph") if variable < layout.PARAMETER_COUNT else "iph"
        lower, upper = self.problem.given[[layout.LOWER, layout.UPPER], variable].tolist()
        least, most = float(estimates.min()), float(estimates.max())
        ohms = self.volts / self.amperes
        low, high, warp = 0.0, math.inf, _EVEN
        if name == "iph":
            low, high = 0.8 * least, 1.2 * most
        elif name in ("n1", "n2", "n3"):
            low, high = 0.5 * least, max(1.5 * most, 2.5 if name == "n1" else 6.0)
        elif name in ("i01", "i02"):
            warp = 3.0 if self.lit else 10.0
        elif name == "i03":
            high, warp = 1e-2 * self.amperes, 32.0
        elif name == "rrec":
            high, warp = max(1e7 * ohms, 10.0 * most), 18.0
        elif name == "rp":
            high, warp = max(10.0 * most, 0.1 / ohms), 8.0 if self.lit else 20.0
        elif name in ("rs", "rdis"):
            high, warp = max(3.0 * most, 0.3 * ohms), 2.0
        elif name in ("c0", "q0"):
            warp = 8.0
        else:
            low, high = (0.1, 1.2) if name == "a" else (0.8 * least, 1.2 * most)
        # The user's bounds hold as they are; ours fill in for those that are missing.
        typed = self.problem.options.bounds.get(name, (None, None))
        typed_low, typed_high = typed[::-1] if name == "rp" else typed
        low = lower if typed_low is not None else max(low, lower)
        high = upper if typed_high is not None and upper < math.inf else min(high, upper)
        if high <= low:
            low, high = (low, 10.0 * low) if upper == math.inf else (lower, upper)
        return low, high, warp

    def costs(self, members: Floats) -> Floats:
        problem, costs = self.problem, np.empty(len(members))
        address, work, parts = problem.address, problem.work, problem.parts
        evolution.score(
            address, work, parts, members, self.space, self.cap, problem.free, self.x, costs
        )
        return costs

    def variables(self, member: Floats) -> Floats:
        self.costs(member.reshape(1, -1).copy())
        return self.x.copy()

    def member(self, x: Floats) -> Floats:
        """The point of the cube nearest to `x`, by bisection, the last coordinate first."""
        member = np.full(self.size, 0.5)
        for a in reversed(range(self.size)):
            low, high, variable = 0.0, 1.0, self.problem.free[a]
            for _ in range(40):
                member[a] = 0.5 * (low + high)
                below = self.variables(member)[variable] < x[variable]
                low, high = (member[a], high) if below else (low, member[a])
        return member
