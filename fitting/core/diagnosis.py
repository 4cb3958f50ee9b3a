"""Error bars, limits and warnings: how far a fit's parameters can be trusted."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from fitting.core import fit_warnings
from fitting.core.circuits import DEPENDANTS, SLOTS, to_kernel
from fitting.core.kernels import search
from fitting.core.kernels.layout import LOWER, UPPER, Floats
from fitting.core.messages import Notice
from fitting.core.parameters import PARAMETERS
from fitting.core.problem import Problem
from fitting.core.quantities import quantity
from fitting.core.uncertainty import POLISH_ITERATIONS, Spread, as_least_squares, spread_at

if TYPE_CHECKING:
    from fitting.core.result import FitResult

_ONE_SIDED_95 = 1.645
# A diode is supported if leaving it out raises χ² by more than this.
_SUPPORT = 4.0


@dataclass
class Diagnosis:
    stderr: dict[str, float]
    correlation: dict[str, dict[str, float]] = field(default_factory=dict)
    limits: dict[str, tuple[float | None, float | None]] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    covariance: Floats | None = None  # of the kernels' free variables


def diagnose(result: FitResult) -> Diagnosis:
    if result._refusal is not None:
        warnings = [result._refusal, *fit_warnings.of_curves(result)]
        return Diagnosis(dict.fromkeys(result.parameters, math.inf), warnings=warnings)
    x = result._solution.x
    own = Problem(result.curves, result._options, result._weights)
    problem = as_least_squares(own)
    spread = spread_at(problem, x)
    diagnosis = Diagnosis(dict.fromkeys(result.parameters, 0.0))
    diagnosis.warnings += fit_warnings.of_fit(result, problem, spread)
    if len(problem.free):
        covariance = spread.covariance()
        if problem is not own or result._solution.outcome[search.GAP] > 1e-5:
            # These errors belong to the least-squares optimum. The way from there counts too.
            away = (problem.descend(x, POLISH_ITERATIONS).x - x)[problem.free]
            covariance += np.outer(away, away)
        diagnosis.covariance = covariance
        general = list(diagnosis.warnings)
        _Judge(diagnosis, problem, spread, x, covariance).judge_all(result.free)
        if any(notice.code == "poor-fit" for notice in general):
            # Doubts about single parameters would only bury that none of them can be trusted.
            diagnosis.warnings = [
                w for w in diagnosis.warnings if w in general or w.code == "at-bound"
            ]
    diagnosis.warnings += fit_warnings.of_curves(result)
    return diagnosis


class _Judge:
    """Fills in a diagnosis, parameter by parameter."""

    def __init__(
        self, diagnosis: Diagnosis, problem: Problem, spread: Spread, x: Floats, covariance: Floats
    ) -> None:
        self.diagnosis, self.problem, self.spread = diagnosis, problem, spread
        self.x, self.covariance = x, covariance
        self.errors: list[float] = np.sqrt(covariance.diagonal()).tolist()
        self.columns = {slot: column for column, slot in enumerate(problem.free.tolist())}

    def _error(self, name: str) -> float:
        return self.errors[self.columns[SLOTS[name]]]

    def judge_all(self, free: tuple[str, ...]) -> None:
        self._correlate([name for name in free if 0.0 < self._error(name) < math.inf])
        left = list(free)
        for saturation in reversed(DEPENDANTS):
            if saturation in left and self._is_unsupported(saturation, left):
                members = [name for name in (saturation, *DEPENDANTS[saturation]) if name in left]
                self._drop_diode(members)
                left = [name for name in left if name not in members]
        vague = [name for name in left if not self._judge(name)]
        if vague:
            self.diagnosis.warnings.append(
                Notice(
                    "undetermined",
                    "The data do not determine {names}: very different values fit as well. Fix "
                    "one of them, or use a simpler model.",
                    names=", ".join(vague),
                )
                if len(vague) > 1
                else Notice(
                    "undetermined",
                    "The data do not determine {name}: very different values fit as well. Fix it, "
                    "or use a simpler model.",
                    name=vague[0],
                )
            )

    def _correlate(self, names: list[str]) -> None:
        columns = [self.columns[SLOTS[name]] for name in names]
        # The kernels' variable is 1/rp, which falls as rp rises.
        scale = np.array([(-1.0 if name == "rp" else 1.0) / self._error(name) for name in names])
        matrix = (self.covariance[columns][:, columns] * scale * scale[:, None]).clip(-1.0, 1.0)
        self.diagnosis.correlation = {
            name: dict(zip(names, row, strict=True)) | {name: 1.0}
            for name, row in zip(names, matrix.tolist(), strict=True)
        }

    def _is_unsupported(self, saturation: str, left: list[str]) -> bool:
        """Whether the circuit fits as well without this diode."""
        slot, problem, x = SLOTS[saturation], self.problem, self.x
        others = [
            name
            for name in DEPENDANTS
            if name != saturation and x[SLOTS[name]] > 0.0
            if name in left or SLOTS[name] not in self.columns
        ]
        if not others:
            return False
        if x[slot] == 0.0:
            return True
        if self._error(saturation) < 0.25 * x[slot] or self.spread.spare_points < 1:
            return False
        given, start = problem.given.copy(), x.copy()
        for name in DEPENDANTS:
            if name not in others:
                given[:, SLOTS[name]] = start[SLOTS[name]] = 0.0
        without = problem.descend(start, POLISH_ITERATIONS, given)
        if without.cost == math.inf:
            return False
        before, after = problem.linearise(x)[0], problem.linearise(without.x)[0]
        rise = without.cost - float(before @ before)
        return rise < _SUPPORT * self.spread.noise_along(after - before)

    def _drop_diode(self, members: list[str]) -> None:
        saturation = members[0]
        for name in members:
            self.diagnosis.stderr[name] = math.inf
        held = [self.columns[SLOTS[name]] for name in members[1:]]
        column = self.columns[SLOTS[saturation]]
        error = math.sqrt(self.spread.covariance(held)[column, column])
        if error < math.inf:
            limit = float(self.x[SLOTS[saturation]]) + _ONE_SIDED_95 * error
            self.diagnosis.limits[saturation] = (None, limit)
        if saturation == "i01" and self.x[SLOTS[saturation]] > 0.0:
            # The main diode is there, of course. What the data cannot do is tell it from the other.
            self.diagnosis.warnings.append(
                Notice(
                    "unsupported-diode",
                    "The data cannot tell diode 1 from the others: the curve is fitted as well "
                    "without it, so {names} cannot be trusted. Fix n2, or use one diode.",
                    names=", ".join(members),
                )
            )
            return
        self.diagnosis.warnings.append(
            Notice(
                "unsupported-diode",
                "Diode {number} is not supported by the data: the curve is fitted as well without "
                "it, so {names} cannot be trusted. Fix {name} at 0, or use a simpler model.",
                number=saturation[-1],
                names=", ".join(members),
                name=saturation,
            )
        )

    def _judge(self, name: str) -> bool:
        """Give a parameter its error or limit. False if there is neither."""
        slot, error = SLOTS[name], self._error(name)
        value, given = float(self.x[slot]), self.problem.given
        lower, upper = given[LOWER, slot], given[UPPER, slot]
        reach = _ONE_SIDED_95 * error
        # A saturation current is known on a log scale, where an error as large as the value is
        # still a factor of three. The others are lost once zero is within two errors.
        determined = error < value * (1.0 if PARAMETERS[name].exponential else 0.5)
        at_bound = value == upper or (value == lower and lower > 0.0)
        self.diagnosis.stderr[name] = math.inf
        if determined:
            self.diagnosis.stderr[name] = error / value**2 if name == "rp" else error
        if at_bound:
            if error < math.inf and (value == lower or reach < value):
                self._limit(
                    name, value + reach if value == lower else value - reach, value == lower
                )
            self.diagnosis.warnings.append(
                Notice(
                    "at-bound",
                    "{name} stopped at its bound, {value}. The data pull it further, so widen the "
                    "bound or doubt the model.",
                    name=name,
                    value=quantity(to_kernel(name, value), PARAMETERS[name].unit, 3),
                )
            )
        elif not determined:
            has_limit = PARAMETERS[name].unit == "Ω" or name == "iph"
            if error == math.inf or not has_limit:
                return False
            self._limit(name, value + reach, True)
            self._say_limit(name, to_kernel(name, value + reach))
        return True

    def _limit(self, name: str, variable: float, is_upper: bool) -> None:
        limit = to_kernel(name, variable)
        self.diagnosis.limits[name] = (None, limit) if is_upper != (name == "rp") else (limit, None)

    def _say_limit(self, name: str, limit: float) -> None:
        text = quantity(limit, PARAMETERS[name].unit, 2)
        self.diagnosis.warnings.append(
            Notice(
                "undetermined",
                "{name} is not determined: the data only show that it is above {limit}.",
                name=name,
                limit=text,
            )
            if name == "rp"
            else Notice(
                "undetermined",
                "{name} is not determined: the data only show that it is below {limit}.",
                name=name,
                limit=text,
            )
        )
