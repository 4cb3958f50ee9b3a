"""What one cell holds. Nothing here depends on the computer's locale."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fitting.formats.vocabulary.dates import is_stamp
from fitting.formats.vocabulary.units import Unit, parse_unit

# BROKEN stands where a reading should: "NaN", "OVERFLOW", "#N/A".
EMPTY, NUMBER, BROKEN, STAMP, TEXT = range(5)
OVERFLOW = 1e30  # SCPI instruments send 9.9e37 for out of range, and 9.91e37 for not measured

_DIGITS = r"[-+]? ?(?:\d[\d.,'’ \xa0\u202f\u2009]*|[.,]\d+)"
_NUMBER = re.compile(rf"({_DIGITS})(?:[eEdD]([-+]?\d{{1,4}}))?\s*(\D.{{0,14}})?", re.ASCII)
_SPACED = re.compile(r"[-+]?\d{1,3}(?:['’ \xa0\u202f\u2009]\d{3})+(?:[.,]\d+)?")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_BROKEN = re.compile(
    r"[-+]?(?:\d{1,20}\.[-+\d.,e ]{1,60}|nan|inf(?:inity)?|∞|1\.#\w+|"
    r"over(?:flow|load|range)?|ovf|ovld|o\.?l\.?|oflo|"
    r"n\.?/?a\.?|null|none|err(?:or)?|fehler|#[a-z/0]+[!?]?|#{3,}|\*{3,}|-{0,3}|\?+)",
    re.I,
)
_TYPOGRAPHY = str.maketrans("−–－＋．，０１２３４５６７８９", "---+.,0123456789")
_SUFFIXES = {"f": "e-15", "p": "e-12", "n": "e-9", "u": "e-6", "µ": "e-6", "μ": "e-6", "m": "e-3"}


def is_reading(kinds: np.ndarray) -> np.ndarray:
    return (kinds == NUMBER) | (kinds == BROKEN)


@dataclass(frozen=True)
class Notation:
    """How a file writes numbers. Either sign is a decimal sign, unless it groups thousands."""

    thousands: str = ""

    @classmethod
    def of(cls, cells: Iterable[str], decimal: str | None = None) -> Notation:
        """ "1,234" is a thousand only among numbers that all have decimal points."""
        if decimal is not None:
            return cls("," if decimal == "point" else ".")
        certain = set()
        for cell in cells:
            if len(cell) < 40 and (match := _NUMBER.fullmatch(cell)) and not match[3]:
                sign = max(".,", key=cell.rfind)
                if sign in cell and (match[2] or not _GROUPED[sign].fullmatch(match[1])):
                    certain.add(sign)
        return cls({".": ",", ",": "."}[certain.pop()] if len(certain) == 1 else "")

    def measure(self, text: str) -> tuple[float, Unit | None] | None:
        """The number in "3,96 cm²", as written, and its unit."""
        text = text.strip("'\"= ")
        if not text.isascii():
            text = text.translate(_TYPOGRAPHY)
        if text.startswith("(") and text.endswith(")"):
            text = "-" + text[1:-1]  # a spreadsheet's accounting format
        match = _NUMBER.fullmatch(text) if len(text) < 80 else None
        if match is None:
            return None
        digits, suffix = match[1].rstrip(), match[3]
        exponent = f"e{match[2]}" if match[2] else ""
        unit = None
        if suffix in _SUFFIXES and not exponent:
            exponent = _SUFFIXES[suffix]
        elif suffix == "-":
            digits = "-" + digits
        elif suffix and (unit := parse_unit(suffix)) is None:
            return None
        try:
            return float(self._plain(digits) + exponent), unit
        except ValueError:
            return None

    def classify(self, text: str) -> tuple[int, float]:
        """The kind of a cell and its value, which is in base units if the cell has a unit."""
        if not text:
            return EMPTY, math.nan
        if self.thousands != "," or "," not in text:
            grouped = "_" in text or (self.thousands == "." and "." in text)
            try:
                value = float("" if grouped else text.replace(",", "."))
            except ValueError:
                pass
            else:
                return (NUMBER, value) if math.isfinite(value) else (BROKEN, math.nan)
        if measured := self.measure(text):
            value, unit = measured
            if not math.isfinite(value):
                return BROKEN, math.nan
            if unit is None:
                return NUMBER, value
            if unit.kind in ("voltage", "current", "density", "time"):
                return NUMBER, unit.convert(value)
        if is_stamp(text):
            return STAMP, math.nan
        return (BROKEN if _BROKEN.fullmatch(text) else TEXT), math.nan

    def _plain(self, digits: str) -> str:
        digits = re.sub(r"^([-+]) ", r"\1", digits)
        if _SPACED.fullmatch(digits):
            digits = re.sub(r"[^-+\d.,]", "", digits)
        for sign, grouped in _GROUPED.items():
            both = "." in digits and "," in digits
            if (sign == self.thousands or both) and grouped.fullmatch(digits):
                digits = digits.replace(sign, "")
        return digits.replace(",", ".")
