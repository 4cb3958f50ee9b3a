"""The one table of circuit parameters, from which forms, exports and the API derive."""

from __future__ import annotations

import math
from dataclasses import dataclass

from fitting.core.messages import InputError

_BOLTZMANN_OVER_CHARGE = 1.380649e-23 / 1.602176634e-19
ZERO_CELSIUS = 273.15


@dataclass(frozen=True)
class Parameter:
    name: str
    symbol: str
    description: str
    unit: str
    # The value per area is value * area_cm2 ** area_power, shown as area_symbol in area_unit.
    area_symbol: str
    area_unit: str
    area_power: int
    logarithmic: bool
    bounds: tuple[float, float] = (0.0, math.inf)  # of a fit, unless the user sets others
    may_be_zero: bool = True
    may_be_infinite: bool = False

    @property
    def exponential(self) -> bool:
        """Whether it multiplies an exponential, so that its error is a factor."""
        return self.logarithmic and self.unit != "Ω"

    def checked(self, value: object) -> float:
        """`value` as a float, if this parameter can take it."""
        try:
            number = float(value)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            number = math.nan
        if 0.0 < number < math.inf:
            return number
        if (number == 0.0 and self.may_be_zero) or (number == math.inf and self.may_be_infinite):
            return number
        given = {"name": self.name, "value": str(value)}
        if math.isnan(number) or number == math.inf:
            raise InputError("{name} must be a finite number, not {value}.", **given)
        if self.may_be_zero:
            raise InputError("{name} cannot be negative, but is {value}.", **given)
        raise InputError("{name} must be above zero, but is {value}.", **given)


def _current(name: str, description: str) -> Parameter:
    index = name[1:]
    return Parameter(name, f"I{index}", description, "A", f"J{index}", "A/cm²", -1, name != "iph")


def _ideality(name: str, description: str, bounds: tuple[float, float]) -> Parameter:
    return Parameter(name, name, description, "", name, "", 0, False, bounds, may_be_zero=False)


def _resistance(name: str, description: str, *, parallel: bool = False) -> Parameter:
    symbol = name.capitalize()
    return Parameter(
        name, symbol, description, "Ω", symbol, "Ω·cm²", 1, True,
        may_be_zero=not parallel, may_be_infinite=parallel,
    )  # fmt: skip


# The kernels index their parameter vectors in this order.
PARAMETERS: dict[str, Parameter] = {
    parameter.name: parameter
    for parameter in (
        _current("iph", "Photocurrent"),
        _current("i01", "Saturation current of diode 1"),
        _ideality("n1", "Ideality factor of diode 1", (0.5, 50.0)),
        _current("i02", "Saturation current of diode 2"),
        # Nearer to n1 = 1 than this, the second diode would only be a copy of the first.
        _ideality("n2", "Ideality factor of diode 2", (1.1, 20.0)),
        _current("i03", "Saturation current of diode 3"),
        _ideality("n3", "Ideality factor of diode 3", (0.8, 20.0)),
        _resistance("rs", "Series resistance"),
        _resistance("rp", "Parallel resistance", parallel=True),
        _resistance("rdis", "Distributed series resistance"),
        _resistance("rrec", "Resistance in series with diode 3"),
        Parameter("c0", "C0", "Capacitance at 0 V", "F", "C0", "F/cm²", -1, True),
        Parameter("a", "a", "Exponent of the capacitance", "", "a", "", 0, False, (0.0, 2.0)),
        Parameter("q0", "Q0", "Scale of the stored charge", "C", "Q0", "C/cm²", -1, True),
        Parameter(
            "uh",
            "Uh",
            "Voltage at the onset of high injection",
            "V",
            "Uh",
            "V",
            0,
            False,
            may_be_zero=False,
        ),
    )
}


def thermal_voltage(temperature_c: float, cells_in_series: int = 1) -> float:
    """Vt = cells_in_series · kT/q, in V."""
    return cells_in_series * _BOLTZMANN_OVER_CHARGE * (temperature_c + ZERO_CELSIUS)
