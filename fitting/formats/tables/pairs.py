"""A column of voltages with a column of currents: what a table's curves are made of."""

from __future__ import annotations

from dataclasses import dataclass, field

from fitting.core.messages import Notice


@dataclass
class Pair:
    voltage: int
    current: int  # or, of a Suns-Voc curve, the intensity
    twin: int | None = None  # the same readings again, as a density or a current
    kind: str | None = None
    labelled: bool = True
    notices: list[Notice] = field(default_factory=list)
