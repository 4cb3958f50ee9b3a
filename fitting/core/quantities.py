"""Numbers as people read them: with a prefix, a unit and the digits that their error supports."""

from __future__ import annotations

import math

_PREFIXES = dict(zip(range(-18, 13, 3), [*"afpnµm", "", *"kMGT"], strict=True))


def quantity(value: float, unit: str = "", digits: int = 4) -> str:
    """`quantity(0.0329, "A")` is "32.90 mA"."""
    number, _, prefixed = with_error(value, 0.0, unit, digits)
    return f"{number} {prefixed}".rstrip()


def with_error(value: float, error: float, unit: str = "", digits: int = 5) -> tuple[str, str, str]:
    """The value, its error and their common unit, as three texts.

    The error gets two digits and the value as many decimals. An error of 0 or infinity gives an
    empty text, and a value of `digits` digits.
    """
    if not math.isfinite(value):
        return ("∞" if value == math.inf else "–"), "", unit
    known = 0.0 < error < math.inf
    size = float(f"{abs(value):.{digits - 1}e}") or (error if known else 0.0)
    if size == 0.0:
        return "0", "", unit
    decade = math.floor(math.log10(size))
    last = math.floor(math.log10(error)) - 1 if known else decade - digits + 1
    last = min(max(last, decade - 7), decade)
    power, suffix = 3 * (decade // 3), ""
    if unit and unit != "%" and power in _PREFIXES:
        unit = _PREFIXES[power] + unit
    elif -4 <= decade < 6:
        power = 0
    else:
        power, suffix = decade, f"e{decade}"
    decimals = max(power - last, 0)
    scale = 10.0**power
    # An error is never shown as zero, however far below the last digit it lies.
    shown_error = max(error / scale, 10.0**-decimals)
    return (
        f"{value / scale:.{decimals}f}{suffix}",
        f"{shown_error:.{decimals}f}{suffix}" if known else "",
        unit,
    )
