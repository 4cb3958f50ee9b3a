"""A table of a report, apart from the way in which it is drawn."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

Value = str | float | int | None

_PREFIXES = {-9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M"}


@dataclass(frozen=True)
class Column:
    """A number is shown times `scale`, with `decimals`; without them it has four digits."""

    title: str
    unit: str = ""
    scale: float = 1.0
    decimals: int | None = None
    is_text: bool = False
    note: str = ""  # for the heading, where the medium has room for one

    @classmethod
    def text(cls, title: str) -> Column:
        return cls(title, is_text=True)

    @classmethod
    def percent(cls, title: str, decimals: int = 2) -> Column:
        return cls(title, "%", 100.0, decimals)

    @classmethod
    def like(cls, title: str, unit: str, typical: float | None) -> Column:
        """With the prefix that suits a typical value, and four digits of that."""
        decade = math.floor(math.log10(typical)) if typical and typical > 0.0 else 0
        power = min(max(3 * (decade // 3), -9), 6)
        return cls(title, _PREFIXES[power] + unit, 10.0**-power, max(3 - decade + power, 0))

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def scaled(self, value: Value) -> Value:
        return value * self.scale if isinstance(value, float) else value

    def shown(self, value: Value) -> str:
        value = self.scaled(value)
        if value is None:
            return "" if self.is_text else "–"
        if not isinstance(value, float):
            return str(value)
        if value == math.inf:
            return "∞"
        plain = self.decimals is not None and abs(value) < 1e7
        return f"{value:.{self.decimals}f}" if plain else f"{value:.4g}"


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]

    def texts(self) -> list[list[str]]:
        return [list(map(Column.shown, self.columns, row)) for row in self.rows]
