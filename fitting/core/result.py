"""The result of a fit. What takes time, such as the error bars, is worked out when first read."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fitting.core import selection
from fitting.core.circuits import CIRCUITS
from fitting.core.constraints import (
    Situation,
    bounds_of,
    fixed_values,
    leading_curve,
    photocurrent_slots,
)
from fitting.core.curve import Curve
from fitting.core.figures import Figures
from fitting.core.kernels import layout, search
from fitting.core.kernels.layout import Floats
from fitting.core.messages import InputError, Notice
from fitting.core.optimizers import OPTIMIZERS
from fitting.core.options import FitOptions
from fitting.core.problem import Solution
from fitting.core.simulation import Device

if TYPE_CHECKING:
    from fitting.core.diagnosis import Diagnosis
    from fitting.core.hysteresis import Hysteresis
    from fitting.core.model_choice import Candidate

# In the order of the kernels' codes.
STOP_REASONS = (
    Notice("error-tolerance", "The error no longer changes."),
    Notice("step-tolerance", "The parameters no longer change."),
    Notice("exact", "The model matches the points to rounding."),
    Notice("stalled", "No step lowers the error."),
    Notice("iteration-limit", "The iteration limit was reached."),
    Notice("refused", "The curve could not be fitted."),
    Notice("nothing-free", "Every parameter is fixed."),
)

# Shares of the data's spread: a model that leaves more is no fit; one that leaves less is exact.
_NO_FIT, _EXACT = 0.5, 1e-6


@dataclass(frozen=True)
class CurveFit:
    """How one of a fit's curves came out. The arrays are in the order measured."""

    curve: Curve
    iph: float
    rmse: float
    figures: Figures
    used: NDArray[np.bool_] = field(repr=False)
    model_current: Floats = field(repr=False)  # with a dark curve's offset put back


class FitResult:
    """Parameters, their errors, and what should be known before they are used."""

    comparison: Sequence[Candidate] = ()  # the models that model="auto" tried
    hysteresis: Hysteresis | None = None  # of the model "transient"
    _refusal: Notice | None = None

    def __init__(
        self,
        curves: Sequence[Curve],
        options: FitOptions,
        solution: Solution,
        weights: Sequence[float] | None = None,
    ) -> None:
        self.curves, self._options, self._solution, self._weights = (
            curves,
            options,
            solution,
            weights,
        )

    @classmethod
    def refused(cls, curve: Curve, options: FitOptions, error: InputError) -> FitResult:
        """A result that holds no numbers, only the reason."""
        outcome = [math.nan] * search.OUTCOME_SIZE
        outcome[search.ITERATIONS], outcome[search.REASON] = 0, layout.NOT_FINITE
        result = cls([curve], options, Solution(np.full(layout.PARAMETER_COUNT, math.nan), outcome))
        result._refusal = Notice("refused", error.template, **error.values)
        return result

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.5g}" for name, value in self.parameters.items())
        return f"<FitResult {self.model}: {values}; converged={self.converged}>"

    @property
    def failed(self) -> bool:
        """True if `fit_many` could not fit this curve at all. Its numbers are then NaN."""
        return self._refusal is not None

    @property
    def model(self) -> str:
        return self._options.model

    @property
    def optimizer(self) -> str:
        return self._options.optimizer

    @property
    def objective(self) -> str:
        """Its name; in a joint fit that uses several, their names joined by "+"."""
        names = (selection.objective_for(curve, self._options).name for curve in self.curves)
        return "+".join(dict.fromkeys(names))

    @property
    def rmse(self) -> float:
        """The plain rms difference in A, over the fitted points."""
        return self._solution.outcome[search.RMSE]

    @property
    def error(self) -> float:
        """The objective's value. In a fit of unlike curves, in units of what each reaches alone."""
        return math.sqrt(self._solution.cost)

    @property
    def iterations(self) -> int:
        return int(self._solution.outcome[search.ITERATIONS])

    @property
    def stop_reason(self) -> Notice:
        """Why the optimiser stopped, with a `code` and a `message`."""
        return STOP_REASONS[int(self._solution.outcome[search.REASON])]

    @property
    def history(self) -> list[float]:
        """The best error after each iteration, if `history=True` was given. Not kept by lm."""
        return self._solution.history

    @property
    def converged(self) -> bool:
        """Whether the model follows the data, and the gradient there promises no better fit."""
        outcome = self._solution.outcome
        cut_short = outcome[search.REASON] in (layout.ITERATION_LIMIT, layout.STALLED)
        if not outcome[search.UNEXPLAINED] < _NO_FIT:
            return False
        if not OPTIMIZERS[self.optimizer].minimises:
            return not cut_short
        limit = 1e-5 if outcome[search.REASON] == layout.ITERATION_LIMIT else 1e-2
        settled = outcome[search.GAP] < max(limit, 4.0 * self._options.error_tolerance)
        return settled or outcome[search.UNEXPLAINED] < _EXACT

    @cached_property
    def _fixed(self) -> dict[str, float]:
        return fixed_values(self._options, Situation.of(self.curves))

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The names of the parameters that were fitted."""
        if self.failed:
            return ()
        return tuple(name for name in self._options.circuit.parameters if name not in self._fixed)

    @cached_property
    def parameters(self) -> dict[str, float]:
        """By name, the fixed ones too, in A and Ω."""
        circuit = CIRCUITS["two-diode"] if self.model == "auto" else self._options.circuit
        values = circuit.named(self._solution.x)
        if self.failed:
            return values
        # 1/(1/rp) may be off in its last digit, past a bound or from what the user fixed.
        if "rp" in self._options.fixed:
            values["rp"] = self._options.fixed["rp"]
        elif "rp" in self._options.bounds:
            lower, upper = bounds_of("rp", self._options)
            values["rp"] = min(max(values["rp"], lower), upper)
        if not values["iph"] and "iph" not in self._options.fixed:
            values["iph"] = next((c.one_sun_isc for c in self.curves if c.one_sun_isc), 0.0)
        return values

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        from fitting.core.diagnosis import diagnose

        return diagnose(self)

    @property
    def stderr(self) -> dict[str, float]:
        """Standard errors by name: 0 where fixed, infinite where the data do not determine it."""
        return self._diagnosis.stderr

    @property
    def correlation(self) -> dict[str, dict[str, float]]:
        """`correlation["rs"]["i01"]`, for the free parameters that have an effect."""
        return self._diagnosis.correlation

    @property
    def limits(self) -> dict[str, tuple[float | None, float | None]]:
        """One-sided 95 % limits, (lower, None) or (None, upper), where an error would mislead."""
        return self._diagnosis.limits

    @property
    def warnings(self) -> list[Notice]:
        """The fit's own warnings, then those of its curves."""
        return self._diagnosis.warnings

    def _device(self, curve: int = 0, *, as_measured: bool = True) -> Device:
        """The circuit as a curve was measured, or else lit as well as is known."""
        if self._refusal:
            raise InputError(self._refusal.template, **self._refusal.values)
        own, slot = self.curves[curve], photocurrent_slots(self.curves)[curve]
        vector = self._solution.x[: layout.PARAMETER_COUNT].copy()
        if slot >= 0:
            vector[layout.IPH] = self._solution.x[slot]
        else:
            vector[layout.IPH] = 0.0 if as_measured else own.one_sun_isc or self.parameters["iph"]
        if own.kind == "suns-voc":
            vector[[layout.RS, layout.RDIS]] = 0.0
        return Device(self._options.circuit, vector, own.vt)

    @property
    def _leading(self) -> int:
        return leading_curve(self.curves)

    @cached_property
    def figures(self) -> Figures:
        """Of the model. Without a light curve they need an iph, and of Suns-Voc they are pseudo."""
        return Figures() if self.failed else self._figures(self._leading)

    def _figures(self, index: int) -> Figures:
        curve, device = self.curves[index], self._device(index, as_measured=False)
        if curve.kind != "light" and not device.vector[layout.IPH]:
            return Figures()
        return curve._only_known(device.figures(curve.area_cm2, curve._incident_power))

    @cached_property
    def per_curve(self) -> list[CurveFit]:
        return [self._curve_fit(index) for index in range(len(self.curves))]

    def _curve_fit(self, index: int) -> CurveFit:
        curve = self.curves[index]
        if self.failed:
            nothing = np.full(len(curve), math.nan)
            return CurveFit(curve, math.nan, math.nan, Figures(), curve.used, nothing)
        used = np.zeros(len(curve), dtype=bool)
        used[selection.indices(curve, self._options)] = True
        model = self._model_current(index)
        unlit = curve.kind == "dark" and index != self._leading
        iph = self._device(index, as_measured=curve.kind == "dark").vector[layout.IPH]
        return CurveFit(
            curve,
            float(iph),
            math.sqrt(np.mean((model - curve.current)[used] ** 2)),
            Figures() if unlit else self._figures(index),
            used,
            model,
        )

    def _model_current(self, index: int) -> Floats:
        return self.current(self.curves[index].voltage, index) + self.curves[index].offset

    def current(self, voltage: ArrayLike, curve: int = 0) -> Floats:
        """The model's current at any voltages, under the conditions of one of the fit's curves."""
        return self._device(curve).current(voltage)

    def components(self, voltage: ArrayLike, curve: int = 0) -> dict[str, Floats]:
        """The currents of "photocurrent", "diode-1", … and "shunt", which add up to `current`."""
        return self._device(curve).components(voltage)

    def ideality(self, voltage: ArrayLike, curve: int = 0, component: str | None = None) -> Floats:
        """The local ideality factor n(V) of the model, or of one of its components."""
        return self._device(curve).ideality(voltage, component)

    def to_pvlib(self) -> dict[str, float]:
        """A one-diode result as keyword arguments of pvlib's `singlediode` and `i_from_v`."""
        from fitting.core.handover import pvlib_arguments

        return pvlib_arguments(self)

    def to_spice(self, name: str = "cell") -> str:
        """The circuit as a SPICE subcircuit with the pins plus and minus."""
        from fitting.core.handover import spice_subcircuit

        return spice_subcircuit(self, name)

    def as_dict(self) -> dict[str, Any]:
        """Everything as plain values for strict JSON, with None for infinity and NaN."""
        from fitting.core.handover import as_dict

        return as_dict(self)
