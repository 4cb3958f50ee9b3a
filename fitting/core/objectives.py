"""The measures of how far a model is from a curve. docs/methods.md defines them."""

from __future__ import annotations

from dataclasses import dataclass

from fitting.core.kernels import reweighted, squares
from fitting.core.kernels.compiler import PlugIn


@dataclass(frozen=True)
class Objective:
    name: str
    description: str
    kernel: PlugIn
    unit: str = ""
    by_interval: bool = False  # points weigh as much as their voltage interval
    relative: bool = False  # errors are divided by the measured current
    is_squares: bool = True
    errors_from: str | None = None  # the objective whose residuals give the error bars


OBJECTIVES: dict[str, Objective] = {
    objective.name: objective
    for objective in (
        Objective("absolute", "Errors in current", squares.vertical, "A", by_interval=True),
        Objective(
            "relative",
            "Relative errors in current",
            squares.vertical,
            by_interval=True,
            relative=True,
        ),
        Objective(
            "ideality",
            "Relative errors in current and in n(V)",
            reweighted.ideality,
            by_interval=True,
            relative=True,
            is_squares=False,
            errors_from="relative",
        ),
        Objective("rmse", "Plain RMSE", squares.vertical, "A"),
        Objective(
            "implicit",
            "Residual of the circuit equation",
            squares.implicit,
            "A",
            errors_from="rmse",
        ),
        Objective("sigma", "Plain relative RMSE", squares.vertical, relative=True),
        Objective("chi-squared", "RMSE over the photocurrent", squares.over_photocurrent),
        Objective(
            "area",
            "Area between the curves",
            reweighted.area,
            is_squares=False,
            errors_from="absolute",
        ),
        Objective("orthogonal", "Shortest distance to the curve", squares.orthogonal),
    )
}

DEFAULT_OBJECTIVES = {"light": "absolute", "dark": "relative", "suns-voc": "relative"}
