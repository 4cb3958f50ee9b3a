"""Units in the spellings that instruments and people use, in any letter case."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any


@dataclass(frozen=True)
class Unit:
    """`convert` gives V, A, A/cm², cm², °C, s, W/m² or a fraction, according to `kind`."""

    kind: str
    symbol: str
    scale: float = 1.0
    offset: float = 0.0

    def convert(self, value: Any) -> Any:
        # Dividing by 1000 rounds correctly where multiplying by 0.001 does not.
        divisor = round(1 / self.scale)
        exact = divisor > 1 and abs(divisor * self.scale - 1) < 1e-12
        scaled = value / divisor if exact else value * self.scale
        return scaled + self.offset if self.offset else scaled


_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "µ": 1e-6, "n": 1e-9, "p": 1e-12}
_AREAS = {"cm": 1.0, "mm": 1e-2, "m": 1e4, "dm": 1e2, "µm": 1e-8, "in": 6.4516}
_MULTIPLE = re.compile(r"[x×*]? ?(?:1e|10\^|10(?=[-−]))([-−+]?\d\d?) *(\D.*)")
_SPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"â(?=[2°μ])|î(?=1⁄4)", ""),  # UTF-8 that was once read as a Windows code page
        (r"\s*\(?\bvs\b.*$", ""),  # a potentiostat's "V vs. Ref."
        (r"(?:\bsq(?:r|uare)?\.?\s*|\bq)(cm|mm|m|in)\b", r"\g<1>2"),
        (r"\\\+|</?sup>|[\s^*·⋅.(){}$\\]", ""),
        (r"[−–]", "-"),
        (r"^(?:micro|mikro|1⁄4|[μu?\ufffd]+)(?=[avswm])", "µ"),
        (r"^milli", "m"),
        (r"^nano", "n"),
        (r"^pico", "p"),
        (r"volts?(?:dc)?|vdc", "v"),
        (r"amp(?:[eè]res?|s)?(?:dc)?|adc", "a"),
        (r"watts?", "w"),
        (r"se[ck](?:onds?|unden?|s)?$", "s"),
        (r"(?<=[aw])(?:/|_?per_?|_?pro_?|p|_|-)?(cm|mm|m)(?:_?-?2|[?\ufffd]+)$", r"/\g<1>2"),
        (r"(?<=[aw])/(cm|m)$", r"/\g<1>2"),  # the superscript was lost
        (r"^(cm|mm|m)[?\ufffd]+$", r"\g<1>2"),
        (r"^(?:[°o'˚?\ufffd]+|(?:deg(?:rees?)?|grad)_?)(?=[cfk])", ""),
    )
]


def _table() -> dict[str, Unit]:
    units = [Unit("area", f"{length}²", scale) for length, scale in _AREAS.items()]
    for prefix, scale in _PREFIXES.items():
        units += [
            Unit("voltage", f"{prefix}V", scale),
            Unit("current", f"{prefix}A", scale),
            Unit("power", f"{prefix}W", scale),
            Unit("time", f"{prefix}s", scale),
        ]
        for length in ("cm", "mm", "m"):
            per_area = scale / _AREAS[length]
            units += [
                Unit("density", f"{prefix}A/{length}²", per_area),
                Unit("irradiance", f"{prefix}W/{length}²", 1e4 * per_area),
            ]
    table = {unit.symbol.lower().replace("²", "2"): unit for unit in units}
    for unit, spellings in (
        (Unit("temperature", "°C"), "c celsius"),
        (Unit("temperature", "K", 1.0, -273.15), "k kelvin"),
        (Unit("temperature", "°F", 5 / 9, -160 / 9), "f fahrenheit"),
        (Unit("time", "min", 60.0), "min minutes"),
        (Unit("time", "h", 3600.0), "h hours"),
        (Unit("irradiance", "suns", 1000.0), "sun suns sonne sonnen"),
        (Unit("fraction", "%", 0.01), "% pct pc percent prozent"),
        (Unit("other", ""), "nm ev hz khz mhz ohm ohms ω kohm ohmcm2 ωcm2 pf nf %/k mv/k v/s mv/s"),
    ):
        table |= dict.fromkeys(spellings.split(), unit)
    return table


_UNITS = _table()
VOLT, MILLIVOLT, AMPERE, SECOND = _UNITS["v"], _UNITS["mv"], _UNITS["a"], _UNITS["s"]
AMPERE_PER_CM2, MILLIAMPERE_PER_CM2 = _UNITS["a/cm2"], _UNITS["ma/cm2"]
KELVIN = _UNITS["k"]


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that the whole of `text` names. "MA" is mA: no cell carries megaamperes."""
    if len(text) > 40:
        return None
    spelling = unicodedata.normalize("NFKC", text).lower().strip(" []")
    if (match := _MULTIPLE.fullmatch(spelling)) and (unit := parse_unit(match[2])):
        factor = 10.0 ** int(match[1].replace("−", "-"))
        return replace(unit, symbol=text.strip(), scale=unit.scale * factor)
    if re.match(r"[upn]\s*[\s(]", spelling):
        return None  # "U (V)" is no microvolt
    for pattern, replacement in _SPELLINGS:
        spelling = pattern.sub(replacement, spelling)
    return _UNITS.get(spelling)
