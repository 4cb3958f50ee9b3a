"""The units in which the page shows and takes values.

A field's unit never follows its value, so that 1e-12 means the same whenever it is typed.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from fitting.core import Curve
from fitting.core.parameters import PARAMETERS
from fitting.core.quantities import with_error
from fitting.workbench.fields import Fields

CURRENT = "iph"  # plots and current ranges share its unit


@dataclass(frozen=True)
class Units:
    area_cm2: float | None  # None for absolute values
    milli: bool
    sign: float = 1.0  # -1 where a forward current counts as positive

    @classmethod
    def read(cls, fields: Fields, area_cm2: float | None, curve: Curve | None = None) -> Units:
        area = None if fields.text("units") == "absolute" else area_cm2
        small = curve is not None and max(curve.current.max(), -curve.current.min()) < 1.0
        load = (fields.text("sign") or usual_sign(curve)) == "load"
        return cls(area, bool(area or small), -1.0 if load else 1.0)

    def _per_area(self, name: str) -> float:
        return self.area_cm2 ** PARAMETERS[name].area_power if self.area_cm2 else 1.0

    def _plain_unit(self, name: str) -> str:
        return PARAMETERS[name].area_unit if self.area_cm2 else PARAMETERS[name].unit

    def factor(self, name: str) -> float:
        """What is shown, over the engine's value."""
        return self._per_area(name) * (1e3 if self.has_prefix(name) else 1.0)

    def has_prefix(self, name: str) -> bool:
        return self.milli and name == CURRENT

    def unit(self, name: str) -> str:
        return "m" * self.has_prefix(name) + self._plain_unit(name)

    def symbol(self, name: str) -> str:
        return PARAMETERS[name].area_symbol if self.area_cm2 else PARAMETERS[name].symbol

    def exact(self, name: str, value: float | None) -> str:
        return "" if value is None else exact(value * self.factor(name))

    def rounded(self, name: str, value: float, error: float = 0.0) -> tuple[str, str]:
        """A value and its error for a field, with the digits that the error supports."""
        value, error = value * self.factor(name), error * self.factor(name)
        if 0.0 < error < math.inf and 0.0 < value < math.inf:
            # Unscaled, with_error would write 0.00025 where the column has 2.5e-5 above it.
            power = math.floor(math.log10(value)) if value < 1e-3 else 0
            number, spread, _ = with_error(value / 10.0**power, error / 10.0**power)
            return (f"{number}e{power}", f"{spread}e{power}") if power else (number, spread)
        return short(value, 3 if error else 5), ""

    def written(self, name: str, value: float, error: float = 0.0, digits: int = 4) -> str:
        """For reading only, so with whatever prefix suits: "757 ± 9 fA/cm²"."""
        scale = self._per_area(name)
        number, spread, unit = with_error(
            value * scale, error * scale, self._plain_unit(name), digits
        )
        return " ".join(filter(None, [number, spread and f"± {spread}", unit]))


def usual_sign(curve: Curve | None) -> str:
    return "load" if curve is not None and curve.kind == "dark" else "generator"


def exact(value: float | None) -> str:
    return "" if value is None else short(value + 0.0, 14)


def short(value: float, digits: int = 4) -> str:
    if not math.isfinite(value):
        return {math.inf: "∞", -math.inf: "-∞"}.get(value, "")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -3 <= int(exponent) < 6:
        return f"{float(f'{mantissa}e{exponent}'):.15g}"
    return f"{float(mantissa):.15g}e{int(exponent)}"


def converted(texts: Mapping[str, str], old: Units, new: Units) -> dict[str, str]:
    """The same values in other units. What cannot be read stays as it was typed."""
    fields, result = Fields(texts), dict(texts)
    currents = {"i_min": CURRENT, "i_max": CURRENT, "noise_floor": CURRENT, "low_current": CURRENT}
    for key in texts:
        name = currents.get(key, key.removeprefix("min.").removeprefix("max."))
        if name in PARAMETERS:
            value = fields.number(key, infinite=True, prefix=not old.has_prefix(name))
            if value is not None:
                turn = old.sign * new.sign if key in ("i_min", "i_max") else 1.0
                result[key] = new.exact(name, turn * value / old.factor(name))
    if old.sign != new.sign:
        swapped = {"i_min": "i_max", "i_max": "i_min"}
        return {swapped.get(key, key): text for key, text in result.items()}
    return result
