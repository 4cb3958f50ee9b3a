"""A circuit's current and figures for given parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from fitting.core import arrays, conditions, sweeps
from fitting.core.circuits import Circuit, circuit_for
from fitting.core.figures import Figures
from fitting.core.kernels import layout
from fitting.core.kernels.layout import Floats
from fitting.core.kernels.operating_points import BRANCHES, branch_currents, power_point
from fitting.core.kernels.simulation import currents, run
from fitting.core.messages import InputError
from fitting.core.parameters import thermal_voltage

_BRANCH_PARAMETERS = dict(zip(BRANCHES, ("iph", "i01", "i02", "i03", "rp"), strict=True))


def simulate(
    voltage: ArrayLike,
    parameters: Mapping[str, float],
    *,
    model: str = "two-diode",
    temperature_c: float = 25.0,
    cells_in_series: int = 1,
    time: ArrayLike | None = None,
) -> Floats:
    """The current in A, in the generator sign, at each voltage in V.

    It solves I = iph - Σ i0k·expm1(u/(nk·Vt)) - u/rp, with u = V + I·rs, to about 1e-14 of the
    curve's scale. A current too large for a float, as with rs = 0 at 25 V, is the largest float.

    The model "transient" also needs the `time` of each voltage in s. Its sweep follows a cubic
    spline through them, and starts from the steady state.
    """
    device = Device.of(parameters, model, temperature_c, cells_in_series)
    if device.circuit.in_sweeps is None:
        return device.current(voltage)
    if time is None:
        raise InputError("The model transient needs the time of each voltage.")
    return device.swept(voltage, time)


class Device:
    """A circuit in its steady state, with values for its parameters and a temperature."""

    def __init__(self, circuit: Circuit, vector: Floats, vt: float) -> None:
        self.circuit, self.vector, self.vt = circuit, vector, vt

    @classmethod
    def of(
        cls,
        parameters: Mapping[str, float],
        model: str = "two-diode",
        temperature_c: float = 25.0,
        cells_in_series: int = 1,
    ) -> Device:
        circuit = circuit_for(model, parameters)
        vt = thermal_voltage(
            conditions.temperature(temperature_c), conditions.cell_count(cells_in_series)
        )
        return cls(circuit, circuit.vector(parameters), vt)

    def current(self, voltage: ArrayLike) -> Floats:
        given = arrays.numbers("voltage", voltage)
        flat = given.flatten()  # a copy, so one compiled kernel serves read-only arrays too
        result = np.empty(len(flat))
        if not currents(self.circuit.kernel.address, flat, self.vector, self.vt, result):
            arrays.require_finite("voltage", flat)
        return result.reshape(given.shape)

    def swept(
        self, voltage: ArrayLike, time: ArrayLike, first_current: float | None = None
    ) -> Floats:
        """The current in a sweep that starts at `first_current`, or else in the steady state."""
        assert self.circuit.in_sweeps is not None
        given = arrays.vector("voltage", voltage)
        arrays.require_finite("voltage", given)
        rows = sweeps.drive(given, arrays.times(time, len(given)))
        work = np.empty((layout.WORK_ROWS, len(given)))
        work[[layout.VOLTAGE, layout.TIME, layout.RAMP]] = given, *rows
        work[layout.MEASURED] = self.current(given[0]) if first_current is None else first_current
        run(self.circuit.in_sweeps.address, work, self.vector, self.vt)
        if not np.isfinite(work[layout.CURRENT]).all():
            raise InputError("This sweep cannot be computed: its currents or its charge overflow.")
        return work[layout.CURRENT].copy()

    def capacitance(self, voltage: ArrayLike) -> Floats:
        """dQ/du in F, in the steady state at each terminal voltage."""
        u, p = self.junction_voltage(voltage), self.vector
        return (p[layout.C0] + p[layout.Q0]) * sweeps.charge_law(
            u, p[layout.ALPHA], p[layout.UH], self.vt
        )[1]

    def _branches(self, voltage: ArrayLike) -> Floats:
        given = arrays.numbers("voltage", voltage)
        arrays.require_finite("voltage", given)
        rows = np.empty((len(BRANCHES) + 1, given.size))
        branch_currents(given.flatten(), self.vector, self.vt, rows)
        return rows.reshape(-1, *given.shape)

    def junction_voltage(self, voltage: ArrayLike) -> Floats:
        return self._branches(voltage)[-1]  # type: ignore[no-any-return]

    def components(self, voltage: ArrayLike) -> dict[str, Floats]:
        """Each branch's current, in the generator sign: they add up to `current`."""
        return {
            name: row
            for name, row in zip(BRANCHES, self._branches(voltage), strict=False)
            if _BRANCH_PARAMETERS[name] in self.circuit.parameters
        }

    def ideality(self, voltage: ArrayLike, component: str | None = None) -> Floats:
        """n(V) = dV/(Vt·d ln I) of the current lost from iph, or of one branch's current.

        NaN outside forward bias.
        """
        given = arrays.numbers("voltage", voltage)
        step = np.where(given > 0.0, np.minimum(1e-3 * self.vt, 1e-3 * given), math.nan)
        lost = self.components(given + np.nan_to_num(np.stack([-step, step])))
        del lost["photocurrent"]
        if component is not None:
            conditions.choice("component", component, list(lost))
        below, above = lost[component] if component else np.sum(list(lost.values()), axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            values = 2.0 * step / (self.vt * np.log(above / below))
        return np.where((below < 0.0) & np.isfinite(values), values, math.nan)

    def figures(
        self, area_cm2: float | None = None, incident_power: float | None = None
    ) -> Figures:
        voc, vmp = power_point(self.vector, self.vt)
        if voc == math.inf:
            return Figures.of(float(self.current(0.0)), None, None, area_cm2, incident_power)
        isc, imp = self.current(np.array([0.0, vmp])).tolist()
        return Figures.of(isc, voc, (vmp, imp), area_cm2, incident_power)
