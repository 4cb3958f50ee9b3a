"""One fit as the optimisers see it: variables, bounds and a cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fitting.core import selection, sweeps
from fitting.core.constraints import Situation, given_table, photocurrent_slots
from fitting.core.curve import Curve
from fitting.core.kernels import assessment, layout, search, survey
from fitting.core.kernels.layout import LOWER, START, UPPER, Floats, Integers
from fitting.core.messages import InputError
from fitting.core.objectives import OBJECTIVES
from fitting.core.optimizers import OPTIMIZERS

if TYPE_CHECKING:
    from fitting.core.options import FitOptions

_NO_VARIABLES: Integers = np.empty(0, np.int64)
_NO_EQUATIONS: Floats = np.empty((0, 1))


@dataclass
class Solution:
    """Where an optimiser ended. `outcome` holds the fields that kernels.search names."""

    x: Floats
    outcome: list[float]
    history: list[float] = field(default_factory=list)

    @property
    def cost(self) -> float:
        return self.outcome[search.COST]


def plan_for(options: FitOptions, iterations: int) -> NDArray[Any]:
    circuit = options.circuit
    addresses = (circuit.in_sweeps or circuit.kernel).address, circuit.estimator.address
    tolerances = options.error_tolerance, options.step_tolerance
    return np.array([(*addresses, iterations, *tolerances)], layout.PLAN)


def out_of_range() -> InputError:
    return InputError(
        "The model cannot be computed on this curve with these settings: its currents overflow. "
        "Check the number of cells in series, the voltage's unit and the fixed parameters."
    )


class Problem:
    """The cost is the squared objective; of several curves, the sum of (weight · objective)²."""

    def __init__(
        self,
        curves: Sequence[Curve],
        options: FitOptions,
        weights: Sequence[float] | None = None,
        *,
        several: bool = False,
    ) -> None:
        """`several` says that other curves will make up for one that is too short to fit alone."""
        self.curves, self.options = curves, options
        self.weights = weights or [1.0] * len(curves)
        self.circuit = options.circuit
        self.address = (self.circuit.in_sweeps or self.circuit.kernel).address
        self.given = given_table(options, Situation.of(curves))
        self.free: Integers = np.flatnonzero(self.given[LOWER] < self.given[UPPER])
        self.objectives = [selection.objective_for(curve, options) for curve in curves]
        alone = len(curves) == 1 and not several
        tables = [selection.points(curve, options, len(self.free), alone=alone) for curve in curves]
        if not alone and not several:
            selection.require_enough(tables, len(self.free))
        if self.circuit.in_sweeps:
            times = sweeps.times_of(curves, options.sweep_time)[0]
            tables = [
                selection.swept_points(*pair, options) for pair in zip(curves, times, strict=True)
            ]
        self.work = np.empty((layout.WORK_ROWS, sum(table.shape[1] for table in tables)))
        self.spans: list[slice] = []
        parts = []
        for curve, table, objective, slot, weight in zip(
            curves, tables, self.objectives, photocurrent_slots(curves), self.weights, strict=True
        ):
            first = self.spans[-1].stop if self.spans else 0
            end = first + table.shape[1]
            self.work[: len(table), first:end] = table
            self.spans.append(slice(first, end))
            parts.append(selection.part(curve, options, objective, first, end, slot, weight))
        self.parts = np.array(parts, layout.PART)
        assessment.prepare_all(self.work, self.parts)
        if self.circuit.in_sweeps and options.objective == "orthogonal":
            self._weigh_across_sweeps()

    def _weigh_across_sweeps(self) -> None:
        """A sweep exists only at its own times, so its distance is taken to the local tangent."""
        self.parts["objective"] = OBJECTIVES["rmse"].kernel.address
        for part, span in zip(self.parts, self.spans, strict=True):
            voltage, current = self.work[:2, span]
            run, rise = (
                np.gradient(voltage) / part["voltage_scale"],
                np.gradient(current) / part["current_scale"],
            )
            cosine = np.abs(run) / np.maximum(np.hypot(run, rise), 1e-300)
            self.work[layout.WEIGHT, span] *= cosine / part["current_scale"]

    def cost(self, x: Floats) -> float:
        return float(
            assessment.assess_once(
                self.address, self.work, self.parts, x, _NO_VARIABLES, _NO_EQUATIONS
            )
        )

    def normal_equations(self, x: Floats) -> tuple[float, Floats, Floats]:
        """The cost, JᵀJ, and Jᵀr: half the cost's gradient by the free variables."""
        normal = np.empty((len(self.free), len(self.free) + 1))
        cost = assessment.assess_once(self.address, self.work, self.parts, x, self.free, normal)
        return cost, normal[:, :-1], normal[:, -1]

    def linearise(self, x: Floats) -> tuple[Floats, Floats]:
        """The residuals of a sum of squares, and their Jacobian with a column per free variable."""
        self.work[layout.SLOPE] = 0.0  # a sweep has none, nor has a fit with nothing free
        self.normal_equations(x)
        jacobian = np.zeros((self.work.shape[1], len(self.free)))
        for part, span in zip(self.parts, self.spans, strict=True):
            for column, variable in enumerate(self.free.tolist()):
                row = assessment.jacobian_row(
                    variable, int(part["photocurrent"]), bool(part["at_open_circuit"])
                )
                if row >= 0:
                    jacobian[span, column] = self.work[row, span] * self.work[layout.FACTOR, span]
        return self.work[layout.RESIDUAL].copy(), jacobian

    def estimates(self, index: int = 0) -> Floats:
        """Starting points from one of the curves, the most promising first."""
        part = self.parts[index : index + 1]
        slot = int(part[0]["photocurrent"])
        given = self.given[:, : layout.PARAMETER_COUNT].copy()
        given[:, layout.IPH] = self.given[:, slot] if slot >= 0 else 0.0
        starts = np.empty((layout.MOST_STARTS, layout.PARAMETER_COUNT))
        count = search.estimate(plan_for(self.options, 0), self.work, part, given, starts)
        return np.array([self.completed(start, slot) for start in starts[:count]])

    def completed(self, parameters: Floats, slot: int) -> Floats:
        """All variables, from the parameters of one curve whose photocurrent is in `slot`."""
        x = np.zeros(self.given.shape[1])
        x[: layout.PARAMETER_COUNT] = parameters
        for curve, part in zip(self.curves, self.parts, strict=True):
            if (own := int(part["photocurrent"])) >= 0:
                typed = self.given[START, own]
                measured = curve._facts[survey.ISC] if math.isnan(typed) else typed
                x[own] = parameters[layout.IPH] if own == slot else measured
        return np.clip(x, self.given[LOWER], self.given[UPPER])  # type: ignore[no-any-return]

    def descend(self, starts: Floats, iterations: int, given: Floats | None = None) -> Solution:
        """Levenberg-Marquardt from each start in turn, until one satisfies."""
        given = self.given if given is None else given
        x, outcome = np.full(given.shape[1], math.nan), np.empty(search.OUTCOME_SIZE)
        starts = np.array(starts, dtype=np.float64, order="C").reshape(-1, len(x))
        plan = plan_for(self.options, iterations)
        search.fit_from(plan, self.work, self.parts, given, starts, x, outcome)
        return Solution(x, outcome.tolist())

    def solve(self, starts: Floats) -> Solution:
        """Run the optimiser that the options name."""
        if not len(starts):
            raise out_of_range()
        solution = OPTIMIZERS[self.options.optimizer if len(self.free) else "lm"].run(self, starts)
        if solution.cost == math.inf:
            raise out_of_range()
        return solution

    def conclude(self, x: Floats, iterations: int, reason: int, history: list[float]) -> Solution:
        """Hold another optimiser's answer against the data, without moving it."""
        solution = self.descend(x, 0)
        if solution.cost < math.inf:
            solution.outcome[search.REASON] = reason
        solution.outcome[search.ITERATIONS] = iterations
        solution.history = history
        return solution
