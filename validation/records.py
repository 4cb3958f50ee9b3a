"""The best known fits of the curves on which the literature competes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from fitting.core import FitResult, fit
from validation import real_data

_TWO_DIODES = {
    "free": ["n1"],
    "bounds": {
        "n1": (1, 2),
        "n2": (1, 2),
        "i01": (0, 1e-6),
        "i02": (0, 1e-6),
        "rs": (0, 0.5),
        "rp": (0, 100),
    },
}


@dataclass(frozen=True)
class Record:
    file: str
    temperature_c: float
    cells: int
    best: dict[str, float]  # by objective, in A
    model: str = "one-diode"
    options: dict[str, Any] = field(default_factory=dict)

    def fit(self, objective: str, **more: Any) -> FitResult:
        conditions = {"temperature_c": self.temperature_c, "cells_in_series": self.cells}
        curve = real_data.curve(f"classic/{self.file}.csv", **conditions)
        return fit(curve, model=self.model, objective=objective, **self.options, **more)


RECORDS = (
    Record("rtc_france", 33, 1, {"implicit": 9.860219e-4, "rmse": 7.730063e-4}),
    Record("photowatt_pwp201", 45, 36, {"implicit": 2.425075e-3, "rmse": 2.052961e-3}),
    Record("stm6_40_36", 51, 36, {"implicit": 1.729814e-3, "rmse": 1.721922e-3}),
    Record(
        "rtc_france",
        33,
        1,
        {"implicit": 9.824849e-4, "rmse": 7.419371e-4},
        "two-diode",
        _TWO_DIODES,
    ),
)


def report() -> Iterator[str]:
    for record in RECORDS:
        for objective, best in record.best.items():
            line = f"{record.file}, {record.model}, {objective}: best known {best:.6e}"
            line += f", lm {record.fit(objective).error:.6e}"
            for optimizer in ("de", "ijade") if record.model == "two-diode" else ():
                errors = [
                    record.fit(objective, optimizer=optimizer, seed=k).error for k in range(30)
                ]
                reached = sum(error < best * 1.00005 for error in errors)
                line += f", {optimizer} reaches it with {reached} of 30 seeds"
            yield line
