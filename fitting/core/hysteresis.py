"""The steady state behind fast forward and reverse sweeps (Hevisov, Sporleder and Turek 2022)."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitting.core import selection, sweep_pairs, sweeps, transient_starts
from fitting.core.circuits import CHARGE_LAWS, SLOTS
from fitting.core.curve import Curve
from fitting.core.diagnosis import Diagnosis, diagnose
from fitting.core.figures import Figures
from fitting.core.kernels.layout import Floats
from fitting.core.messages import InputError, Notice
from fitting.core.options import FitOptions
from fitting.core.result import FitResult
from fitting.core.simulation import Device

# A sweep's own shape and figures are no steady state's, so these say nothing about the fit.
_EXPECTED_OF_SWEEPS = {"overshoot", "s-shaped-curve", "stepped-curve", "voc-not-reached"}


@dataclass(frozen=True)
class Hysteresis:
    """How far the sweeps disagree, and what a capacitance makes of it."""

    explained: bool  # if not, the result has no steady-state figures
    law: str
    index: float | None  # (Pmp reverse - Pmp forward) / Pmp reverse
    sweeps: list[Figures]  # each one's own, uncorrected
    average: Figures  # of the sweeps' plain mean current
    capacitance: float | None  # dQ/du in F at the power point; None without times
    stderr: dict[str, float]  # of the steady state's voc, pmp and ff, and of the capacitance

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)


def fit_sweeps(curves: Sequence[Curve], options: FitOptions) -> TransientResult:
    sweep_pairs.require_unlike_sweeps(curves, options.sweep_time)
    results = []
    for law in CHARGE_LAWS if options.capacitance == "auto" else [options.capacitance]:
        settings = dataclasses.replace(options, capacitance=law)
        problem, starts = transient_starts.prepare(curves, settings)
        results.append(TransientResult(curves, settings, problem.solve(starts), problem.weights))
    return min(results, key=lambda result: result.error)


class TransientResult(FitResult):
    """`figures`, `current` and the like are the steady state's; `per_curve` has the sweeps."""

    @cached_property
    def _times(self) -> tuple[list[Floats], bool]:
        return sweeps.times_of(self.curves, self._options.sweep_time)

    @cached_property
    def parameters(self) -> dict[str, float]:
        values = dict(super().parameters)
        if not self._times[1]:
            values.update({name: math.nan for name in ("c0", "q0") if name in values})
        return values

    @cached_property
    def _swept(self) -> list[Floats]:
        return [self._sweep(index) for index in range(len(self.curves))]

    def _model_current(self, index: int) -> Floats:
        return self._swept[index]

    def _sweep(self, index: int) -> Floats:
        """The fitted sweep; NaN at points that were left out, which it did not pass through."""
        curve = self.curves[index]
        used = np.sort(selection.indices(curve, self._options))
        model = np.full(len(curve), math.nan)
        model[used] = curve.offset + self._device(index).swept(
            curve.voltage[used], self._times[0][index][used], curve.current[used[0]] - curve.offset
        )
        return model

    @cached_property
    def _objection(self) -> Notice | None:
        device = self._device(self._leading)
        return sweep_pairs.objection(self.curves, self._swept, device if self._times[1] else None)

    @property
    def converged(self) -> bool:
        return super().converged and self._objection is None

    def _figures(self, index: int) -> Figures:
        return Figures() if self._objection else super()._figures(index)

    def current(self, voltage: ArrayLike, curve: int = 0) -> Floats:
        """The steady-state current; NaN if no capacitance explains the sweeps."""
        return super().current(voltage, curve) * (math.nan if self._objection else 1.0)

    def capacitance(self, voltage: ArrayLike) -> Floats:
        """dQ/du in F, in the steady state at these terminal voltages."""
        if self._objection:
            raise InputError(self._objection.template, **self._objection.values)
        if not self._times[1]:
            raise InputError("The capacitance needs the sweeps' times. Give the sweep time.")
        return self._device(self._leading).capacitance(voltage)

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        diagnosis = diagnose(self)
        notices = [w for w in diagnosis.warnings if w.code not in _EXPECTED_OF_SWEEPS]
        if self._objection:
            of_curves = {w for curve in self.curves for w in curve.warnings}
            diagnosis.stderr.update(dict.fromkeys(self.free, math.inf))
            notices = [self._objection, *(w for w in diagnosis.warnings if w in of_curves)]
            diagnosis.limits = {}
        elif not self._times[1]:
            for name in {"c0", "q0"} & set(diagnosis.stderr):
                diagnosis.stderr[name] = math.inf
            notices.append(
                Notice(
                    "no-sweep-time",
                    "The sweeps have no times. The steady state holds if the voltage changed "
                    "evenly, and as fast in both directions; the capacitance needs the sweep time.",
                )
            )
        diagnosis.warnings = notices
        return diagnosis

    @cached_property
    def hysteresis(self) -> Hysteresis:  # type: ignore[override]
        vmp = self.figures.vmp
        known = vmp is not None and self._times[1]
        return Hysteresis(
            explained=self._objection is None,
            law=self._options.capacitance,
            index=sweep_pairs.hysteresis_index(self.curves),
            sweeps=[curve.figures for curve in self.curves],
            average=sweep_pairs.average(self.curves).figures,
            capacitance=float(self.capacitance(vmp or 0.0)) if known else None,
            stderr=self._figure_errors() if vmp else {},
        )

    def _figure_errors(self) -> dict[str, float]:
        """The parameters' covariance, carried to the figures by small steps."""
        names = ("voc", "pmp", "ff", "capacitance")[: 4 if self._times[1] else 3]
        covariance, device = self._diagnosis.covariance, self._device(self._leading)
        if covariance is None:
            return dict.fromkeys(names, 0.0)

        def figures_at(vector: Floats) -> Floats:
            moved = Device(device.circuit, vector, device.vt)
            figures = moved.figures()
            capacitance = moved.capacitance(figures.vmp or 0.0)
            return np.array([figures.voc, figures.pmp, figures.ff, capacitance], dtype=np.float64)

        slots = [SLOTS[name] for name in self.free]
        columns = np.argsort(np.argsort(slots))
        errors = np.sqrt(covariance.diagonal())
        slopes, centre = np.zeros((4, len(covariance))), figures_at(device.vector)
        for slot, column in zip(slots, columns, strict=True):
            if 0.0 < errors[column] < math.inf:
                vector = device.vector.copy()
                step = 1e-6 * vector[slot] or 1e-4 * errors[column]
                vector[slot] += step
                slopes[:, column] = (figures_at(vector) - centre) / step
        variances = np.sum(
            slopes @ np.where(np.isinf(covariance), 0.0, covariance) * slopes, axis=1
        )
        return dict(zip(names, np.sqrt(np.abs(variances)).tolist(), strict=False))
